"""Angles between rotations, their means, and their axes in words."""

from collections.abc import Sequence

import numpy as np

from sensorloc.kinematics.signals import Array

_ALONG = np.cos(np.radians(12))


def angle_between_deg(a: Array, b: Array) -> float:
    return float(np.degrees(np.arccos(np.clip((np.trace(a @ b.T) - 1) / 2, -1, 1))))


def nearest_rotation(matrix: Array) -> Array:
    u, _, vt = np.linalg.svd(matrix)
    return (u * [1, 1, np.linalg.det(u @ vt)]) @ vt


def mean_rotation(rotations: Sequence[Array], errors_deg: Sequence[float]) -> Array:
    return nearest_rotation(np.tensordot(np.power(errors_deg, -2.0), rotations, 1))


def in_words(direction: Array) -> str:
    """Such as `-z`, or `-z, 25° towards +x`."""
    first, second = np.argsort(-np.abs(direction))[:2]
    names = ["+-"[int(value < 0)] + axis for value, axis in zip(direction, "xyz", strict=True)]
    if abs(direction[first]) > _ALONG:
        return names[first]
    return f"{names[first]}, {np.degrees(np.arccos(abs(direction[first]))):.0f}° towards {names[second]}"
