"""Arms that follow the paths of their hands, by inverse kinematics, on any moving body."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, highpass, lagged, lowpass
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, wander
from sensorloc.simulation.posing import two_links

# A grip is eight numbers, the same for either arm. In m, the wrist from the resting shoulder: forward, outward and up.
# Then how far the elbow is swung out from below (rad) and how much it points back. Then in rad: pronation from
# thumb-up, the wrist's flexion, and its deviation towards the thumb.
X, OUT, Z, SWING, BACK, PRONATION, FLEXION, DEVIATION = range(8)
GRIPS = {  # the lowest and the highest of each
    "hanging": ((0.0, 0.0, -0.545, 0.1, 1.0, 0.0, -0.1, -0.2), (0.14, 0.08, -0.51, 0.5, 1.5, 0.7, 0.3, 0.1)),
    "lap": ((0.22, -0.12, -0.46, 0.2, 0.4, 0.9, -0.2, -0.2), (0.35, 0.0, -0.38, 0.6, 0.8, 1.5, 0.2, 0.1)),
    "bench": ((0.24, -0.14, -0.37, 0.15, 0.3, 0.2, -0.6, -0.4), (0.42, 0.02, -0.18, 0.8, 0.7, 1.5, 0.2, 0.1)),
    "far": ((0.33, -0.3, -0.38, 0.3, 0.1, 0.5, -0.5, -0.4), (0.66, 0.3, -0.12, 1.0, 0.5, 1.6, 0.4, 0.2)),
    "shelf": ((0.3, -0.15, -0.08, 0.2, -0.3, 0.0, -0.6, -0.4), (0.5, 0.25, 0.35, 0.9, 0.2, 1.5, 0.3, 0.2)),
    "low": ((0.25, -0.15, -0.85, 0.3, 0.6, 0.3, -0.4, -0.3), (0.5, 0.2, -0.5, 0.9, 1.0, 1.5, 0.3, 0.2)),
    "side": ((0.02, 0.22, -0.4, 0.0, 0.3, -0.3, -0.5, -0.3), (0.3, 0.5, 0.2, 0.5, 0.8, 1.4, 0.3, 0.2)),
    "chest": ((0.15, -0.2, -0.32, 0.4, 0.1, -0.4, -0.3, -0.3), (0.25, -0.07, -0.1, 1.0, 0.6, 0.7, 0.6, 0.2)),
    "mouth": ((0.17, -0.14, -0.05, 0.1, -0.2, -0.7, -0.4, -0.2), (0.25, -0.04, 0.07, 0.9, 0.1, 0.7, 0.4, 0.3)),
    "hair": ((0.03, -0.08, 0.19, 0.7, -1.0, -0.6, -0.3, -0.2), (0.17, 0.08, 0.33, 1.4, -0.5, 0.6, 0.5, 0.3)),
    "ear": ((0.11, -0.08, 0.03, 0.1, -0.6, -0.7, -0.5, -0.1), (0.17, -0.02, 0.11, 0.8, -0.3, 0.0, 0.1, 0.3)),
    "reading": ((0.2, -0.15, -0.32, 0.1, 0.3, -1.0, -0.3, -0.4), (0.33, -0.04, -0.12, 0.5, 0.6, 0.0, 0.2, 0.1)),
    "flat": ((0.24, -0.18, -0.36, 0.1, 0.3, -1.5, -0.2, -0.3), (0.38, -0.04, -0.2, 0.5, 0.6, -0.7, 0.2, 0.1)),
    "level": ((0.2, -0.18, -0.33, 0.1, 0.4, -0.6, -0.3, -0.3), (0.32, 0.06, -0.24, 0.7, 0.9, 1.4, 0.4, 0.1)),
    "front_rail": ((0.3, -0.1, -0.36, 0.2, 0.3, 0.1, -0.7, -0.4), (0.5, 0.08, -0.12, 0.9, 0.8, 1.6, 0.1, 0.2)),
    "box": ((0.2, -0.05, -0.45, 0.1, 0.4, -0.9, -0.4, -0.4), (0.38, 0.08, -0.24, 0.5, 0.9, 0.2, 0.2, 0.1)),
    "rail": ((0.1, 0.0, -0.48, 0.2, 0.5, 0.2, -0.7, -0.4), (0.42, 0.16, -0.26, 0.7, 1.0, 1.5, 0.0, 0.1)),
    "pocket": ((0.05, -0.04, -0.5, 0.6, 1.0, 0.4, -0.1, -0.2), (0.15, 0.03, -0.36, 1.2, 1.5, 1.2, 0.3, 0.1)),
}
# The fraction of the trunk's rocking and bouncing that an arm keeps from the hand, where it is not the usual one.
_STEADINESS = {"rail": (0.9, 1.0), "front_rail": (0.9, 1.0), "ear": (0.0, 0.15), "pocket": (0.0, 0.3)}
_ARM_M = (0.3, 0.25)
_NEAREST_M = 0.17
_SENSOR_TURN = (0.7, 0.95)  # the fraction of pronation that reaches a sensor above the wrist


def grip(name: str, rng: np.random.Generator) -> Array:
    return rng.uniform(*GRIPS[name])


def _possible(to_elbow: Array, span: Array, sign: float) -> Array:
    """Where the elbow points, within 80° of where it does at ease, or it would flip as the arm passes `to_elbow`.

    Both are (samples, 3) in the trunk's axes, and `span` runs from the shoulder to the wrist.
    """
    along, ahead = quat.unit(span), quat.unit(np.array([1, 0.5 * sign, -0.3]))
    swing = quat.unit(np.concatenate([1 + along @ ahead[:, None], quat.cross(ahead, along)], -1))
    aside = quat.rotate(swing, quat.unit(quat.cross(ahead, np.array([0, 0.5 * sign, -1]))))
    at_ease = quat.cross(aside, along)
    towards_ease, other = ((quat.unit(to_elbow) * axis).sum(-1, keepdims=True) for axis in (at_ease, aside))
    return (0.2 + np.logaddexp(0, 6 * (towards_ease - 0.2)) / 6) * at_ease + other * aside


def reach(motion: Motion, side: str, grips: Array, frame: tuple[Array, Array], rng: np.random.Generator) -> None:
    """Pose one arm of `motion` to follow `grips` (samples, 8).

    `frame` is what the hand's place is measured in: `world_from_frame` (samples, 4) and the neck's place (samples, 3).
    """
    uniform, sign = rng.uniform, dict(SIDES)[side]
    shoulder = INDEX[f"{side}_shoulder"]
    rotations, origins = motion.in_world()
    trunk, neck = rotations[INDEX["sternum"]], origins[shoulder]
    to_joint = motion.offsets[shoulder + 1]
    lengths = np.linalg.norm(motion.offsets[shoulder + 2 : shoulder + 4, 0], axis=-1)
    to_wrist = grips[:, :3] * [1, sign, 1] * lengths.sum() / sum(_ARM_M)
    wrist = frame[1] + quat.rotate(frame[0], to_joint.mean(0) + to_wrist)

    raised = np.logaddexp(0, 8 * (grips[:, Z] + 0.25)) / 8 + 0.3 * grips[:, OUT]
    girdle = np.stack(
        [sign * uniform(0.2, 0.7) * raised, -uniform(0, 0.4) * raised, -sign * uniform(0.1, 0.6) * (grips[:, X] - 0.2)],
        -1,
    )
    girdle = quat.multiply(trunk, quat.from_rotvec(girdle + uniform(0.003, 0.012) * wander(rng, girdle.shape, 0.8)))
    to_elbow = np.stack([-grips[:, BACK], sign * np.sin(grips[:, SWING]), -np.cos(grips[:, SWING])], -1)
    top = neck + quat.rotate(girdle, to_joint)
    span = quat.rotate(quat.inverse(trunk), wrist - top)
    least = _NEAREST_M - 3 * (span[:, 1:] ** 2).sum(-1)  # the hand passes in front of the shoulder, not through it
    span[:, X] = np.logaddexp(40 * span[:, X], 40 * least) / 40
    to_elbow = quat.rotate(trunk, _possible(to_elbow, span, sign))
    upper_arm, forearm = two_links(top, top + quat.rotate(trunk, span), -to_elbow, tuple(lengths), knee=False)

    # People hold on to the hand's attitude in the world, so the wrist undoes some of what the elbow does.
    rolled = np.arcsin(np.clip(sign * quat.rotate(forearm, np.array([0.0, 1, 0]))[:, 2], -0.95, 0.95))
    pronation = -sign * (grips[:, PRONATION] - uniform(0, 1) * rolled)
    felt = uniform(*_SENSOR_TURN)
    forearm = quat.multiply(forearm, quat.about(2, felt * pronation))
    swung = highpass(np.cumsum(quat.angular_velocity(forearm, RATE_HZ), 0) / RATE_HZ, RATE_HZ, 0.15) * [1, 1, 0]
    bend = np.stack([-sign * grips[:, FLEXION], -grips[:, DEVIATION], (1 - felt) * pronation], -1)
    bend += uniform(-0.4, 0.2) * np.tanh(lagged(swung, RATE_HZ, uniform(0, 0.08)))
    motion.parent_from_segment[shoulder : shoulder + 4] = quat.continuous(
        np.stack(
            [
                quat.multiply(quat.inverse(trunk), girdle),
                quat.multiply(quat.inverse(girdle), upper_arm),
                quat.multiply(quat.inverse(upper_arm), forearm),
                quat.from_rotvec(bend),
            ]
        )
    )


def steadied(motion: Motion, fraction: float) -> tuple[Array, Array]:
    """A frame for `reach` that goes along with the trunk, less that `fraction` of the rocking and bouncing of steps."""
    rotations, origins = motion.in_world()
    trunk = quat.continuous(rotations[INDEX["sternum"]])
    neck = origins[INDEX["left_shoulder"]]
    trunk, neck = (series + fraction * (lowpass(series, RATE_HZ, 0.35) - series) for series in (trunk, neck))
    return quat.unit(trunk), neck


def hold(motion: Motion, name: str, sides: list[str], rng: np.random.Generator, unrest: float = 1.0) -> Motion:
    """The same motion with hands that keep one of `GRIPS`: on a rail or a frame, a box, a phone, or in a pocket."""
    motion = Motion(motion.parent_from_segment.copy(), motion.offsets)
    frame = steadied(motion, rng.uniform(*_STEADINESS.get(name, (0.1, 0.7))))
    common = grip(name, rng)
    restless = unrest * rng.uniform(0.1, 1) * (0.3 if name in ("rail", "front_rail", "ear", "flat") else 1)
    sizes = restless * np.array([0.012, 0.012, 0.012, 0.05, 0, 0.08, 0.06, 0.04])
    together = wander(rng, (motion.samples, 8), rng.uniform(0.3, 1.2))
    for side in sides:
        of_hand = 0.8 * together + 0.6 * wander(rng, together.shape, rng.uniform(0.4, 2))
        reach(motion, side, 0.8 * common + 0.2 * grip(name, rng) + sizes * of_hand, frame, rng)
    return motion


def with_busy_hands(motion: Motion, rng: np.random.Generator) -> Motion:
    """A walk in which one hand or both hold something."""
    names = ["rail", "rail", "front_rail", "front_rail", "box", "level", "level", "reading", "ear", "pocket", "chest"]
    name = str(rng.choice(names))
    both = name in ("box", "front_rail") or (name != "ear" and rng.random() < 0.5)
    return hold(motion, name, ["left", "right"] if both else [str(rng.choice(["left", "right"]))], rng)
