"""UMAFall (Casilari et al. 2017): chest, waist, a wrist and an ankle, of unknown side."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, RATE_HZ, Piece, Trial, each, on_grid
from sensorloc.reading.tables.table import Table
from sensorloc.segments import both

_SENSORS = {1: ("sternum",), 2: ("pelvis",), 3: both("forearm"), 4: both("lower_leg")}
# As published, gravity turns against the gyroscope's x and z, in all four places and all 18 people.
_SAME_AXES = np.array([1, 1, 1, -1, 1, -1])
_ACTIVITIES = {"Walking": "walking", "Jogging": "running", "GoDownstairs": "stairs", "GoUpstairs": "stairs"} | {
    "Hopping": "jumping",
    "Bending": "bending",
    "LyingDown": "lying_down",
    "Sitting": "sit_to_stand",
}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("UMAFall_Subject_*_ADL_*.csv"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = Table(path).read(range(7))
    grid = np.arange(0.3, np.nanmax(rows[:, 0]) / 1000 - 0.3, 1 / RATE_HZ)
    by_labels = {}
    for sensor, admissible in _SENSORS.items():
        streams = [rows[(rows[:, 6] == sensor) & (rows[:, 5] == kind)] for kind in (0, 1)]
        if min(map(len, streams)) > 20:
            by_labels[admissible] = np.hstack([on_grid(s[:, 0] / 1000, s[:, 2:5], grid, 0.25) for s in streams])
    if by_labels:
        _, _, person, _, movement, *_ = path.stem.split("_")
        signals = (np.stack(list(by_labels.values())) * G_AND_DEGREES * _SAME_AXES).astype(np.float32)
        yield Trial(person, _ACTIVITIES.get(movement, "arm_task"), path.name, signals, list(by_labels))
