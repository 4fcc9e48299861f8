"""Raw signals from whatever an export holds: orientation for a gyroscope, free acceleration for an accelerometer."""

from functools import reduce
from itertools import permutations

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array

_BLOCK = 2**17
ACCELERATIONS = ("acc", "dv", "free", "free_world")


def as_quaternions(kind: str, values: Array) -> Array:
    """Orientation rows as quaternions without sign jumps, so that they can be interpolated."""
    out = np.full((len(values), 4), np.nan, np.float32)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        if kind == "matrix":
            block = quat.from_matrix(block.reshape(-1, 3, 3))
        elif kind == "euler":
            roll, pitch, yaw = (quat.about(axis, np.radians(block[:, axis])) for axis in range(3))
            block = quat.multiply(yaw, quat.multiply(pitch, roll))
        out[start : start + _BLOCK] = block
    valid = np.abs(np.linalg.norm(out, axis=1) - 1) < 0.1
    out[valid], out[~valid] = quat.continuous(out[valid]), np.nan
    return out


def euler_by_gravity(angles: Array, acc: Array) -> tuple[Array, str]:
    """Quaternions from angles (samples, 3) about x, y and z, in rad, composed in the order that keeps gravity in one
    place, and that order. Where several do, it is the usual z, y, x.
    """
    step = len(angles) // 50_000 + 1

    def composed(rows: Array, order: tuple[int, ...]) -> Array:
        return reduce(quat.multiply, (quat.about(axis, rows[:, axis]) for axis in order))

    def straying(order: tuple[int, ...]) -> float:
        turned = quat.rotate(composed(angles[::step], order), acc[::step])
        turned = turned[np.isfinite(turned).all(1)]
        pieces = [piece for piece in np.array_split(turned, len(turned) // 300 + 1) if len(piece) > 2]
        means = np.abs([np.average(piece, 0, np.hanning(len(piece))) for piece in pieces] or [np.zeros(3)])
        # The first rotation is the heading, about the vertical. So gravity lies along its axis.
        return float(np.delete(means, order[0], 1).mean()) * (0.8 if order == (2, 1, 0) else 1)

    best = min(permutations(range(3)), key=straying)
    return composed(angles, best), ", ".join("xyz"[axis] for axis in best)


def rebuild(by_kind: dict[str, Array], rate_hz: float) -> tuple[Array, Array | None, list[str]]:
    """Acceleration, angular velocity if there is a way to it, and what was done. Stated units are SI by now."""
    notes, orientation = [], by_kind.get("quat")
    gyr, acc = by_kind.get("gyr"), by_kind.get("acc")
    if acc is None and "free" in by_kind and "gravity" in by_kind:
        acc = by_kind["free"] + by_kind["gravity"]
        notes.append("gravity added back")
    if acc is None:
        kind = "free" if "free" in by_kind else "free_world"
        acc = by_kind[kind]
        if orientation is not None and kind == "free" and gyr is not None:
            orientation = _following(orientation, gyr, rate_hz)
        # ROS calls its raw signal linear acceleration, so gravity may be there after all.
        if orientation is not None and kind == "free_world":
            lacking = np.linalg.norm(np.nanmean(acc[:: len(acc) // 50_000 + 1], 0)) < GRAVITY / 2
            acc = _with_gravity(acc, orientation, True, lacking)
            notes.append("acceleration turned into the sensor's axes" + (", and gravity restored" if lacking else ""))
        elif orientation is not None and np.linalg.norm(_mean_in_world(orientation, acc)) < GRAVITY / 2:
            acc = _with_gravity(acc, orientation, False, True)
            notes.append("gravity restored from the orientation")
    elif gyr is None and orientation is not None:
        # Exports differ in the direction of their quaternion. The right one keeps gravity in one place.
        as_given, inverted = (np.linalg.norm(_mean_in_world(q, acc)) for q in (orientation, quat.inverse(orientation)))
        orientation = quat.inverse(orientation) if inverted > 1.02 * as_given else orientation
    if gyr is None and orientation is not None and len(orientation) > 1:
        gyr = np.empty_like(acc)
        for start in range(0, len(acc), _BLOCK):
            first = max(0, start - 1)
            angular_velocity = quat.angular_velocity(orientation[first : start + _BLOCK + 1], rate_hz)
            gyr[start : start + _BLOCK] = angular_velocity[start - first :][:_BLOCK]
        notes.append("angular velocity rebuilt from the orientation")
    return acc, gyr, notes


def _following(orientation: Array, gyr: Array, rate_hz: float) -> Array:
    """Exports differ in the direction of their quaternion. The right one turns as the gyroscope does."""
    options = orientation, quat.inverse(orientation)
    fits = [np.nansum(quat.angular_velocity(q[:_BLOCK], rate_hz) * gyr[:_BLOCK]) if len(q) > 1 else 0 for q in options]
    return options[int(np.argmax(fits))]


def _mean_in_world(world_from_sensor: Array, vectors: Array) -> Array:
    step = len(vectors) // 50_000 + 1
    turned = quat.rotate(quat.unit(world_from_sensor[::step]), vectors[::step])
    turned = turned[np.isfinite(turned).all(1)]
    return turned.mean(0) if len(turned) else np.zeros(3)


def _with_gravity(free: Array, world_from_sensor: Array, in_world: bool, lacking: bool | np.bool_) -> Array:
    out, up = np.empty_like(free), np.array([0, 0, GRAVITY if lacking else 0], np.float32)
    for start in range(0, len(free), _BLOCK):
        part = slice(start, start + _BLOCK)
        back = quat.inverse(quat.unit(world_from_sensor[part]))
        out[part] = quat.rotate(back, free[part] + up) if in_world else free[part] + quat.rotate(back, up)
    return out
