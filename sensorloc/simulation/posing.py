"""A whole body from the paths of its pelvis, trunk and ankles. The legs follow by inverse kinematics."""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lagged
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, wander
from sensorloc.simulation.walker import skeleton

STANDING_HEIGHT_M = 0.925  # of the pelvis above the ankles
_LEG_M = (0.43, 0.42)
_FOREFOOT_M = 0.15
_HIP_M = np.array([0, 0.09, -0.07])


@dataclass
class Paths:
    """In m and rad, at `RATE_HZ`. Pairs are left, then right."""

    root: Array  # (samples, 3): the pelvis, from where it is in standing
    trunk: Array  # (samples, 3): bend to the right, lean forward, twist to the left
    pelvis: Array  # (samples, 3): the pelvis's own roll, pitch and yaw, beyond its part of the trunk's
    heading: Array  # (samples,)
    ankles: Array  # (2, samples, 3): in the world, with z = 0 on the floor
    feet: Array  # (2, samples, 3): roll, pitch (toes down) and heading
    knees_up: float = 0.0  # how much the knees face up as well as forward, for legs that reach ahead

    @classmethod
    def standing(cls, samples: int, half_width_m: float) -> "Paths":
        root, trunk, pelvis = np.zeros((3, samples, 3))
        ankles, feet = np.zeros((2, 2, samples, 3))
        ankles[..., 1] = [[half_width_m], [-half_width_m]]
        return cls(root, trunk, pelvis, np.zeros(samples), ankles, feet)


def euler(roll: Array, pitch: Array, yaw: Array) -> Array:
    return quat.multiply(quat.about(2, yaw), quat.multiply(quat.about(0, roll), quat.about(1, pitch)))


def _pointing(up: Array, left: Array) -> Array:
    z = quat.unit(up)
    return quat.from_matrix(np.stack([quat.cross(left, z), left, z], -1))


def two_links(top: Array, end: Array, front: Array, lengths_m: tuple[float, float], knee: bool) -> tuple[Array, Array]:
    """`world_from_segment` of a limb's two parts. A `knee` bends towards `front`, and an elbow away from it."""
    upper, lower = lengths_m
    span = top - end
    # Softly limited, as a joint that snaps straight would be a jolt.
    length = -np.logaddexp(-np.linalg.norm(span, axis=-1, keepdims=True) * 90, -(upper + lower - 0.002) * 90) / 90
    along = quat.unit(span)
    left = quat.unit(quat.cross(along, front))
    rise = (length**2 + lower**2 - upper**2) / (2 * length)
    outward = np.sqrt(np.maximum(lower**2 - rise**2, 1e-6)) * (1 if knee else -1)
    joint = rise * along + outward * quat.cross(left, along)
    return _pointing(length * along - joint, left), _pointing(joint, left)


def pose(paths: Paths, rng: np.random.Generator) -> Motion:
    """A person, drawn from `rng`, of usual size. The arms hang along the trunk, for the caller to pose."""
    uniform, samples = rng.uniform, len(paths.root)
    rotations = np.zeros((17, samples, 4))
    sway = wander(rng, (17, samples, 3), 0.7) * uniform(0.005, 0.02)
    weights = {
        "pelvis": uniform([0.1, 0.45, 0.3], [0.35, 0.85, 0.6]),
        "sternum": uniform(0.95, 1.2, 3),
        "head": uniform([0.8, 0.1, 0.8], [1.3, 1, 1.4]),
    }
    for part, weight in weights.items():
        angles = paths.trunk * weight + sway[INDEX[part]] * (2.5 if part == "head" else 1)
        if part == "pelvis":
            angles += paths.pelvis
        angles[:, 2] += paths.heading
        rotations[INDEX[part]] = euler(*lagged(angles, RATE_HZ, uniform(0, 0.1)).T)
    root = paths.root + [0, 0, STANDING_HEIGHT_M] + 0.25 * sway[3] * [1, 1, 0.2]
    toe_out, knees_out = uniform(0, 0.35), rng.normal(0.03, 0.1)
    for (side, sign), ankle, foot in zip(SIDES, paths.ankles, paths.feet, strict=True):
        roll, tip, heading = foot.T
        over_toes = np.maximum(tip, 0) * np.exp(-np.maximum(ankle[:, 2], 0) / 0.03)
        ahead = 1 - np.cos(over_toes)
        ankle = ankle + _FOREFOOT_M * np.stack(
            [ahead * np.cos(heading), ahead * np.sin(heading), np.sin(over_toes)], -1
        )
        hip = root + quat.rotate(rotations[0], _HIP_M * [1, sign, 1])
        thigh = INDEX[f"{side}_upper_leg"]
        knee = (heading + paths.heading) / 2 + sign * (0.6 * toe_out + knees_out)
        knee += 2 * sway[thigh, :, 2] + 0.3 * paths.trunk[:, 2]
        facing = np.stack([np.cos(knee), np.sin(knee), np.full(samples, paths.knees_up)], -1)
        rotations[thigh : thigh + 2] = two_links(hip, ankle, facing, _LEG_M, knee=True)
        arch = sway[thigh + 2] * 0.4 - paths.root[:, 2:] * [
            sign * uniform(0, 0.12),
            uniform(0, 0.1),
            0,
        ]  # it gives way under load
        rotations[thigh + 2] = euler(roll + arch[:, 0], tip + arch[:, 1], heading + sign * toe_out + arch[:, 2])
    rotations[INDEX["left_shoulder"] : INDEX["left_upper_leg"]] = rotations[INDEX["sternum"]]
    motion = skeleton(rotations, 1.0)
    motion.offsets[0] = root
    return motion


def resized(motion: Motion, rng: np.random.Generator) -> Motion:
    return Motion(motion.parent_from_segment, motion.offsets * rng.uniform(0.88, 1.1))
