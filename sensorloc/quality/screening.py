"""Faults that show in a sample of a recording: one signal twice, or a gyroscope that contradicts its accelerometer."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.signals import Array, bridge, evenly, squared_lengths
from sensorloc.parameters import FAULTS, GYROSCOPE
from sensorloc.quality import axes, faults, gyroscope
from sensorloc.recording import Inconsistency, Recording
from sensorloc.utils.shell import quoted

_BLOCK = 2**16
_LEAST_HZ = 5.0


@dataclass(frozen=True)
class Sample:
    """A few windows of every sensor, on which the checks run in a time that does not grow with the recording."""

    windows: Array  # (sensors, windows, samples, 6), spread over the recording; NaN where samples are missing
    sizes: Array  # (sensors, windows, samples): of the acceleration
    rate_hz: float
    has_gyroscope: Array  # (sensors,): False where there is acceleration, but only NaN or zeros beside it

    @classmethod
    def of(cls, recording: Recording) -> "Sample":
        step = max(1, min(recording.samples, round(recording.rate_hz / GYROSCOPE.sample_hz)))
        size = min(round(GYROSCOPE.window_s * recording.rate_hz), recording.samples) // step * step
        count = min(GYROSCOPE.windows_sampled, round(recording.samples / max(1, size)))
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
        same = (np.abs(sizes[:, None] - sizes) < FAULTS.copy_m_s2).all(-1)
        if np.count_nonzero(same) == len(same):  # each is like itself alone
            return {}
        same &= np.ptp(np.where(sizes > 0, sizes, sizes.max(1, keepdims=True)), axis=1) > 100 * FAULTS.copy_m_s2
        return {i: int(j) for i, j in enumerate(same.argmax(1)) if same[i, j] and j < i}

    def inconsistencies(self, only_if_glaring: bool = False) -> list[Inconsistency]:
        """The gyroscopes that fit their accelerometers better at another time, in other axes or at another scale.

        With `only_if_glaring`, all that is tried only if one window of each sensor shows that something is wrong.
        """
        if self.windows.shape[2] < GYROSCOPE.least_s * max(self.rate_hz, _LEAST_HZ):
            return []
        testable = np.isfinite(self.windows).all((2, 3)) & axes.is_testable(self.windows)
        centred = self.windows[..., 3:] - self.windows[..., 3:].sum(2, keepdims=True) / self.windows.shape[2]
        gyr_rms = np.where(testable, np.sqrt(squared_lengths(centred).sum(2) / centred.shape[2]), 0)
        liveliest = (-gyr_rms).argsort(1)[:, : 1 if only_if_glaring else GYROSCOPE.windows_tested]
        sensors, ranks = (gyr_rms[np.arange(len(gyr_rms))[:, None], liveliest] > GYROSCOPE.least_rad_s).nonzero()
        windows = self.windows[sensors, liveliest[sensors, ranks]]
        if not len(windows):
            return []
        lags = gyroscope.lags_s(windows, sensors, self.rate_hz)
        if only_if_glaring:
            return self.inconsistencies() if lags or axes.is_glaring(windows, self.rate_hz) else []
        inconsistencies = [Inconsistency((sensor,), "lag", lag_s) for sensor, lag_s in lags.items()]
        windows, sensors = (values[~np.isin(sensors, list(lags))] for values in (windows, sensors))
        if not len(windows):
            return inconsistencies
        mapped = axes.best_mappings(windows, sensors, self.rate_hz)
        scales = gyroscope.scales(windows, sensors, self.rate_hz)
        # A mapping that holds for every sensor that turns is taken to hold for the rest, which are of the same make.
        everyone = tuple(np.flatnonzero(self.has_gyroscope).tolist())
        inconsistencies += [
            Inconsistency(everyone if set(mapped_sensors) == set(sensors) else tuple(mapped_sensors), "axes", name)
            for name, mapped_sensors in mapped.items()
        ]
        explained = {sensor for inconsistency in inconsistencies for sensor in inconsistency.sensors}
        return inconsistencies + [
            Inconsistency((sensor,), "scale", scale) for sensor, scale in scales.items() if sensor not in explained
        ]


def without_faults(
    recording: Recording, start_s: float = 0.0
) -> tuple[Recording, dict[int, list[faults.Fault]], list[int]]:
    """The recording with its faults as missing samples, each sensor's faults, and the sensors of which nothing is left.

    The user's own arrays stay as they are. `start_s` is added to the times in the warnings.
    """
    if recording.misfits is not None:  # `read` has done it
        return recording, {}, []
    in_blocks: dict[int, list[faults.Fault]] = defaultdict(list)
    cleaned = copy.copy(recording)
    with np.errstate(all="ignore"):
        for first in range(0, recording.samples, _BLOCK):
            signals = recording.series(first, first + _BLOCK)
            if recording.samples <= _BLOCK:  # the later steps read this order quicker
                cleaned.acc, cleaned.gyr = signals[..., :3], signals[..., 3:]
            if signals.shape[1] > recording.rate_hz:
                for i in faults.suspects(signals.swapaxes(1, 2), recording.rate_hz).tolist():
                    in_blocks[i] += faults.find_faults(signals[i], recording.rate_hz, first)
    by_sensor = {i: faults.summed_up(listed, recording.samples) for i, listed in in_blocks.items() if listed}
    if not by_sensor:
        return cleaned, {}, []
    signals, texts = recording.signals(), []
    for i, listed in by_sensor.items():
        faults.without(signals[i], listed)
        in_words = faults.in_words(listed, recording.rate_hz, recording.samples, start_s)
        texts += [f"{recording.ids[i]}: {text}" for text in in_words]
    cleaned.acc, cleaned.gyr, cleaned.warnings = signals[..., :3], signals[..., 3:], [*recording.warnings, *texts]
    faulty = [i for i in by_sensor if np.isnan(signals[i, :, 0]).all()]
    if len(faulty) == len(recording.ids):
        raise InputError(" ".join(texts))
    return cleaned, by_sensor, faulty


def warnings(ids: Sequence[str], copies: dict[int, int], inconsistencies: list[Inconsistency]) -> list[str]:
    """A sentence for each copied signal and each inconsistent gyroscope."""
    texts = [f"{ids[copy]}: its signal is a copy of {ids[first]}'s." for copy, first in copies.items()]
    for sensors, kind, value in inconsistencies:
        names = [ids[i] for i in sensors]
        if kind == "lag":
            text = (
                f"the gyroscope is {abs(value):.1f} s {'behind' if value > 0 else 'ahead of'} the accelerometer, so "
                "its answer is not ok. Shift its times, or export both in one table."
            )
        elif kind == "scale":
            text = (
                f"the gyroscope reads about {value:.2g} of what the rotation of gravity implies, so its answer is not "
                "ok. Check its range and its scale, and give the rad/s of one of its units with --gyr-unit."
            )
        else:
            flags = [value] if len(names) == len(ids) else [f"{name}:{value}" for name in names]
            fix = " ".join(quoted(f"--gyr-axes={flag}") for flag in flags)
            text = (
                f"the gyroscope's axes disagree with how gravity turns. They fit as {value}, so no answer is ok. "
                f"If the accelerometer's axes are right-handed, fix it with {fix}."
            )
        texts.append(f"{', '.join(names)}: {text}")
    return texts
