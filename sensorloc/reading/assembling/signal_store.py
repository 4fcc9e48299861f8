"""A recording's signals while they are put together."""

import tempfile
from collections.abc import Iterator

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import BLOCK

_IN_MEMORY_BYTES = 2**28
_SAMPLE_BYTES = 24


class Store:
    """(sensors, samples, 6), in a temporary file if they are large."""

    def __init__(self, sensors: int, samples: int) -> None:
        self.samples = samples
        self._file = tempfile.TemporaryFile() if sensors * samples * _SAMPLE_BYTES > _IN_MEMORY_BYTES else None  # noqa: SIM115
        self._array = np.empty((0,) if self._file else (sensors, samples, 6), np.float32)

    def put(self, sensor: int, start: int, signals: Array) -> None:
        if self._file is None:
            self._array[sensor, start : start + len(signals)] = signals
        else:
            self._file.seek((sensor * self.samples + start) * _SAMPLE_BYTES)
            self._file.write(np.ascontiguousarray(signals, np.float32).data)

    def get(self, sensor: int, start: int, stop: int) -> Array:
        """A copy."""
        if self._file is None:
            return self._array[sensor, start:stop].copy()
        out = np.empty((min(stop, self.samples) - start, 6), np.float32)
        self._file.seek((sensor * self.samples + start) * _SAMPLE_BYTES)
        self._file.readinto(out.data)
        return out

    def blocks(self, sensor: int) -> Iterator[tuple[int, Array]]:
        return ((start, self.get(sensor, start, start + BLOCK)) for start in range(0, self.samples, BLOCK))

    def excerpt(self, sensor: int, size: int, most: int) -> Array:
        """All of a sensor's signals, or `most` stretches of `size` samples from all over them, end to end."""
        if self.samples <= size * most:
            return self.get(sensor, 0, self.samples)
        starts = np.linspace(0, self.samples - size, most).astype(int)
        if self._file is None:
            return self._array[sensor].take((starts[:, None] + np.arange(size)).ravel(), axis=0)
        return np.concatenate([self.get(sensor, start, start + size) for start in starts.tolist()])

    def finish(self, kept: list[int]) -> Array:
        for place, sensor in enumerate(kept):
            for start, signals in self.blocks(sensor) if place != sensor else ():
                self.put(place, start, signals)
        if self._file is None:
            return self._array[: len(kept)]
        with self._file:
            self._file.flush()
            return np.memmap(self._file, np.float32, "r", shape=(len(kept), self.samples, 6))
