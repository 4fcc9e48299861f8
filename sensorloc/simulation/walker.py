"""A parametric walker, so that the demo, the tests and a first training run need no download."""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.segments import part_of, side_of
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, wander

# Degrees at each tenth of a stride, from heel strike: the textbook shapes of level walking.
_THIGH_FORWARD = (23, 21, 12, 1, -9, -16, -11, 7, 21, 25)
_KNEE_FLEXION = (4, 17, 16, 9, 6, 12, 36, 61, 49, 14)
_FOOT_TOES_DOWN = (-19, -3, 0, 1, 5, 16, 55, 60, 24, -10)
_THIGH_INWARD = (0, 2, 3, 3, 3, 2, 0, -2, -2, -1)
_LEG_TOED_IN = (-5, 0, 2, 2, 2, 1, -3, -4, -4, -6)
_OFFSETS = {
    "sternum": (0, 0, 0.47),
    "head": (0, 0, 0.15),
    "upper_arm": (0, 0.18, 0),
    "forearm": (0, 0, -0.3),
    "hand": (0, 0, -0.25),
    "upper_leg": (0, 0.09, -0.07),
    "lower_leg": (0, 0, -0.43),
    "foot": (0, 0, -0.42),
}


@dataclass(frozen=True)
class Gait:
    """How the simulated person walks."""

    speed_m_s: float = 1.3
    arm_swing: float = 1.0  # 0 is none, 1 is usual
    asymmetry: float = 0.0  # -1 to 1; positive stiffens the left leg
    stand_s: float = 0.0  # quiet stance before the first step


def _periodic(degrees: tuple[int, ...], phase: Array) -> Array:
    """The smooth periodic curve (rad) through equally spaced values."""
    terms = np.fft.rfft(np.radians(degrees)) / len(degrees) * [1, 2, 2, 2, 2, 1]
    return (np.exp(1j * phase[:, None] * np.arange(len(terms))) @ terms).real


def skeleton(world_from_segment: Array, height: float) -> Motion:
    """A body of usual proportions, `height` times the usual size, with its pelvis at the origin."""
    motion = Motion.from_world(world_from_segment, np.zeros((*world_from_segment.shape[:2], 3)))
    for name, i in INDEX.items():
        motion.offsets[i] = (
            np.multiply(_OFFSETS.get(part_of(name), (0, 0, 0)), [1, -1 if side_of(name) == "right" else 1, 1]) * height
        )
    return motion


def walk(gait: Gait, seconds: float, rng: np.random.Generator) -> Motion:
    """A person, drawn from `rng`, who walks along +x."""
    count = round(seconds * RATE_HZ)
    times = np.arange(count) / RATE_HZ
    going = ramp(times, gait.stand_s, 1.0) if gait.stand_s else np.ones(count)
    height = rng.uniform(0.9, 1.1)
    stride_hz = 0.8 * gait.speed_m_s**0.5 * rng.uniform(0.93, 1.07) / height**0.5
    size = gait.speed_m_s / stride_hz / (1.45 * height)
    # 0 is the left heel strike
    phase = rng.uniform(0, 2 * np.pi) + np.cumsum(1 + 0.02 * wander(rng, (count, 1), 0.4)[:, 0]) * (
        2 * np.pi * stride_hz / RATE_HZ
    )

    def wave(degrees: float, peak: float, harmonic: int = 1) -> Array:
        """A cosine that peaks at the fraction `peak` of the stride, a little different in each person."""
        shifted = phase - 2 * np.pi * (peak + rng.normal(0, 0.025 / harmonic))
        return np.radians(degrees) * rng.uniform(0.6, 1.4) * np.cos(harmonic * shifted)

    # Roll, pitch and yaw of each segment in the world; positive pitch moves a hanging limb backwards.
    angles = np.zeros((17, count, 3))
    angles[INDEX["pelvis"]] = np.stack([wave(3, 0.15) + wave(1, 0.15, 3), wave(1, 0.4, 2), wave(-4.5 * size, 0.03)], -1)
    angles[INDEX["sternum"]] = np.stack([wave(-1.5, 0.15), wave(1.2, 0.05, 2), wave(3.5, 0.92)], -1)
    angles[INDEX["head"]] = np.stack([wave(-0.7, 0.2), wave(1.2, 0.33, 2), wave(1, 0.95)], -1)
    toe_out, elbow = rng.uniform(0, 0.15), rng.uniform(0.15, 0.5)
    rest = np.zeros((17, 1, 3))
    for side, sign in SIDES:
        side_phase = phase + (sign < 0) * (np.pi + 0.4 * gait.asymmetry)
        stiff = 1 - 0.55 * max(0.0, sign * gait.asymmetry)
        thigh = -_periodic(_THIGH_FORWARD, side_phase) * size * stiff**0.4
        shank = thigh + _periodic(_KNEE_FLEXION, side_phase) * size**0.4 * stiff
        foot = _periodic(_FOOT_TOES_DOWN, side_phase) * size**0.8 * stiff
        inward = -sign * _periodic(_THIGH_INWARD, side_phase) / stiff
        toed_in = -sign * _periodic(_LEG_TOED_IN, side_phase)
        for part, pitch in (("upper_leg", thigh), ("lower_leg", shank), ("foot", foot)):
            roll = inward * (0.3 if part == "foot" else 1.0)
            angles[INDEX[f"{side}_{part}"]] = np.stack([roll, pitch, toed_in * rng.uniform(0.5, 1.3)], -1)
        rest[INDEX[f"{side}_foot"], 0, 2] = sign * toe_out

        back = 0.0 if sign > 0 else 0.5  # each arm is furthest back at its own leg's heel strike
        swing, trunk = gait.arm_swing * size, angles[INDEX["sternum"]]
        upper_arm = np.stack([sign * wave(2.5 * swing, back), wave(12 * swing, back), sign * wave(5 * swing, back)], -1)
        forearm = upper_arm + np.stack([sign * wave(3 * swing, back), wave(11 * swing, back + 0.03), 0 * times], -1)
        hand = forearm + np.stack([wave(1, back), wave(3 * swing, back + 0.1), wave(2, back)], -1)
        angles[INDEX[f"{side}_shoulder"]] = trunk + upper_arm * 0.08
        for part, value, flexed in (("upper_arm", upper_arm, 0), ("forearm", forearm, elbow), ("hand", hand, elbow)):
            angles[INDEX[f"{side}_{part}"]] = value + trunk * [0.3, 0.3, 0.8]
            rest[INDEX[f"{side}_{part}"], 0] = sign * 0.1, -flexed, -sign * 0.3 * (flexed > 0)
    angles = rest + going[:, None] * (angles + 0.006 * wander(rng, (17, count, 3), 0.8))
    rotations = quat.multiply(quat.about(2, angles[..., 2]), quat.about(0, angles[..., 0]))
    rotations = quat.multiply(rotations, quat.about(1, angles[..., 1]))

    motion = skeleton(rotations, height)
    metres = 180 / np.pi
    speed = going * gait.speed_m_s * (1 + wave(0.1 * metres, 0.04, 2))
    sway, bounce = wave(0.022 * metres, 0.3), wave(0.018 * metres * size**2, 0.3, 2)
    motion.offsets[0] = np.stack([np.cumsum(speed) / RATE_HZ, going * sway, height + going * bounce], -1)
    return motion
