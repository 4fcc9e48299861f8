"""The sagittal plane, as its normal in the sensor's axes. Which way the normal points is left to `direction`."""

from typing import NamedTuple

import numpy as np

from sensorloc.calibration.bouts import Bout
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, highpass, lowpass


class Plane(NamedTuple):
    """A plane of movement. `planarity` is the fraction of the movement that lies in it."""

    normal: Array  # at right angles to up
    planarity: float


def from_accelerometer(bouts: list[Bout], up: Array) -> Plane:
    """Kong et al. 2016: the third principal component of the accelerations and their images through the origin.

    With those images the mean is zero, so the covariance is the plain second moment.
    """
    acc = np.concatenate([bout.acc for bout in bouts])
    values, axes = np.linalg.eigh(acc.T @ acc)
    forward = quat.unit(np.cross(axes[:, 0], up))  # equations 4 and 5
    return Plane(np.cross(up, forward), float(values[1] / (values[0] + values[1] + 1e-12)))


def from_gyroscope(bouts: list[Bout], up: Array) -> Plane:
    """The main axis of rotation, apart from twisting about the segment's long axis and from turns."""
    gyr = np.concatenate([lowpass(bout.gyr, bout.rate_hz, 4) * bout.straight[:, None] for bout in bouts])
    gyr -= (gyr @ up)[:, None] * up
    values, axes = np.linalg.eigh(gyr.T @ gyr)
    return Plane(axes[:, 2], float(values[2] / (values.sum() + 1e-12)))


def from_gait(bouts: list[Bout], up: Array) -> Plane:
    """For a walking trunk, which hardly pitches. The body vaults over each leg, so it speeds up forward as it falls.

    This normal does point left. Its planarity is how well the two go together, from 0.5 for not at all.
    """
    pushes, falls = [], []
    for bout in bouts:
        level = bout.acc - bout.along_up * bout.up
        level = highpass(lowpass(level, bout.rate_hz, 3), bout.rate_hz, 1.0)
        pushes.append((level - (level @ up)[:, None] * up) * bout.straight[:, None])
        falls.append(-highpass(np.cumsum(bout.vertical_acc, 0), bout.rate_hz, 1.0)[:, 0] * bout.straight)
    push, fall = np.concatenate(pushes), np.concatenate(falls)
    forward = quat.unit(fall @ push)
    together = fall @ (push @ forward) / (np.linalg.norm(fall) * np.linalg.norm(push @ forward) + 1e-12)
    return Plane(np.cross(up, forward), float(0.5 + together / 2))


def pitch(bout: Bout, up: Array, normal: Array) -> Array:
    """The rotation (rad) about `normal`, from the posture in which `up` is up."""
    return np.arctan2(-bout.up @ np.cross(normal, up), bout.up @ up)


def range_deg(bouts: list[Bout], up: Array, normal: Array) -> float:
    return float(
        np.degrees(np.ptp(np.percentile(np.concatenate([pitch(bout, up, normal) for bout in bouts]), [1, 99])))
    )
