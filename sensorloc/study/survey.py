"""A first look at each folder of a study: which files hold signals, and which of those are one trial."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.labels import read_labels
from sensorloc.reading.channels import Channel
from sensorloc.reading.clocks.alignment import WALL_CLOCK_S
from sensorloc.reading.clocks.timeline import build_timeline
from sensorloc.reading.finding.folder import STRAY, search_paths
from sensorloc.reading.finding.trials import FileSummary, split_into_trials, summaries
from sensorloc.reading.finding.words import texts, words_of
from sensorloc.reading.options import Options
from sensorloc.reading.tables.text import Companion, NotSensorData
from sensorloc.study.files import on_disk
from sensorloc.utils.grouping import grouped

_UNLIKE_LENGTHS = 1.5
_OF_DOCUMENTS = re.compile(
    r"doc|meta|code|script|result|figure|derivative|analys|source|note|model|protocol", re.IGNORECASE
)


class Candidate(NamedTuple):
    """Files that are one trial."""

    folder: Path
    files: list[FileSummary]
    start_s: float | None  # by the wall clock
    duration_s: float | None
    unreadable: dict[Path, str]  # the files that seem to be of this trial too, with the cause

    @property
    def sensors(self) -> set[str]:
        return {sensor for file in self.files for sensor, _ in file.streams}

    @property
    def paths(self) -> list[Path]:
        return [*(file.path for file in self.files), *self.unreadable]


class Surveyed(NamedTuple):
    folder: Path
    candidates: list[Candidate]
    others: dict[Path, str]  # the files that are not sensor data as far as can be seen, with the cause
    may_be_data: set[Path]  # of those, the ones that would be missed if the folder had nothing else


def survey(job: tuple[Path, list[Path]], options: Options) -> Surveyed:
    """Sort the files of one folder into candidate trials and files that are not sensor data."""
    folder, paths = job
    with np.errstate(all="ignore"):
        contents = search_paths([folder], options.columns, options.variable, deep=False)
        times = {
            path: _times(group[0], options) for path, group in grouped(contents.channels, lambda c: c.path).items()
        }
    trials = [
        part for files in split_into_trials(summaries(contents.channels)) if files for part in _by_time(files, times)
    ]
    candidates = [Candidate(folder, files, *times[max(files, key=lambda file: file.rows).path], {}) for files in trials]
    for path, warning in contents.passed_over.items():
        cause = warning.removeprefix("Passed over ")
        if owner := _owner(path, candidates):
            owner.unreadable[path] = cause
        else:
            candidates.append(Candidate(folder, [], None, None, {path: cause}))
    accounted = {on_disk(path) for candidate in candidates for path in candidate.paths}
    others = {path: contents.failures.get(path) for path in paths if path not in accounted}
    may_be_data = {
        path
        for path, error in others.items()
        if not isinstance(error, Companion) and path.suffix.lower() not in STRAY - {".json"} and not _is_labels(path)
    }
    causes = {
        path: str(error or NotSensorData(f"{path}: not sensor data, or not needed.")) for path, error in others.items()
    }
    return Surveyed(folder, candidates, causes, may_be_data)


def _is_labels(path: Path) -> bool:
    with suppress(InputError, OSError):
        return path.name == "labels.csv" or bool(read_labels(path))
    return False


def _times(channel: Channel, options: Options) -> tuple[float | None, float | None]:
    """Its start by the wall clock, and its length."""
    with suppress(InputError):
        line = build_timeline(channel.clock, channel.values.rows, channel.path, options.rate_hz)
        return line.start_s if line.start_s > WALL_CLOCK_S else None, line.end_s - line.start_s
    return None, None


def _by_time(files: list[FileSummary], times: dict) -> list[list[FileSummary]]:
    """Files whose names do not say that they are sensors are trials, if they cannot have run at the same time."""
    devices = list(grouped(files, lambda file: frozenset(sensor for sensor, _ in file.streams)).values())
    if len(devices) < 2 or any(file.names_its_sensors for file in files) or _name_sensors([f.stem for f in files]):
        return [files]
    starts, lengths = zip(*(times[group[0].path] for group in devices), strict=True)
    if None not in starts:
        return [files] if np.ptp(starts) < max(lengths) else devices
    if None in lengths:
        return [files]
    similar_length = np.abs(np.log(np.divide.outer(lengths, np.maximum(lengths, 1e-3)) + 1e-9)) < np.log(
        _UNLIKE_LENGTHS
    )
    return [files] if 2 * similar_length.sum(1).max() > len(devices) else devices


def _name_sensors(names: Sequence[str]) -> bool:
    """Whether the names differ in words for sensors."""
    return len({texts(name, "sensor", "side") for name in names}) > 1


def _owner(path: Path, candidates: Sequence[Candidate]) -> Candidate | None:
    """The trial that an unreadable file is of: the one whose files' names share the most words, all of which it has."""
    words = {word.text for word in words_of(path.stem)}
    fitting = []
    for candidate in (candidate for candidate in candidates if candidate.files):
        shared = set.intersection(*({word.text for word in words_of(file.stem)} for file in candidate.files))
        marks = texts(candidate.files[0].stem, "person", "session", "trial")
        if (shared <= words or len(candidates) == 1) and texts(path.stem, "person", "session", "trial") in ((), marks):
            fitting.append((len(shared), candidate))
    return max(fitting, key=lambda pair: pair[0])[1] if fitting else None


def with_devices_joined(candidates: list[Candidate], root: Path) -> list[Candidate]:
    """Some apps write a folder for each device. Those hold one device each, under another name, and ran together."""
    joined = []
    for parent, group in grouped(candidates, lambda candidate: candidate.folder.parent).items():
        assert isinstance(parent, Path)
        if root in parent.parents and _are_devices(group):
            files = [file for candidate in group for file in candidate.files]
            unreadable = {path: cause for candidate in group for path, cause in candidate.unreadable.items()}
            group = [Candidate(parent, files, group[0].start_s, group[0].duration_s, unreadable)]
        joined += group
    return joined


def _are_devices(group: Sequence[Candidate]) -> bool:
    readable = [candidate for candidate in group if candidate.files]
    names = [candidate.folder.name for candidate in readable]
    devices = [{name for name in candidate.sensors if not name.endswith(("watch", "earbud"))} for candidate in readable]
    if len(names) < 2 or len(set(names)) < len(names) or any(len(ids) > 1 for ids in devices):
        return False
    if len({texts(name, "person", "session", "trial") for name in names}) > 1:
        return False
    starts = [candidate.start_s for candidate in readable]
    lengths = [candidate.duration_s or 0 for candidate in readable]
    if None not in starts:
        return bool(np.ptp(np.array(starts)) < min(lengths) / 2)
    is_named = _name_sensors(names) or len(set().union(*devices)) == len(devices)
    return is_named and bool(np.ptp(lengths) <= 0.05 * max(lengths))


def missed(surveyed: Sequence[Surveyed], root: Path) -> list[Candidate]:
    """A trial that cannot be read for each folder whose files may be data, and at or below which nothing is."""
    with_data = {above for item in surveyed if item.candidates for above in (item.folder, *item.folder.parents)}
    with_files = {above for item in surveyed if item.others for above in item.folder.parents}
    unread = []
    for item in (item for item in surveyed if item.folder not in with_data and item.folder != root):
        parts = item.folder.relative_to(root).parts
        is_beside_a_trial = any(other.candidates and other.folder == item.folder.parent != root for other in surveyed)
        if any(map(_OF_DOCUMENTS.match, parts)) or is_beside_a_trial:
            continue
        if item.may_be_data:
            unread.append(
                Candidate(item.folder, [], None, None, {path: item.others[path] for path in sorted(item.may_be_data)})
            )
        elif len(parts) > 1 and not item.others and item.folder not in with_files and not any(item.folder.iterdir()):
            unread.append(Candidate(item.folder, [], None, None, {item.folder: f"{item.folder}: it is empty."}))
    return unread
