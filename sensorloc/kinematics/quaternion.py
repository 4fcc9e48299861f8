"""Unit quaternions as arrays (..., 4), scalar first. `world_from_sensor` turns sensor vectors into world vectors."""

import numpy as np

from sensorloc.kinematics.signals import Array


def _components(v: Array) -> list[Array]:
    v = np.asarray(v)
    return [v[..., k] for k in range(v.shape[-1])]


def cross(a: Array, b: Array) -> Array:
    (ax, ay, az), (bx, by, bz) = _components(a), _components(b)
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], -1)


def unit(v: Array) -> Array:
    return v / np.maximum(np.linalg.norm(v, axis=-1, keepdims=True), 1e-12)


def angle_deg(a: Array, b: Array) -> Array:
    """Between vectors (..., 3)."""
    return np.degrees(np.arccos(np.clip((unit(a) * unit(b)).sum(-1), -1, 1)))


def multiply(a: Array, b: Array) -> Array:
    (aw, ax, ay, az), (bw, bx, by, bz) = _components(a), _components(b)
    w = aw * bw - ax * bx - ay * by - az * bz
    x = aw * bx + ax * bw + ay * bz - az * by
    y = aw * by - ax * bz + ay * bw + az * bx
    z = aw * bz + ax * by - ay * bx + az * bw
    return np.stack([w, x, y, z], -1)


def inverse(q: Array) -> Array:
    return q * np.array([1, -1, -1, -1], q.dtype)


def rotate(q: Array, v: Array) -> Array:
    twice = 2 * cross(q[..., 1:], v)
    return v + q[..., :1] * twice + cross(q[..., 1:], twice)


def from_rotvec(v: Array) -> Array:
    angle = np.linalg.norm(v, axis=-1, keepdims=True)
    return np.concatenate([np.cos(angle / 2), v * 0.5 * np.sinc(angle / (2 * np.pi))], -1)


def to_rotvec(q: Array) -> Array:
    sine = np.maximum(np.linalg.norm(q[..., 1:], axis=-1, keepdims=True), 1e-12)
    return q[..., 1:] * np.copysign(2 * np.arctan2(sine, np.abs(q[..., :1])) / sine, q[..., :1])


def about(axis: int, angle: Array) -> Array:
    """Rotations by `angle` (rad) about x, y or z."""
    return from_rotvec(np.asarray(angle)[..., None] * np.eye(3)[axis])


def to_matrix(q: Array) -> Array:
    return np.stack([rotate(q, axis) for axis in np.eye(3)], -1)


def from_matrix(m: Array) -> Array:
    """From rotation matrices (..., 3, 3), by Shepperd's method (1978)."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(m, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its components; the largest is the best conditioned.
    rows = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    best = np.argmax([rows[k, k] for k in range(4)], axis=0)
    return unit(np.moveaxis(np.take_along_axis(rows, np.asarray(best)[None, None], 0)[0], 0, -1))


def random_rotations(rng: np.random.Generator, count: int) -> Array:
    """Uniformly distributed rotation matrices, (count, 3, 3)."""
    return to_matrix(unit(rng.normal(size=(count, 4))))


def continuous(q: Array) -> Array:
    """The same series (..., samples, 4) without jumps between q and -q."""
    flips = np.where(np.sum(q[..., 1:, :] * q[..., :-1, :], -1, keepdims=True) < 0, -1, 1)
    return np.concatenate([q[..., :1, :], q[..., 1:, :] * np.cumprod(flips, -2).astype(q.dtype)], -2)


def angular_velocity(world_from_sensor: Array, rate_hz: float) -> Array:
    """What a gyroscope reads (rad/s) along a series of orientations (..., samples, 4)."""
    steps = to_rotvec(multiply(inverse(world_from_sensor[..., :-1, :]), world_from_sensor[..., 1:, :])) * rate_hz
    return np.concatenate([steps[..., :1, :], (steps[..., 1:, :] + steps[..., :-1, :]) / 2, steps[..., -1:, :]], -2)


def integrate(gyr: Array, rate_hz: float) -> Array:
    """`first_from_sensor`, (..., samples, 4): each sample's frame in that of the first, by the trapezoidal rule."""
    steps = (gyr[..., 1:, :] + gyr[..., :-1, :]) / (2 * rate_hz)
    q = from_rotvec(np.concatenate([np.zeros_like(gyr[..., :1, :]), steps], -2))
    shift = 1
    while shift < q.shape[-2]:
        q[..., shift:, :] = multiply(q[..., :-shift, :], q[..., shift:, :])
        shift *= 2
    return q


def levelling(up: Array) -> Array:
    """The smallest rotation that takes the direction `up` to +z."""
    x, y, z = _components(unit(up))
    return unit(np.stack([1 + z, y + (z < -1 + 1e-9), -x, np.zeros_like(z)], -1))
