"""The heading between two sensors that a joint connects."""

from typing import NamedTuple

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, filtered

_BAND_HZ = (0.5, 3.0)  # above the drift of the orientation, and below soft-tissue artefact
_HEADINGS = np.radians(np.arange(0, 360, 2.0))
_RIDGE = 0.02  # (rad/s²)²: keeps a joint near the sensor along the axes that a movement does not show
_PIECE_S = 2.0


class Link(NamedTuple):
    """The relative heading of two sensors, from the acceleration of the joint that they share."""

    heading: float  # rad: turns the second sensor's world into the first's
    error: float  # rad: its standard error, from how much it varies between stretches of 2 s
    fit: float  # the fraction of the joint's horizontal acceleration that both sensors agree on


def joint_terms(signals: Array, orientation: Array, rate_hz: float) -> Array:
    """(samples, 3, 4): times (x, y, z, 1), the acceleration in the world of that point of the sensor's segment."""
    axes = quat.to_matrix(orientation).reshape(len(signals), 9)

    def band(hz: Array) -> Array:
        return hz**4 / (hz**4 + _BAND_HZ[0] ** 4) / (1 + (hz / _BAND_HZ[1]) ** 6)

    second_derivative = filtered(axes, rate_hz, lambda hz: -((2 * np.pi * hz) ** 2) * band(hz)).reshape(-1, 3, 3)
    return np.concatenate(
        [second_derivative, filtered(quat.rotate(orientation, signals[:, :3]), rate_hz, band)[..., None]], -1
    )


def link(first: Array, second: Array, rate_hz: float) -> Link:
    """From the `joint_terms` of two neighbours. Both must give one acceleration for the joint between them.

    The joint's place in each sensor's axes is unknown, and is found by least squares for each heading.
    """
    count = max(3, min(12, round(len(first) / rate_hz / _PIECE_S)))
    # The horizontal parts as complex numbers, which a heading multiplies.
    flat = np.concatenate([first[:, 0] + 1j * first[:, 1], -(second[:, 0] + 1j * second[:, 1])], 1)
    upward = np.concatenate([first[:, 2], -second[:, 2]], 1)
    pieces = [
        (flat[rows].conj().T @ flat[rows] / len(flat), upward[rows].T @ upward[rows] / len(flat))
        for rows in np.array_split(np.arange(len(flat)), count)
    ]
    horizontal, vertical = (np.array(part) for part in zip(*pieces, strict=True))
    heading, point = _best_heading(horizontal.sum(0), vertical.sum(0))
    others = [_best_heading(horizontal.sum(0) - h, vertical.sum(0) - v)[0] for h, v in pieces]
    error = np.sqrt((count - 1) * np.mean(np.angle(np.exp(1j * (np.array(others) - heading))) ** 2))  # the jackknife
    of_first, other = flat[:, :4] @ point[:4], flat[:, 4:] @ point[4:]
    fit = 2 * abs(np.vdot(of_first, other)) / (np.vdot(of_first, of_first).real + np.vdot(other, other).real + 1e-12)
    return Link(heading, float(error), float(fit))


def _best_heading(horizontal: Array, vertical: Array) -> tuple[float, Array]:
    """From the sums of products of the eight terms. Also returns the terms' weights at that heading."""
    turns = np.where(np.arange(8) < 4, 1, np.exp(1j * _HEADINGS)[:, None])
    products = (turns.conj()[:, :, None] * horizontal * turns[:, None]).real + vertical
    free, given = [0, 1, 2, 4, 5, 6], [3, 7]
    pull = products[:, free][:, :, given].sum(-1)
    lever_arms = -np.linalg.solve(products[:, free][:, :, free] + _RIDGE * np.eye(6), pull[..., None])[..., 0]
    cost = products[:, given][:, :, given].sum((1, 2)) + (pull * lever_arms).sum(1)
    best = int(cost.argmin())
    before, at, after = cost[[best - 1, best, (best + 1) % len(cost)]]
    between = (before - after) / (2 * (before - 2 * at + after) + 1e-12)
    return float(_HEADINGS[best] + between * _HEADINGS[1]), np.insert(lever_arms[best], [3, 6], 1.0)
