"""Virtual IMUs on a moving body: where people strap them, and soft-tissue artefact and heel strikes."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import hinged, imu_signals
from sensorloc.kinematics.signals import Array, filtered, lowpass, runs
from sensorloc.segments import SEGMENTS, part_of, side_of
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, wander
from sensorloc.simulation.vibration import quivering

# Limbs: the range of distances below the joint, and the radius, in m.
_LIMBS = {
    "upper_arm": (0.08, 0.22, 0.05),
    "forearm": (0.14, 0.24, 0.03),
    "hand": (0.03, 0.09, 0.02),
    "upper_leg": (0.12, 0.36, 0.08),
    "lower_leg": (0.08, 0.39, 0.05),
}
# Where round an arm most people wear them: the fraction who do, and the mean and SD of the angle (rad) from the front
# to the outside. A forearm twists about its little finger's side, so the back of the wrist lies towards the thumb.
_USUAL_SIDE = {"upper_arm": (0.7, 1.57, 0.5), "forearm": (0.88, 1.42, 0.25), "hand": (0.92, 1.42, 0.25)}
# Other parts: boxes of (low, high) corners for the left side, the likelier ones listed more than once.
_BACK_OF_PELVIS = ((-0.15, -0.02, -0.02), (-0.08, 0.02, 0.12))
_CHEST = ((0.06, -0.02, -0.18), (0.13, 0.02, -0.03))
_BELT_FRONT = ((0.08, -0.1, 0.0), (0.16, 0.1, 0.12))
_BELT_SIDES = (((-0.04, 0.13, -0.02), (0.09, 0.19, 0.12)), ((-0.04, -0.19, -0.02), (0.09, -0.13, 0.12)))
_BOXES = {
    "pelvis": [*[_BACK_OF_PELVIS] * 5, _BELT_FRONT, *_BELT_SIDES],
    "sternum": [*[_CHEST] * 4, ((-0.12, -0.02, -0.18), (-0.06, 0.02, 0.03))],
    "head": [((-0.1, -0.08, 0.03), (0.11, 0.08, 0.16))],
    "shoulder": [*[((-0.11, 0.07, -0.08), (-0.04, 0.14, 0.04))] * 3, ((-0.04, 0.11, 0.02), (0.02, 0.17, 0.06))],
    "foot": [*[((0.03, -0.02, -0.05), (0.12, 0.02, 0.0))] * 4, ((-0.07, -0.04, -0.06), (0.02, 0.04, -0.02))],
}
# Per part: the jolt of a heel strike (m/s²), the tilt by soft tissue (rad per m/s²), and the fraction that remains of
# the skeleton's acceleration above 4 Hz, as a rigid skeleton passes up shocks and marker noise that a body absorbs.
# Set so that walking has about the power below and above 4 Hz that it has in the real training sets.
_SOFT_TISSUE = {
    "pelvis": (2.6, 0.0035, 0.6),
    "sternum": (1.6, 0.0025, 0.4),
    "head": (0.7, 0.0012, 0.27),
    "shoulder": (1.6, 0.0025, 0.4),
    "upper_arm": (1.2, 0.0025, 0.35),
    "forearm": (0.9, 0.002, 0.27),
    "hand": (0.9, 0.002, 0.27),
    "upper_leg": (7.0, 0.003, 0.8),
    "lower_leg": (9.0, 0.0018, 0.6),
    "foot": (14.0, 0.001, 0.55),
}


def _place(segment: str, rng: np.random.Generator) -> Array:
    part = part_of(segment)
    if part in _LIMBS:
        near, far, radius = _LIMBS[part]
        # Mostly on the front or the outside.
        around = rng.uniform(-0.8, 2.0) if rng.random() < 0.8 else rng.uniform(-np.pi, np.pi)
        if part in _USUAL_SIDE and rng.random() < _USUAL_SIDE[part][0]:
            around = rng.normal(*_USUAL_SIDE[part][1:])
        point = np.array([radius * np.cos(around), radius * np.sin(around), -rng.uniform(near, far)])
    else:
        point = rng.uniform(*_BOXES[part][rng.integers(len(_BOXES[part]))])
    return point * [1, -1 if side_of(segment) == "right" else 1, 1]


def virtual_imus(
    motion: Motion, rng: np.random.Generator, stick: str | None = None, places: Array | None = None, unrest: float = 1.0
) -> Array:
    """Signals (17, samples, 6) at `RATE_HZ`, in each segment's own axes, from sensors at `places` or at random.

    `unrest` scales the small twitches of the skin under each sensor.
    """
    rotations, origins = motion.in_world()
    points = (np.array([_place(segment, rng) for segment in SEGMENTS]) if places is None else places)[:, None]
    signals = imu_signals(rotations, origins + quat.rotate(rotations, points), RATE_HZ)
    jolt, tilt, passed = np.array([_SOFT_TISSUE[part_of(segment)] for segment in SEGMENTS]).T[..., None, None]

    passed = passed * np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.15, (17, 1, 1)))
    kept = filtered(signals[..., :3], RATE_HZ, lambda hz: passed + (1 - passed) / (1 + (hz / 4) ** 4))
    posture = lowpass(kept, RATE_HZ, 0.5)
    shake = kept - posture + _heel_strikes(origins, jolt, stick, rng)
    natural_hz, damping = rng.uniform(7, 18, (17, 1, 3)), rng.uniform(0.2, 0.5, (17, 1, 3))

    def spring(hz: Array) -> Array:
        drag = 2j * damping * hz / natural_hz
        return (1 + drag) / (1 - (hz / natural_hz) ** 2 + drag)

    felt = filtered(shake, RATE_HZ, spring)
    signals[..., :3] = posture + felt
    softness = tilt * np.exp(rng.normal(0, 0.4) + rng.normal(0, 0.4, (17, 1, 1)))
    wobble = softness * (15 * np.tanh(felt / 15)) @ rng.normal(0, 0.7, (17, 3, 3))
    wobble += 0.003 * unrest * rng.random() * wander(rng, wobble.shape, 4.0)
    for side, _ in SIDES:
        arm = slice(INDEX[f"{side}_upper_arm"], INDEX[f"{side}_hand"] + 1)
        signals[arm] = quivering(signals[arm], points[arm], softness[arm] * felt[arm], wobble[arm], RATE_HZ, rng)
        wobble[arm] = 0
    wobble[INDEX["pelvis"]] += _belt_tilt(motion, points[INDEX["pelvis"], 0], rng)
    return hinged(signals, wobble + _muscles(motion, rng), RATE_HZ)


def _belt_tilt(motion: Motion, point: Array, rng: np.random.Generator) -> Array:
    """At the side or the front of a belt, the clothes turn a sensor a little with the nearer thigh. (samples, 3)."""
    thigh = INDEX["left_upper_leg" if point[1] > 0 else "right_upper_leg"]
    hip_angles = quat.to_rotvec(motion.parent_from_segment[thigh])
    coupling = rng.uniform(0, 0.25) * (point[0] > _BACK_OF_PELVIS[1][0])
    return coupling * (hip_angles - hip_angles.mean(0)) @ (np.eye(3) + rng.normal(0, 0.3, (3, 3)))


def _muscles(motion: Motion, rng: np.random.Generator) -> Array:
    """Muscles roll a sensor about the limb as the joint below it bends."""
    out = np.zeros((17, motion.samples, 3))
    for side, _ in SIDES:
        for part, size in (("upper_leg", 0.08), ("lower_leg", 0.06), ("upper_arm", 0.06)):
            i = INDEX[f"{side}_{part}"]
            bend = 2 * quat.continuous(motion.parent_from_segment[i + 1])[:, 2:3]
            out[i] = (bend - bend.mean()) * rng.normal(0, size, 3) * [0.3, 0.3, 1]
    return out


def _heel_strikes(origins: Array, jolt: Array, stick: str | None, rng: np.random.Generator) -> Array:
    """Short pulses where a foot comes to rest, weaker and later further up the body."""
    count = origins.shape[1]
    pulses = np.zeros((17, count, 3))
    hardness = np.exp(rng.normal(-0.2, 0.5))
    delay_s = np.clip(origins[:, :, 2].mean(1) - origins[:, :, 2].mean(1).min(), 0, 1.5)[:, None] * 0.025
    for side, _ in SIDES:
        speed = np.linalg.norm(np.gradient(origins[INDEX[f"{side}_foot"]], axis=0), axis=-1) * RATE_HZ
        reach = np.array([0.1 if name in SEGMENTS[-6:] and side_of(name) != side else 1.0 for name in SEGMENTS])
        direction = (rng.normal(0, 0.45, (17, 1, 3)) + [-0.4, 0, 0.9]) * jolt * reach[:, None, None] * hardness
        if stick and stick != side:
            direction[INDEX[f"{stick}_upper_arm"] : INDEX[f"{stick}_hand"] + 1] *= [[[2]], [[5]], [[8]]]
        ring_hz = rng.uniform(8, 18, (17, 1))
        for start, stop in runs(speed > max(0.6, 0.35 * speed.max())):
            since = np.maximum(np.arange(min(30, count - stop)) / RATE_HZ - delay_s, 0)
            pulse = 2 * np.exp(-since * ring_hz * 2.2) * np.sin(2 * np.pi * ring_hz * since)
            strength = min(1.5, speed[start:stop].max() / 3.5) * rng.uniform(0.7, 1.3)
            pulses[:, stop : stop + 30] += strength * pulse[..., None] * direction
    return pulses
