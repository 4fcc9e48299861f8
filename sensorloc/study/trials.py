"""One person's trials, read from the files that the study's table gives them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.finding.folder import STRAY, Contents, search_paths
from sensorloc.reading.finding.trials import SeveralTrials, require_one_trial
from sensorloc.reading.options import Options
from sensorloc.reading.steps import read, recording_of
from sensorloc.reading.tables.text import Companion
from sensorloc.recording import Recording
from sensorloc.study.files import folders_of, in_order, on_disk
from sensorloc.study.result import StudyFile
from sensorloc.utils.grouping import grouped

_FIRST_FOLDERS = 3
_RESERVED = ("bids", "report.html", "result.json", "files.csv", "sensors.csv", "trials.csv")  # in `organize`'s folder


@dataclass(eq=False)
class Trial:
    """One trial of the study's table, with its recording if that could be read."""

    name: str  # the person, the session and the trial, as a path that is safe to write to
    session: str
    task: str  # the table's name for it
    folders: list[Path]  # of its files
    files: list[StudyFile]  # with their status after reading
    recording: Recording | None = None
    problem: str = ""
    unread: list[str] = field(default_factory=list)  # the causes, for its files that could not be read


def one_trial(root: Path, reading: Mapping[str, Any]) -> Recording | None:
    """None if the folder holds several. A few folders of a study show that, so not all of it is read."""
    folders = [folder for folder, paths in folders_of(root) if any(path.suffix.lower() not in STRAY for path in paths)]
    options = Options(**reading)
    try:
        if len(folders) > _FIRST_FOLDERS:
            first = search_paths(folders[:_FIRST_FOLDERS], options.columns, options.variable, deep=False)
            if first.channels:
                require_one_trial(first.channels, False)
        return read(root, **reading)
    except SeveralTrials:
        return None


def _safe(part: str) -> str:
    return re.sub(r'[\\:*?"<>|\x00-\x1f]', "_", part).rstrip(". ") or "_"


def read_trials(root: Path, files: Sequence[StudyFile], options: Options) -> list[Trial]:
    """In order of time where the files tell it, else of their names."""
    trials, names = [], set()
    for group in grouped(files, lambda file: (file.session, file.trial)).values():
        person, session, task = group[0].person, group[0].session, group[0].trial or "trial"
        top = _safe(person.replace("/", "_"))
        parts = [f"{top}_" if top.lower() in _RESERVED else top, *filter(None, [session]), *task.split("/")]
        name = "/".join(_safe(part.replace("/", "_")) for part in parts)
        while name.lower() in names:
            name += "_"
        names.add(name.lower())
        folders = list(dict.fromkeys(on_disk(root / file.file).parent for file in group))
        trials.append(Trial(name, session, task, folders, list(group)))
        with np.errstate(all="ignore"):
            _read(trials[-1], root, options)
    trials.sort(key=lambda trial: in_order(trial.name))
    if is_timed(trials):
        trials.sort(key=lambda trial: (trial.recording and trial.recording.start_s) or np.inf)
    return trials


def is_timed(trials: Sequence[Trial]) -> bool:
    starts = [trial.recording.start_s for trial in trials if trial.recording]
    return None not in starts and len(set(starts)) == len(starts)


def _read(trial: Trial, root: Path, options: Options) -> None:
    """Fills in the recording or the problem, and each file's status."""
    rows = {root / file.file: file for file in trial.files if file.status == "used"}

    def find(keep_columns: bool = False) -> Contents:
        present = [path for path in dict.fromkeys(map(on_disk, rows)) if path.exists()]
        contents = search_paths(present, options.columns, options.variable, keep_columns=keep_columns)
        channels = [channel for channel in contents.channels if channel.path in rows or on_disk(channel.path) in rows]
        for path, group in grouped(channels, lambda channel: channel.path).items():
            sensor, several = (rows.get(path) or rows[on_disk(path)]).sensor, len({c.sensor for c in group}) > 1  # type: ignore[call-overload,arg-type]
            for channel in group if sensor else ():
                channel.name = channel.name if channel.named_by_path else channel.sensor
                channel.sensor = f"{sensor}_{channel.sensor}" if several else sensor
        return contents._replace(channels=channels, passed_over={})

    contents = find()
    used = {path for channel in contents.channels for path in (channel.path, on_disk(channel.path))}
    for number, file in enumerate(trial.files):
        if file.status == "used" and (path := root / file.file) not in used:
            error = contents.failures.get(path) or f"{path}: no such file."
            is_other = isinstance(error, Companion) or path.suffix.lower() in STRAY
            trial.files[number] = replace(file, status="ignored" if is_other else "unreadable", cause=str(error))
    trial.unread = [file.cause for file in trial.files if file.status == "unreadable"]
    try:
        if not contents.channels:
            raise InputError(trial.unread[0] if trial.unread else f"{trial.name}: none of its files has sensor data.")
        require_one_trial(contents.channels, chosen_by_user=True)
        trial.recording = recording_of(contents, find, options)
    except InputError as error:
        trial.problem = str(error)
        trial.files = [
            replace(file, status="unreadable", cause=str(error)) if file.status == "used" else file
            for file in trial.files
        ]
