"""A BIDS-Motion dataset of one recording."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

from sensorloc.common.signals import Array
from sensorloc.common.version import __version__
from sensorloc.errors import InputError
from sensorloc.output.tables import has_gyroscope, write_rows, write_signals
from sensorloc.recording import Recording

_FRAMES = {
    "sensor": {"Description": "The sensor's own axes"},
    "body": {"SpatialAxes": "ALS", "Description": "Fixed to the sensor; x forward, y left and z up in quiet stance"},
}


def write_bids(
    root: Path,
    recording: Recording,
    points: Mapping[int, tuple[str, str]],
    rotations: Mapping[int, Array],
    subject: str,
    task: str,
) -> None:
    """`points` has the tracked point's name and the segment of each sensor to write."""
    if not re.fullmatch("[A-Za-z0-9]+ [A-Za-z0-9]+", f"{subject} {task}"):
        raise InputError(f"BIDS allows only letters and digits in a subject and a task, not {subject!r} and {task!r}.")
    stem = root / f"sub-{subject}" / "motion" / f"sub-{subject}_task-{task}_tracksys-imu"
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
    sidecars = {
        Path(f"{stem}_motion.json"): {"TaskName": task, "SamplingFrequency": recording.rate_hz, "MissingValues": "n/a"}
        | counts,
        Path(f"{stem}_channels.json"): {"reference_frame": {"Levels": _FRAMES}},
        root / "dataset_description.json": {
            "Name": f"IMU recording of {task}",
            "BIDSVersion": "1.9.0",
            "DatasetType": "raw",
        }
        | {"GeneratedBy": [{"Name": "sensorloc", "Version": __version__}]},
    }
    for path, content in sidecars.items():
        path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
