"""What motion capture lacks: other builds and paces, lopsided gait, idle or busy arms, and a moving shoulder girdle."""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, highpass, lagged, lowpass
from sensorloc.segments import ARM, LEG, SEGMENTS, part_of
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, steer, wander
from sensorloc.simulation.retiming import Loop, play

# Per part: the range of the cut-off (Hz) that removes marker noise, and the size (rad) of aimless movement.
_SMOOTHING_HZ = {
    "pelvis": (5, 10),
    "sternum": (4, 9),
    "head": (3, 7),
    "shoulder": (3, 7),
    "upper_arm": (3, 8),
    "forearm": (3, 7),
    "hand": (2, 5),
    "upper_leg": (6, 12),
    "lower_leg": (7, 14),
    "foot": (7, 14),
}
_FIDGET = {"head": 0.05, "shoulder": 0.01, "upper_arm": 0.025, "forearm": 0.04, "hand": 0.04}


@dataclass(frozen=True)
class Style:
    """How a clip is changed. The defaults leave it as it is."""

    pace: float = 1.0
    step: float = 1.0  # size of the legs' movement
    limp: float = 0.0  # 0 to 1, signed: positive is the left leg
    arm_swing: tuple[float, float] = (1.0, 1.0)
    elbow_rad: tuple[float, float] = (0.0, 0.0)  # extra flexion, as when holding a phone or a stick
    stick: str | None = None  # the side of the hand that is on a stick
    turning: bool = False
    stand_s: float = 0.0


def draw_style(rng: np.random.Generator, walking: bool, impaired: bool = False) -> Style:
    """A random way to perform a clip."""
    if not walking:
        return Style(pace=rng.uniform(0.7, 1.15), arm_swing=(rng.uniform(0.7, 1.1), rng.uniform(0.7, 1.1)))
    swing = (rng.uniform(0.1, 0.5) if impaired else rng.uniform(0.35, 1.3)) * np.exp(rng.normal(0, 0.25, 2))
    elbow = rng.normal(0, 0.12, 2)
    stick, busy = None, int(rng.integers(2))
    if rng.random() < (0.4 if impaired else 0.08):
        swing[busy], elbow[busy] = rng.uniform(0.05, 0.3), rng.uniform(0.3, 1.4)
        if rng.random() < 0.4:
            stick, swing[busy], elbow[busy] = SIDES[busy][0], rng.uniform(0.4, 0.9), rng.uniform(0.3, 0.7)
    return Style(
        pace=rng.uniform(0.55, 0.9) if impaired else rng.uniform(0.8, 1.15),
        step=rng.uniform(0.55, 0.95) if impaired else rng.uniform(0.8, 1.1),
        limp=rng.choice([-1, 1]) * rng.uniform(0.2, 1) if impaired else rng.normal(0, 0.08),
        arm_swing=(swing[0], swing[1]),
        elbow_rad=(elbow[0], elbow[1]),
        stick=stick,
        turning=rng.random() < 0.35,
        stand_s=rng.uniform(0.3, 1.2) if rng.random() < 0.15 else 0.0,
    )


def vary(clip: Motion, loops: list[Loop], style: Style, rng: np.random.Generator, seconds: float) -> Motion:
    """A new performance of a clip: `seconds` long if the clip loops or lasts that long, else as long as it is."""
    loop = loops[rng.integers(len(loops))] if loops else None
    count = round(seconds * RATE_HZ)
    positions = np.cumsum(style.pace * np.exp(0.04 * wander(rng, (count, 1), 0.4)[:, 0]))
    if loop:
        positions += rng.uniform(0, loop.length)
        cycle = 2 * np.pi / loop.stride
        positions += 0.3 * abs(style.limp) / cycle * np.sin(cycle * positions + rng.uniform(0, 2 * np.pi))
    else:
        positions += rng.uniform(0, max(0.0, clip.samples - positions[-1]))
        positions = positions[positions < clip.samples - 1]
    motion = restyle(play(clip, positions, loop), style, rng, steady=loop is not None)
    return steer(motion, random_heading(rng, motion.samples)) if style.turning and loop else motion


def bouncing(motion: Motion, rng: np.random.Generator) -> Motion:
    """The same walk with the rise and fall of long steps, which is about twice that in a studio, and smoother.

    The feet no longer keep to the floor, so this is for devices above the knees.
    """
    height = motion.offsets[0, :, 2:]
    level = lowpass(height, RATE_HZ, 0.7)
    steps = lowpass(height - level, RATE_HZ, 2.9)
    gain = min(3.5, rng.uniform(1.3, 2.9) / (np.diff(steps, 2, axis=0).std() * RATE_HZ**2 + 1e-6))  # m/s² RMS
    offsets = motion.offsets.copy()
    offsets[0, :, 2:] = level + gain * steps + rng.uniform(0.1, 0.5) * (height - level - steps)
    return Motion(motion.parent_from_segment, offsets)


def random_heading(rng: np.random.Generator, count: int) -> Array:
    times = np.arange(count) / RATE_HZ
    turn = rng.uniform(-np.pi, np.pi) * ramp(times, rng.uniform(0, times[-1]), rng.uniform(2, 4))
    return turn + 0.25 * rng.random() * wander(rng, (count, 1), 0.2)[:, 0]


def restyle(motion: Motion, style: Style, rng: np.random.Generator, steady: bool) -> Motion:
    """Rescale each joint's movement about its mean pose. Only a `steady` gait can be given a standing start."""
    count = motion.samples
    cutoffs = np.array([rng.uniform(*_SMOOTHING_HZ[part_of(name)]) for name in SEGMENTS])[:, None, None]
    rotations = quat.unit(lowpass(quat.continuous(motion.parent_from_segment), RATE_HZ, cutoffs))
    mean = quat.unit(rotations.mean(1, keepdims=True))
    swing = quat.to_rotvec(quat.multiply(rotations, quat.inverse(mean)))  # about the parent's axes
    scale, posture = _scales(style, rng), _posture(style, rng)
    # Near half a turn a rotation vector jumps, so a joint that goes so far keeps its movement as it is.
    wild = np.linalg.norm(swing, axis=-1).max(1) > 2.2
    scale[wild] = 1
    fidget = np.array([_FIDGET.get(part_of(name), 0.008) for name in SEGMENTS])[:, None, None]
    extra = fidget * rng.uniform(0.1, 1.3, (17, 1, 1)) * wander(rng, (17, count, 3), rng.uniform(0.3, 0.9))
    swing *= scale[:, None]
    _couple_arms(swing, extra, wild, rng)

    offsets = motion.offsets.copy()
    offsets[1:] = lowpass(offsets[1:], RATE_HZ, rng.uniform(4, 8))
    steps = np.gradient(lowpass(offsets[0], RATE_HZ, rng.uniform(5, 10)), axis=0) * style.step
    if steady and style.stand_s:
        going = ramp(np.arange(count) / RATE_HZ, style.stand_s, 1.2)[:, None]
        swing, extra, steps = swing * going, extra * going, steps * going
        centre = offsets.mean(1, keepdims=True)
        offsets = centre + (offsets - centre) * going
    offsets[0] = np.cumsum(steps, 0)
    rotations = quat.multiply(quat.from_rotvec(extra + posture[:, None]), quat.multiply(quat.from_rotvec(swing), mean))
    return Motion(rotations, offsets * rng.uniform(0.85, 1.12))


def _scales(style: Style, rng: np.random.Generator) -> Array:
    scale = np.exp(rng.normal(0, 0.2, (17, 3)))
    # The trunk's joints cancel each other's movement to steady the head, so they share one scale.
    scale[:3] = np.exp(rng.normal(0, 0.15, 3) + rng.normal(0, 0.08, (3, 3)))
    for (side, sign), swing in zip(SIDES, style.arm_swing, strict=True):
        weak = max(0.0, sign * style.limp)
        for part, loss in zip(LEG, (0.25, 0.55, 0.5), strict=True):
            scale[INDEX[f"{side}_{part}"], 1] = style.step * (1 - loss * weak) * rng.uniform(0.95, 1.05)
        scale[INDEX[f"{side}_upper_leg"], 0] *= 1 + 0.6 * weak  # circumduction
        scale[INDEX[f"{side}_upper_arm"], 1] *= swing
        scale[INDEX[f"{side}_upper_arm"], ::2] *= min(1.0, swing) ** 0.5
        scale[INDEX[f"{side}_forearm"]] *= swing * rng.uniform(0.7, 1.2)
        scale[INDEX[f"{side}_hand"]] *= rng.uniform(0.1, 1.0) * min(1.0, swing)
    return scale


def _posture(style: Style, rng: np.random.Generator) -> Array:
    posture = rng.normal(0, 0.03, (17, 3))
    posture[0] = 0
    for (side, sign), elbow in zip(SIDES, style.elbow_rad, strict=True):
        posture[INDEX[f"{side}_upper_arm"]] += sign * rng.normal(0, [0.04, 0.05, 0.15])
        posture[INDEX[f"{side}_forearm"], 1] -= elbow
        posture[INDEX[f"{side}_hand"]] += rng.normal(0, 0.12, 3)
    return posture


def _couple_arms(swing: Array, extra: Array, wild: Array, rng: np.random.Generator) -> None:
    """Let the shoulder girdle take a part of the arm's movement, and the hand trail the forearm."""
    girdle_weights = rng.uniform([0.1, 0.02, 0.0], [0.35, 0.15, 0.25])
    trail = rng.uniform(0.0, 0.2)
    for side, sign in SIDES:
        shoulder, upper_arm, forearm, hand = (INDEX[f"{side}_{part}"] for part in ARM)
        if wild[upper_arm] or wild[forearm]:
            continue
        raised, flexed = swing[upper_arm, :, 0], swing[upper_arm, :, 1]
        girdle = np.stack([raised, flexed, sign * np.tanh(flexed)], -1) * girdle_weights * rng.uniform(0.7, 1.3, 3)
        swing[shoulder] += girdle
        extra[upper_arm] -= girdle
        lag_s = rng.uniform(0.02, 0.12)
        arm = highpass(swing[upper_arm] + swing[forearm], RATE_HZ, 0.3)
        extra[hand] += trail * np.tanh(lagged(arm, RATE_HZ, lag_s))
