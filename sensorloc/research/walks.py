"""Simulated full-body walks from a standing start, with their true mounting."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.datasets.sources.mocap import clips
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array
from sensorloc.simulation.body import Motion
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.mocap import load_motion
from sensorloc.simulation.retiming import find_loops
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.variation import Style, vary
from sensorloc.simulation.walker import Gait, walk

STAND_S, SECONDS = 2.0, 12.0


class SimulatedWalk(NamedTuple):
    person: str
    signals: Array  # (17, samples, 6) at 100 Hz, in the order of SEGMENTS
    body_from_sensor: Array  # (17, 3, 3) in the stance, with x along the walk


def _strapped(person: str, motion: Motion, rng: np.random.Generator) -> SimulatedWalk:
    sensor_from_segment = quat.random_rotations(rng, 17)
    signals = with_noise(remounted(virtual_imus(motion, rng), sensor_from_segment), rng)
    return SimulatedWalk(person, signals, body_from_segments(motion) @ sensor_from_segment.swapaxes(1, 2))


def body_from_segments(motion: Motion) -> Array:
    rotations, origins = motion.in_world()
    ahead = origins[0, -1] - origins[0, 0]
    body_from_segment = quat.multiply(quat.about(2, -np.arctan2(ahead[1], ahead[0])), rotations[:, 50])
    return quat.to_matrix(body_from_segment)


def from_walker(count: int) -> Iterator[SimulatedWalk]:
    for number in range(count):
        rng = np.random.default_rng([11, number])
        yield _strapped(
            str(number), walk(Gait(rng.uniform(0.8, 1.6), rng.uniform(0.5, 1.3), stand_s=STAND_S), SECONDS, rng), rng
        )


def mocap_walks(folder: Path, rng: np.random.Generator, per_person: int = 3) -> Iterator[tuple[str, Motion]]:
    """Straight walks, looped. The stance is the walk's mean pose."""
    taken = Counter[str]()
    for path, person, activity in clips(folder):
        if activity != "walking" or taken[person] == per_person:
            continue
        clip = load_motion(path)
        if clip.samples < 800 and (loops := find_loops(clip)):
            taken[person] += 1
            yield person, vary(clip, loops, Style(stand_s=STAND_S), rng, SECONDS)


def from_mocap(folder: Path, per_person: int = 3) -> Iterator[SimulatedWalk]:
    rng = np.random.default_rng(12)
    return (_strapped(person, motion, rng) for person, motion in mocap_walks(folder, rng, per_person))
