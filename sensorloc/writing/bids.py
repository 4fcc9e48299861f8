"""A BIDS-Motion dataset."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sensorloc.errors import InputError
from sensorloc.recording import Recording
from sensorloc.version import __version__
from sensorloc.writing.naming import Naming
from sensorloc.writing.tables import has_gyroscope, write_json, write_rows, write_signals

_FRAMES = {
    "sensor": {"Description": "The sensor's own axes"},
    "body": {"SpatialAxes": "ALS", "Description": "Fixed to the sensor; x forward, y left and z up in quiet stance"},
}


class Entities(NamedTuple):
    """The parts of a BIDS file's name."""

    subject: str
    task: str
    session: str = ""
    run: str = ""  # with any acquisition, as the end of a name


def _label(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", text)[:60]


def labels_of(names: Iterable[str]) -> list[str]:
    """A distinct label for each name. BIDS allows only letters and digits."""
    labels: dict[str, str] = {}
    for name in names:
        label = base = _label(name) or "x"
        count = 1
        while label.lower() in labels:
            count += 1
            label = f"{base}x{count}"
        labels[label.lower()] = label
    return list(labels.values())


def entities_of(subject: str, trials: Iterable[tuple[str, str]]) -> list[Entities]:
    """For one person's trials, from each one's session and name. A trial that came from BIDS keeps its own."""
    distinct: dict[str, Entities] = {}
    for session, name in trials:
        if in_bids := re.search(r"task-([A-Za-z0-9]+)((?:_acq-[A-Za-z0-9]+)?(?:_run-\d+)?)$", name):
            task, run = in_bids.groups()
        else:
            task, run = _label(name) or "movement", ""
        entities, count = Entities(subject, task, _label(session.removeprefix("ses-")), run), 1
        while str(entities).lower() in distinct:
            count += 1
            entities = entities._replace(run=f"_run-{count}")
        distinct[str(entities).lower()] = entities
    return list(distinct.values())


def write_trial(root: Path, entities: Entities, recording: Recording, naming: Naming, rotate: bool) -> None:
    """Add one trial to the dataset at `root`, in body axes if `rotate` is set."""
    subject, task, session, run = entities
    if not re.fullmatch("[A-Za-z0-9]+ [A-Za-z0-9]+", f"{subject} {task}"):
        raise InputError(f"BIDS allows only letters and digits in a subject and a task, not {subject!r} and {task!r}.")
    points = {i: (naming.stems[i], x) for i, x in naming.segments.items()}
    rotations = naming.rotations if rotate else {}
    if not points:
        return
    levels = [f"sub-{subject}", *([f"ses-{session}"] if session else [])]
    stem = root.joinpath(*levels, "motion", f"{'_'.join(levels)}_task-{task}_tracksys-imu{run}")
    write_signals(Path(f"{stem}_motion.tsv"), recording, {i: rotations.get(i) for i in points}, bids=True)
    channels = [
        (f"{point}_{kind}_{axis}", axis, kind, point, unit, segment, "body" if i in rotations else "sensor")
        for i, (point, segment) in points.items()
        for kind, unit in (("ACCEL", "m/s^2"), ("GYRO", "rad/s"))[: 1 + has_gyroscope(recording, i)]
        for axis in "xyz"
    ]
    header = ("name", "component", "type", "tracked_point", "units", "placement", "reference_frame")
    write_rows(Path(f"{stem}_channels.tsv"), [header, *channels], "\t")
    counts = {f"{kind}ChannelCount": sum(row[2] == kind for row in channels) for kind in ("ACCEL", "GYRO")}
    counts |= {"MotionChannelCount": len(channels), "TrackedPointsCount": len(points)}
    write_json(
        Path(f"{stem}_motion.json"),
        {"TaskName": task, "SamplingFrequency": recording.rate_hz, "MissingValues": "n/a"} | counts,
    )
    write_json(Path(f"{stem}_channels.json"), {"reference_frame": {"Levels": _FRAMES}})
    if start := recording.clock_time():
        _add_scan(root.joinpath(*levels), Path(f"{stem}_motion.tsv"), start)


def _add_scan(levels: Path, motion: Path, start: str) -> None:
    """BIDS keeps a recording's date and time in the `scans.tsv` of its person or session."""
    path = levels / f"{motion.name.partition('_task-')[0]}_scans.tsv"
    header = "" if path.exists() else "filename\tacq_time\n"
    with path.open("a", encoding="utf-8", newline="") as file:
        file.write(f"{header}{motion.relative_to(levels).as_posix()}\t{start}\n")


def describe(root: Path, name: str, sources: Mapping[str, str] | None = None) -> None:
    """Make a dataset of the trials, if any were written. `sources` are the people's own names, by their labels."""
    if not root.is_dir():
        return
    made = {"DatasetType": "raw", "GeneratedBy": [{"Name": "sensorloc", "Version": __version__}]}
    write_json(root / "dataset_description.json", {"Name": name, "BIDSVersion": "1.9.0", **made})
    subjects = sorted(folder.name for folder in root.glob("sub-*"))
    rows = [(subject, (sources or {}).get(subject.removeprefix("sub-"), "n/a")) for subject in subjects]
    write_rows(root / "participants.tsv", [("participant_id", "source"), *rows], "\t")
    write_json(root / "participants.json", {"source": {"Description": "The person's name in the original files"}})
