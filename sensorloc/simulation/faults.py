"""What real devices and non-bodies produce."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array


def with_noise(signals: Array, rng: np.random.Generator) -> Array:
    """White noise and a small bias, as in a consumer IMU. Signals are (sensors, samples, 6)."""
    size = np.repeat([0.02, 0.003], 3)
    return signals + size * (rng.normal(size=signals.shape) + rng.normal(size=(len(signals), 1, 6)))


def clipped(signals: Array, acc_g: float, gyr_deg_s: float) -> Array:
    limit = np.repeat([acc_g * GRAVITY, np.radians(gyr_deg_s)], 3).astype(signals.dtype)
    return np.clip(signals, -limit, limit)


def with_gyroscope_bias(signals: Array, deg_s: float, rng: np.random.Generator) -> Array:
    """A bias of this size on every axis, with a random sign."""
    return signals + np.radians(deg_s) * rng.choice([-1, 1], (len(signals), 1, 6)) * [0, 0, 0, 1, 1, 1]


def with_lost_packets(signals: Array, fraction: float, rng: np.random.Generator) -> Array:
    return np.where(rng.random((*signals.shape[:2], 1)) < fraction, np.nan, signals)


def not_a_body(rng: np.random.Generator, sensors: int, samples: int, rate_hz: float, vibration: bool) -> Array:
    """Sensors (sensors, samples, 6) on one vibrating machine, or noise of any colour."""
    if vibration:
        phase = 2 * np.pi * np.exp(rng.uniform(np.log(0.8), np.log(24))) * np.arange(samples)[:, None] / rate_hz
        wave = rng.uniform(0, 0.3) * rng.normal(size=(sensors, samples, 6))
        for harmonic in range(1, rng.integers(2, 5)):
            shift = rng.uniform(0, 2 * np.pi, (sensors, 1, 6)) * (rng.random() < 0.7)
            wave += rng.normal(size=(sensors, 1, 6)) * np.sin(harmonic * phase + shift) / harmonic
    else:
        hz = np.fft.rfftfreq(samples, 1 / rate_hz)[:, None]
        gain = 1 / (1 + (hz / np.exp(rng.uniform(0, 4.5))) ** rng.choice([1, 2, 4]))
        wave = np.fft.irfft(np.fft.rfft(rng.normal(size=(sensors, samples, 6)), axis=1) * gain, samples, axis=1)
        wave /= wave.std()
    signals = wave * np.repeat(np.exp(rng.uniform(np.log([0.1, 0.04]), np.log([8, 3]))), 3)
    signals[..., :3] += GRAVITY * quat.unit(rng.normal(size=(sensors, 1, 3)))
    return signals
