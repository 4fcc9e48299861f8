"""People drawn from the parametric walker and the parametric exercises. Simulated."""

from collections.abc import Iterator

import numpy as np

from sensorloc.research.datasets.trial import Trial, at_corpus_rate, exactly
from sensorloc.research.simulation.body import RATE_HZ, steer
from sensorloc.research.simulation.exercises import EXERCISES, exercise
from sensorloc.research.simulation.sensors import virtual_imus
from sensorloc.research.simulation.variation import Style, random_heading, restyle
from sensorloc.research.simulation.walker import Gait, walk
from sensorloc.segments import SEGMENTS


def load(people: int) -> Iterator[Trial]:
    for person in range(people):
        rng = np.random.default_rng([7, person])
        gait = Gait(
            speed_m_s=rng.uniform(0.5, 1.7),
            arm_swing=rng.uniform(0.1, 1.4),
            asymmetry=rng.uniform(-1, 1) * (rng.random() < 0.4),
            stand_s=1.0 * (rng.random() < 0.2),
        )
        motion = walk(gait, 7.5, rng)
        if rng.random() < 0.7:
            motion = restyle(motion, Style(), rng, steady=True)
        if rng.random() < 0.3:
            motion = steer(motion, random_heading(rng, motion.samples))
        signals = at_corpus_rate(virtual_imus(motion, rng), RATE_HZ)
        yield Trial(f"{person:04}", "walking", f"walker {person}", signals, exactly(*SEGMENTS))


def load_exercises(people: int) -> Iterator[Trial]:
    names = [*EXERCISES, "sit_to_stand", "lunge"]
    for person in range(people):
        rng, name = np.random.default_rng([8, person]), names[person % len(names)]
        signals = at_corpus_rate(virtual_imus(exercise(name, 7.5, rng), rng), RATE_HZ)
        yield Trial(f"{person:04}", name, f"{name} {person}", signals, exactly(*SEGMENTS))
