"""What a format reader returns: each sensor's signals as they are in the file, with their clocks."""

import tempfile
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from sensorloc.common.signals import Array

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
    """Rows that are appended in chunks and read back whole. Past a few megabytes they wait on disk."""

    def __init__(self, width: int, dtype: type = np.float32) -> None:
        self.width, self.dtype, self.rows = width, dtype, 0
        self._file = tempfile.SpooledTemporaryFile(2**21)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> "Spool":
        with np.errstate(over="ignore"):
            self._file.write(np.ascontiguousarray(rows, self.dtype).tobytes())
        self.rows += len(rows)
        return self

    def trim(self) -> None:
        """Drop the missing rows at the end."""
        self.rows = int(np.flatnonzero(np.isfinite(self.load()).any(1)).max(initial=0)) + 1

    def load(self) -> Array:
        out: Array = np.empty((self.rows, self.width), self.dtype)
        self._file.seek(0)
        self._file.readinto(out.reshape(-1).view(np.uint8).data)
        return out


@dataclass(eq=False)
class Clock:
    """When the rows of a table were sampled."""

    ticks: Spool | None = None  # None: the rows are evenly spaced, and nothing more is known
    counts_samples: bool = False
    tick_s: float | None = None  # None: to be inferred from the size of a step
    wrap: float | None = None
    rate_hz: float | None = None  # as the file states it
    # Against the clocks of other files. shared: the same clock. loose: wall time, but set on each device.
    # own: starts anywhere. unknown: to be judged from the ticks.
    relation: Literal["shared", "loose", "own", "unknown"] = "unknown"


@dataclass
class Channel:
    kind: str  # a key of WIDTHS
    values: Spool
    clock: Clock
    path: Path
    format: str
    sensor: str = ""  # empty where the file holds one sensor and does not name it
    name: str = ""  # a tag or site that the vendor's software stored
    unit: str | None = None
    unit_source: str = "header"
    sign: float = 1.0
    trial: str = ""  # where the format marks trials
    warnings: list[str] = field(default_factory=list)


def spooled(values: Array, dtype: type = np.float32) -> Spool:
    values = values.reshape(len(values), -1) if len(values) else values.reshape(0, 1)
    return Spool(values.shape[1], dtype).append(values)
