"""Is a gyroscope in step with its accelerometer, and of the right scale? `axes` asks the same of its axes.

Windows are (windows, samples, 6) at about 25 Hz, and `sensors` says whose each is.
"""

from functools import lru_cache

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.parameters import GYROSCOPE
from sensorloc.quality import axes

_SCALES = 2 ** (np.arange(-13, 17) / 5)
_NEAR_ONE = slice(11, 16)


@lru_cache(maxsize=8)
def _transforms(samples: int, rate_hz: float) -> tuple[Array, Array]:
    """Fourier's transform of a tapered window, and its inverse at the lags that count, as real matrices whose spectra
    view as complex. For so short a window a product is quicker than the FFT.
    """
    size = 2 ** int(1.4 * samples).bit_length()
    most = min(round(GYROSCOPE.lags_s[1] * rate_hz), int(0.4 * samples))
    tapered = (np.eye(samples) - 1 / samples) * np.hanning(samples + 2)[1:-1] ** 0.25
    bins = np.arange(round(GYROSCOPE.lag_slowest_hz * size / rate_hz), size // 2)
    back = np.exp(-2j * np.pi / size * np.arange(-most - 1, most + 2)[:, None] * bins) * 2 / size
    forth, back = (np.ascontiguousarray(x, np.complex64) for x in (np.fft.rfft(tapered, size)[:, bins], back))
    return forth.view(np.float32), np.ascontiguousarray(back.view(np.float32).T)


def lags_s(windows: Array, sensors: Array, rate_hz: float) -> dict[int, float]:
    """By how much each sensor's gyroscope is late, where it clearly is late or early.

    A jolt shakes both instruments at once. With every frequency made equally loud, that outweighs the strides, which
    would agree a whole stride apart as well.
    """
    forth, back = _transforms(windows.shape[1], rate_hz)
    near, most = int(GYROSCOPE.lags_s[0] * rate_hz), back.shape[1] // 2 - 1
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
    late = np.flatnonzero(
        gains > GYROSCOPE.lag_gain * (GYROSCOPE.lag_gain_alone if 2 * np.count_nonzero(gains) <= len(gains) else 1)
    )
    return {
        int(sensors[firsts[k]]): float(agreement[k].argmax() - most) / rate_hz
        for k in late
        if top[k] - np.median(agreement[k]) > GYROSCOPE.lag_peak
    }


def scales(windows: Array, sensors: Array, rate_hz: float) -> dict[int, float]:
    """Each gyroscope's scale factor against the truth, where another scale keeps gravity in one place."""
    logs = np.log(axes.residual(windows, _SCALES[:, None, None].astype(np.float32) * axes.MAPPINGS[0], rate_hz))
    scales = {}
    for sensor in np.unique(sensors).tolist():
        residuals = logs[:, sensors == sensor].mean(1)
        best = int(residuals.argmin())
        needed = GYROSCOPE.scale_gains[0 if _SCALES[best] > 1 else 1]
        is_dip = min(residuals[0], residuals[-1]) > residuals[best] + 0.1
        needed *= 2 if np.sum(sensors == sensor) == 1 else 1  # a hand that pushes a device about can fool one window
        if (
            is_dip
            and residuals[_NEAR_ONE].min() - residuals[best] > needed
            and residuals[best] < np.log(GYROSCOPE.scale_fit_m_s2)
        ):
            scales[sensor] = float(1 / _SCALES[best])
    return scales
