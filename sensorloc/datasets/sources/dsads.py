"""Daily and Sports Activities (Barshan and Altun): torso, arms and legs in 19 activities."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, by_sensor, each, exactly
from sensorloc.reading.tables.table import Table

_COLUMNS = [9 * sensor + channel for sensor in range(5) for channel in range(6)]
# The columns described as the right arm are the left, and the other way round. In walking, the "right" wrist rises with
# the right leg's forward swing where an arm goes against its own leg; and on a treadmill's rail its thumb side points
# down if it is a right wrist. A leg sensor sits at the knee.
_ADMISSIBLE = [
    *exactly("sternum", "left_forearm", "right_forearm"),
    ("right_upper_leg", "right_lower_leg"),
    ("left_upper_leg", "left_lower_leg"),
]
_ACTIVITIES = {5: "stairs", 6: "stairs", 8: "moving_in_lift", 9: "walking", 10: "walking", 11: "walking"} | {
    12: "running",
    13: "stepper",
    14: "cross_trainer",
    15: "cycling",
    16: "cycling",
    17: "rowing",
    18: "jumping",
    19: "basketball",
}
_DISJOINT = ("a05/", "a06/", "a08/p8", "a13/p3", "a18/p3")  # consecutive pieces do not join up here


def load(root: Path) -> list[Piece]:
    return each(root.rglob("a[0-9][0-9]/p[0-9]*"), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    name = f"{folder.parent.name}/{folder.name}"
    activity = _ACTIVITIES.get(int(name[1:3]))
    if not activity:
        return
    stretches: list[list[Path]] = []
    for path in sorted(folder.glob("s*.txt")):
        follows = stretches and int(path.stem[1:]) == int(stretches[-1][-1].stem[1:]) + 1
        if not follows or name.startswith(_DISJOINT):
            stretches.append([])
        stretches[-1].append(path)
    for paths in stretches:
        signals = by_sensor(np.concatenate([Table(path).read(_COLUMNS) for path in paths]))
        signals[~signals.any(-1)] = np.nan
        yield Trial(folder.name, activity, f"{name}/{paths[0].name}", at_corpus_rate(signals, 25), _ADMISSIBLE)
