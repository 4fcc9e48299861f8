"""Play a clip at another pace, and loop a short cyclic one to any length."""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, sample_at
from sensorloc.simulation.body import INDEX, RATE_HZ, Motion, ramp

_FADE = 25  # samples over which a loop's end blends into its start
_LEGS = slice(INDEX["left_upper_leg"], None)


@dataclass(frozen=True)
class Loop:
    """The samples of a clip that repeat seamlessly."""

    start: int
    length: int
    stride: float  # samples


def find_loops(motion: Motion) -> list[Loop]:
    """Stretches of whole strides that end as they began, heading included."""
    rotations = motion.parent_from_segment
    weights = np.r_[2.0, np.full(_LEGS.start - 1, 0.4), np.ones(6)][:, None, None]
    pose = np.moveaxis(rotations * weights, 1, 0).reshape(motion.samples, -1)
    speed = np.gradient(motion.offsets[0], axis=0) * RATE_HZ
    pose = np.concatenate([pose, 10 * np.gradient(pose, axis=0), 0.3 * speed], -1)
    lags = np.arange(55, min(450, motion.samples - _FADE - 10))
    if len(lags) < 3 or rotations[_LEGS].std(1).max() < 0.05:
        return []
    distances = [np.linalg.norm(pose[_FADE + lag : -5] - pose[_FADE : -5 - lag], axis=-1) for lag in lags]
    best = np.array([distance.min() for distance in distances])
    dips = [k for k in range(len(lags)) if best[k] == best[max(0, k - 25) : k + 25].min() and best[k] < 0.25]
    dips = [k for k in dips if 0 < k < len(lags) - 1]
    return [Loop(_FADE + int(distances[k].argmin()), int(lags[k]), float(lags[dips[0]])) for k in dips]


def play(motion: Motion, positions: Array, loop: Loop | None = None) -> Motion:
    """The poses at fractional sample `positions`; with a loop, they count from its start and may run on for ever."""
    if loop is None:
        return Motion(quat.unit(sample_at(motion.parent_from_segment, positions)), sample_at(motion.offsets, positions))
    laps, within = np.divmod(positions, loop.length)
    weight = ramp(within, loop.length - _FADE, _FADE)[:, None]
    advance = np.zeros((17, 1, 3))
    advance[0, 0, :2] = (motion.offsets[0, loop.start + loop.length] - motion.offsets[0, loop.start])[:2]
    now = play(motion, loop.start + within)
    next_lap = play(motion, loop.start + within - loop.length)
    rotations = now.parent_from_segment * (1 - weight) + next_lap.parent_from_segment * weight
    offsets = now.offsets * (1 - weight) + (next_lap.offsets + advance) * weight + laps[:, None] * advance
    return Motion(quat.unit(rotations), offsets)
