"""Phones as people carry them: in a hand, loose in a pocket, or in a bag that swings and bounces."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import hinged, imu_signals, moved
from sensorloc.kinematics.signals import GRAVITY, Array, filtered, highpass, lowpass
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, smoothed_noise

# How loosely each place holds a phone: ranges of the frequency at which it bounces (Hz) and of its swinging, as a
# fraction of a free pendulum's, and how far it slides about (rad).
_LOOSENESS = {
    "trouser_pocket": ((6, 14), (0.0, 0.12), 0.04),
    "back_pocket": ((7, 15), (0.0, 0.06), 0.02),
    "jacket_pocket": ((4, 11), (0.0, 0.35), 0.04),
    "backpack": ((3.5, 8), (0.05, 0.35), 0.02),
    "handbag": ((3.5, 9), (0.4, 1.0), 0.1),
    "held": ((9, 18), (0.0, 0.02), 0.02),
}


def _spring(hz: Array, natural_hz: Array | float, damping: float) -> Array:
    drag = 2j * damping * hz / natural_hz
    return (1 + drag) / (1 - (hz / natural_hz) ** 2 + drag)


def loosened(signals: Array, place: str, rate_hz: float, rng: np.random.Generator) -> Array:
    """The signals (samples, 6) of a sensor that was strapped on, had it been loose in that place instead."""
    bounce_hz, swinging, sliding = _LOOSENESS[place]
    posture = lowpass(signals[:, :3], rate_hz, 0.4)
    up, shake = quat.unit(posture.mean(0)), signals[:, :3] - posture
    natural_hz = rng.uniform(*bounce_hz) * rng.uniform(0.8, 1.2, 3)
    damping = rng.uniform(0.25, 0.6)
    bounced = filtered(shake, rate_hz, lambda hz: _spring(hz, natural_hz, damping))

    swing_hz = rng.uniform(0.7, 1.4) if place == "handbag" else rng.uniform(1.3, 3)
    pull = np.tanh(quat.cross(up, shake) / GRAVITY)  # where a pendulum would hang
    swing = rng.uniform(*swinging) * filtered(
        pull, rate_hz, lambda hz: _spring(hz, swing_hz, 0.35) / (1 + (hz / 5) ** 2)
    )
    rattle = np.tanh(lowpass(bounced, rate_hz, 9) / 10) @ rng.normal(0, sliding * rng.uniform(0.2, 1), (3, 3))
    slide = smoothed_noise(rng.normal(0, sliding * rng.uniform(1, 8), shake.shape), rate_hz, 0.6)
    length_m = min(0.3, GRAVITY / (2 * np.pi * swing_hz) ** 2)
    at_pivot = np.hstack([posture + bounced, signals[:, 3:]])
    loose = hinged(at_pivot, swing + rattle + slide, rate_hz)
    swung = quat.angular_velocity(quat.from_rotvec(swing), rate_hz)
    loose[:, :3] += quat.cross(np.gradient(swung, axis=0) * rate_hz, -length_m * up)
    return loose


def _between(rotations: Array, a: str, b: str, weight: float) -> Array:
    """`world_from_segment` of something that follows `a`, and `b` by that weight."""
    relative = quat.to_rotvec(quat.multiply(quat.inverse(rotations[INDEX[a]]), rotations[INDEX[b]]))
    return quat.multiply(rotations[INDEX[a]], quat.from_rotvec(weight * relative))


def carried(motion: Motion, strapped: Array, phone: str, bag: str | None, rng: np.random.Generator) -> dict[str, Array]:
    """Signals (samples, 6) for each carried place, from a motion and its 17 `strapped` sensors.

    `phone` is the side of the hand that holds one, and `bag` that of a hand with a handbag, if not on the shoulder.
    """
    uniform = rng.uniform
    rotations, origins = motion.in_world()
    side, sign = SIDES[rng.integers(2)]
    thigh = f"{side}_upper_leg"

    def fixed(a: str, b: str, weight: float, origin: str, point: Array, jolts: str) -> Array:
        turn = _between(rotations, a, b, weight)
        signals = imu_signals(turn, origins[INDEX[origin]] + quat.rotate(turn, point * [1, sign, 1]), RATE_HZ)
        return lowpass(signals, RATE_HZ, 4.0) + uniform(0.6, 1.3) * highpass(strapped[INDEX[jolts]], RATE_HZ, 4.0)

    into_palm = uniform([-0.01, -0.06, -0.08], [0.04, -0.02, 0.0]) * [1, dict(SIDES)[phone], 1]
    chest = rng.random() < 0.6
    high_pocket = rng.random() < 0.35  # in tight trousers a phone sits over the hip, and follows the pelvis as much
    by_place = {
        "trouser_pocket": fixed(
            "pelvis", thigh, uniform(0.2, 0.7), thigh, uniform([0.04, -0.02, -0.08], [0.12, 0.1, 0.05]), thigh
        )
        if high_pocket
        else fixed("pelvis", thigh, uniform(0.7, 1), thigh, uniform([0.03, 0, -0.22], [0.1, 0.09, -0.05]), thigh),
        "back_pocket": fixed(
            "pelvis", thigh, uniform(0.1, 0.5), thigh, uniform([-0.14, -0.03, -0.1], [-0.09, 0.03, 0.03]), "pelvis"
        ),
        "jacket_pocket": fixed(
            "sternum", "pelvis", 0.1, "sternum", uniform([0.08, 0.04, -0.2], [0.14, 0.13, -0.1]), "sternum"
        )
        if chest
        else fixed(
            "sternum", "pelvis", uniform(0.2, 0.7), "pelvis", uniform([0.05, 0.1, -0.05], [0.15, 0.2, 0.1]), "pelvis"
        ),
        "backpack": fixed(
            "sternum", "pelvis", uniform(0, 0.6), "sternum", uniform([-0.3, -0.1, -0.45], [-0.15, 0.1, -0.1]), "sternum"
        ),
        "handbag": fixed(
            "sternum",
            "pelvis",
            uniform(0.2, 0.8),
            "pelvis",
            uniform([-0.12, 0.17, -0.05], [0.1, 0.25, 0.25]),
            "sternum",
        ),
        "held": moved(lowpass(strapped[INDEX[f"{phone}_hand"]], RATE_HZ, 14), into_palm, RATE_HZ),
    }
    if bag:
        by_place["handbag"] = moved(
            lowpass(strapped[INDEX[f"{bag}_hand"]], RATE_HZ, 6), np.array([0, 0, -0.1]), RATE_HZ
        )
    return {place: loosened(signals, place, RATE_HZ, rng) for place, signals in by_place.items()}
