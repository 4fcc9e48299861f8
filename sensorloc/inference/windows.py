"""A recording as overlapping windows, and how much each sensor moves in each. It is read block by block."""

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, bridge, evenly, resample_rows
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

LONGEST_GAP_S = 0.3  # a window is still of use with a gap this long bridged,
_MOST_IN_GAPS = 0.2  # if such gaps make up no more than this share of it
_OVERLAP = 1 / 3
_BLOCK = 64  # windows surveyed at once


class Windows:
    """Windows of `size` samples at `rate_hz`. The sensors that are `acc_only` get a gyroscope of zeros."""

    def __init__(self, recording: Recording, rate_hz: float, size: int, acc_only: Array) -> None:
        self.recording, self.size, self.acc_only = recording, size, acc_only
        self.ratio = recording.rate_hz / rate_hz
        self.span = round((size - 1) * self.ratio) + 1  # in the recording's samples
        room = recording.samples - self.span
        count = int(np.ceil(room / (self.span * (1 - _OVERLAP)) - 0.1)) + 1
        self.starts = evenly(room, count).round().astype(int)
        self._loaded: tuple[int, int, Array, Array | None] | None = None
        self.spreads = np.empty((len(recording.ids), count, 2), np.float32)  # NaN where samples are missing
        self.patched = np.zeros((len(recording.ids), count), bool)  # whether a long gap was bridged
        for first in track(range(0, count, _BLOCK), "looking for movement, blocks"):
            self._survey(slice(first, first + _BLOCK))
        self.complete = np.all(np.isfinite(self.spreads), axis=-1)

    def _survey(self, block: slice) -> None:
        starts = self.starts[block]
        offset, signals, in_gaps = self._load(starts[0], starts[-1] + self.span)
        series = np.array([signals[:, start : start + self.span].swapaxes(1, 2) for start in starts - offset])
        self.spreads[:, block] = movement.spread(series.swapaxes(2, 3), self.recording.rate_hz).swapaxes(0, 1)
        if in_gaps is not None:
            share = in_gaps[:, (starts - offset)[:, None] + np.arange(self.span)].mean(-1)
            self.patched[:, block] = share > 0
            self.spreads[:, block][share > _MOST_IN_GAPS] = np.nan

    def _load(self, start: int, stop: int) -> tuple[int, Array, Array | None]:
        """Signals that include these samples: the number of their first, their values, and which lie in long gaps."""
        # With a margin, so that a gap is bridged in the same way wherever a block happens to end.
        margin = round(LONGEST_GAP_S * self.recording.rate_hz) + 3
        start, stop = max(0, start - margin), min(self.recording.samples, stop + margin)
        if not self._loaded or start < self._loaded[0] or stop > self._loaded[1]:
            with np.errstate(over="ignore"):
                signals = self.recording.series(start, stop)
            signals[self.acc_only, :, 3:] = 0
            in_gaps = None
            if not np.isfinite(signals).all():
                signals = bridge(signals, self.recording.rate_hz, ends=True)
                in_gaps = ~np.isfinite(signals[..., 0])
                signals = bridge(signals, self.recording.rate_hz, longest_s=LONGEST_GAP_S)
            self._loaded = start, stop, signals, in_gaps
        return self._loaded[0], self._loaded[2], self._loaded[3]

    def signals(self, numbers: Array, sensors: Array) -> Array:
        """(sensors, windows, size, 6) at the model's rate."""
        series = np.empty((len(sensors), len(numbers), 6, self.span), np.float32)
        for k, start in enumerate(self.starts[numbers].tolist()):
            offset, signals, _ = self._load(start, start + self.span)
            series[:, k] = signals.swapaxes(1, 2)[sensors, :, start - offset : start - offset + self.span]
        if self.ratio != 1:
            series = resample_rows(series.reshape(-1, self.span), self.size, self.ratio)
        return series.reshape(len(sensors), len(numbers), 6, self.size).swapaxes(2, 3)

    def stretches_s(self, numbers: Array) -> list[tuple[float, float]]:
        """The times that some windows cover, joined where they overlap."""
        joined: list[list[int]] = []
        for start in sorted(self.starts[numbers].tolist()):
            if not joined or start > joined[-1][1]:
                joined.append([start, start])
            joined[-1][1] = start + self.span
        return [(round(a / self.recording.rate_hz, 2), round(b / self.recording.rate_hz, 2)) for a, b in joined]
