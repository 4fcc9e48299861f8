"""What shakes an arm's sensors faster than a skeleton passes on: quivering, tremor, and knocks against things."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import hinged, moved
from sensorloc.kinematics.signals import Array, filtered, lowpass
from sensorloc.simulation.body import INDEX, SIDES, smoothed_noise

_KNOCK_WEIGHTS = {"upper_arm": 0.2, "forearm": 0.55, "hand": 1.0}
# How readily each part rocks across its length, against twisting about it. As in the real training sets above 7 Hz.
_ROCKING = {"upper_arm": 0.55, "forearm": 0.2, "hand": 0.48}
_BACK_OF_WRIST_M = 0.028


def _readiness(rng: np.random.Generator) -> Array:
    """(3 parts, 1, 3 axes)."""
    rocking = np.array(list(_ROCKING.values()))[:, None, None] * np.exp(rng.normal(0, 0.25, (3, 1, 2)))
    return np.concatenate([rocking, np.ones((3, 1, 1))], -1)


def quivering(arm: Array, points: Array, pull: Array, wobble: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """An upper arm's, forearm's and hand's signals (3, samples, 6) with the quick twisting of a living arm.

    A sensor that sits at `points` (3, 1, 3), off the limb's axis, is thrown from side to side by it, which shows where
    round the limb it is. `pull` is how far its own weight turns it, and `wobble` any other turn, both in rad.
    """
    uniform, outwards = rng.uniform, points * [1, 1, 0]
    effort = 0.2 + np.abs(lowpass(np.linalg.norm(arm[1, :, 3:], axis=-1, keepdims=True), rate_hz, 1.5))
    bursts = np.exp(uniform(1, 4) * smoothed_noise(rng.normal(size=effort.shape), rate_hz, 1.5))
    noise = rng.normal(size=(3, len(effort), 3))
    noise[2, :, 2] = 0.8 * noise[1, :, 2] + 0.6 * noise[2, :, 2]  # the hand twists with the forearm
    top_hz = uniform(7, 14)
    rate = noise * effort * bursts * np.exp(rng.normal(-1.4, 0.6)) * np.array([0.45, 1, 1.15])[:, None, None]
    twitch = filtered(rate, rate_hz, lambda hz: hz**2 / (hz**3 + 3.0**3) / (2 * np.pi) / (1 + (hz / top_hz) ** 3))
    sagging = -quat.cross(quat.unit(outwards), 0.04 * np.tanh(pull / 0.04))
    angles = (twitch + sagging + 0.4 * wobble) * _readiness(rng)
    angular_velocity = quat.angular_velocity(quat.from_rotvec(angles), rate_hz)
    lever_arm = outwards * uniform(0.6, 1.2, (3, 1, 1)) + rng.normal([0, 0, -0.04], [0.005, 0.005, 0.03], (3, 1, 3))
    shaken = hinged(arm, angles, rate_hz)
    shaken[..., :3] += quat.cross(np.gradient(angular_velocity, axis=1) * rate_hz, lever_arm)
    return shaken


def tremor_angles(samples: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """A forearm's rotation (samples, 3) in rad, mostly about z, its length: from a slight action tremor to a severe
    rest tremor, at 3.5 to 9 Hz. It waxes and wanes, and its frequency drifts.
    """
    slow = smoothed_noise(rng.normal(size=(samples, 2)), rate_hz, 0.5)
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
        lever_arm = rng.normal([0, dict(SIDES)[side] * _BACK_OF_WRIST_M, -length_m], 0.012)
        signals[i] = trembling(signals[i], turn, lever_arm, rate_hz)


def with_knocks(signals: Array, side: str, times_s: list[float], rate_hz: float, rng: np.random.Generator) -> None:
    """Put jolts into one arm of a whole body's signals, at some of those times and soon after."""
    hardness = np.exp(rng.normal(-0.3, 0.8))
    for time_s in [*times_s, *(t + rng.exponential(0.6) for t in times_s)]:
        start = round(time_s * rate_hz)
        if 0 <= start < signals.shape[1] and rng.random() < 0.6:
            since = np.arange(min(round(0.4 * rate_hz), signals.shape[1] - start)) / rate_hz
            blow = hardness * rng.normal(0, [1.0, 1.0, 1.0, 0.35, 0.35, 0.35])
            for part, weight in _KNOCK_WEIGHTS.items():
                ring_hz = rng.uniform(6, 16)
                pulse = np.exp(-since * ring_hz * 1.8) * np.sin(2 * np.pi * ring_hz * since)
                of_part = weight * blow * rng.normal(1, 0.4, 6) * [1, 1, 1, _ROCKING[part], _ROCKING[part], 1]
                thrown = quat.cross(of_part[3:], np.array([0, dict(SIDES)[side] * _BACK_OF_WRIST_M, 0]))
                knock = pulse[:, None] * of_part
                knock[:, :3] += np.gradient(np.pad(pulse, 1))[1:-1, None] * rate_hz * thrown
                signals[INDEX[f"{side}_{part}"], start : start + len(since)] += 2 * knock
