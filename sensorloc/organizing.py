"""`organize`: a new folder with the recording named by segment, ready for the next tool."""

import json
import os
import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sensorloc.calibration import calibrate
from sensorloc.common.atomic import creating, require_free
from sensorloc.common.signals import Array
from sensorloc.identification import identify
from sensorloc.inference.model import ModelSource
from sensorloc.output.bids import write_bids
from sensorloc.output.opensense import write_mappings
from sensorloc.output.tables import file_stem, write_rows, write_signals
from sensorloc.recording import Recording
from sensorloc.result import Identification, Serialisable


@dataclass(frozen=True)
class Organized(Serialisable):
    folder: str
    files: dict[str, str]  # each sensor's CSV, within the folder
    unsettled: list[str]  # sensors that were not named, as their answer is not ok
    unrotated: list[str]  # named, but left in their own axes although rotation was asked for
    identification: Identification


def organize(
    recording: Recording,
    out: str | os.PathLike[str],
    segments: str | Iterable[str] | None = None,
    *,
    rotate: bool = False,
    subject: str = "01",
    task: str = "movement",
    model: ModelSource = None,
    shared: bool = False,
) -> Organized:
    """Identify the sensors and write the new folder `out`. Only an `ok` answer names a file.

    With `rotate`, sensors whose calibration is `ok` are written in the body frame. `subject` and `task` are for BIDS.
    """
    folder = Path(out)
    require_free(folder)
    result = identify(recording, segments, model=model, shared=shared)
    settled = {i: str(sensor.segment) for i, sensor in enumerate(result.sensors) if sensor.status == "ok"}
    labels = {recording.ids[i]: segment for i, segment in settled.items()}
    calibration = calibrate(recording, labels=labels, model=model) if rotate else None
    rotations: dict[int, Array] = {
        i: sensor.rotation
        for i, sensor in enumerate(calibration.sensors if calibration else [])
        if i in settled and sensor.status == "ok" and sensor.rotation is not None
    }
    names = _distinct({i: file_stem(segment) for i, segment in settled.items()})
    names |= _distinct({i: file_stem(sensor) for i, sensor in enumerate(recording.ids) if i not in settled})
    unrotated = [i for i in settled if rotate and i not in rotations]
    files = {
        i: f"csv/{name}{'_unrotated' * (i in unrotated)}.csv" if i in settled else f"unsettled/{name}.csv"
        for i, name in names.items()
    }
    organized = Organized(
        str(folder),
        {recording.ids[i]: file for i, file in files.items()},
        [sensor for i, sensor in enumerate(recording.ids) if i not in settled],
        [recording.ids[i] for i in unrotated],
        result,
    )
    with creating(folder) as root:
        for i, file in files.items():
            write_signals(root / file, recording, {i: rotations.get(i)})
        if settled:
            _copy_originals(root / "originals", recording, {i: names[i] for i in settled})
            write_rows(root / "labels.csv", [("sensor", "segment"), *labels.items()])
            write_mappings(root / "opensense_mappings.xml", recording, settled)
            write_bids(root / "bids", recording, {i: names[i] for i in settled}, rotations, subject, task)
        record = organized.to_dict() | {"calibration": calibration and calibration.to_dict()}
        (root / "result.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return organized


def _distinct(names: dict[int, str]) -> dict[int, str]:
    seen: Counter[str] = Counter()
    out = {}
    for i, name in names.items():
        seen[name.lower()] += 1
        out[i] = name if seen[name.lower()] == 1 else f"{name}_{seen[name.lower()]}"
    return out


def _copy_originals(folder: Path, recording: Recording, names: dict[int, str]) -> None:
    """Byte for byte, where a file holds just one sensor."""
    users = Counter(file for files in recording.files for file in files)
    for i, name in names.items():
        for file in recording.files[i]:
            if users[file] == 1:
                target = folder / name / file.name if len(recording.files[i]) > 1 else folder / f"{name}{file.suffix}"
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
