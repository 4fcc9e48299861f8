"""REALDISP (Baños et al.): nine sensors. Written from the published layout and not tried on the real files."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.trial import Piece, Trial, by_activity, by_sensor, each, exactly
from sensorloc.reading.tables.table import Table

_ARMS = ("right_forearm", "right_upper_arm", "sternum", "left_upper_arm", "left_forearm")
_LEGS = ("right_lower_leg", "right_upper_leg", "left_upper_leg", "left_lower_leg")
_ACTIVITIES = {1: "walking"} | {code: f"exercise_{code}" for code in range(2, 34)}
_COLUMNS = [2 + 13 * sensor + channel for sensor in range(9) for channel in range(6)]


def load(root: Path) -> list[Piece]:
    return each(root.rglob("subject*_*.log"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = Table(path).read([*_COLUMNS, 119])
    signals, person = by_sensor(rows[:, :-1]), path.stem.split("_")[0]
    return by_activity(path, person, signals, 50, rows[:, -1], _ACTIVITIES, exactly(*_ARMS, *_LEGS))
