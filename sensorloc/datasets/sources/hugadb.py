"""HuGaDB v1 (Chereshnev and Kertész-Farkas 2017): feet, shanks and thighs."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, at_corpus_rate, by_sensor, each, exactly
from sensorloc.kinematics.signals import Array, runs
from sensorloc.reading.tables.table import Table
from sensorloc.segments import opposite

RATE_HZ = 56.3  # by the gyroscopes; the authors' totals imply 58.8
PUBLISHED_LABELS = (
    "right_foot",
    "right_lower_leg",
    "right_upper_leg",
    "left_foot",
    "left_lower_leg",
    "left_upper_leg",
)
# Against every other source, these signals are a mirror image: the thighs sway away from the standing leg, and a model
# that never saw them swaps the sides of all 18 people. Exchanged sides and left-handed axes would both do that.
_LABELS = tuple(map(opposite, PUBLISHED_LABELS))
_AMPLIFICATION = 7.4  # as measured; the authors say 10
_LIMIT = 32768
_ACTIVITIES = {"walking": [1], "running": [2], "stairs": [3, 4], "sit_to_stand": [6, 7], "cycling": [9]}


def files(root: Path) -> list[Path]:
    return sorted(root.rglob("HuGaDB_v1_*.txt"))  # version 2 repeats the same signals


def read_counts(path: Path) -> tuple[Array, Array]:
    """The raw counts (6, samples, 6), and each sample's activity code."""
    rows = Table(path).read([*range(36), 38])
    return by_sensor(rows[:, :36]), rows[:, 36]


def load(root: Path) -> list[Piece]:
    listed = {}
    for table in root.rglob("amplified_gyroscopes.csv"):
        listed = {row[0]: np.array(row[1:]) == "1" for row in csv.reader(table.read_text().splitlines())}
    return each(files(root), lambda path: _trials(path, listed.get(path.name, np.array(False))))


def _trials(path: Path, listed: Array) -> Iterator[Trial]:
    counts, codes = read_counts(path)
    counts[np.abs(counts) > _LIMIT] = np.nan
    # No leg turns at 2000 °/s, so a gyroscope that reaches its limit is an amplified one, listed or not.
    amplified = (np.abs(counts[..., 3:]) >= _LIMIT - 1).any(-1).mean(-1) > 0.002
    counts[amplified | listed, :, 3:] /= _AMPLIFICATION
    signals = counts / np.repeat([16384, 16.384], 3) * G_AND_DEGREES
    for activity, wanted in _ACTIVITIES.items():
        margin = round(RATE_HZ) if activity == "sit_to_stand" else 0  # a rise alone is shorter than a window
        for start, stop in runs(np.isin(codes, wanted)):
            piece = at_corpus_rate(signals[:, max(0, start - margin) : stop + margin], RATE_HZ)
            name = f"{path.name} from row {start}"
            yield Trial(path.stem.split("_")[-2], activity, name, piece, exactly(*_LABELS))
