"""PAMAP2 (Reiss and Stricker 2012): the dominant wrist and ankle, and the chest.

Written from the published layout and not tried on the real files.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, by_activity, by_sensor, each, exactly

_COLUMNS = [first + offset for first in (3, 20, 37) for offset in (1, 2, 3, 7, 8, 9)]  # of the ±16 g accelerometer
_LEFT_HANDED = "subject108"
_ACTIVITIES = {4: "walking", 5: "running", 6: "cycling", 7: "poles", 12: "upstairs", 13: "downstairs", 16: "vacuuming"}
_ACTIVITIES |= {17: "ironing", 18: "folding", 19: "cleaning", 20: "soccer", 24: "rope_jumping"}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("subject1*.dat"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = np.loadtxt(path, usecols=[*_COLUMNS, 1])
    side = "left" if path.stem == _LEFT_HANDED else "right"
    admissible = exactly(f"{side}_forearm", "sternum", f"{side}_lower_leg")
    return by_activity(path, path.stem, by_sensor(rows[:, :-1]), 100, rows[:, -1], _ACTIVITIES, admissible)
