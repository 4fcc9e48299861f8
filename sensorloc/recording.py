"""The signals of all sensors on one time grid."""

import mmap
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sensorloc import frames
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.tabular import html_table

if TYPE_CHECKING:
    import pandas

MAX_SENSORS = 64
Rotations = Sequence[tuple[float, float, Array]]  # the start and end in s of the time in which each matrix holds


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


class Inconsistency(NamedTuple):
    """Gyroscopes that disagree with their accelerometers in one way."""

    sensors: tuple[int, ...]
    kind: str  # axes, lag or scale
    value: Any  # the mapping as for --gyr-axes, such as -x,-y,z; the seconds that it is late; its scale factor


class Source(NamedTuple):
    """Where one quantity of a sensor was read from."""

    file: str
    format: str
    kind: str
    rows: int
    rate_hz: float
    columns: list[str]
    unused: list[str]  # the file's columns that nothing was read from


class Column(NamedTuple):
    """A column of a sensor's file that sensorloc does not use, on the recording's time grid."""

    name: str
    cells: Array  # (samples,) of text, which is empty where the file has no row at that time
    magnetometer_axis: int | None = None


class Recording:
    """The signals of one person's sensors, on one time grid. `recording[id]` is one sensor's, (samples, 6).

    Args:
        acc: (sensors, samples, 3), in m/s² with gravity, in each sensor's own right-handed axes. At rest it reads +9.8
            upwards. Missing samples are NaN.
        gyr: The same shape, in rad/s. NaN for a sensor without a gyroscope, or None if none has one.
        rate_hz: The sampling rate.
        ids: A name for each sensor. The default is their numbers, from 0.
        synchronized: False if the sensors' clocks may be more than 0.1 s apart.

    Attributes:
        warnings: What `read` found wrong.
        notes: The formats and units that `read` found, and where each came from.
        names: What the file or the vendor's software calls each sensor.
        files: The files of each sensor.
        start_s: The time of the first sample in s since 1970, by the device's clock. None if the files have none.
        frame: `sensor`, or the body frame that `Calibration.apply` rotated it into.

    Raises:
        InputError: If the shapes, the rate or the ids are not as above.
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
        self.start_s: float | None = None
        self.frame = "sensor"
        # Internal: what `read` found out, for the steps after it.
        self.sources: list[list[Source]] = [[] for _ in self.ids]
        self.from_phone = False
        self.lost = [0.0] * len(self.ids)  # the fraction of each sensor's samples that its files lack
        self.read_columns: Callable[[], list[list[Column]]] | None = None  # reads each sensor's other columns
        self.unread: dict[str, str] = {}  # the sensors that were left out, with the reason
        self.misfits: list[Inconsistency] | None = None

    @property
    def crossed_axes(self) -> list[tuple[tuple[int, ...], str]] | None:
        """Sensors whose gyroscopes fit other axes, with those axes. None unless `read` has tested them."""
        crossed = [(sensors, value) for sensors, kind, value in self.misfits or [] if kind == "axes"]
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
        part.start_s = self.start_s and self.start_s + start / self.rate_hz
        if self.misfits is not None:
            kept = range(len(self.ids))[sensors]
            shifted = [
                inconsistency._replace(sensors=tuple(kept.index(i) for i in inconsistency.sensors if i in kept))
                for inconsistency in self.misfits
            ]
            part.misfits = [inconsistency for inconsistency in shifted if inconsistency.sensors]
        return part

    def rotated_signals(
        self, sensor: int, rotations: Rotations | None, start: int = 0, stop: int | None = None
    ) -> Array:
        """Internal: one sensor's `signals` (samples, 6), as `rotated_in_time` gives them if it has `rotations`."""
        signals = self.signals(start, stop, slice(sensor, sensor + 1))[0]
        return signals if rotations is None else rotated_in_time(signals, rotations, self.rate_hz, start)

    def rotated(self, rotations: Mapping[int, Rotations], ids: Sequence[str], frame: str) -> "Recording":
        """Internal: some sensors in other axes, under new ids."""
        signals = np.stack([self.rotated_signals(sensor, turns) for sensor, turns in rotations.items()])
        rotated = Recording(signals[..., :3], signals[..., 3:], self.rate_hz, ids, synchronized=self.synchronized)
        rotated.names = [self.ids[sensor] for sensor in rotations]
        rotated.start_s = self.start_s
        rotated.frame = frame
        return rotated

    def clock_time(self, time_s: float = 0.0) -> str | None:
        """The device's date and time, in ISO 8601, `time_s` after the first sample, if the files have dates."""
        if self.start_s is None:
            return None
        moment = datetime.fromtimestamp(self.start_s + time_s, UTC).replace(tzinfo=None)
        return moment.isoformat(timespec="milliseconds")

    def to_frame(self, package: str | None = None) -> "pandas.DataFrame":
        """The signals as a pandas frame. It needs the `pandas` extra.

        Args:
            package: None for all sensors, with the columns (sensor, channel) in m/s² and rad/s, and the time in s as
                the index. `mobgap` for the lower back and `gaitmap` for the feet, each in just the axes and units that
                the package takes. Those two need a recording from `Calibration.apply`.

        Raises:
            InputError: If the package is unknown, or its sensors are not there in body axes with gyroscopes.
        """
        return frames.signals_to_frame(self.signals(), self.ids, self.rate_hz, self.frame, package)

    def __getitem__(self, sensor: str) -> Array:
        if sensor not in self.ids:
            raise KeyError(f"{sensor!r} is not one of {', '.join(self.ids)}")
        number = self.ids.index(sensor)
        return self.signals(sensors=slice(number, number + 1))[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids)

    def _repr_html_(self) -> str:
        rows = [
            (sensor, name, ", ".join(file.name for file in files))
            for sensor, name, files in zip(self.ids, self.names, self.files, strict=True)
        ]
        return html_table(repr(self), ("id", "name", "files"), rows)

    def __repr__(self) -> str:
        return f"Recording({len(self.ids)} sensors, {self.duration_s:.1f} s at {self.rate_hz:g} Hz)"


def rotated_in_time(vectors: Array, rotations: Rotations, rate_hz: float, first: int = 0) -> Array:
    """Samples (samples, 3 or 6) from the number `first` on, each turned by the rotation of its time, or else NaN."""
    turned = np.full_like(vectors, np.nan)
    for start_s, end_s, rotation in rotations:
        # An interval's end is rounded to 0.01 s, which must not cost the last sample.
        start, stop = np.clip(np.array([start_s, end_s + 0.005]) * rate_hz - first, 0, len(vectors)).round().astype(int)
        turned[start:stop] = (vectors[start:stop].reshape(-1, 3) @ rotation.T).reshape(-1, vectors.shape[1])
    return turned


def require_recording(value: object) -> Recording:
    if not isinstance(value, Recording):
        raise InputError(f"Expected a Recording, not {type(value).__name__}. Make one with sensorloc.read(path).")
    return value
