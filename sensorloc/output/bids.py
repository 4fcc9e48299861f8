"""A BIDS-Motion dataset."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sensorloc.errors import InputError
from sensorloc.output.naming import Naming
from sensorloc.output.tables import has_gyroscope, write_rows, write_signals
from sensorloc.recording import Recording
from sensorloc.version import __version__

_FRAMES = {
    "sensor": {"Description": "The sensor's own axes"},
    "body": {"SpatialAxes": "ALS", "Description": "Fixed to the sensor; x forward, y left and z up in quiet stance"},
}


class Entities(NamedTuple):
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
        label, count = _label(name) or "x", 1
        while (own := label + f"x{count}" * (count > 1)).lower() in labels:
            count += 1
        labels[own.lower()] = own
    return list(labels.values())


def entities_of(subject: str, sessions: Mapping[str, str]) -> dict[str, Entities]:
    """For one person's trials, from each one's session by its name. A trial that came from BIDS keeps its own."""
    found: dict[str, Entities] = {}
    for name, session in sessions.items():
        rest = name.partition("/")[2]
        if own := re.search(r"task-([A-Za-z0-9]+)((?:_acq-[A-Za-z0-9]+)?(?:_run-\d+)?)$", rest):
            task, run = own.groups()
        else:
            task, run = _label(rest.replace(session, "")) or "movement", ""
        entities, count = Entities(subject, task, _label(session.removeprefix("ses-")), run), 1
        while str(entities).lower() in (str(other).lower() for other in found.values()):
            entities = entities._replace(run=f"_run-{(count := count + 1)}")
        found[name] = entities
    return found


def write_trial(root: Path, entities: Entities, recording: Recording, naming: Naming, rotate: bool) -> None:
    subject, task, session, run = entities
    if not re.fullmatch("[A-Za-z0-9]+ [A-Za-z0-9]+", f"{subject} {task}"):
        raise InputError(f"BIDS allows only letters and digits in a subject and a task, not {subject!r} and {task!r}.")
    points, rotations = (
        {i: (naming.stems[i], x) for i, x in naming.segments.items()},
        naming.rotations if rotate else {},
    )
    if not points:
        return
    levels = [f"sub-{subject}", *[f"ses-{session}"] * bool(session)]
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
    _write_json(
        Path(f"{stem}_motion.json"),
        {"TaskName": task, "SamplingFrequency": recording.rate_hz, "MissingValues": "n/a"} | counts,
    )
    _write_json(Path(f"{stem}_channels.json"), {"reference_frame": {"Levels": _FRAMES}})


def describe(root: Path, name: str) -> None:
    """Make a dataset of the trials, if any were written."""
    if root.is_dir():
        made = {"DatasetType": "raw", "GeneratedBy": [{"Name": "sensorloc", "Version": __version__}]}
        _write_json(root / "dataset_description.json", {"Name": name, "BIDSVersion": "1.9.0", **made})
        subjects = sorted(folder.name for folder in root.glob("sub-*"))
        write_rows(root / "participants.tsv", [("participant_id",), *zip(subjects)], "\t")


def _write_json(path: Path, content: Mapping[str, object]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
