"""OpenSimRT's example (Stanev et al. 2021): NGIMUs on the thorax and one arm."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import (
    G_AND_DEGREES,
    Piece,
    Trial,
    at_corpus_rate,
    by_sensor,
    each,
)
from sensorloc.segments import either_side

_LABELS = {"thorax": "sternum", "humerus": "upper_arm", "radius": "forearm"}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("mobl2016/experimental_data/ngimu_data.csv"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    table = np.genfromtxt(path.read_text().partition("endheader")[2].strip().splitlines(), delimiter=",", names=True)
    rows = np.stack([table[f"{body}_{kind}{axis}"] for body in _LABELS for kind in "ag" for axis in "xyz"], 1)
    signals = at_corpus_rate(by_sensor(rows) * G_AND_DEGREES, 1 / np.median(np.diff(table["time"])))
    yield Trial("p01", "arm_movements", path.name, signals, [either_side(label) for label in _LABELS.values()])
