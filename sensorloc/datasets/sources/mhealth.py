"""MHEALTH (Baños et al. 2014): the chest, the left ankle and the right wrist.

Written from the published layout and not tried on the real files. The gyroscopes are left out, as the chest has none
and the others' unit is in doubt.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, by_activity, each, exactly

_COLUMNS = [first + axis for first in (0, 5, 14) for axis in range(3)]
_ACTIVITIES = {4: "walking", 5: "stairs", 6: "bending", 7: "arm_raises", 8: "crouching", 9: "cycling", 10: "jogging"}
_ACTIVITIES |= {11: "running", 12: "jumping"}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("mHealth_subject*.log"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = np.loadtxt(path, usecols=[*_COLUMNS, 23])
    acc = rows[:, :-1].reshape(-1, 3, 3).swapaxes(0, 1)
    admissible = exactly("sternum", "left_lower_leg", "right_forearm")
    person, signals = path.stem.removeprefix("mHealth_"), np.concatenate([acc, 0 * acc], -1)
    return by_activity(path, person, signals, 50, rows[:, -1], _ACTIVITIES, admissible)
