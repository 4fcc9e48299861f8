"""EarGait's example: a hearing aid in each ear, cut to the walks that its authors marked."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import (
    G_AND_DEGREES,
    Piece,
    Trial,
    at_corpus_rate,
    each,
    exactly,
)

_COLUMNS = ("x", "y", "z", "hiGyrX", "hiGyrY", "hiGyrZ")


def load(root: Path) -> list[Piece]:
    return each(root.rglob("mat_files/*/data_*.mat"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    from scipy.io import loadmat

    stored = loadmat(path, squeeze_me=True)["deviceData"]["data"].item()
    speed = path.parent.name
    rows = np.stack([stored[name].astype(float) for name in _COLUMNS], 1) * G_AND_DEGREES
    for bout in csv.DictReader((path.parents[1] / "walking_bout_indices.csv").read_text().splitlines()):
        if bout["speed"] == speed:
            signals = at_corpus_rate(rows[None, int(bout["start"]) : int(bout["stop"])], 200)
            name = f"{speed}/{path.name} from row {bout['start']}"
            yield Trial("as13", f"walk_{speed}", name, signals, exactly("head"))
