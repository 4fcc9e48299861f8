"""People drawn from the parametric walker, exercises, arm tasks and other gaits. Simulated."""

from functools import partial

import numpy as np

from sensorloc.datasets.sources.mocap import Take, whole_body, with_devices
from sensorloc.datasets.trial import Piece, Trial
from sensorloc.simulation.body import RATE_HZ, SIDES, Motion, steer
from sensorloc.simulation.exercises import EXERCISES, exercise
from sensorloc.simulation.lying import lying
from sensorloc.simulation.posing import pose, resized
from sensorloc.simulation.reaching import hold
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.stepping import GAITS, gait
from sensorloc.simulation.therapy import joint_exercise
from sensorloc.simulation.variation import Style, random_heading, restyle
from sensorloc.simulation.vibration import with_knocks, with_tremor
from sensorloc.simulation.walker import Gait, walk
from sensorloc.simulation.work import TASKS, work

_GROUP = 10  # people in a piece


def _walking(rng: np.random.Generator) -> Motion:
    varied = Gait(
        speed_m_s=rng.uniform(0.5, 1.7),
        arm_swing=rng.uniform(0.1, 1.4),
        asymmetry=rng.uniform(-1, 1) * (rng.random() < 0.4),
        stand_s=1.0 * (rng.random() < 0.2),
    )
    motion = walk(varied, 7.5, rng)
    if rng.random() < 0.7:
        motion = restyle(motion, Style(), rng, steady=True)
    if rng.random() < 0.3:
        motion = steer(motion, random_heading(rng, motion.samples))
    return motion


def _walker(person: int) -> Trial:
    rng = np.random.default_rng([7, person])
    return whole_body(f"{person:04}", "walking", f"walker {person}", virtual_imus(_walking(rng), rng))


def _carrier(person: int) -> Trial:
    rng = np.random.default_rng([11, person])
    return with_devices(Take(f"{person:04}", "walking", f"carrier {person}", _walking(rng), Style(), rng))


def _exerciser(person: int) -> Trial:
    names = [*EXERCISES, "sit_to_stand", "lunge", "trunk_exercise", "lying", "lying"]
    rng, name = np.random.default_rng([8, person]), names[person % len(names)]
    motion = lying(7.5, rng) if name == "lying" else exercise(name, 7.5, rng)
    return whole_body(f"{person:04}", name, f"{name} {person}", virtual_imus(motion, rng))


def _worker(person: int) -> Trial:
    names = [*TASKS, "assembling", "packing", "eating", "reaching", "arm_exercise"]
    rng, name = np.random.default_rng([9, person]), names[person % len(names)]
    motion, arrivals = work(name, 9.0, rng)
    signals = virtual_imus(motion, rng)
    for (side, _), times_s in zip(SIDES, arrivals, strict=True):
        with_knocks(signals, side, times_s, RATE_HZ, rng)
        if rng.random() < (0.7 if name == "resting" else 0.04):
            with_tremor(signals, side, RATE_HZ, rng)
    return whole_body(f"{person:04}", name, f"{name} {person}", signals)


def _stepper(person: int) -> Trial:
    names = [*GAITS, "sideways", "shuffling"]
    rng, name = np.random.default_rng([10, person]), names[person % len(names)]
    motion = pose(gait(name, 750, rng), rng)
    hands = str(rng.choice(["rail", "pocket", "box", "hanging"], p=[0.2, 0.07, 0.07, 0.66]))
    motion = hold(motion, hands, ["left", "right"], rng, unrest=1 if name == "shuffling" else 2.5)
    signals = virtual_imus(resized(motion, rng), rng)
    if name == "shuffling" and rng.random() < 0.3:
        with_tremor(signals, str(rng.choice(["left", "right"])), RATE_HZ, rng)
    return whole_body(f"{person:04}", name, f"{name} {person}", signals)


def _patient(person: int) -> Trial:
    rng = np.random.default_rng([12, person])
    posture, motion = joint_exercise(9.0, rng)
    signals = virtual_imus(motion, rng, unrest=0.3)
    return whole_body(f"{person:04}", f"{posture}_exercise", f"patient {person}", signals)


KINDS = {
    "walker": _walker,
    "exercises": _exerciser,
    "workers": _worker,
    "steppers": _stepper,
    "carriers": _carrier,
    "patients": _patient,
}


def load(kind: str, people: int) -> list[Piece]:
    groups = (range(first, min(people, first + _GROUP)) for first in range(0, people, _GROUP))
    return [Piece(kind, partial(map, KINDS[kind], group)) for group in groups]
