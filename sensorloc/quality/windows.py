"""A recording as overlapping windows, and how much each sensor moves in each. It is read block by block."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, bridge, evenly, resample_rows, runs, squared_lengths
from sensorloc.parameters import MOVEMENT
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

_BLOCK = 64  # windows surveyed at once


class Windows:
    """Windows of `size` samples at `rate_hz`. The sensors that are `acc_only` get a gyroscope of zeros."""

    def __init__(self, recording: Recording, rate_hz: float, size: int, acc_only: Array) -> None:
        self.recording, self.size, self.acc_only = recording, size, acc_only
        self.ratio = recording.rate_hz / rate_hz
        self.span = round((size - 1) * self.ratio) + 1  # in the recording's samples
        room = recording.samples - self.span
        count = int(np.ceil(room / (self.span * (1 - MOVEMENT.overlap)) - 0.1)) + 1
        self.starts = evenly(room, count).round().astype(int)
        self._loaded: tuple[int, int, Array, Array | None] | None = None
        self.rms = np.empty((len(recording.ids), count, 2), np.float32)  # NaN where samples are missing
        self.net_rad_s = np.empty((len(recording.ids), count), np.float32)  # the norm of the mean angular velocity
        self.patched = np.zeros((len(recording.ids), count), bool)  # whether a long gap was bridged
        for first in track(range(0, count, _BLOCK), "looking for movement, blocks"):
            self._survey(slice(first, first + _BLOCK))
        self.complete = np.all(np.isfinite(self.rms), axis=-1)

    def _survey(self, block: slice) -> None:
        starts = self.starts[block]
        offset, signals, in_gaps = self._load(starts[0], starts[-1] + self.span)
        series = np.array([signals[:, start : start + self.span].swapaxes(1, 2) for start in starts - offset])
        self.rms[:, block] = movement.rms(series.swapaxes(2, 3), self.recording.rate_hz).swapaxes(0, 1)
        self.net_rad_s[:, block] = np.sqrt(squared_lengths(series[:, :, 3:].mean(3))).T
        if in_gaps is not None:
            gap_fraction = in_gaps[:, (starts - offset)[:, None] + np.arange(self.span)].mean(-1)
            self.patched[:, block] = gap_fraction > 0
            self.rms[:, block][gap_fraction > MOVEMENT.most_in_gaps] = np.nan

    def _load(self, start: int, stop: int) -> tuple[int, Array, Array | None]:
        """Signals that include these samples: the number of their first, their values, and which lie in long gaps."""
        # With a margin, so that a gap is bridged in the same way wherever a block happens to end.
        margin = round(MOVEMENT.longest_gap_s * self.recording.rate_hz) + 3
        start, stop = max(0, start - margin), min(self.recording.samples, stop + margin)
        if not self._loaded or start < self._loaded[0] or stop > self._loaded[1]:
            with np.errstate(over="ignore"):
                signals = self.recording.series(start, stop)
            signals[self.acc_only, :, 3:] = 0
            in_gaps = None
            if not np.isfinite(signals).all():
                signals = bridge(signals, self.recording.rate_hz, ends=True)
                in_gaps = ~np.isfinite(signals[..., 0])
                signals = bridge(signals, self.recording.rate_hz, longest_s=MOVEMENT.longest_gap_s)
            self._loaded = start, stop, signals, in_gaps
        return self._loaded[0], self._loaded[2], self._loaded[3]

    def series(self, start: int, stop: int) -> Array:
        """These samples with their gaps interpolated, (sensors, 6, samples) at the recording's rate."""
        offset, signals, _ = self._load(start, stop)
        return signals.swapaxes(1, 2)[..., start - offset : stop - offset]

    @cached_property
    def walking(self) -> Array:
        """(windows,): which are part of a walk. Running and climbing stairs count too.

        A walk is about 6 s in which some sensor feels steps throughout, and they repeat regularly. Only the norm of
        the acceleration counts, so it does not matter if a sensor is turned meanwhile.
        """
        rate_hz = self.recording.rate_hz
        size = min(MOVEMENT.windows_in_context, len(self.starts))
        step = movement.smoothing_size(rate_hz)
        stepping = self.rms[..., 0] > MOVEMENT.walking_m_s2
        throughout = np.all(sliding_window_view(stepping, size, axis=1), axis=2)  # (sensors, first windows)
        length = ((self.starts[size - 1] + self.span) // step) - 1
        walking = np.zeros(len(self.starts), bool)
        for start, stop in runs(np.any(throughout, axis=0)).tolist():
            for firsts in np.array_split(np.arange(start, stop), -(-(stop - start) // _BLOCK)):
                acc = self.series(self.starts[firsts[0]], self.starts[firsts[-1] + size - 1] + self.span)[:, :3]
                norms = movement.smoothed(np.sqrt((acc * acc).sum(1)), rate_hz)
                offsets = np.minimum((self.starts[firsts] - self.starts[firsts[0]]) // step, norms.shape[1] - length)
                regularity = movement.regularity(norms[:, offsets[:, None] + np.arange(length)], rate_hz / step)
                regular = firsts[((regularity > MOVEMENT.regularity) & throughout[:, firsts]).any(0)]
                walking[regular[:, None] + np.arange(size)] = True
        return walking

    def signals(self, numbers: Array, sensors: Array) -> Array:
        """(sensors, windows, size, 6) at the model's rate."""
        series = np.empty((len(sensors), len(numbers), 6, self.span), np.float32)
        for k, start in enumerate(self.starts[numbers].tolist()):
            series[:, k] = self.series(start, start + self.span)[sensors]
        if self.ratio != 1:
            series = resample_rows(series.reshape(-1, self.span), self.size, self.ratio)
        return series.reshape(len(sensors), len(numbers), 6, self.size).swapaxes(2, 3)

    def overlap(self, numbers: Array, start_s: float, end_s: float) -> Array:
        """Which of these windows hold some of that time, or that moment."""
        starts_s = self.starts[numbers] / self.recording.rate_hz
        return (starts_s < end_s) & (starts_s + self.span / self.recording.rate_hz > start_s)

    def stretches_s(self, numbers: Array) -> list[tuple[float, float]]:
        """The times that some windows cover, joined where they overlap."""
        joined: list[list[int]] = []
        for start in sorted(self.starts[numbers].tolist()):
            if not joined or start > joined[-1][1]:
                joined.append([start, start])
            joined[-1][1] = start + self.span
        return [(round(a / self.recording.rate_hz, 2), round(b / self.recording.rate_hz, 2)) for a, b in joined]
