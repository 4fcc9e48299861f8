"""TER_HAR: both wrists and the backs of both hands in assembly work, a folder for each action."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, WINDOW, Piece, Trial, each, exactly, from_arrivals

_PLACES = {
    "left_wrist": "left_forearm",
    "left_back": "left_hand",
    "right_wrist": "right_forearm",
    "right_back": "right_hand",
}
_COLUMNS = (0, 5, 6, 7, 8, 9, 10)  # the time in ns and the counts; between them lies a quaternion
# The authors give no scales. The gyroscope's is fitted to the quaternion.
_COUNT = G_AND_DEGREES * np.repeat([1 / 8192, 1.4], 3)


def load(root: Path) -> list[Piece]:
    return each({path.parents[2] for path in root.rglob("dataset/s*/*/*/left_wristPose.txt")}, _trials)


def _trials(session: Path) -> Iterator[Trial]:
    for folder in sorted(path for path in session.glob("*/*/") if path.parent.name != "IDLE"):
        paths = [folder / f"{name}Pose.txt" for name in _PLACES]
        if not all(path.is_file() and path.read_bytes().count(b"\n") >= 2 * WINDOW for path in paths):
            continue
        streams = [np.loadtxt(path, delimiter=",", usecols=_COLUMNS) * [1e-9, *_COUNT] for path in paths]
        person, activity = session.name.partition("_")[0], folder.parent.name.lower()
        name = f"{session.name}/{folder.parent.name}/{folder.name}"
        yield Trial(person, activity, name, np.stack(from_arrivals(streams)), exactly(*_PLACES.values()))
