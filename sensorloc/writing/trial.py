"""One trial's folder, with its files named by segment."""

import shutil
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.frames import CHANNELS
from sensorloc.recording import Column, Recording, Rotations
from sensorloc.writing.naming import Naming
from sensorloc.writing.opensense import write_opensense
from sensorloc.writing.opensense_mappings import why_unusable, write_mappings
from sensorloc.writing.tables import write_json, write_rows, write_signals

_SIDECAR_VERSION = 1
_MAPPINGS = "opensense_mappings.xml"


def write_trial(
    root: Path, shown_as: Path, recording: Recording, naming: Naming, rotate: bool, keep_columns: bool = False
) -> list[str]:
    """Returns the lines about OpenSense."""
    columns = recording.read_columns() if keep_columns and recording.read_columns else [[] for _ in recording.ids]
    for i, file in naming.files(recording, rotate).items():
        rotations = naming.rotations.get(i) if rotate else None
        kept = _with_clock(recording, columns[i]) if keep_columns else []
        _write_sensor(root / file, recording, i, naming.segments.get(i), rotations, kept)
        if rotations and any(before[1] < after[0] for before, after in pairwise(rotations)):
            # No rotation holds between two such intervals, so those samples are empty in the rotated file.
            _write_sensor(root / "unrotated" / Path(file).name, recording, i, naming.segments[i], None, kept)
    if not naming.segments:
        return []
    write_rows(
        root / "labels.csv", [("sensor", "segment"), *((recording.ids[i], x) for i, x in naming.segments.items())]
    )
    copies = _copy_originals(root / "originals", recording, naming.stems)
    try:
        lines = write_opensense(root / "opensense", shown_as / "opensense", recording, naming)
    except InputError as error:
        lines = [f"No orientations for OpenSense. {error}"]
    return lines + _mappings(root, recording, naming.segments, copies)


def _with_clock(recording: Recording, columns: list[Column]) -> list[Column]:
    """With the device's date and time if it is known, and with no name that a signal's column has."""
    if recording.start_s is not None:
        microseconds = (recording.start_s + np.arange(recording.samples) / recording.rate_hz) * 1e6
        moments = np.datetime_as_string(microseconds.round().astype("datetime64[us]"), "ms")
        columns = [Column("clock_time", moments), *columns]
    taken, named = {"time", *CHANNELS}, []
    for column in columns:
        name = column.name
        while name.lower() in taken:
            name = f"original_{name}"
        taken.add(name.lower())
        named.append(column._replace(name=name))
    return named


def _write_sensor(
    path: Path,
    recording: Recording,
    sensor: int,
    segment: str | None,
    rotations: Rotations | None,
    columns: list[Column],
) -> None:
    """Its signals, and beside them a JSON file with their start and their units."""
    write_signals(path, recording, {sensor: rotations}, columns=columns)
    description = {
        "version": _SIDECAR_VERSION,
        "sensor": recording.ids[sensor],
        "segment": segment,
        "start_time": recording.clock_time(),
        "rate_hz": recording.rate_hz,
        "units": {"time": "s", "acc": "m/s^2", "gyr": "rad/s"},
        "axes": "body: x forward, y left, z up" if rotations else "the sensor's own",
        "kept_columns": [column.name for column in columns],
    }
    write_json(path.with_suffix(".json"), description)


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


def _mappings(root: Path, recording: Recording, settled: Mapping[int, str], copies: dict[int, Path]) -> list[str]:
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
