"""People drawn from the parametric walker, exercises, arm tasks and other gaits. Simulated."""

from collections.abc import Iterator

import numpy as np

from sensorloc.datasets.sources.mocap import whole_body
from sensorloc.datasets.trial import Trial
from sensorloc.simulation.body import RATE_HZ, SIDES, steer
from sensorloc.simulation.exercises import EXERCISES, exercise
from sensorloc.simulation.posing import pose, resized
from sensorloc.simulation.reaching import hold
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.shaking import with_knocks, with_tremor
from sensorloc.simulation.stepping import GAITS, gait
from sensorloc.simulation.variation import Style, random_heading, restyle
from sensorloc.simulation.walker import Gait, walk
from sensorloc.simulation.work import TASKS, work


def load(people: int) -> Iterator[Trial]:
    for person in range(people):
        rng = np.random.default_rng([7, person])
        own = Gait(
            speed_m_s=rng.uniform(0.5, 1.7),
            arm_swing=rng.uniform(0.1, 1.4),
            asymmetry=rng.uniform(-1, 1) * (rng.random() < 0.4),
            stand_s=1.0 * (rng.random() < 0.2),
        )
        motion = walk(own, 7.5, rng)
        if rng.random() < 0.7:
            motion = restyle(motion, Style(), rng, steady=True)
        if rng.random() < 0.3:
            motion = steer(motion, random_heading(rng, motion.samples))
        yield whole_body(f"{person:04}", "walking", f"walker {person}", virtual_imus(motion, rng))


def load_exercises(people: int) -> Iterator[Trial]:
    names = [*EXERCISES, "sit_to_stand", "lunge"]
    for person in range(people):
        rng, name = np.random.default_rng([8, person]), names[person % len(names)]
        yield whole_body(f"{person:04}", name, f"{name} {person}", virtual_imus(exercise(name, 7.5, rng), rng))


def load_workers(people: int) -> Iterator[Trial]:
    names = [*TASKS, "assembling", "assembling", "packing", "packing", "eating"]
    for person in range(people):
        rng, name = np.random.default_rng([9, person]), names[person % len(names)]
        motion, arrivals = work(name, 9.0, rng)
        signals = virtual_imus(motion, rng)
        for (side, _), times_s in zip(SIDES, arrivals, strict=True):
            with_knocks(signals, side, times_s, RATE_HZ, rng)
            if rng.random() < (0.7 if name == "resting" else 0.04):
                with_tremor(signals, side, RATE_HZ, rng)
        yield whole_body(f"{person:04}", name, f"{name} {person}", signals)


def load_steppers(people: int) -> Iterator[Trial]:
    names = [*GAITS, "sideways", "sideways", "shuffling"]
    for person in range(people):
        rng, name = np.random.default_rng([10, person]), names[person % len(names)]
        motion = pose(gait(name, 750, rng), rng)
        hands = str(rng.choice(["rail", "pocket", "box", "hanging"], p=[0.2, 0.07, 0.07, 0.66]))
        motion = hold(motion, hands, ["left", "right"], rng, unrest=1 if name == "shuffling" else 2.5)
        signals = virtual_imus(resized(motion, rng), rng)
        if name == "shuffling" and rng.random() < 0.3:
            with_tremor(signals, str(rng.choice(["left", "right"])), RATE_HZ, rng)
        yield whole_body(f"{person:04}", name, f"{name} {person}", signals)
