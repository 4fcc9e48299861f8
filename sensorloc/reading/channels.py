"""What a format reader returns: each sensor's signals as they are in the file, with their clocks."""

import tempfile
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from sensorloc.kinematics.signals import Array

BLOCK = 2**19  # rows that are worked on at once
# acc: with gravity. free, free_world: without it, in the sensor's or the world's axes. quat, matrix, euler:
# world_from_sensor. dv, dq: increments of velocity and orientation over one sample.
WIDTHS = {
    "acc": 3,
    "gyr": 3,
    "free": 3,
    "free_world": 3,
    "gravity": 3,
    "quat": 4,
    "matrix": 9,
    "euler": 3,
    "dv": 3,
    "dq": 4,
}


class Spool:
    """Rows that are appended in chunks and read back. Past a few megabytes they wait on disk."""

    def __init__(self, width: int, dtype: type = np.float32) -> None:
        self.width, self.dtype, self.rows = width, dtype, 0
        self._file = tempfile.SpooledTemporaryFile(2**21)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> "Spool":
        with np.errstate(over="ignore"):
            self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(rows, self.dtype).data)
        self.rows += len(rows)
        return self

    def trim(self) -> None:
        """Drop the missing rows at the end."""
        self.rows = int(np.flatnonzero(np.isfinite(self.load()).any(1)).max(initial=0)) + 1

    def load(self, start: int = 0, stop: int | None = None) -> Array:
        stop = self.rows if stop is None else min(stop, self.rows)
        out: Array = np.empty((max(0, stop - start), self.width), self.dtype)
        self._file.seek(start * self.width * out.itemsize)
        self._file.readinto(out.reshape(-1).view(np.uint8).data)
        return out

    def blocks(self) -> Iterator[Array]:
        return (self.load(start, start + BLOCK) for start in range(0, self.rows, BLOCK))


@dataclass(eq=False)
class Clock:
    """When the rows of a table were sampled."""

    ticks: Spool | None = None  # None: the rows are evenly spaced, and nothing more is known
    counts_samples: bool = False
    tick_s: float | None = None  # None: to be inferred from the size of a step
    wrap: float | None = None
    rate_hz: float | None = None  # as the file states it
    physical_hz: float | None = None  # as its orientations and its gyroscope together show it
    # Against the clocks of other files. shared: the same clock. loose: wall time, but set on each device.
    # own: starts anywhere. unknown: to be inferred from the ticks. anonymous: the same, but the make is unknown too.
    relation: Literal["shared", "loose", "own", "unknown", "anonymous"] = "unknown"
    start_s: float | None = None  # of evenly spaced rows, or what the ticks count from
    counter: Spool | None = None  # the device's count of its samples, beside ticks that may be times of arrival
    host_s: float | None = None  # the first row's time on the phone or computer, beside ticks of the device's own
    sets_rate: bool = True  # False for a stream that goes onto another's grid, though it is quicker
    knots: Array | None = None  # see `Timeline`


@dataclass
class Channel:
    """One quantity of one sensor, such as its three axes of acceleration."""

    kind: str  # a key of WIDTHS
    values: Spool
    clock: Clock
    path: Path
    format: str
    sensor: str = ""  # empty where the file holds one sensor and does not name it
    name: str = ""  # a tag or site that the vendor's software stored
    unit: str | None = None
    unit_source: str = "header"
    apple_sign: bool | None = False  # of an acceleration: it reads -1 g upwards. None if the format does not say
    upright: Array | None = None  # a quaternion that turns the file's world into one with z up, if it has another
    from_phone: bool = False
    columns: list[str] = field(default_factory=list)  # those that it came from, its time included
    places: list[int] = field(default_factory=list)  # the numbers of its own columns,
    when: int | None = None  # of its time
    whose: int | None = None  # and of the one that names the device
    unused: list[str] = field(default_factory=list)  # the columns of its file that nothing came from
    notes: list[str] = field(default_factory=list)
    trial: str = ""  # where the format marks trials
    named_by_path: bool = False  # its file does not name the sensor
    # The table's other columns with a cell of text for each of this channel's rows, or a function that reads them.
    other_columns: dict[str, Array] = field(default_factory=dict)
    read_other_columns: Callable[[], dict[str, Array]] | None = None
    warnings: list[str] = field(default_factory=list)


def spooled(values: Array, dtype: type = np.float32) -> Spool:
    values = values.reshape(len(values), -1) if len(values) else values.reshape(0, 1)
    return Spool(values.shape[1], dtype).append(values)
