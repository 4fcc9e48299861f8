"""What shakes an arm's sensors faster than a skeleton passes on: tremor, and knocks against things."""

import numpy as np

from sensorloc.common import quaternion as quat
from sensorloc.common.rigid import hinged, moved
from sensorloc.common.signals import Array, lowpass
from sensorloc.research.simulation.body import INDEX

_KNOCK_SHARES = {"upper_arm": 0.2, "forearm": 0.55, "hand": 1.0}


def tremor_angles(samples: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """A forearm's rotation (samples, 3) in rad, mostly about z, its length: from a slight action tremor to a severe
    rest tremor, at 3.5 to 9 Hz. It waxes and wanes, and its frequency drifts.
    """
    slow = lowpass(rng.normal(size=(samples, 2)), rate_hz, 0.5)
    slow = np.tanh((slow - slow.mean(0)) / slow.std(0) / 2) * 2
    hz = rng.uniform(3.5, 6.5) if rng.random() < 0.75 else rng.uniform(6, 9)
    phase = 2 * np.pi * np.cumsum(hz * (1 + rng.uniform(0.005, 0.05) * slow[:, :1]), 0) / rate_hz
    wave = np.sin(phase + rng.normal(0, 0.7, 3)) + rng.uniform(0, 0.15) * np.sin(2 * phase + rng.uniform(0, 7, 3))
    peak_rad_s = np.exp(rng.uniform(np.log(0.4), np.log(8)))
    axis = quat.unit(rng.normal(0, [0.3, 0.3, 1]))
    return wave * axis * peak_rad_s / (2 * np.pi * hz) * np.exp(rng.uniform(0.03, 0.4) * slow[:, 1:])


def trembling(signals: Array, angles: Array, along: Array, rate_hz: float) -> Array:
    """One sensor's signals (samples, 6) when its limb, which runs `along` from the joint (m), turns by `angles`."""
    smooth = lowpass(signals, rate_hz, 3.0)
    shaken = moved(hinged(moved(smooth, -along, rate_hz), angles, rate_hz), along, rate_hz)
    return signals + shaken - smooth


def with_tremor(signals: Array, side: str, rate_hz: float, rng: np.random.Generator) -> None:
    """Put a tremor into one arm of a whole body's signals (17, samples, 6), which are in the segments' axes."""
    angles = tremor_angles(signals.shape[1], rate_hz, rng)
    at_wrist = angles[:, 2:] * rng.normal(0, 0.3, 3)
    turns = {
        "upper_arm": (angles * rng.uniform(0.05, 0.3), 0.1),
        "forearm": (angles, rng.uniform(0.08, 0.22)),
        "hand": (angles * rng.uniform(1, 1.5) + at_wrist, rng.uniform(0.12, 0.3)),
    }
    for part, (turn, length_m) in turns.items():
        i = INDEX[f"{side}_{part}"]
        signals[i] = trembling(signals[i], turn, np.append(rng.normal(0, 0.02, 2), -length_m), rate_hz)


def with_knocks(signals: Array, side: str, times_s: list[float], rate_hz: float, rng: np.random.Generator) -> None:
    """Put jolts into one arm of a whole body's signals, at some of those times and soon after."""
    hardness = np.exp(rng.normal(-0.3, 0.8))
    for time_s in [*times_s, *(t + rng.exponential(0.6) for t in times_s)]:
        start = round(time_s * rate_hz)
        if 0 <= start < signals.shape[1] and rng.random() < 0.6:
            since = np.arange(min(round(0.4 * rate_hz), signals.shape[1] - start)) / rate_hz
            blow = hardness * rng.normal(0, [1.5, 1.5, 1.5, 0.25, 0.25, 0.35])
            for part, share in _KNOCK_SHARES.items():
                ring_hz = rng.uniform(6, 16)
                pulse = np.exp(-since * ring_hz * 1.8) * np.sin(2 * np.pi * ring_hz * since)
                own = share * blow * rng.normal(1, 0.4, 6)
                signals[INDEX[f"{side}_{part}"], start : start + len(since)] += 2 * pulse[:, None] * own
