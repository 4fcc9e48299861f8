"""People on machines: upright and recumbent bicycles, and rowing. The legs are far from standing throughout."""

import numpy as np

from sensorloc.kinematics.signals import Array, lagged
from sensorloc.simulation.body import RATE_HZ, Motion, wander
from sensorloc.simulation.posing import Paths, pose, resized
from sensorloc.simulation.reaching import hold

_HIP_M = 0.855  # above the ankles, in standing
_CRANK_M = 0.17


def _cycling(paths: Paths, phase: Array, rng: np.random.Generator) -> None:
    uniform = rng.uniform
    ahead = uniform(0.2, 0.4) if rng.random() < 0.6 else uniform(0.7, 1.4)  # rad: where the crank is, seen from the hip
    reach, tip = uniform(0.56, 0.66), uniform(0.1, 0.5) - ahead
    for foot, angle in enumerate((phase, phase + np.pi)):
        paths.ankles[foot, :, 0] = reach * np.sin(ahead) + _CRANK_M * np.sin(angle)
        paths.ankles[foot, :, 2] = _HIP_M - reach * np.cos(ahead) + _CRANK_M * np.cos(angle)
        paths.feet[foot, :, 1] = tip - uniform(0.1, 0.35) * np.sin(angle - uniform(-0.2, 0.8))
    paths.trunk[:, 1] = uniform(0.1, 0.9) if ahead < 0.5 else uniform(-0.5, 0.1)
    for angles in (paths.trunk, paths.pelvis):
        angles += np.sin(phase[:, None] + uniform(0, 6.3, 3)) * uniform(0, [0.05, 0.005, 0.04])


def _rowing(paths: Paths, phase: Array, rng: np.random.Generator) -> None:
    uniform = rng.uniform
    stroke = (1 - np.cos(phase + uniform(0, 0.5) * (1 - np.cos(phase)))) / 2  # 0 at the catch, and quicker in the drive
    paths.root[:, 0] = -uniform(0.3, 0.48) * (1 - stroke) - uniform(0.74, 0.81) * stroke
    paths.ankles[..., 2] = _HIP_M - uniform(0.1, 0.28)
    paths.feet[..., 1] = -uniform(0.7, 1.1) + uniform(0, 0.5) * (1 - stroke) ** 2
    late = lagged(stroke[:, None], RATE_HZ, uniform(0, 0.25))[:, 0]
    paths.trunk[:, 1] = uniform(0.2, 0.7) * (1 - late) - uniform(0, 0.5) * late
    paths.pelvis[:, 1] = -uniform(0.1, 0.5)


MACHINES = {"cycling": (_cycling, 0.7, 1.7), "rowing": (_rowing, 0.3, 0.6)}  # with the range of turns a second


def ride(name: str, seconds: float, rng: np.random.Generator) -> Motion:
    """A person, drawn from `rng`, on one of `MACHINES`."""
    move, slowest, quickest = MACHINES[name]
    paths = Paths.standing(round(seconds * RATE_HZ), rng.uniform(0.08, 0.13))
    paths.knees_up = 1.5
    pace = rng.uniform(slowest, quickest) * np.exp(0.04 * wander(rng, (len(paths.root), 1), 0.3)[:, 0])
    move(paths, 2 * np.pi * (np.cumsum(pace) / RATE_HZ + rng.random()), rng)
    hands = "rail" if name == "cycling" else "box"
    return resized(hold(pose(paths, rng), hands, ["left", "right"], rng), rng)
