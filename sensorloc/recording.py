"""The signals of all sensors on one time grid."""

import mmap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array

MAX_SENSORS = 64


def checked_rate(rate_hz: Any) -> float:
    try:
        if 1 <= float(rate_hz) <= 20_000:
            return float(rate_hz)
    except (TypeError, ValueError):
        pass
    raise InputError(f"The sampling rate must be a number from 1 to 20,000 Hz, not {rate_hz!r}.")


def _checked_signal(name: str, values: Any) -> Array:
    try:
        array = np.asanyarray(values)
        array = array if array.dtype in (np.float32, np.float64) else array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be an array of numbers (sensors, samples, 3). Pad short sensors with NaN."
        ) from error
    if array.ndim != 3 or array.shape[2] != 3 or not len(array):
        raise InputError(f"{name} must have the shape (sensors, samples, 3), not {array.shape}.")
    if len(array) > MAX_SENSORS:
        raise InputError(
            f"{name} has {len(array)} sensors, over the limit of {MAX_SENSORS}. Sensors are the first axis."
        )
    return array.filled(np.nan) if isinstance(array, np.ma.MaskedArray) else array


class Misfit(NamedTuple):
    """Gyroscopes that disagree with their accelerometers in one way."""

    sensors: tuple[int, ...]
    kind: str  # axes, lag or scale
    value: Any  # the mapping as for --gyr-axes, such as -x,-y,z; the seconds that it is late; its share of the truth


class Source(NamedTuple):
    """Where one quantity of a sensor was read from."""

    file: str
    format: str
    kind: str
    rows: int
    rate_hz: float
    columns: list[str]
    unused: list[str]  # the file's columns that nothing was read from


class Recording:
    """`acc` in m/s² with gravity and `gyr` in rad/s, both (sensors, samples, 3) in each sensor's own right-handed axes.

    Missing samples are NaN. So is `gyr` for a sensor without a gyroscope, and None stands for that in all of them. Set
    `synchronized` to False if the sensors' clocks may be more than 0.1 s apart. `read` fills in `warnings`, `notes`
    (formats and units), `names` and `files`.
    """

    def __init__(
        self, acc: Any, gyr: Any, rate_hz: float, ids: Sequence[str] | None = None, *, synchronized: bool = True
    ) -> None:
        self.acc = _checked_signal("acc", acc)
        self.gyr = np.broadcast_to(np.float32("nan"), self.acc.shape) if gyr is None else _checked_signal("gyr", gyr)
        if self.acc.shape != self.gyr.shape:
            raise InputError(f"acc has the shape {self.acc.shape} and gyr {self.gyr.shape}. They must be the same.")
        self.rate_hz = checked_rate(rate_hz)
        self.ids = [str(name) for name in (range(len(self.acc)) if ids is None else ids)]
        if len(self.ids) != len(self.acc):
            raise InputError(f"There are {len(self.ids)} ids for {len(self.acc)} sensors.")
        if repeated := [name for name, count in Counter(self.ids).items() if count > 1]:
            raise InputError(f"Each sensor needs its own id, but {', '.join(repeated)} occurs more than once.")
        self.synchronized = synchronized
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.names = list(self.ids)  # what the file or the vendor's software calls each sensor
        self.files: list[list[Path]] = [[] for _ in self.ids]
        # Internal: what `read` found out, for the steps after it.
        self.sources: list[list[Source]] = [[] for _ in self.ids]
        self.from_phone = False
        self.start_s: float | None = None  # since 1970 by the device's clock, if the files give the date
        self.unread: dict[str, str] = {}  # the sensors that were left out, with the reason
        self.misfits: list[Misfit] | None = None

    @property
    def crossed_axes(self) -> list[tuple[tuple[int, ...], str]] | None:
        """Sensors whose gyroscopes fit other axes, with those axes. None unless `read` has tested them."""
        crossed = [(one.sensors, one.value) for one in self.misfits or [] if one.kind == "axes"]
        return None if self.misfits is None else crossed

    @property
    def samples(self) -> int:
        return self.acc.shape[1]

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    def signals(self, start: int = 0, stop: int | None = None, sensors: slice = slice(None)) -> Array:
        """A float32 copy of some samples, (sensors, samples, 6): acceleration, then angular velocity."""
        return np.ascontiguousarray(self.series(start, stop, sensors))

    def series(self, start: int, stop: int | None, sensors: slice = slice(None)) -> Array:
        """Internal: `signals` with each axis's samples side by side in memory, where sums over time are quicker."""
        parts = [values[sensors, start:stop].swapaxes(1, 2) for values in (self.acc, self.gyr)]
        out = np.empty((len(parts[0]), 6, parts[0].shape[2]), np.float32)
        out[:, :3], out[:, 3:] = parts
        # A long recording is mapped from a file. Giving its pages back keeps memory flat.
        if isinstance(self.acc, np.memmap) and self.acc.mode == "r" and hasattr(mmap, "MADV_DONTNEED"):
            self.acc._mmap.madvise(mmap.MADV_DONTNEED)  # type: ignore[attr-defined]
        return out.swapaxes(1, 2)

    def part(self, sensors: slice, start: int, stop: int) -> "Recording":
        """Internal: some of it, without a copy."""
        acc, gyr = (values[sensors, start:stop] for values in (self.acc, self.gyr))
        part = Recording(acc, gyr, self.rate_hz, self.ids[sensors], synchronized=self.synchronized)
        if self.misfits is not None:
            kept = range(len(self.ids))[sensors]
            shifted = [
                one._replace(sensors=tuple(kept.index(i) for i in one.sensors if i in kept)) for one in self.misfits
            ]
            part.misfits = [one for one in shifted if one.sensors]
        return part

    def __repr__(self) -> str:
        return f"Recording({len(self.ids)} sensors, {self.duration_s:.1f} s at {self.rate_hz:g} Hz)"


def require_recording(value: object) -> Recording:
    if not isinstance(value, Recording):
        raise InputError(f"Expected a Recording, not {type(value).__name__}. Make one with sensorloc.read(path).")
    return value
