"""Is a gyroscope in step with its accelerometer, and of the right scale? `axes` asks the same of its axes.

Windows are (windows, samples, 6) at about 25 Hz, and `sensors` says whose each is.
"""

from functools import lru_cache

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.quality import axes

_LAGS_S = (0.1, 2.0)  # a shorter one does no harm
_SLOWEST_HZ = 0.8
# As logarithms: how far a lag's agreement must be above that without a lag, and above that of most lags.
_LAG_GAIN, _LAG_PEAK = 1.0, 1.5
_AGAINST_THE_REST = 1.7  # times that gain, where the other sensors have no lag
_SCALES = 2 ** (np.arange(-13, 17) / 5)
_NEAR_ONE = slice(11, 16)
_TOO_SMALL_GAIN, _TOO_LARGE_GAIN = 0.35, 0.7  # slower turning flatters any violent movement, so that needs more
_FITS_M_S2 = 0.85


@lru_cache(maxsize=8)
def _transforms(samples: int, rate_hz: float) -> tuple[Array, Array]:
    """Fourier's transform of a tapered window, and its inverse at the lags that count, as real matrices whose spectra
    view as complex. For so short a window a product is quicker than the FFT.
    """
    size, most = 2 ** int(1.4 * samples).bit_length(), min(round(_LAGS_S[1] * rate_hz), int(0.4 * samples))
    tapered = (np.eye(samples) - 1 / samples) * np.hanning(samples + 2)[1:-1] ** 0.25
    bins = np.arange(round(_SLOWEST_HZ * size / rate_hz), size // 2)
    back = np.exp(-2j * np.pi / size * np.arange(-most - 1, most + 2)[:, None] * bins) * 2 / size
    forth, back = (np.ascontiguousarray(x, np.complex64) for x in (np.fft.rfft(tapered, size)[:, bins], back))
    return forth.view(np.float32), np.ascontiguousarray(back.view(np.float32).T)


def lags_s(windows: Array, sensors: Array, rate_hz: float) -> dict[int, float]:
    """By how much each sensor's gyroscope is late, where it clearly is late or early.

    A jolt shakes both instruments at once. With every frequency made equally loud, that outweighs the strides, which
    would agree a whole stride apart as well.
    """
    forth, back = _transforms(windows.shape[1], rate_hz)
    near, most = int(_LAGS_S[0] * rate_hz), back.shape[1] // 2 - 1
    series = np.asarray(windows, np.float32).transpose(2, 0, 1).reshape(-1, windows.shape[1])
    spectra = (series @ forth).view(np.complex64).reshape(2, 3, len(windows), -1)
    power = (np.abs(spectra) ** 2).sum(1, keepdims=True)
    spectra *= 1 / np.sqrt(power + (1e-3 / power.shape[3] * power.sum(3, keepdims=True) + 1e-12))
    crossed = (spectra[0, :, None].conj() * spectra[1]).view(np.float32)
    agreement = (crossed.reshape(-1, len(back)) @ back).reshape(9, len(windows), -1)
    firsts = np.concatenate(([True], sensors[1:] != sensors[:-1])).nonzero()[0]
    agreement = agreement if len(firsts) == len(sensors) else np.add.reduceat(agreement, firsts, 1)
    agreement = np.einsum("kst,kst->st", agreement, agreement)
    agreement = np.log(agreement[:, :-2] + 2 * agreement[:, 1:-1] + agreement[:, 2:] + 1e-12)
    top = agreement.max(1)
    gains = top - agreement[:, most - near : most + near + 1].max(1)
    late = np.flatnonzero(gains > _LAG_GAIN * (_AGAINST_THE_REST if 2 * np.count_nonzero(gains) <= len(gains) else 1))
    return {
        int(sensors[firsts[k]]): float(agreement[k].argmax() - most) / rate_hz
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
