"""From a recording to the windows that the network sees: where something moves, in contexts of about 6 s."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sensorloc.common import movement
from sensorloc.common.progress import track
from sensorloc.common.signals import Array, bridge, resampling_matrix
from sensorloc.recording import Recording

WINDOWS_IN_CONTEXT = 3
MAX_CONTEXTS = 32  # spread over a long recording; more would add time but no certainty
_OVERLAP = 1 / 3
_BLOCK = 64  # windows surveyed at once


@dataclass(frozen=True)
class Context:
    windows: tuple[int, ...]
    sensors: tuple[int, ...]  # those that have every sample in the windows, and are not still


class Windows:
    """Overlapping windows of `size` samples at `rate_hz` that cover a recording, and how much each sensor moves in
    them.
    """

    def __init__(self, recording: Recording, rate_hz: float, size: int) -> None:
        self.recording, self.size, self.ratio = recording, size, recording.rate_hz / rate_hz
        self.span = round((size - 1) * self.ratio) + 1  # in the recording's samples
        room = recording.samples - self.span
        count = 0 if room < 0 else int(np.ceil(room / (self.span * (1 - _OVERLAP)) - 0.1)) + 1
        self.starts = np.linspace(0, max(0, room), count).round().astype(int)
        self._loaded: tuple[int, int, Array] | None = None
        spreads = [np.empty((len(recording.ids), 0, 2))]
        for first in track(range(0, count, _BLOCK), "looking for movement, blocks"):
            starts = self.starts[first : first + _BLOCK]
            offset, signals = self._load(starts[0], starts[-1] + self.span)
            rows = (starts - offset)[:, None] + np.arange(self.span)
            spreads.append(movement.spread(signals.take(rows, axis=1), recording.rate_hz))
        self.spreads = np.concatenate(spreads, 1)  # (sensors, windows, 2), NaN where samples are missing
        self.dead = np.any((self.spreads[..., 0] > 0.5) & (self.spreads[..., 1] == 0), axis=1)  # a gyroscope of zeros
        self.spreads[self.dead] = np.nan
        self.complete = np.all(np.isfinite(self.spreads), axis=-1)

    def _load(self, start: int, stop: int) -> tuple[int, Array]:
        """Signals with short gaps bridged that include these samples, and the number of their first sample."""
        if not self._loaded or start < self._loaded[0] or stop > self._loaded[1]:
            with np.errstate(over="ignore"):
                signals = self.recording.signals(start, stop)
            self._loaded = start, stop, bridge(signals, self.recording.rate_hz, ends=True)
        return self._loaded[0], self._loaded[2]

    def moving(self) -> Array:
        """The numbers of the windows with movement, less those that are faint beside the rest."""
        level = np.where(self.complete, self.spreads[..., 1], 0).max(0)
        found = level[level > movement.MOVING_RAD_S]
        usual = np.sort(found)[int(0.8 * len(found))] if len(found) else 0
        return np.flatnonzero(level > max(movement.MOVING_RAD_S, 0.2 * usual))

    def contexts(self) -> list[Context]:
        alike = defaultdict(list)
        for window in self.moving():
            alike[self.complete[:, window].tobytes()].append(int(window))
        still = movement.is_still(self.spreads)
        found = []
        for windows in alike.values():
            size = min(WINDOWS_IN_CONTEXT, len(windows))
            count = -(-len(windows) // size)
            for first in np.linspace(0, len(windows) - size, min(count, MAX_CONTEXTS)).round().astype(int):
                own = windows[first : first + size]
                usable = self.complete[:, own[0]] & ~still[:, own].all(1)
                found.append(Context(tuple(own), tuple(np.flatnonzero(usable).tolist())))
        # The fullest come first, and then whichever are needed so that no sensor is left out.
        found.sort(key=lambda context: (-len(context.sensors), -len(context.windows)))
        chosen = found[:MAX_CONTEXTS]
        for context in found[MAX_CONTEXTS:]:
            if set(context.sensors).difference(*(other.sensors for other in chosen)):
                chosen.append(context)
        return chosen

    def signals(self, context: Context) -> Array:
        """(sensors, windows, size, 6) at the model's rate."""
        pieces = []
        for start in self.starts[list(context.windows)]:
            offset, signals = self._load(start, start + self.span)
            pieces.append(signals[list(context.sensors), start - offset : start - offset + self.span])
        stacked = np.stack(pieces, 1)
        return stacked if self.ratio == 1 else resampling_matrix(self.span, self.size, self.ratio) @ stacked

    def stretches_s(self, contexts: list[Context]) -> list[tuple[float, float]]:
        """The times that the contexts cover, joined where they overlap."""
        joined: list[list[int]] = []
        for start in sorted({int(self.starts[window]) for context in contexts for window in context.windows}):
            if not joined or start > joined[-1][1]:
                joined.append([start, start])
            joined[-1][1] = start + self.span
        return [(round(a / self.recording.rate_hz, 2), round(b / self.recording.rate_hz, 2)) for a, b in joined]
