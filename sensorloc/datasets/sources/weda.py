"""WEDA-FALL: a watch on younger and older people. The falls are left out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, each, from_arrivals
from sensorloc.segments import either_side

_ACTIVITIES = {1: "walk", 2: "jog", 3: "stairs", 4: "sit_and_rise", 6: "tie_shoes", 10: "clap", 11: "door"}


def load(root: Path) -> list[Piece]:
    return each((path for path in root.rglob("50Hz/D[0-9][0-9]") if int(path.name[1:]) in _ACTIVITIES), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    for path in sorted(folder.glob("U*_R[0-9][0-9]_accel.csv")):
        pair = path, path.with_name(path.name.replace("accel", "gyro"))
        signals = np.hstack(from_arrivals([np.loadtxt(file, delimiter=",", skiprows=1) for file in pair]))
        activity = _ACTIVITIES[int(folder.name[1:])]
        yield Trial(path.name[:3], activity, f"{folder.name}/{path.name}", signals[None], [either_side("forearm")])
