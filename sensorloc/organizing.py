"""`organize`: a new folder with the recording named by segment, ready for the next tool."""

import json
import os
import shutil
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from sensorloc.calibration import calibrate
from sensorloc.common.atomic import creating, require_free
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.identification import identify
from sensorloc.inference.model import ModelSource
from sensorloc.output.bids import write_bids
from sensorloc.output.opensense import write_opensense
from sensorloc.output.opensense_mappings import why_unusable, write_mappings
from sensorloc.output.tables import file_stem, write_rows, write_signals
from sensorloc.recording import Recording
from sensorloc.result import Identification, Serialisable

_MAPPINGS = "opensense_mappings.xml"


@dataclass(frozen=True)
class Organized(Serialisable):
    folder: str
    files: dict[str, str]  # each sensor's CSV, within the folder
    unsettled: list[str]  # sensors that were not named, as their answer is not ok
    unrotated: list[str]  # named, but left in their own axes although rotation was asked for
    identification: Identification
    opensense: list[str] = field(default_factory=list)  # what to run, what was left out, or what to record instead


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
    pinned: Mapping[str, str] | None = None,
) -> Organized:
    """Identify the sensors and write the new folder `out`. Only an `ok` answer names a file.

    With `rotate`, sensors whose calibration is `ok` are written in the body frame. `subject` and `task` are for BIDS.
    """
    folder = Path(out)
    require_free(folder)
    result = identify(recording, segments, model=model, shared=shared, pinned=pinned)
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
            named = {i: names[i] for i in settled}
            write_rows(root / "labels.csv", [("sensor", "segment"), *labels.items()])
            write_bids(root / "bids", recording, {i: (named[i], settled[i]) for i in settled}, rotations, subject, task)
            copies = _copy_originals(root / "originals", recording, named)
            try:
                found = calibration or calibrate(recording, labels=labels, model=model)
                lines = write_opensense(root / "opensense", folder / "opensense", recording, settled, found)
            except InputError as error:
                lines = [f"No orientations for OpenSense. {error}"]
            organized = replace(organized, opensense=lines + _mappings(root, recording, settled, copies))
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


def _copy_originals(folder: Path, recording: Recording, names: dict[int, str]) -> dict[int, Path]:
    """Byte for byte, where a file holds just one sensor. Returns the copies that hold all of a sensor."""
    users, whole = Counter(file for files in recording.files for file in files), {}
    for i, name in names.items():
        for file in (file for file in recording.files[i] if users[file] == 1):
            if len(recording.files[i]) > 1:
                target = folder / name / file.name
            else:
                target = whole[i] = folder / (name + "".join(file.suffixes[-1 - (file.suffix == ".gz") :]))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    return whole


def _mappings(root: Path, recording: Recording, settled: dict[int, str], copies: dict[int, Path]) -> list[str]:
    """One for the files as they were read, and one for their copies if OpenSense can use them. Returns a warning."""
    originals = {i: files[0] for i, files in enumerate(recording.files) if len(files) == 1}
    write_mappings(root / _MAPPINGS, recording, settled, originals)
    reason = why_unusable(recording, settled)
    if reason is None and len(copies) < len(settled):
        reason = "it reads only unpacked files of one sensor each"
    if reason:
        return [f"OpenSense cannot use {_MAPPINGS}: {reason}."]
    write_mappings(root / "originals" / _MAPPINGS, recording, settled, copies)
    return []
