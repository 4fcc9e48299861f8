"""`wear`: where a logger was over days, and when it was not worn."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.assign import assign
from sensorloc.inference.explain import explain
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.layout import Layout
from sensorloc.inference.look import findings_in, movement_in
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, runs
from sensorloc.reading import read
from sensorloc.reading.finding.folder import expanded
from sensorloc.recording import Recording
from sensorloc.result import Serialisable
from sensorloc.segments import common_name
from sensorloc.utils.parallel import in_parallel
from sensorloc.utils.progress import track

_STEP_S, _STEPS_AT_ONCE = 10, 360
_OFF_S = 3600  # a sleeper stirs sooner
_BUMP_S = 60  # movement this short between two such times is someone passing the table
_DAY_S = 86400
_OF_LOGGERS = (".cwa", ".gt3x", ".agdc", ".bin")


@dataclass(frozen=True)
class WearPeriod:
    """A wearing, or a time off the body, as far as it lies in one day."""

    day: int  # from 1; days end at midnight where the file gives the time, and else every 24 hours
    date: str | None
    start_s: float  # since the first sample
    end_s: float
    status: str  # as of `identify`, or no_walk, changed, not_worn or no_data
    segment: str | None = None  # the best guess
    known: str | None = None  # as of `identify`
    walk_s: float = 0.0  # that the answer rests on


@dataclass(frozen=True)
class LoggerWear:
    file: str
    id: str
    status: str  # known, unknown, changed or unreadable
    known: str | None  # where it was whenever that is known
    worn_h: float = 0.0
    not_worn_h: float = 0.0
    periods: list[WearPeriod] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Wear(Serialisable):
    loggers: list[LoggerWear]


def wear(
    paths: Recording | str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    segments: str | Iterable[str] | None = None,
    *,
    model: ModelSource = None,
    **reading: Any,
) -> Wear:
    """Judge each logger by itself, wearing by wearing and day by day, from the walks in each.

    `paths` are files of one logger each, folders of them, or a `Recording`. `segments` are the places where it may be,
    and `reading` the options of `read`. A file that cannot be read is listed with the cause.
    """
    segments = segments if segments is None or isinstance(segments, str) else list(segments)
    Layout.of(segments, load_model(model).labels)  # a wrong name or model is the caller's to hear of
    if isinstance(paths, Recording):
        return Wear(_loggers("", paths, segments, model))
    files = [f for path in ([paths] if isinstance(paths, str | os.PathLike) else paths) for f in _files(Path(path))]
    work = partial(_of_file, segments=segments, model=model, reading=reading)
    loggers = [logger for found in in_parallel(work, files, "reading loggers", few=1) for logger in found]
    if all(logger.status == "unreadable" for logger in loggers):
        raise InputError(loggers[0].warnings[0] if loggers else f"{paths}: no logger's file in it.")
    return Wear(loggers)


def _files(path: Path) -> Iterator[Path]:
    """Of a folder, the loggers' own files, or else its tables."""
    for found in expanded(path):
        below = sorted(file for file in found.rglob("[!.]*") if file.is_file()) if found.is_dir() else []
        own = [file for file in below if file.suffix.lower() in _OF_LOGGERS]
        tables = [
            file for file in below if file.name.lower().endswith((".csv", ".csv.gz")) and file.name != "labels.csv"
        ]
        yield from (own or tables) if found.is_dir() else [found]


def _of_file(path: Path, segments: Any, model: ModelSource, reading: dict[str, Any]) -> list[LoggerWear]:
    try:
        return _loggers(str(path), read(path, **reading), segments, model)
    except InputError as error:
        return [LoggerWear(str(path), path.stem, "unreadable", None, warnings=[str(error)])]


def _loggers(file: str, recording: Recording, segments: Any, model: ModelSource) -> list[LoggerWear]:
    loggers = []
    for i, sensor in enumerate(recording.ids):
        own, warnings = recording.part(slice(i, i + 1), 0, recording.samples), list(recording.warnings)
        periods = []
        for day, date, start_s, end_s, status in track(_periods(own, recording.start_s), f"{sensor}, periods"):
            part = own.part(slice(None), *(round(edge * own.rate_hz) for edge in (start_s, end_s)))
            found = (status,) if status else _judged(part, segments, model, warnings)
            periods.append(WearPeriod(day, date, start_s, end_s, *found))
        names = {period.known for period in periods if period.known}
        known = common_name(names)
        changed = (names and not known) or any(period.status == "changed" for period in periods)
        off_h = sum(p.end_s - p.start_s for p in periods if p.status == "not_worn") / 3600
        on_h = sum(p.end_s - p.start_s for p in periods if p.status not in ("not_worn", "no_data")) / 3600
        status, known = ("changed", None) if changed else ("known" if known else "unknown", known)
        hours = round(on_h, 2), round(off_h, 2)
        loggers.append(LoggerWear(file, sensor, status, known, *hours, periods, list(dict.fromkeys(warnings))))
    return loggers


def _states(recording: Recording) -> Array:
    """For each step of 10 s: whether it lies still, and whether it has no samples."""
    size, found = round(_STEP_S * recording.rate_hz), []
    for start in track(range(0, recording.samples - size + 1, size * _STEPS_AT_ONCE), "looking for rests, hours"):
        signals = recording.series(start, start + size * _STEPS_AT_ONCE)[0]
        steps = signals[: len(signals) // size * size].reshape(-1, size, 6)
        steps[..., 3:] = np.nan_to_num(steps[..., 3:])
        found.append([movement.is_still(movement.spread(steps, recording.rate_hz)), np.isnan(steps[:, :, 0]).all(1)])
    return np.concatenate(found, 1) if found else np.zeros((2, 1), bool)


def _periods(recording: Recording, start_s: float | None) -> list[tuple[int, str | None, float, float, str]]:
    """Each one's day, date, start and end, and its status unless it was worn."""
    still, silent = _states(recording)
    step_s, off = round(_STEP_S * recording.rate_hz) / recording.rate_hz, np.zeros(len(still), bool)
    for first, last in runs(still | silent):
        off[first:last] = (last - first) * step_s >= _OFF_S or last - first == len(off)
    for first, last in runs(~off):
        off[first:last] = (last - first) * step_s <= _BUMP_S and first > 0 and last < len(off)
    edges = {0.0, recording.duration_s, *((np.flatnonzero(np.diff(off)) + 1) * step_s).tolist()}
    midnight_s = -((start_s or 0) % _DAY_S)
    edges |= set(np.arange(midnight_s + _DAY_S, recording.duration_s, _DAY_S).tolist())
    periods = []
    for begin, end in pairwise(sorted({round(edge, 1) for edge in edges})):
        middle = (begin + end) / 2
        steps = slice(
            min(len(off) - 1, int(begin / step_s + 0.5)), max(int(end / step_s + 0.5), int(begin / step_s) + 2)
        )
        status = "" if not off[steps][0] else "no_data" if silent[steps].mean() > 0.5 else "not_worn"
        date = None if start_s is None else datetime.fromtimestamp(start_s + middle, UTC).date().isoformat()
        periods.append((int((middle - midnight_s) // _DAY_S) + 1, date, begin, end, status))
    return periods


def _judged(recording: Recording, segments: Any, source: ModelSource, warnings: list[str]) -> tuple[Any, ...]:
    model = load_model(source)
    layout = Layout.of(segments, model.labels)
    if recording.duration_s < 2 * model.window / model.rate_hz:
        return ("no_walk",)
    try:
        findings = findings_in(movement_in(recording, model, only_walks=True), model, layout)
    except NoMovement:
        return ("no_walk",)
    (one,) = explain(recording.ids, findings, assign(findings, layout, model.rule), layout, model.rule, "").sensors
    warnings += [text for text in findings.warnings if not findings.why_doubted]
    walk_s = round(sum(end - start for start, end in findings.used_s), 1)
    return "changed" if findings.why_doubted else one.status, one.segment, one.known, walk_s
