"""SisFall (Sucerquia et al. 2017): the front of the waist, in younger and older people. The falls are left out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, at_corpus_rate, each, exactly

_RATE_HZ = 200
_COUNT = G_AND_DEGREES * np.repeat([32 / 2**13, 4000 / 2**16], 3)  # of the ADXL345 and the ITG3200
_ACTIVITIES = {
    code: name
    for name, codes in {
        "walk_slow": [1],
        "walk_fast": [2],
        "jog": [3, 4],
        "stairs": [5, 6],
        "sit_and_rise": [7, 8, 9, 10],
        "lie_down": [12, 13],
        "bend": [15, 16],
        "car": [17],
    }.items()
    for code in codes
}


def load(root: Path) -> list[Piece]:
    return each({path.parent for path in root.rglob("D[0-9][0-9]_S[AE]*.txt")}, _trials)


def _trials(person: Path) -> Iterator[Trial]:
    for path in sorted(person.glob("D[0-9][0-9]_*.txt")):
        if activity := _ACTIVITIES.get(int(path.name[1:3])):
            signals = at_corpus_rate(np.loadtxt(path, delimiter=",", usecols=range(6)) * _COUNT, _RATE_HZ)
            yield Trial(person.name, activity, f"{person.name}/{path.name}", signals[None], exactly("pelvis"))
