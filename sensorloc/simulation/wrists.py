"""Wrists that bend and collars that move, for motion capture whose skeleton has neither."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import highpass, lagged, lowpass
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, wander

_STIFF_RAD = 0.01


def has_stiff_wrists(motion: Motion) -> bool:
    hands = motion.parent_from_segment[[INDEX["left_hand"], INDEX["right_hand"]]]
    return bool(quat.rotate(hands, np.array([0, 0, 1.0])).std(1).max() < _STIFF_RAD)


def supple(motion: Motion, rng: np.random.Generator) -> Motion:
    """A wrist bends the more, the busier its arm is. A collar rises as the arm does, and follows it forward."""
    uniform, rotations = rng.uniform, motion.parent_from_segment.copy()
    in_world = motion.in_world()[0]
    liveliness = uniform(0.06, 0.3)
    follows = uniform(-0.35, 0.25)
    girdle_weights = uniform([0.03, 0.02], [0.2, 0.15])
    for side, sign in SIDES:
        shoulder, upper_arm, forearm, hand = range(INDEX[f"{side}_shoulder"], INDEX[f"{side}_hand"] + 1)
        angular_velocity = quat.angular_velocity(quat.continuous(in_world[forearm]), RATE_HZ)
        busy = np.tanh(0.05 + 0.7 * lowpass(np.linalg.norm(angular_velocity, axis=-1, keepdims=True), RATE_HZ, 0.8))
        swung = np.tanh(highpass(np.cumsum(angular_velocity, 0) / RATE_HZ, RATE_HZ, 0.2))
        bend = busy * liveliness * wander(rng, swung.shape, uniform(0.5, 1.6)) * [1, 0.5, 0.2]
        bend += lagged(swung * [follows, 0.5 * follows, uniform(0.05, 0.3)], RATE_HZ, uniform(0, 0.08))
        bend += swung @ rng.normal(0, 0.08, (3, 3))
        rotations[hand] = quat.multiply(rotations[hand], quat.from_rotvec(bend))

        ahead, _, up = quat.rotate(rotations[upper_arm], np.array([0, 0, -1.0])).T
        girdle = np.stack([sign * girdle_weights[0] * (1 + up), 0 * up, -sign * girdle_weights[1] * ahead], -1)
        girdle += busy * uniform(0.005, 0.035) * wander(rng, girdle.shape, uniform(0.4, 1.2))
        turn = quat.from_rotvec(lagged(girdle, RATE_HZ, uniform(0, 0.1)))
        rotations[shoulder] = quat.multiply(rotations[shoulder], turn)
        rotations[upper_arm] = quat.multiply(quat.inverse(turn), rotations[upper_arm])
    return Motion(rotations, motion.offsets)
