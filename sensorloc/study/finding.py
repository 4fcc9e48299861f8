"""The people of a study, and each one's trials: in folders, side by side in one, in sessions, or in BIDS."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.output.tables import file_stem
from sensorloc.reading.channels import Channel
from sensorloc.reading.finding.folder import STRAY, Found, is_visible, read_paths
from sensorloc.reading.finding.naming import shortened
from sensorloc.reading.finding.trials import SeveralTrials, require_one_trial
from sensorloc.reading.options import Options
from sensorloc.reading.steps import assembled, read
from sensorloc.reading.tables.text import NotSensorData
from sensorloc.recording import Recording

_SESSION = re.compile(
    r"(?<![a-z])(?:ses|session|visit|day|week|month)[\W_]?\d+|(?<![a-z])ses-[a-z0-9]+"
    r"|^(?:pre|post|baseline|follow[\W_]?up\d*|retest|\d{4}-\d\d-\d\d)(?=/)",
    re.IGNORECASE,
)
_FIRST_FOLDERS = 3


class Person(NamedTuple):
    name: str
    folder: Path
    root: Path
    deep: bool = True  # False for the files that lie in the study's own folder


@dataclass(eq=False)
class Trial:
    name: str  # with the person's first, as a path
    folder: Path
    recording: Recording | None = None
    problem: str = ""
    title: str = ""  # by its files, where it is named by its folder

    @property
    def session(self) -> str:
        """Sensors are put on anew for each."""
        return " ".join(_SESSION.findall(self.name.partition("/")[2]))


def one_trial(root: Path, reading: Mapping[str, Any]) -> Recording | None:
    """None if the folder holds several. A few folders of a study show that, so not all of it is read."""
    folders = [folder for folder, _, files in _walk(root) if _any_data(files)]
    try:
        if len(folders) > _FIRST_FOLDERS:
            _require_one(folders[:_FIRST_FOLDERS], Options(**reading))
        return read(root, **reading)
    except SeveralTrials:
        return None


def _require_one(folders: Sequence[Path], options: Options) -> None:
    try:
        found = read_paths(folders, options.columns, options.variable, deep=False)
    except InputError:
        return
    require_one_trial(found.channels, False)


def people_in(root: Path, one_person: bool) -> list[Person]:
    if not root.is_dir():
        raise InputError(f"{root}: not a study's folder. For one recording, pass what sensorloc.read returns.")
    own = Person(root.resolve().name or "person", root, root, one_person)
    if one_person:
        return [own]
    _, folders, _ = next(_walk(root))
    people = [Person(name, root / name, root) for name in folders]
    return people if own.name in folders or _is_bids(root) else [own, *people]


def _is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def _any_data(files: Sequence[str]) -> bool:
    return any(Path(name).suffix.lower() not in STRAY for name in files)


def in_order(name: str) -> list[str | int]:
    """Puts trial2 before trial10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name.lower()))]


def _walk(top: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    for parent, folders, files in os.walk(top):
        wanted = (name for name in folders if name.startswith("sub-") or not _is_bids(Path(parent)))
        folders[:] = sorted(filter(is_visible, wanted), key=in_order)
        yield Path(parent), folders, [name for name in files if is_visible(name)]


def trials_of(person: Person, options: Options) -> list[Trial]:
    """In order of time where the files tell it, else of their names."""
    trials: list[Trial] = []
    with np.errstate(all="ignore"):
        for folder, below, files in _walk(person.folder):
            if _any_data(files) or not (files or below):
                trials += _in_folder(person, folder, options, is_leaf=not below)
            if not person.deep:
                break
        for folder in {trial.folder.parent for trial in trials if person.folder in trial.folder.parents[1:]}:
            parts = [trial for trial in trials if folder in trial.folder.parents]
            if _are_devices(parts):
                trials = [t for t in trials if t not in parts] + _in_folder(person, folder, options, True, deep=True)
    shared = {folder.parent for folder, count in Counter(trial.folder for trial in trials).items() if count > 1}
    for trial in (trial for trial in trials if trial.title and trial.folder.parent in shared):
        trial.name += f"/{trial.title}"  # as in the folders beside it
    trials.sort(key=lambda trial: in_order(trial.name))
    if is_timed(trials):
        trials.sort(key=lambda trial: (trial.recording and trial.recording.start_s) or np.inf)
    _match_ids([trial.recording for trial in trials if trial.recording])
    names: set[str] = set()
    for trial in trials:
        while trial.name.lower() in names:
            trial.name += "_"
        names.add(trial.name.lower())
    return trials


def is_timed(trials: Sequence[Trial]) -> bool:
    starts = [trial.recording.start_s for trial in trials if trial.recording]
    return None not in starts and len(set(starts)) == len(starts)


def _in_folder(person: Person, folder: Path, options: Options, is_leaf: bool, deep: bool = False) -> list[Trial]:
    is_bids = _is_bids(person.root)
    name = "/".join([person.name, *(() if is_bids else folder.relative_to(person.folder).parts)])
    try:
        found = read_paths([folder], options.columns, options.variable, deep)
    except InputError as error:
        expected = is_leaf and folder != person.folder and (not is_bids or folder.name == "motion")
        return [Trial(name, folder, None, str(error))] if expected or not isinstance(error, NotSensorData) else []
    parts = list(_split(found, options))
    if len(parts) == 1 and not is_bids and folder != person.folder:
        return [Trial(name, folder, *parts[0][1:], file_stem(_title(found.channels)))]
    claimed = {path for part, *_ in parts for path in part.passed_over}
    lost = [(path.stem, None, text) for path, text in found.passed_over.items() if path not in claimed]
    titled = [(_title(part.channels), recording, problem) for part, recording, problem in parts] + lost
    return [
        Trial(f"{name}/{file_stem(title.removeprefix(f'{person.name}_'))}", folder, recording, problem)
        for title, recording, problem in titled
    ]


def _split(found: Found, options: Options) -> Iterator[tuple[Found, Recording | None, str]]:
    try:
        require_one_trial(found.channels, False)
        yield found, assembled(found, options), ""
    except InputError as error:
        groups = error.groups if isinstance(error, SeveralTrials) else []
        if len(groups) < 2:
            yield found, None, str(error)
            return
        for channels in groups:
            stems = {channel.path.stem for channel in channels}
            start = os.path.commonprefix(list(stems)) if len(stems) > 1 else ""
            own = {path: text for path, text in found.passed_over.items() if start and path.stem.startswith(start)}
            yield from _split(found._replace(channels=channels, passed_over=own), options)


def _title(channels: Sequence[Channel]) -> str:
    """The format's own mark, or else the words that the files' names share."""
    first, *others = (re.split(r"[_ ]+", channel.path.stem) for channel in channels)
    return channels[0].trial or "_".join(word for word in first if all(word in own for own in others)) or "trial"


def _are_devices(parts: Sequence[Trial]) -> bool:
    """Some apps write a folder for each device. Those have other ids, and ran at the same time."""
    recordings = [part.recording for part in parts if part.recording]
    ids = [name for recording in recordings for name in recording.ids]
    if len(recordings) < 2 or len(set(ids)) < len(ids) or any(len(r.ids) > 1 + 2 * r.from_phone for r in recordings):
        return False
    starts, lengths = [one.start_s for one in recordings], [one.duration_s for one in recordings]
    if None in starts:
        return bool(np.ptp(lengths) < 0.05 * max(lengths))
    return bool(np.ptp(np.array(starts)) < min(lengths) / 2)


def _match_ids(recordings: Sequence[Recording]) -> None:
    """Ids that come from file names may hold the trial's name, as walk_imu1 and stairs_imu1 do."""
    short = [shortened(set(one.ids)) for one in recordings]
    if len({name for own in short for name in own.values()}) < len({name for own in short for name in own}):
        for recording, own in zip(recordings, short, strict=True):
            recording.ids = [own[name] for name in recording.ids]
