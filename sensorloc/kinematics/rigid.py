"""Exact kinematics of IMU signals, (..., samples, 6): acceleration with gravity, then angular velocity."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array


def imu_signals(world_from_sensor: Array, position: Array, rate_hz: float) -> Array:
    """What an ideal IMU reads along a path of orientations (..., samples, 4) and positions (..., samples, 3)."""
    acceleration = np.diff(position, 2, axis=-2) * rate_hz**2
    acceleration = np.concatenate([acceleration[..., :1, :], acceleration, acceleration[..., -1:, :]], -2)
    acc = quat.rotate(quat.inverse(world_from_sensor), acceleration + [0, 0, GRAVITY])
    return np.concatenate([acc, quat.angular_velocity(world_from_sensor, rate_hz)], -1)


def moved(signals: Array, lever_arm_m: Array, rate_hz: float) -> Array:
    """The signals at another point of the same rigid body."""
    acc, gyr = signals[..., :3], signals[..., 3:]
    rotational_acc = quat.cross(np.gradient(gyr, axis=-2) * rate_hz, lever_arm_m) + quat.cross(
        gyr, quat.cross(gyr, lever_arm_m)
    )
    return np.concatenate([acc + rotational_acc, gyr], -1)


def hinged(signals: Array, rotvec: Array, rate_hz: float) -> Array:
    """The signals of a body that is joined at the sensor and turned by `rotvec` (..., samples, 3) against it."""
    joint = quat.from_rotvec(rotvec)
    back = quat.inverse(joint)
    gyr = quat.rotate(back, signals[..., 3:]) + quat.angular_velocity(joint, rate_hz)
    return np.concatenate([quat.rotate(back, signals[..., :3]), gyr], -1)


def remounted(signals: Array, new_from_old: Array) -> Array:
    """The signals (sensors, samples, 6) in other sensor axes, given as matrices (sensors, 3, 3)."""
    turn = np.swapaxes(new_from_old, -1, -2).astype(signals.dtype)
    return np.concatenate([signals[..., :3] @ turn, signals[..., 3:] @ turn], -1)


def mirrored(signals: Array) -> Array:
    """The signals of the mirror image of the movement."""
    return signals * np.array([1, -1, 1, -1, 1, -1], signals.dtype)
