"""A simulated walk to try things on."""

import numpy as np

from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import remounted
from sensorloc.recording import Recording
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.body import RATE_HZ
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk

# Examples name sensors of seed 0 by their ids, so its order must not change with the simulation.
_FIRST_ORDER = (5, 12, 6, 11, 13, 4, 2, 3, 7, 15, 0, 14, 1, 10, 9, 8, 16)


def simulated_walk(seed: int = 0, seconds: float = 12.0, stand_s: float = 2.0) -> tuple[Recording, dict[str, str]]:
    """Seventeen sensors in random order and mounting on the parametric walker, and each one's true segment."""
    rng = np.random.default_rng([2026, seed])
    signals = virtual_imus(walk(Gait(stand_s=stand_s), seconds, rng), rng)
    order = rng.permutation(len(SEGMENTS)) if seed else np.array(_FIRST_ORDER)
    signals = with_noise(remounted(signals[order], random_rotations(rng, len(order))), rng)
    ids = [f"imu{number:02}" for number in range(1, len(order) + 1)]
    recording = Recording(signals[..., :3], signals[..., 3:], RATE_HZ, ids)
    recording.notes.append("Simulated data, from the parametric walker.")
    return recording, {name: SEGMENTS[k] for name, k in zip(ids, order, strict=True)}
