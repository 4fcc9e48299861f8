"""Faults that show in a sample of any recording: one signal twice, and a gyroscope whose axes are crossed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorloc.common import axes
from sensorloc.common.movement import has_gyroscope
from sensorloc.common.signals import Array, bridge, evenly, squared_lengths
from sensorloc.recording import CrossedAxes, Recording

_RATE_HZ = 25.0
_WINDOW_S = 5.2
_LOOKED_AT, _TESTED = 48, 4  # windows, and the liveliest of them
_SAME_M_S2 = 1e-3
_TURNING_RAD_S = 0.3


@dataclass(frozen=True)
class Sample:
    windows: Array  # (sensors, windows, samples, 6), spread over the recording; NaN where samples are missing
    sizes: Array  # (sensors, windows, samples): of the acceleration
    rate_hz: float
    has_gyroscope: Array  # (sensors,): False where there is acceleration, but only NaN or zeros beside it

    @classmethod
    def of(cls, recording: Recording) -> "Sample":
        step = max(1, min(recording.samples, round(recording.rate_hz / _RATE_HZ)))
        size = min(round(_WINDOW_S * recording.rate_hz), recording.samples) // step * step
        count = min(_LOOKED_AT, round(recording.samples / max(1, size)))
        pieces = []
        with np.errstate(over="ignore", invalid="ignore"):
            for start in evenly(recording.samples - size, max(1, count)).astype(int):
                signals = recording.series(start, start + size)
                if not np.isfinite(signals).all():
                    signals = np.concatenate([bridge(p, recording.rate_hz, True) for p in np.split(signals, 2, -1)], -1)
                series = np.ascontiguousarray(signals.swapaxes(1, 2))
                pieces.append(series.reshape(-1, step) @ np.full(step, 1 / step, np.float32))
            windows = np.array(pieces).reshape(len(pieces), len(recording.ids), 6, -1).transpose(1, 0, 3, 2)
            sizes = np.sqrt(squared_lengths(windows[..., :3]))
            turns = has_gyroscope(windows, (1, 2, 3))
        return cls(windows, sizes, recording.rate_hz / step, turns | np.isnan(sizes).all((1, 2)))

    def copies(self) -> dict[int, int]:
        """Sensors whose acceleration repeats an earlier one's, in any mounting, with that one."""
        sizes = self.sizes[..., ::4].reshape(len(self.sizes), -1)
        sizes = np.where(np.isfinite(sizes), sizes, 0)
        same = (np.abs(sizes[:, None] - sizes) < _SAME_M_S2).all(-1)
        if np.count_nonzero(same) == len(same):  # each is like itself alone
            return {}
        same &= np.ptp(np.where(sizes > 0, sizes, sizes.max(1, keepdims=True)), axis=1) > 100 * _SAME_M_S2
        return {i: int(j) for i, j in enumerate(same.argmax(1)) if same[i, j] and j < i}

    def crossed_axes(self, only_if_glaring: bool = False) -> list[CrossedAxes]:
        """The sensors whose gyroscope follows gravity better in other axes. See `common.axes`.

        With `only_if_glaring` the other mappings are tried only if the axes as they are fit badly.
        """
        if self.windows.shape[2] < axes.LEAST_S * max(self.rate_hz, axes.LEAST_HZ):
            return []
        testable = np.isfinite(self.windows).all((2, 3)) & axes.is_testable(self.windows)
        centred = self.windows[..., 3:] - self.windows[..., 3:].sum(2, keepdims=True) / self.windows.shape[2]
        turning = np.where(testable, np.sqrt(squared_lengths(centred).sum(2) / centred.shape[2]), 0)
        liveliest = (-turning).argsort(1)[:, : 1 if only_if_glaring else _TESTED]
        sensors, ranks = (turning[np.arange(len(turning))[:, None], liveliest] > _TURNING_RAD_S).nonzero()
        windows = self.windows[sensors, liveliest[sensors, ranks]]
        if not len(windows):
            return []
        if only_if_glaring:
            return self.crossed_axes() if axes.is_glaring(windows, self.rate_hz) else []
        found = axes.best_mappings(windows, sensors, self.rate_hz)
        # A mapping that holds for every sensor that turns is taken to hold for the rest, which are of the same make.
        everyone = tuple(np.flatnonzero(self.has_gyroscope).tolist())
        return [CrossedAxes(everyone if set(own) == set(sensors) else tuple(own), name) for name, own in found.items()]


def warnings(ids: Sequence[str], copies: dict[int, int], crossed: list[CrossedAxes]) -> list[str]:
    found = [f"{ids[copy]}: its signal is a copy of {ids[first]}'s." for copy, first in copies.items()]
    for sensors, mapping in crossed:
        names = [ids[i] for i in sensors]
        flags = [mapping] if len(names) == len(ids) else [f"{name}:{mapping}" for name in names]
        found.append(
            f"{', '.join(names)}: the gyroscope's axes disagree with how gravity turns. They fit as {mapping}, so no "
            f"answer is ok. If the accelerometer's axes are right-handed, mend it with "
            f"{' '.join(f'--gyr-axes={flag}' for flag in flags)}."
        )
    return found
