"""Opportunity (Roggen et al. 2010): the five IMUs of its jacket, in a morning at home.

Written from the published layout and not tried on the real files.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, by_activity, by_sensor, each, exactly
from sensorloc.kinematics.signals import GRAVITY

_LABELS = ("sternum", "right_upper_arm", "right_forearm", "left_upper_arm", "left_forearm")
_COLUMNS = [37 + 13 * sensor + channel for sensor in range(len(_LABELS)) for channel in range(6)]
_LOCOMOTION = 243
_ACTIVITIES = {1: "standing_tasks", 2: "walking_indoors", 4: "seated_tasks"}
_UNITS = np.repeat([GRAVITY, 1], 3) / 1000  # from mg and mrad/s


def load(root: Path) -> list[Piece]:
    return each(root.rglob("S[0-9]-*.dat"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = np.loadtxt(path, usecols=[*_COLUMNS, _LOCOMOTION])
    signals = by_sensor(rows[:, :-1]) * _UNITS
    return by_activity(path, path.stem[:2], signals, 30, rows[:, -1], _ACTIVITIES, exactly(*_LABELS))
