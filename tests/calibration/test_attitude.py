"""The orientation filter against simulated truth."""

import numpy as np
import pytest

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.attitude import world_from_sensor
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk


@pytest.mark.parametrize(("seconds", "stand_s"), [(6, 0), (40, 2)])
def test_the_inclination_holds_under_a_bias(seconds, stand_s):
    rng = np.random.default_rng(1)
    motion = walk(Gait(1.3, 1, stand_s=stand_s), seconds, rng)
    signals, errors = virtual_imus(motion, rng) + np.radians([0, 0, 0, 0.5, -0.5, 0]), []
    for signal, truth in zip(signals[::2], motion.in_world()[0][::2], strict=True):
        off = quat.multiply(world_from_sensor(signal, 100), quat.inverse(truth))
        errors.append(np.degrees(2 * np.arcsin(np.hypot(off[:, 1], off[:, 2]))).mean())
    assert np.mean(errors) < 2 and max(errors) < 4


def test_a_bias_at_rest_turns_nothing():
    orientation = world_from_sensor(np.tile([3, -4, 8.4, 0.01, 0.01, -0.02], (3000, 1)), 100)
    assert np.degrees(np.linalg.norm(quat.to_rotvec(quat.multiply(orientation[-1], quat.inverse(orientation[0]))))) < 1
