"""Footsteps along any path: sideways, backwards, a shuffle, or the steps and turns of someone at work."""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, highpass, lagged, lowpass
from sensorloc.simulation.body import RATE_HZ, SIDES, ramp, wander
from sensorloc.simulation.posing import Paths

GAITS = ("sideways", "backwards", "shuffling")
_LEAST_STEP_M = 0.04  # a foot that is this near its place stays there
_FOOT_M = 0.25  # turns a foot's change of heading into a distance
_HIP_TO_ANKLE_M = 0.85


def _bump(times: Array, start_s: float, duration_s: float) -> Array:
    return np.sin(np.pi * np.clip((times - start_s) / duration_s, 0, 1)) ** 2


def footsteps(velocity: Array, heading: Array, step_s: float, lift_m: float, rng: np.random.Generator) -> Paths:
    """Paths for a person who moves at `velocity` (samples, 3), in their own frame, and faces `heading` (samples,)."""
    uniform, samples = rng.uniform, len(heading)
    times = np.arange(samples) / RATE_HZ
    facing = quat.about(2, heading)
    route = np.cumsum(quat.rotate(facing, velocity), 0) / RATE_HZ
    half_width = uniform(0.06, 0.11) + 0.55 * step_s * np.abs(velocity[:, 1])  # so that side steps do not cross
    paths = Paths.standing(samples, 0)
    paths.heading = heading
    swing_s, roll_over = step_s * uniform(0.62, 0.8), uniform(0.4, 1.0)
    first = -uniform(2, 4) * step_s
    unloaded = np.zeros(samples)  # positive while the left foot is in the air

    def place(at_s: float, sign: float) -> Array:
        """Position and heading of a foot that is under the body at that time."""
        k = int(np.clip(at_s * RATE_HZ, 0, samples - 1))
        beyond = velocity[k] * (at_s - times[k]) + [0, sign * half_width[k], 0]
        return np.append((route[k] + quat.rotate(facing[k], beyond))[:2], heading[k])

    for foot, (_, sign) in enumerate(SIDES):
        starts = np.arange(first + foot * step_s, times[-1] + step_s, 2 * step_s)
        last = place(starts[0] + swing_s / 2 - step_s, sign)
        track = np.tile(last, (samples, 1))
        for start in starts + rng.normal(0, 0.03 * step_s, len(starts)):
            move = place(start + swing_s / 2 + step_s, sign) - last
            distance = np.linalg.norm(move * [1, 1, _FOOT_M])
            if distance < _LEAST_STEP_M:
                continue
            move += rng.normal(0, [0.012, 0.012, 0.04])
            track += move * ramp(times, start - 0.1 * swing_s, 1.2 * swing_s)[:, None]
            ahead, aside, _ = quat.rotate(quat.about(2, -last[2]), move * [1, 1, 0])
            last = last + move
            in_air = _bump(times, start, swing_s) * min(1, 0.5 + 2 * distance)
            leaving, landing = (_bump(times, start + k * swing_s, 1.1 * swing_s) for k in (-0.4, 0.5))
            # A foot leaves by its toes and lands on its heel going forwards, and lands on its toes otherwise.
            tip = 0.7 * leaving - 0.25 * landing if ahead > 0 else 0.15 * leaving - 0.5 * landing
            paths.feet[foot, :, 1] += roll_over * (ahead * tip + 0.35 * abs(aside) * (leaving + 0.6 * landing))
            paths.feet[foot, :, 0] += 0.3 * roll_over * aside * (landing - leaving)
            paths.ankles[foot, :, 2] += lift_m * uniform(0.8, 1.2) * in_air
            unloaded += sign * in_air
        paths.ankles[foot, :, :2], paths.feet[foot, :, 2] = track[:, :2], track[:, 2]

    unloaded = lowpass(unloaded[:, None], RATE_HZ, 0.8 / step_s)
    paths.root = route - quat.rotate(facing, unloaded * [0, uniform(0.04, 0.09) * step_s, 0])
    reach = np.linalg.norm((paths.ankles - paths.root)[..., :2], axis=-1).max(0)
    sunk = _HIP_TO_ANKLE_M - np.sqrt(np.maximum(_HIP_TO_ANKLE_M**2 - np.maximum(reach - 0.05, 0) ** 2, 0.3))
    paths.root[:, 2] = -uniform(0.008, 0.025) - uniform(0.6, 1) * lowpass(sunk[:, None], RATE_HZ, 2.5)[:, 0]
    paths.trunk[:, :1] = uniform(0, 0.05) * unloaded
    paths.pelvis[:, :1] = uniform(-0.06, 0.02) * unloaded
    stride = quat.rotate(quat.inverse(facing), paths.ankles[0] - paths.ankles[1])[:, 0]
    paths.pelvis[:, 2] = -uniform(0.03, 0.18) * stride
    paths.trunk[:, 2] = uniform(-0.08, 0.08) * stride
    return paths


def _enliven(paths: Paths, vigour: float, rng: np.random.Generator) -> None:
    """Brisk steps go over the toes, turn the legs and rock the trunk. The body surges while the feet are apart."""
    uniform, samples = rng.uniform, len(paths.root)
    facing = quat.about(2, paths.heading)
    paths.feet[..., :2] *= 1 + vigour * uniform(1, 3)
    for foot in range(2):
        aside = quat.rotate(quat.inverse(facing), paths.ankles[foot] - paths.root)[:, 1:2]
        aside = highpass(aside, RATE_HZ, 0.3)
        swing = np.gradient(aside, axis=0) * RATE_HZ
        turn = rng.normal(0, 0.4) * aside + rng.normal(0, 0.12) * lagged(swing, RATE_HZ, uniform(0, 0.1))
        paths.feet[foot, :, 2] += vigour * turn[:, 0]
    gap = highpass(quat.rotate(quat.inverse(facing), paths.ankles[0] - paths.ankles[1])[:, 1:2], RATE_HZ, 0.3)
    surge = highpass(np.cumsum(gap, 0) / RATE_HZ, RATE_HZ, 0.3)
    leftwards = np.sign(quat.rotate(quat.inverse(facing), np.gradient(paths.root, axis=0))[:, 1].mean())
    paths.root += quat.rotate(facing, surge * [0, leftwards * vigour * uniform(0, 0.9), 0])
    for angles in (paths.trunk, paths.pelvis):
        angles += vigour * (gap * rng.normal(0, [0.07, 0.04, 0.1]) + uniform(0, 0.025) * wander(rng, (samples, 3), 2.0))


def gait(name: str, samples: int, rng: np.random.Generator) -> Paths:
    """One of `GAITS`."""
    uniform, vigour = rng.uniform, rng.random()
    velocity, step_s, lift_m = {
        "sideways": (
            [0, rng.choice([-1, 1]) * (uniform(0.2, 0.45) + 0.45 * vigour), 0],
            uniform(0.42, 0.8 - 0.25 * vigour),
            0.08,
        ),
        "backwards": ([-uniform(0.3, 0.6) - 0.4 * vigour, 0, 0], uniform(0.48, 0.75 - 0.15 * vigour), 0.1),
        "shuffling": ([uniform(0.2, 0.7), 0, 0], uniform(0.35, 0.6), 0.035),
    }[name]
    pace = np.exp(0.1 * wander(rng, (samples, 1), 0.3))
    heading = uniform(0, 0.35) * wander(rng, (samples, 1), 0.15)[:, 0]
    paths = footsteps(pace * velocity, heading, step_s, lift_m * uniform(0.25, 1), rng)
    if name == "shuffling":
        paths.trunk[:, 1] += uniform(0.05, 0.45)
        paths.root[:, 2] -= uniform(0, 0.04)
    else:
        _enliven(paths, vigour * (1 if name == "sideways" else 0.5), rng)
    return paths
