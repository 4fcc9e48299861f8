"""HIFD (Nho et al. 2020): the left wrist in daily tasks. Gravity is put back from the quaternion."""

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
from sensorloc.kinematics import quaternion as quat

_COLUMNS = ("ax", "ay", "az", "droll", "dpitch", "dyaw")
_GRAVITY_SIGNS = np.array([-1, 1, 1])  # the quaternion's x is not the accelerometer's


def load(root: Path) -> list[Piece]:
    return each(root.rglob("subject_*/non-fall/*.mat"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    from scipy.io import loadmat

    stored = loadmat(path)
    rows = np.hstack([stored[name] for name in _COLUMNS])
    rows[:, :3] += quat.to_matrix(quat.unit(np.hstack([stored[name] for name in "wxyz"])))[:, 2] * _GRAVITY_SIGNS
    person, signals = path.parents[1].name, at_corpus_rate(rows * G_AND_DEGREES, 50)[None]
    yield Trial(person, path.stem, f"{person}/{path.name}", signals, exactly("left_forearm"))
