"""C3D's analog channels, through the `c3d` package. Their labels follow the rules of a generic table."""

import re
import warnings
from collections import defaultdict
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
            return _channels(_tolerant(c3d.Reader)(file), path)
    except InputError:
        raise
    except Exception as error:  # the package passes on whatever its unpacking raises
        raise InputError(f"{path}: a damaged C3D file ({error!r}). Export its analog channels as CSV.") from error


def _tolerant(base: Any) -> Any:
    """The package's reader, fixed for rates that float32 rounds, such as 59.94 Hz, and for over 255 channels."""

    class Reader(base):
        @property
        def analog_per_frame(self) -> int:
            return int(self.header.analog_per_frame)

        def _check_metadata(self) -> None:
            counts = self.header.point_count, self.header.analog_count
            if counts != (self.point_used, self.analog_used * self.analog_per_frame):
                raise ValueError("its header and its parameters give different numbers of channels")
            if self.analog_used and abs(self.analog_rate / self.point_rate - self.analog_per_frame) > 0.01:
                raise ValueError("its header and its parameters give different rates")

        def get_analog_transform_parameters(self) -> tuple[float, Any, Any]:
            general = self.get("ANALOG:GEN_SCALE")
            offsets = _listed(self, "OFFSET", "uint16_array" if self.analog_format_unsigned else "int16_array", 0)
            scales = np.array(_listed(self, "SCALE", "float_array", 1.0), float)
            return 1.0 if general is None else general.float_value, scales, np.array(offsets, int)

    return Reader


def _listed(reader: Any, name: str, array: str, default: object) -> list[Any]:
    """A parameter's value for each analog channel. It goes on in NAME2 and so on, as each holds 255 at most."""
    parts = (reader.get(f"ANALOG:{name}{number}") for number in ("", *range(2, int(reader.analog_used) // 255 + 2)))
    values = [value for part in parts if part is not None and part.num_elements for value in getattr(part, array)]
    return [*values, *[default] * reader.analog_used][: reader.analog_used]


def _texts(reader: Any, name: str) -> list[str]:
    return [bytes(text).decode("latin-1").strip("\0 ") for text in _listed(reader, name, "bytes_array", b"")]


def _meaning(label: str) -> headers.Column | None:
    """Vicon names Delsys channels `Sensor 1 Acc.ACCX1`: the device, then the quantity twice, with its number."""
    if match := re.fullmatch(r"(.*?)[ _]*(?:acc|gyro?|im)\w*\.((?:acc|gyro?)[ _]?[xyz])\d*", label, re.IGNORECASE):
        label = f"{match[1]}_{match[2]}"
    return headers.parse(label)


def _channels(reader: Any, path: Path) -> list[Channel]:
    labels, stated = _texts(reader, "LABELS"), _texts(reader, "UNITS")
    groups: dict[tuple[str, int, str], dict[int, int]] = defaultdict(dict)
    # Vicon gives each device's channels the same labels, so a device ends where one of its labels comes again.
    devices: dict[str, list[set[headers.Column]]] = defaultdict(lambda: [set()])
    for k, column in enumerate(map(_meaning, labels)):
        if column and column.kind in ("acc", "gyr"):
            listed = devices[column.sensor]
            if column in listed[-1]:
                listed.append(set())
            listed[-1].add(column)
            groups[column.sensor, len(listed), column.kind][column.place] = k
    if _lists_by_quantity(list(groups)):
        half = len(groups) // 2
        groups = {(name, k % half + 1, kind): axes for k, ((name, _, kind), axes) in enumerate(groups.items())}
    places = {key: [by_axis[axis] for axis in range(3)] for key, by_axis in groups.items() if len(by_axis) == 3}
    if not places:
        held = ", ".join(labels[:12]) + (" …" if len(labels) > 12 else "") if labels else "none"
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
    stated_rows = int(reader.frame_count) * reader.analog_per_frame
    rows = next(iter(spools.values())).rows
    cut_off = (
        [f"{path.name}: it is cut off after {rows:,} of its {stated_rows:,} samples."] if rows < stated_rows else []
    )
    clock, channels = Clock(rate_hz=float(reader.analog_rate), relation="shared"), []
    for (sensor, count, kind), indices in places.items():
        spool, unit = spools[sensor, count, kind], units.parse(stated[indices[0]])
        name = f"{sensor or 'imu'}_{count}" if max(map(len, devices.values())) > 1 else sensor
        unit = unit if unit in (units.ACC if kind == "acc" else units.GYR) else None
        channel = Channel(kind, spool, clock, path, "C3D", name, unit=unit, apple_sign=None, warnings=cut_off)
        channel.columns = [labels[k] for k in indices]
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


def _lists_by_quantity(triads: list[tuple[str, int, str]]) -> bool:
    """Whether like-named devices have all their accelerometers first and as many gyroscopes after, or the reverse."""
    kinds, half = [kind for *_, kind in triads], len(triads) // 2
    return (
        half > 1
        and len({name for name, *_ in triads}) == 1
        and kinds == kinds[:1] * half + kinds[-1:] * half
        and kinds[0] != kinds[-1]
    )


def _append(spools: dict[Any, Spool], places: dict[Any, list[int]], pending: list[Any]) -> None:
    if pending:
        rows = np.concatenate(pending)
        for key, indices in places.items():
            spools[key].append(rows[:, indices])
        pending.clear()
