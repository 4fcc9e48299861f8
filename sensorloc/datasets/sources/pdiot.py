"""The PDIoT course's Thingy, in a front trouser pocket. Its chest sensor and the still postures are left out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, at_corpus_rate, each, exactly

_RATE_HZ = 25
_ACTIVITIES = {
    "normalWalking": "walk",
    "shuffleWalking": "shuffle",
    "ascending": "upstairs",
    "descending": "downstairs",
    "running": "run",
    "miscMovement": "assorted",
}


def load(root: Path) -> list[Piece]:
    return each({path.parent for path in root.rglob("Thingy/s*/*.csv")}, _trials)


def _trials(person: Path) -> Iterator[Trial]:
    for path in sorted(person.glob("*_*_*_*.csv")):
        if activity := _ACTIVITIES.get(path.name.split("_")[2]):
            rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(2, 8))
            signals = at_corpus_rate(rows * G_AND_DEGREES, _RATE_HZ)
            yield Trial(person.name, activity, path.name, signals[None], exactly("trouser_pocket"))
