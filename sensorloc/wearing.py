"""`wear`: where a logger was over days, which way up, and when it was not worn."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from sensorloc.errors import InputError
from sensorloc.identification import identified
from sensorloc.inference.examination import Examination
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.inference.verdicts import Verdict
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import TIMELINE
from sensorloc.quality.assessment import TooShort, assess
from sensorloc.quality.non_wear import Stretch, stretches_of
from sensorloc.reading import read
from sensorloc.reading.finding.folder import STRAY, expanded, is_visible
from sensorloc.reading.options import Options
from sensorloc.reading.tables.text import Companion, NotSensorData
from sensorloc.recording import Recording
from sensorloc.segments import common_name, resolve_loosely
from sensorloc.tabular import Result
from sensorloc.utils.parallel import in_parallel
from sensorloc.utils.progress import track


@dataclass(frozen=True)
class WearPeriod:
    """A time in which a logger stayed as it was, on the body or off it, as far as that lies in one day.

    Attributes:
        day: From 1. Days end at midnight where the file gives the time, and else every 24 hours.
        date: Where the file gives it.
        start_s: Since the first sample.
        end_s: Since the first sample.
        status: As of `identify`, or `no_walk`, `not_worn` or `no_data`. `changed` if it began with a move.
        segment: The best guess.
        known: As of `identify`.
        walk_s: The seconds of walking that the answer rests on.
        start_time: The device's date and time in ISO 8601, where the file gives it.
        end_time: The same.
        change: As of `Interval`, if the logger was turned or moved without a time off the body.
        up: The vertical in the logger's axes during the walks, as x, y and z.
        upside_down: Whether that is opposite to the logger's first period with a walk. With `expect`, opposite to most
            of the cohort.
    """

    day: int
    date: str | None
    start_s: float
    end_s: float
    status: str
    segment: str | None = None
    known: str | None = None
    walk_s: float = 0.0
    start_time: str | None = None
    end_time: str | None = None
    change: str | None = None
    up: tuple[float, ...] | None = None
    upside_down: bool = False


@dataclass(frozen=True)
class LoggerWear:
    """How one logger was worn.

    Attributes:
        file: Its file, or empty for a `Recording`.
        id: The sensor's id.
        status: `known` or `unknown` for its place, `changed` if it had several, or `unreadable`.
        known: As of `identify`: where it was whenever that is known.
        worn_h: Hours on the body.
        not_worn_h: Hours off it.
        periods: In order of time.
        warnings: What is wrong with it, and when it was moved or turned.
        upside_down: Whether any period is.
        verdict: With `expect`: `confirmed` if it was there and the right way up, `mismatch` if it was surely elsewhere
            or upside down at some time, and else `undecided`.
    """

    file: str
    id: str
    status: Literal["known", "unknown", "changed", "unreadable"]
    known: str | None
    worn_h: float = 0.0
    not_worn_h: float = 0.0
    periods: list[WearPeriod] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    upside_down: bool = False
    verdict: Verdict | None = None


@dataclass(frozen=True, repr=False)
class Wear(Result[LoggerWear]):
    """The result of `wear`. `result[id]` is one logger's row, and `to_frame()` a table of all.

    Attributes:
        loggers: One for each sensor of each file, and one for each file that cannot be read.
        expected: The place that `expect` named.
        ignored: The other files in the folders, which are not sensor data or repeat a logger's own file.
    """

    loggers: list[LoggerWear]
    expected: str | None = None
    ignored: list[str] = field(default_factory=list)

    columns = ("id", "file", "status", "known", "worn_h", "not_worn_h", "upside_down", "verdict")

    @property
    def rows(self) -> list[LoggerWear]:
        return self.loggers


def wear(
    paths: Any,
    segments: str | Iterable[str] | None = None,
    *,
    model: ModelSource = None,
    expect: str | None = None,
    **reading: Any,
) -> Wear:
    """Find where and which way up each logger was worn, day by day, from the walks in its file, and detect non-wear.

    Args:
        paths: Files of one logger each, or folders of them. Or a `Recording`, a frame, a dict of frames or an array.
        segments: The places where a logger may be, as for `identify`.
        model: As for `identify`.
        expect: The place that the protocol prescribes, such as `lower_back`, `thigh` or `left_wrist`. Each logger then
            gets a verdict, and its way up is compared with the other loggers'.
        **reading: The options of `read`.

    Returns:
        A row for each logger. A file that cannot be read is listed with the cause.

    Raises:
        InputError: If a name or an option is unknown, or if no file can be read.
    """
    Options.of(reading)
    segments = segments if segments is None or isinstance(segments, str) else list(segments)
    loaded, ignored = load_model(model), list[str]()
    layout = Layout.of(segments, loaded.labels)
    expected = expect and resolve_loosely(expect, loaded.labels)
    if isinstance(paths, Recording):
        loggers = _loggers("", paths, layout, loaded)
    elif isinstance(paths, np.ndarray | Mapping) or hasattr(paths, "iloc"):
        loggers = _loggers("", read(paths, **reading), layout, loaded)
    else:
        named = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
        files = [file for path in named for file in _files(path, ignored)]
        in_process = not (model is None or isinstance(model, str | os.PathLike))  # a loaded model cannot be sent
        work = partial(_of_file, layout=layout, model=loaded if in_process else model, reading=reading)
        by_file = list(in_parallel(work, files, "reading loggers", len(files) if in_process else 1))
        ignored += [str(file) for file, rows in zip(files, by_file, strict=True) if not rows]
        loggers = [logger for rows in by_file for logger in rows]
        if all(logger.status == "unreadable" for logger in loggers):
            raise InputError(loggers[0].warnings[0] if loggers else f"{paths}: no logger's file in it.")
    usual_up = _usual_up(loggers, expected) if expected else None
    return Wear([_with_verdict(_oriented(logger, usual_up), expected) for logger in loggers], expected, ignored)


def _files(path: Path, ignored: list[str]) -> Iterator[Path]:
    """Of a folder, all that may be a logger's. A table beside a logger's own file of the same name is its export."""
    for match in expanded(path):
        if not match.is_dir():
            yield match
            continue
        walked = (Path(parent, name) for parent, _, names in os.walk(match, followlinks=True) for name in names)
        files = sorted(file for file in walked if all(map(is_visible, file.relative_to(match).parts)))
        raw = {file.with_suffix("") for file in files if file.suffix.lower() in (".cwa", ".gt3x", ".agdc", ".bin")}
        for file in files:
            is_export = (
                file.name.lower().endswith((".csv", ".csv.gz"))
                and file.with_name(file.name.partition(".csv")[0]) in raw
            )
            if is_export or file.name == "labels.csv" or file.suffix.lower() in STRAY - {".json"}:
                ignored.append(str(file))
            else:
                yield file


def _of_file(path: Path, layout: Layout, model: ModelSource, reading: dict[str, Any]) -> list[LoggerWear]:
    """Nothing for a file of text that is too short to be a logger's, such as a README."""
    try:
        return _loggers(str(path), read(path, **reading), layout, load_model(model))
    except InputError as error:
        is_note = isinstance(error, NotSensorData) and path.suffix.lower() in (
            ".txt",
            ".json",
            ".log",
            ".xml",
            ".yaml",
            "",
        )
        if isinstance(error, Companion) or (is_note and path.is_file() and 0 < path.stat().st_size < 4000):
            return []
        return [LoggerWear(str(path), path.stem, "unreadable", None, warnings=[str(error)])]


def _loggers(file: str, recording: Recording, layout: Layout, model: Model) -> list[LoggerWear]:
    loggers = []
    for number, sensor in enumerate(recording.ids):
        alone = recording.part(slice(number, number + 1), 0, recording.samples)
        warnings = list(recording.warnings)
        stretches = track(stretches_of(alone), f"{sensor}, periods")
        periods = [period for stretch in stretches for period in _periods(alone, stretch, layout, model, warnings)]
        names = {period.known for period in periods if period.known}
        known = common_name(names)
        is_changed = (names and not known) or any(period.status == "changed" for period in periods)
        off_h = sum(period.end_s - period.start_s for period in periods if period.status == "not_worn") / 3600
        on_h = sum(p.end_s - p.start_s for p in periods if p.status not in ("not_worn", "no_data")) / 3600
        logger = LoggerWear(
            file, sensor, "known" if known else "unknown", known, round(on_h, 2), round(off_h, 2), periods
        )
        logger = replace(logger, status="changed", known=None) if is_changed else logger
        loggers.append(replace(logger, warnings=list(dict.fromkeys(warnings))))
    unread = (LoggerWear(file, name, "unreadable", None, warnings=[why]) for name, why in recording.unread.items())
    return [*loggers, *unread]


def _periods(
    recording: Recording, stretch: Stretch, layout: Layout, model: Model, warnings: list[str]
) -> list[WearPeriod]:
    """One stretch on or off the body, cut where the logger was turned or moved."""

    def period(start_s: float, end_s: float, status: str, **answer: Any) -> WearPeriod:
        times: dict[str, Any] = {"start_time": recording.clock_time(start_s), "end_time": recording.clock_time(end_s)}
        middle = recording.clock_time((stretch.start_s + stretch.end_s) / 2)
        return WearPeriod(
            stretch.day, middle and middle[:10], round(start_s, 1), round(end_s, 1), status, **times | answer
        )

    if stretch.state != "worn":
        return [period(stretch.start_s, stretch.end_s, stretch.state)]
    part = recording.part(
        slice(None), *(round(time_s * recording.rate_hz) for time_s in (stretch.start_s, stretch.end_s))
    )
    try:
        examination = Examination(assess(part, model.spec, stretch.start_s), model, layout, only_walks=True)
    except (NoMovement, TooShort):
        return [period(stretch.start_s, stretch.end_s, "no_walk")]
    result = identified(examination, layout).result
    warnings += result.warnings
    (answer,) = result.sensors
    if not answer.intervals:
        return [period(stretch.start_s, stretch.end_s, answer.status)]
    # A change whose moment is not known is put in the middle of the time in which it happened.
    edges_s = [0.0, *((a.end_s + b.start_s) / 2 for a, b in pairwise(answer.intervals)), part.duration_s]
    periods = []
    for interval, (start_s, end_s) in zip(answer.intervals, pairwise(edges_s), strict=True):
        walks = [(max(a, interval.start_s), min(b, interval.end_s)) for a, b in result.used_s]
        periods.append(
            period(
                stretch.start_s + start_s,
                stretch.start_s + end_s,
                "changed" if interval.change not in (None, "turned") else answer.status,
                segment=interval.segment,
                known=interval.known,
                walk_s=round(sum(max(0.0, b - a) for a, b in walks), 1),
                change=interval.change,
                up=_walking_up(examination, interval.start_s, interval.end_s),
            )
        )
    return periods


def _walking_up(examination: Examination, start_s: float, end_s: float) -> tuple[float, ...] | None:
    windows = examination.movement.windows
    walking = np.flatnonzero(windows.walking & windows.complete[0])
    numbers = walking[windows.overlap(walking, start_s, end_s)]
    if not len(numbers):
        return None
    means = windows.signals(numbers[:: len(numbers) // 50 + 1], np.arange(1))[0, ..., :3].mean(1)
    return tuple(quat.unit(np.median(means, axis=0)).astype(float).round(3).tolist())


def _is_opposite(up: Sequence[float], usual: Array) -> bool:
    return bool(quat.angle_deg(np.array(up), usual) > TIMELINE.upside_down_deg)


def _fits(period: WearPeriod, expected: str) -> bool:
    return period.known is None or common_name([period.known, expected]) is not None


def _usual_up(loggers: Sequence[LoggerWear], expected: str) -> Array | None:
    """The vertical that most loggers in the expected place share, if most do. Each counts by its longest period."""
    candidates = [[period for period in logger.periods if period.up and _fits(period, expected)] for logger in loggers]
    known = [[period for period in periods if period.known] for periods in candidates]
    candidates = known if sum(map(bool, known)) > 1 else candidates  # one whose place is open may be anywhere
    ups = np.array(
        [max(periods, key=lambda period: period.end_s - period.start_s).up for periods in candidates if periods]
    )
    if len(ups) < 2:
        return None
    agreeing = quat.angle_deg(ups[:, None], ups) < TIMELINE.upside_down_deg / 2
    majority = agreeing[agreeing.sum(1).argmax()]
    return quat.unit(ups[majority].mean(0)) if 2 * majority.sum() > len(ups) else None


def _oriented(logger: LoggerWear, usual_up: Array | None) -> LoggerWear:
    """With the periods marked that are upside down, against the cohort or else against its own first."""
    walked = [period for period in logger.periods if period.up]
    if not walked or (usual_up is None and logger.status == "changed"):
        return logger
    reference = np.array(walked[0].up) if usual_up is None else usual_up
    periods = [replace(p, upside_down=bool(p.up and _is_opposite(p.up, reference))) for p in logger.periods]
    against = "at first" if usual_up is None else "most of the other loggers"
    warnings = [
        f"{logger.id} was upside down, compared with {against}, "
        f"from {period.start_time or f'{period.start_s:.0f} s'} on."
        for before, period in pairwise([None, *(period for period in periods if period.up)])
        if period and period.upside_down and not (before and before.upside_down)
    ]
    return replace(logger, periods=periods, warnings=[*logger.warnings, *warnings], upside_down=bool(warnings))


def _with_verdict(logger: LoggerWear, expected: str | None) -> LoggerWear:
    if not expected:
        return logger
    if (
        logger.status == "changed"
        or logger.upside_down
        or not all(_fits(period, expected) for period in logger.periods)
    ):
        return replace(logger, verdict="mismatch")
    is_there = logger.known is not None and common_name([logger.known, expected]) == logger.known
    return replace(logger, verdict="confirmed" if is_there else "undecided")
