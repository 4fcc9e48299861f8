"""Is a gyroscope in step with its accelerometer, and of the right scale? `axes` asks the same of its axes.

Windows are (windows, samples, 6) at about 25 Hz, and `sensors` says whose each is.
"""

import numpy as np

from sensorloc.common import axes
from sensorloc.common.signals import Array

_LAGS_S = (0.1, 2.0)  # a shorter one does no harm
_SLOWEST_HZ = 0.8
# As logarithms: how far a lag's agreement must be above that without a lag, and above that of most lags.
_LAG_GAIN, _LAG_PEAK = 1.0, 1.5
_AGAINST_THE_REST = 1.7  # times that gain, where the other sensors have no lag
_SCALES = 2 ** (np.arange(-13, 17) / 5)
_NEAR_ONE = slice(11, 16)
_TOO_SMALL_GAIN, _TOO_LARGE_GAIN = 0.35, 0.7  # slower turning flatters any violent movement, so that needs more
_FITS_M_S2 = 0.85


def lags_s(windows: Array, sensors: Array, rate_hz: float) -> dict[int, float]:
    """By how much each sensor's gyroscope is late, where it clearly is late or early.

    A jolt shakes both instruments at once. With every frequency made equally loud, that outweighs the strides, which
    would agree a whole stride apart as well.
    """
    samples, size = windows.shape[1], 2 ** int(1.4 * windows.shape[1]).bit_length()
    series = windows.transpose(0, 2, 1)
    series = (series - series.mean(2, keepdims=True)) * np.hanning(samples + 2)[1:-1].astype(np.float32) ** 0.25
    spectra = np.fft.rfft(series, size).reshape(len(windows), 2, 3, -1)
    power = (spectra.real**2 + spectra.imag**2).sum(2, keepdims=True)
    spectra /= np.sqrt(power + 1e-3 * power.mean(3, keepdims=True) + 1e-12)
    spectra[..., : round(_SLOWEST_HZ * size / rate_hz)] = 0
    numbers, firsts = np.unique(sensors, return_index=True)
    crossed = spectra[:, 0, :, None].conj() * spectra[:, 1, None]
    crossed = crossed if len(numbers) == len(sensors) else np.add.reduceat(crossed, firsts)
    near, most = int(_LAGS_S[0] * rate_hz), min(round(_LAGS_S[1] * rate_hz), int(0.4 * samples))
    agreement = (np.fft.irfft(crossed, size)[..., np.arange(-most - 1, most + 2)] ** 2).sum((1, 2))
    agreement = np.log(agreement[:, :-2] + 2 * agreement[:, 1:-1] + agreement[:, 2:] + 1e-12)
    top = agreement.max(1)
    gains = top - agreement[:, most - near : most + near + 1].max(1)
    late = np.flatnonzero(gains > _LAG_GAIN * (_AGAINST_THE_REST if 2 * np.count_nonzero(gains) <= len(gains) else 1))
    return {
        int(numbers[k]): float(agreement[k].argmax() - most) / rate_hz
        for k in late
        if top[k] - np.median(agreement[k]) > _LAG_PEAK
    }


def scales(windows: Array, sensors: Array, rate_hz: float) -> dict[int, float]:
    """The share of the truth that each sensor's gyroscope reads, where another scale keeps gravity in one place."""
    logs = np.log(axes.misfit(windows, _SCALES[:, None, None].astype(np.float32) * axes.MAPPINGS[0], rate_hz))
    found = {}
    for sensor in np.unique(sensors).tolist():
        own = logs[:, sensors == sensor].mean(1)
        best = int(own.argmin())
        needed = _TOO_SMALL_GAIN if _SCALES[best] > 1 else _TOO_LARGE_GAIN
        is_dip = min(own[0], own[-1]) > own[best] + 0.1
        needed *= 2 if np.sum(sensors == sensor) == 1 else 1  # a hand that pushes a device about can fool one window
        if is_dip and own[_NEAR_ONE].min() - own[best] > needed and own[best] < np.log(_FITS_M_S2):
            found[sensor] = float(1 / _SCALES[best])
    return found
