"""Lying down, getting up, and exercises on the back. Both legs do much the same, so little shows their sides."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lagged
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion, ramp, wander
from sensorloc.simulation.posing import euler
from sensorloc.simulation.walker import skeleton

# A posture is, in rad: the trunk's lean back, its roll to the side and its turn; the spine's curl; the thighs' and the
# shanks' pitch forward from hanging; the arms' flexion and the elbows'. Last comes the pelvis's rise in m.
_POSTURES = {
    "standing": (0, 0, 0, 0, 0, 0, 0, 0.2, 0.42),
    "sinking": (-0.6, 0, 0, 0.2, 1.0, -0.3, 0.4, 0.5, 0.15),
    "seated": (0.1, 0, 0, 0.2, 1.5, 0, 0, 0.7, 0),
    "swinging": (0.7, 0.5, 0.7, 0.4, 2.0, 0.8, -0.5, 0.9, 0),
    "supine": (1.5, 0, 1.5, 0, 1.6, 1.5, 0, 0.5, 0),
    "knees_up": (1.5, 0, 1.5, 0, 2.4, 0.6, 0, 0.4, 0),
    "bridge": (1.95, 0, 1.5, 0.1, 1.9, 0.4, -0.3, 0.3, 0.15),
    "curled": (1.2, 0, 1.5, 0.7, 2.4, 0.6, 0.7, 1.3, 0),
    "legs_up": (1.55, 0, 1.5, 0, 2.7, 2.3, 0, 0.2, 0),
    "on_side": (1.5, 1.3, 1.5, 0.2, 2.3, 1.1, 0.8, 1.3, 0.04),
}
_SEQUENCES = (
    *["standing sinking seated swinging supine swinging seated sinking"] * 3,
    "seated swinging on_side supine knees_up swinging",
    "knees_up on_side",
    "knees_up bridge",
    "knees_up curled",
    "supine legs_up supine knees_up",
)


def lying(seconds: float, rng: np.random.Generator) -> Motion:
    """A person, drawn from `rng`, who goes through some postures again and again."""
    uniform, times = rng.uniform, np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    keys = np.array([_POSTURES[name] for name in _SEQUENCES[rng.integers(len(_SEQUENCES))].split()])
    keys = np.roll(keys + rng.normal(0, [0.12] * 8 + [0.01], keys.shape), rng.integers(len(keys)), 0)
    keys[:, 1:3] *= rng.choice([-1, 1]) * uniform(0.3, 1.1, 2)
    curves = np.tile(keys[0], (len(times), 1))
    now = -uniform(0, 1)
    pace = uniform(0.8, 1.8)
    number = 0
    while now < times[-1]:
        change = keys[(number + 1) % len(keys)] - keys[number % len(keys)]
        span_s = pace * uniform(0.8, 1.2)
        curves += change * ramp(times[:, None], now + span_s * rng.normal(0, 0.1, 9), 1.4 * span_s)
        now, number = now + span_s, number + 1
    back, roll, turn, curl, thigh, shank, arm, elbow, rise = curves.T

    def unrest(size: float) -> Array:
        return quat.from_rotvec(size * uniform(0.3, 1.3) * wander(rng, (len(times), 3), uniform(0.3, 0.9)))

    def pitched(parent: Array, angle: Array, looseness: float, out: float = 0.0, twist: float = 0.0) -> Array:
        delayed = lagged(angle[:, None], RATE_HZ, uniform(0, 0.15))[:, 0] * uniform(0.9, 1.1)
        return quat.multiply(
            parent, quat.multiply(euler(0 * delayed + out, -delayed, 0 * delayed + twist), unrest(looseness))
        )

    rotations = np.zeros((17, len(times), 4))
    rotations[0] = quat.multiply(euler(roll, -back, turn), unrest(0.02))
    rotations[1] = pitched(rotations[0], -curl, 0.04)
    rotations[2] = pitched(rotations[1], -uniform(-0.3, 1) * curl, 0.12)
    apart, turned_out = rng.normal(0.05, 0.08), rng.normal(0.05, 0.2)
    for side, sign in SIDES:
        i, k = INDEX[f"{side}_upper_leg"], INDEX[f"{side}_shoulder"]
        rotations[i] = pitched(rotations[0], thigh - back, 0.05, sign * apart, sign * turned_out)
        rotations[i + 1] = pitched(rotations[i], shank - thigh, 0.02)
        rotations[i + 2] = pitched(
            rotations[i + 1], uniform(0, 0.6) * (thigh - shank) - 0.3 * np.maximum(shank, 0), 0.07
        )
        rotations[k] = pitched(rotations[1], 0.1 * arm, 0.04)
        rotations[k + 1] = pitched(
            rotations[1], arm * uniform(0.5, 1.3), 0.15, sign * uniform(0.1, 0.5), -sign * uniform(0, 0.8)
        )
        rotations[k + 2] = pitched(rotations[k + 1], elbow * uniform(0.5, 1.5), 0.15, 0, -sign * uniform(0, 1))
        rotations[k + 3] = pitched(rotations[k + 2], 0 * elbow, 0.2)
    motion = skeleton(rotations, uniform(0.88, 1.1))
    motion.offsets[0] = rise[:, None] * [0.8, 0, 1] + 0.01 * wander(rng, (len(times), 3), 0.5)
    return motion
