"""ClassyGlass: a MetaMotion on a pair of glasses. A file's number gives its activity."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import (
    G_AND_DEGREES,
    Piece,
    Trial,
    each,
    exactly,
    from_arrivals,
)

_FIRST = "read write - - fidget move_chair sit_to_stand - walk run stairs - - pick_up_seated pick_up".split()  # noqa: SIM905
_SECOND = "read - sit_to_stand walk pick_up timed_up_and_go".split()  # noqa: SIM905
# By dataset: a prefix for its people, its first file, and the activities in turn.
_CAMPAIGNS = {"Dataset_1A": ("p", 1, _FIRST[:11]), "Dataset_1B": ("p", 133, _FIRST), "Dataset_2": ("q", 1, _SECOND)}
_LAST_IN_TURN = 297  # the files after it follow another order


def load(root: Path) -> list[Piece]:
    return each(root.rglob("User*/*_Accelerometer_*.csv"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    prefix, first, activities = _CAMPAIGNS[next(part for part in path.parts[::-1] if part in _CAMPAIGNS)]
    number = int(path.name.split("_")[0])
    activity = activities[(number - first) % len(activities)]
    others = list(path.parent.glob(f"{number}_*_Gyroscope_*"))
    if activity != "-" and others and number <= _LAST_IN_TURN:
        streams = [
            np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 3, 4, 5)) / [1000, 1, 1, 1]
            for file in (path, others[0])
        ]
        signals = np.hstack(from_arrivals(streams)) * G_AND_DEGREES
        person = f"{prefix}{int(path.parent.name.removeprefix('User')):02}"
        yield Trial(person, activity, path.name, signals[None], exactly("head"))
