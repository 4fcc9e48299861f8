"""Clinical exercises that motion capture lacks: rising from a chair, squats, lunges, bows, leg and arm raises.

Each is a series of key poses. The pelvis and the ankles are placed, and the legs follow by inverse kinematics.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lagged
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, wander
from sensorloc.simulation.posing import Paths, euler, pose, resized

# A pose is a change from standing. Lengths are in m and angles in rad, for the exercise done with the left leg or arm.
# x, y, z: the pelvis. lean: the trunk, forward. bend, twist: the trunk, to the right and about the vertical.
# step, side, lift: the left ankle. tip, other_tip: each foot's pitch.
Pose = dict[str, float]
Keys = list[tuple[float, Pose]]  # the seconds that it takes to reach each pose
Draw = Callable[[float, float], float]


def _sit_to_stand(uniform: Draw) -> Keys:
    seated = {"x": -uniform(0.3, 0.42), "z": -uniform(0.3, 0.46), "lean": uniform(-0.1, 0.15)}
    lean = uniform(0.45, 0.95)
    sinking = {"x": 0.55 * seated["x"], "z": 0.55 * seated["z"], "lean": lean}
    edge = seated | {"x": seated["x"] + 0.04, "lean": 0.9 * lean}
    return [
        (0.8, sinking),
        (0.5, edge),
        (0.6, seated),
        (uniform(0.1, 1), seated),
        (0.6, edge),
        (0.45, sinking),
        (0.7, {}),
    ]


def _squat(uniform: Draw) -> Keys:
    depth = uniform(0.15, 0.5)
    return [(1.1, {"x": -depth * uniform(0.4, 0.65), "z": -depth, "lean": depth * uniform(0.8, 2)}), (1.0, {})]


def _lunge(uniform: Draw) -> Keys:
    step = uniform(0.55, 0.9)
    flight = {
        "x": 0.18 * step,
        "y": -0.03,
        "z": -0.03,
        "step": 0.55 * step,
        "lift": uniform(0.06, 0.18),
        "tip": -uniform(0, 0.3),
    }
    landed = {"x": 0.45 * step, "z": -0.16 * step, "step": step, "other_tip": 0.35, "lean": uniform(0, 0.15)}
    low = landed | {
        "x": uniform(0.48, 0.6) * step,
        "z": -uniform(0.25, 0.45),
        "other_tip": uniform(0.7, 1.2),
        "lean": uniform(0, 0.35),
    }
    return [(0.3, {"y": -0.04}), (0.45, flight), (0.35, landed), (0.8, low), (0.6, landed), (0.35, flight), (0.45, {})]


def _side_lunge(uniform: Draw) -> Keys:
    side = uniform(0.35, 0.65)
    flight = {"y": 0.1 * side, "z": -0.02, "side": 0.5 * side, "lift": uniform(0.05, 0.12)}
    landed = {"y": 0.45 * side, "z": -0.07, "side": side}
    low = landed | {"x": -0.12, "y": 0.75 * side, "z": -uniform(0.15, 0.3), "lean": uniform(0.2, 0.7)}
    return [(0.3, {"y": -0.04}), (0.4, flight), (0.35, landed), (0.8, low), (0.6, landed), (0.35, flight), (0.45, {})]


def _trunk(uniform: Draw) -> Keys:
    lean = uniform(0.4, 1.5)
    poses = [
        {"lean": lean, "x": -0.11 * lean, "z": -uniform(0.01, 0.08)},
        {"bend": uniform(0.3, 0.6), "y": 0.05},
        {"twist": uniform(0.5, 1.1)},
    ]
    return [(1.3, poses[max(0, int(uniform(-1, 3)))]), (1.3, {})]


def _leg_raise(uniform: Draw) -> Keys:
    reach = uniform(0.3, 0.65)
    up = 0.85 - (0.85**2 - reach**2) ** 0.5
    poses = [
        {"step": uniform(0.15, 0.35), "lift": uniform(0.2, 0.45), "tip": uniform(0, 0.5)},  # knee up
        {"step": reach, "lift": up + 0.03, "tip": -1.1 * reach, "lean": -0.08},
        {"side": reach, "lift": up + 0.01, "bend": 0.15},
        {"step": -uniform(0.3, 0.42), "lift": uniform(0.25, 0.5), "tip": uniform(1.2, 1.8)},  # heel to the back
    ]
    stay = {"y": -uniform(0.04, 0.08)}
    return [(0.3, stay), (0.8, poses[int(uniform(0, 4))] | stay), (0.8, stay)]


def _heel_raise(uniform: Draw) -> Keys:
    tip = uniform(0.35, 0.7)
    return [(0.8, {"tip": tip, "other_tip": tip, "z": 0.14 * tip, "x": 0.05}), (0.8, {})]


EXERCISES: dict[str, Callable[[Draw], Keys]] = {
    "sit_to_stand": _sit_to_stand,
    "squat": _squat,
    "lunge": _lunge,
    "side_lunge": _side_lunge,
    "trunk_exercise": _trunk,
    "leg_raise": _leg_raise,
    "heel_raise": _heel_raise,
}
_NAMES = ("x", "y", "z", "lean", "bend", "twist", "step", "side", "lift", "tip", "other_tip")


def _perform(keys: Keys, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """Repeat the keys. Each move starts before the last has ended, and a one-sided exercise may change sides."""
    times = np.arange(count) / RATE_HZ
    pace = rng.uniform(0.65, 1.4)
    alternate = rng.random() < 0.5
    names = [*_NAMES, "other_step", "other_side", "other_lift"]
    curves, last = {name: np.zeros(count) for name in names}, dict.fromkeys(names, 0.0)
    now, mirrored = -rng.uniform(0, 3), rng.random() < 0.5
    while now < times[-1]:
        size = rng.uniform(0.88, 1.05)
        for seconds, key in [*keys, (rng.uniform(0.1, 0.7), {})]:
            seconds *= pace * rng.uniform(0.9, 1.1)
            for name in names:
                source = (
                    (name[6:] if name.startswith("other_") else f"other_{name}")
                    if mirrored and name not in _NAMES[:6]
                    else name
                )
                value = size * key.get(source, 0.0) * (-1 if mirrored and name in ("y", "bend", "twist") else 1)
                overlap = 0.12 if name.endswith(("step", "side", "lift")) else 0.35
                curves[name] += (value - last[name]) * ramp(times, now - overlap * seconds, (1 + 2 * overlap) * seconds)
                last[name] = value
            now += seconds
        mirrored ^= alternate
    return curves


def exercise(name: str, seconds: float, rng: np.random.Generator) -> Motion:
    """A person, drawn from `rng`, who repeats one of `EXERCISES`."""
    count, uniform = round(seconds * RATE_HZ), rng.uniform
    c = _perform(EXERCISES[name](uniform), count, rng)
    paths = Paths.standing(count, uniform(0.08, 0.18))
    paths.root = np.stack([c["x"], c["y"], c["z"]], -1)
    paths.trunk = np.stack([c["bend"], c["lean"], c["twist"]], -1)
    paths.pelvis[:, 0] = (c["lift"] - c["other_lift"]) * uniform(0, 0.3)
    paths.pelvis[:, 1] = np.minimum(c["z"], 0) * uniform(0, 0.9) * (name == "sit_to_stand")  # it rolls back on a chair
    paths.pelvis[:, 2] = (c["other_step"] - c["step"]) * uniform(0, 0.2)  # and turns with the leading leg
    for k, (sign, prefix) in enumerate(((1, ""), (-1, "other_"))):
        lift = np.maximum(c[f"{prefix}lift"], 0)
        paths.ankles[k] += np.stack([c[f"{prefix}step"], sign * c[f"{prefix}side"], lift], -1)
        paths.feet[k, :, 0] = sign * c[f"{prefix}side"] * np.tanh(lift / 0.1)
        paths.feet[k, :, 1] = c[f"{prefix}tip"]
    motion = pose(paths, rng)
    _arms(motion.parent_from_segment, c, rng)
    return resized(motion, rng)


def _arms(rotations: Array, c: dict[str, Array], rng: np.random.Generator) -> None:
    """Hanging, crossed on the chest, on the hips, reaching forward with the effort, or raised sideways with it."""
    uniform = rng.uniform
    sway = wander(rng, (17, rotations.shape[1], 3), 0.7) * uniform(0.005, 0.02)
    effort = np.tanh(2 * np.abs(c["z"]) + np.abs(c["lean"]) + 2 * (c["lift"] + c["other_lift"]))
    # Abduction, flexion, inward rotation and the elbow's flexion.
    holds: list[tuple[Any, ...]] = [
        (0.1, uniform(0.5, 1) * c["lean"], 0.3, uniform(0.1, 0.5)),
        (0.1, uniform(0.5, 1) * c["lean"], 0.3, uniform(0.2, 0.6) + uniform(0, 0.8) * effort),
        (0.1, uniform(0.3, 0.7), 1.0, uniform(1.8, 2.2)),
        (uniform(0.5, 0.8), -0.4, 1.0, uniform(1.3, 1.7)),
        (0.1, uniform(0.7, 1.9) * effort, 0.4, uniform(0.1, 0.7)),
        (0.1 + uniform(0.5, 1.6) * effort, 0.1, 0.1, uniform(0.1, 0.5)),
    ]
    hold, girdle = holds[rng.integers(len(holds))], uniform(0.1, 0.3)
    for side, sign in SIDES:
        shoulder = INDEX[f"{side}_shoulder"]
        out, ahead, inward, elbow = (np.broadcast_to(value * uniform(0.85, 1.15), effort.shape) for value in hold)
        turns = [
            np.stack(
                [sign * girdle * (out + 0.7 * np.abs(ahead)), -0.4 * girdle * ahead, -sign * 0.5 * girdle * ahead], -1
            ),
            quat.to_rotvec(quat.multiply(euler(sign * out, -ahead, 0 * out), quat.about(2, -sign * inward))),
            np.stack([0 * out, -elbow, sign * uniform(-0.3, 0.3) * effort], -1),
            effort[:, None] * rng.normal(0, 0.12, 3),
        ]
        for k, (turn, looseness) in enumerate(zip(turns, (0.5, 1, 1.5, 2), strict=True), shoulder):
            rotations[k] = quat.from_rotvec(lagged(turn, RATE_HZ, uniform(0, 0.12)) + sway[k] * looseness)
        rotations[shoulder + 1] = quat.multiply(quat.inverse(rotations[shoulder]), rotations[shoulder + 1])
