"""Rehabilitation exercises: one to three joints repeat a move, in any base posture, while the rest of the body rests.

Angles are in rad, and are given for the left side.
"""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lagged
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, wander
from sensorloc.simulation.posing import euler
from sensorloc.simulation.walker import skeleton

# Each degree of freedom: the part that it turns, the axis in the parent's frame, its direction, and its range.
_JOINTS = {
    "hip_flexion": ("upper_leg", 1, -1, (-0.4, 2.1)),
    "hip_abduction": ("upper_leg", 0, 1, (-0.3, 0.9)),
    "hip_rotation": ("upper_leg", 2, 1, (-0.6, 0.7)),
    "knee_flexion": ("lower_leg", 1, 1, (0.0, 2.2)),
    "ankle_plantarflexion": ("foot", 1, 1, (-0.35, 0.8)),
    "ankle_inversion": ("foot", 0, -1, (-0.25, 0.4)),
    "shoulder_flexion": ("upper_arm", 1, -1, (-0.7, 2.8)),
    "shoulder_abduction": ("upper_arm", 0, 1, (0.0, 2.4)),
    "shoulder_rotation": ("upper_arm", 2, 1, (-1.2, 1.2)),
    "elbow_flexion": ("forearm", 1, -1, (0.0, 2.4)),
    "pronation": ("forearm", 2, -1, (-1.2, 1.3)),
    "wrist_flexion": ("hand", 0, -1, (-0.9, 1.0)),
    "trunk_flexion": ("sternum", 1, 1, (-0.35, 0.7)),
    "trunk_rotation": ("sternum", 2, 1, (-0.7, 0.7)),
    "neck_flexion": ("head", 1, 1, (-0.6, 0.7)),
    "neck_rotation": ("head", 2, 1, (-1.1, 1.1)),
}
_SPINE = ("sternum", "head")


@dataclass(frozen=True)
class Posture:
    """A base posture, with the exercises that are done in it. An exercise lists the angles at which it turns back."""

    pitch: float  # of the pelvis, forwards
    twist: float  # about the body's long axis
    angles: dict[str, float]
    exercises: tuple[dict[str, float], ...]


_ARM_EXERCISES = (
    {"shoulder_flexion": 1.9},
    {"shoulder_abduction": 1.6},
    {"shoulder_flexion": 1.2, "shoulder_abduction": 0.8},
    {"elbow_flexion": 2.2, "pronation": -1.0},
    {"elbow_flexion": 2.1},
    {"shoulder_rotation": 1.0},
    {"pronation": -1.1},
    {"wrist_flexion": 0.9},
)
POSTURES = {
    "standing": Posture(
        0.0,
        0.0,
        {},
        (*_ARM_EXERCISES, {"hip_abduction": 0.6}, {"hip_flexion": -0.4}, {"knee_flexion": 1.6}, {"neck_rotation": 1.0}),
    ),
    "seated": Posture(
        -0.15,
        0.0,
        {"hip_flexion": 1.35, "knee_flexion": 1.5, "trunk_flexion": 0.15},
        (
            *_ARM_EXERCISES,
            *[{"knee_flexion": 0.1}] * 4,
            {"hip_flexion": 1.9, "knee_flexion": 1.9},
            {"ankle_plantarflexion": 0.6},
            {"trunk_rotation": 0.6},
            {"neck_flexion": 0.6},
        ),
    ),
    "supine": Posture(
        -np.pi / 2,
        0.0,
        {"ankle_plantarflexion": 0.4, "hip_rotation": 0.2, "knee_flexion": 0.05},
        (
            *[{"hip_flexion": 1.0}] * 3,
            *[{"hip_flexion": 1.1, "knee_flexion": 2.0}] * 2,
            {"hip_flexion": 1.8, "knee_flexion": 1.9},
            {"hip_abduction": 0.6},
            {"ankle_plantarflexion": -0.3},
            {"shoulder_flexion": 2.4},
            {"elbow_flexion": 1.8},
        ),
    ),
    "prone": Posture(
        np.pi / 2,
        0.0,
        {"ankle_plantarflexion": 0.6, "knee_flexion": 0.1, "shoulder_abduction": 1.4, "elbow_flexion": 1.5},
        (
            *[{"hip_flexion": -0.35}] * 2,
            *[{"knee_flexion": 1.8}] * 2,
            {"elbow_flexion": 0.1},
            {"shoulder_rotation": 1.2},
            {"trunk_flexion": -0.35},
        ),
    ),
    "on_side": Posture(
        -np.pi / 2,
        -np.pi / 2,  # the left side is uppermost
        {"hip_flexion": 0.25, "knee_flexion": 0.3, "hip_abduction": -0.1, "elbow_flexion": 1.2},
        (
            *[{"hip_abduction": 0.65}] * 3,
            {"hip_abduction": 0.4, "hip_rotation": 0.6},
            {"hip_flexion": 1.2, "knee_flexion": 1.3},
            {"shoulder_abduction": 1.5},
            {"shoulder_rotation": 1.0},
        ),
    ),
    "all_fours": Posture(
        np.pi / 2,
        0.0,
        {"hip_flexion": 1.5, "knee_flexion": 1.5, "ankle_plantarflexion": 0.7, "shoulder_flexion": 1.5},
        ({"hip_flexion": 0.0, "knee_flexion": 0.2}, {"hip_abduction": 0.8}, {"shoulder_flexion": 2.8}),
    ),
}
_POSTURE_WEIGHTS = {"standing": 2, "seated": 4, "supine": 3, "prone": 2, "on_side": 1.5, "all_fours": 0.7}


def _repetitions(times_s: Array, rng: np.random.Generator) -> Array:
    """How far the move has gone at each time, from 0 to about 1: out, a hold, back, and a rest."""
    move_s = rng.uniform(0.6, 2.2)
    hold_s = 3 * rng.random() ** 2
    rest_s = 2.5 * rng.random() ** 2
    progress, start_s = np.zeros(len(times_s)), -rng.uniform(0, move_s + hold_s)
    while start_s < times_s[-1]:
        out_s, back_s = move_s * rng.uniform(0.85, 1.2, 2)
        there_and_back = ramp(times_s, start_s, out_s) - ramp(times_s, start_s + out_s + hold_s, back_s)
        progress += rng.uniform(0.88, 1.05) * there_and_back
        start_s += out_s + hold_s + back_s + rest_s
    return progress


def _resting_angles(posture: Posture, rng: np.random.Generator) -> dict[str, float]:
    angles = {"shoulder_abduction": 0.15, "elbow_flexion": rng.choice([0.15, 0.15, 1.3]), "pronation": 0.3}
    angles |= posture.angles
    return {name: angles.get(name, 0.0) + rng.normal(0, 0.04 * np.ptp(joint[3])) for name, joint in _JOINTS.items()}


def _joint_angles(
    rest: dict[str, float], goal: dict[str, float], progress: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """Each joint's angle over time. The joints without a goal go along a little, as no one moves just one."""
    angles = {}
    for name, (*_, limits) in _JOINTS.items():
        if name in goal:
            excursion = (goal[name] - rest[name]) * rng.uniform(0.55, 1.15)
        else:
            excursion = rng.normal(0, 0.025 * np.ptp(limits) * rng.random())
        excursion = np.clip(rest[name] + excursion, *limits) - np.clip(rest[name], *limits)
        angles[name] = rest[name] + excursion * lagged(progress[:, None], RATE_HZ, rng.uniform(0, 0.12))[:, 0]
    return angles


def _part_rotation(part: str, angles: dict[str, Array], sign: float) -> Array:
    """`parent_from_segment` (samples, 4). `sign` is that of y on the part's side."""
    rotation = np.array([1.0, 0, 0, 0])
    for axis in range(3):  # the twist about its own length comes last
        for name, (joint_part, joint_axis, direction, _) in _JOINTS.items():
            if (joint_part, joint_axis) == (part, axis):
                mirror = 1 if axis == 1 else sign
                rotation = quat.multiply(rotation, quat.about(axis, mirror * direction * angles[name]))
    return rotation


def joint_exercise(seconds: float, rng: np.random.Generator) -> tuple[str, Motion]:
    """The name of a base posture, and a person, drawn from `rng`, who repeats an exercise in it."""
    weights = np.array([_POSTURE_WEIGHTS[name] for name in POSTURES])
    name = str(rng.choice(list(POSTURES), p=weights / weights.sum()))
    posture, samples = POSTURES[name], round(seconds * RATE_HZ)
    progress = _repetitions(np.arange(samples) / RATE_HZ, rng)
    goal = posture.exercises[rng.integers(len(posture.exercises))]
    if rng.random() < 0.2:  # any joints at all, so that the list of exercises is not the limit
        goal = {str(joint): rng.uniform(*_JOINTS[joint][3]) for joint in rng.choice(list(_JOINTS), rng.integers(1, 4))}
    working_side, working_sign = SIDES[rng.integers(2)]
    both_sides = name != "on_side" and rng.random() < 0.2

    rotations = np.tile([1.0, 0, 0, 0], (17, samples, 1))
    for side, sign in SIDES:
        works = both_sides or side == working_side
        angles = _joint_angles(_resting_angles(posture, rng), goal if works else {}, progress, rng)
        for part in dict.fromkeys(joint[0] for joint in _JOINTS.values()):
            if part not in _SPINE:
                rotations[INDEX[f"{side}_{part}"]] = _part_rotation(part, angles, sign)
            elif side == working_side:
                rotations[INDEX[part]] = _part_rotation(part, angles, sign)
        # The shoulder girdle takes a part of the arm's elevation.
        girdle, upper_arm = INDEX[f"{side}_shoulder"], INDEX[f"{side}_upper_arm"]
        elevation = np.hypot(angles["shoulder_flexion"], angles["shoulder_abduction"]) * rng.uniform(0.1, 0.3)
        rotations[girdle] = euler(sign * elevation, -0.3 * elevation, 0 * elevation)
        rotations[upper_arm] = quat.multiply(quat.inverse(rotations[girdle]), rotations[upper_arm])
    base = quat.multiply(
        quat.about(1, np.array(posture.pitch + rng.normal(0, 0.1))),
        quat.about(2, np.array(working_sign * posture.twist + rng.normal(0, 0.1))),
    )
    rotations[0] = quat.multiply(base, quat.from_rotvec(progress[:, None] * rng.normal(0, 0.05 * rng.random(), 3)))
    unrest = 0.0004 * 10 ** rng.random() * wander(rng, (17, samples, 3), rng.uniform(0.5, 2.5))
    unrest *= 1 + 2 * np.clip(progress, 0, 1)[:, None]  # a limb that is held up trembles
    offsets = skeleton(rotations, rng.uniform(0.88, 1.1)).offsets
    return name, Motion(quat.multiply(rotations, quat.from_rotvec(unrest)), offsets)
