"""C3D's analog channels, through the `c3d` package. Their labels follow the rules of a generic table."""

import re
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.reading import units
from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables import headers
from sensorloc.reading.tables.text import NotSensorData
from sensorloc.utils.progress import track

_FRAMES_AT_ONCE = 2000


def read(path: Path, start: bytes) -> list[Channel] | None:
    if not re.match(rb"[\x01-\x08]P", start):  # the block of its parameters, and its key
        return None
    try:
        import c3d
    except ImportError as error:
        raise InputError(f'{path}: C3D needs the `c3d` extra: pip install ".[c3d]" in a checkout.') from error
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return _channels(c3d.Reader(file), path)
    except InputError:
        raise
    except Exception as error:  # the package passes on whatever its unpacking raises
        raise InputError(f"{path}: a damaged C3D file ({error!r}). Export its analog channels as CSV.") from error


def _texts(reader: Any, name: str) -> list[str]:
    found = [reader.get(f"ANALOG:{name}{more}") for more in ("", "2", "3")]  # 255 at most in each
    texts = [bytes(text).decode("latin-1").strip("\0 ") for own in found if own is not None for text in own.bytes_array]
    return [*texts, *[""] * reader.analog_used][: reader.analog_used]


def _channels(reader: Any, path: Path) -> list[Channel]:
    labels, stated = _texts(reader, "LABELS"), _texts(reader, "UNITS")
    groups: dict[tuple[str, int, str], dict[int, int]] = defaultdict(dict)
    seen: Counter[headers.Column] = Counter()  # Vicon gives each device's channels the same labels
    for k, column in enumerate(map(headers.parse, labels)):
        if column and column.kind in ("acc", "gyr"):
            seen[column] += 1
            groups[column.sensor, seen[column], column.kind][column.place] = k
    places = {key: [own[axis] for axis in range(3)] for key, own in groups.items() if len(own) == 3}
    if not places:
        held = ", ".join(labels[:12]) + " …" * (len(labels) > 12) if labels else "none"
        raise NotSensorData(f"{path}: a C3D file without accelerometer channels. Its analog channels: {held}.")
    frame_bytes = 2 * (4 * int(reader.point_used) + int(reader.analog_used) * int(reader.analog_per_frame))
    if not 0 < frame_bytes < path.stat().st_size:
        raise ValueError("a frame is larger than the file")
    spools, pending = {key: Spool(3) for key in places}, []
    for number, (_, _, analog) in enumerate(track(reader.read_frames(), f"reading {path.name}, frames"), 1):
        pending.append(analog.T)
        if number % _FRAMES_AT_ONCE == 0:
            _append(spools, places, pending)
    _append(spools, places, pending)
    clock, channels = Clock(rate_hz=float(reader.analog_rate), relation="shared"), []
    for (sensor, count, kind), own in places.items():
        spool, unit = spools[sensor, count, kind], units.parse(stated[own[0]])
        name = f"{sensor or 'imu'}_{count}" if max(seen.values()) > 1 else sensor
        unit = unit if unit in (units.ACC if kind == "acc" else units.GYR) else None
        channel = Channel(kind, spool, clock, path, "C3D", name, unit=unit, apple_sign=None)
        channel.columns = [labels[k] for k in own]
        sizes = np.linalg.norm(spool.load(0, 50_000), axis=1)
        if (
            kind == "acc"
            and unit
            and sizes.any()
            and not 0.1 < np.median(sizes[sizes > 0]) * units.ACC[unit] / GRAVITY < 5
        ):
            channel.unit, channel.notes = None, [f"the file says {unit}, which gravity rules out"]
        channels.append(channel)
    return channels


def _append(spools: dict[Any, Spool], places: dict[Any, list[int]], pending: list[Any]) -> None:
    if pending:
        rows = np.concatenate(pending)
        for key, own in places.items():
            spools[key].append(rows[:, own])
        pending.clear()
