"""REALDISP (Baños et al.): nine sensors. Written from the published layout and not tried on the real files."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.common.signals import runs
from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, by_sensor, each, exactly
from sensorloc.reading.tables.table import Table

_ARMS = ("right_forearm", "right_upper_arm", "sternum", "left_upper_arm", "left_forearm")
_LEGS = ("right_lower_leg", "right_upper_leg", "left_upper_leg", "left_lower_leg")
_COLUMNS = [2 + 13 * sensor + channel for sensor in range(9) for channel in range(6)]


def load(root: Path) -> list[Piece]:
    return each(root.rglob("subject*_*.log"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    rows = Table(path).read([*_COLUMNS, 119])
    for code in range(1, 34):
        for start, stop in runs(rows[:, -1] == code):
            signals = at_corpus_rate(by_sensor(rows[start:stop, :-1]), 50)
            activity = "walking" if code == 1 else f"exercise_{code}"
            name = f"{path.name} from row {start}"
            yield Trial(path.stem.split("_")[0], activity, name, signals, exactly(*_ARMS, *_LEGS))
