"""TrunkyXL (Ensink): shoulder blades, upper back and pelvis in trunk bends and twists."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, at_corpus_rate, each, exactly
from sensorloc.reading.tables.table import Table

# The upper back is the same segment as the sternum. Back/Sensor 2, on T10, is on none of the 17.
_FILES = {
    "Left Arm/Sensor 1.csv": "left_shoulder",
    "Right Arm/Sensor 1.csv": "right_shoulder",
    "Back/Sensor 1.csv": "sternum",
    "Back/Sensor 3.csv": "pelvis",
}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("QSense/*/R"), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    by_label = {label: Table(folder / f).read(range(6)) for f, label in _FILES.items() if (folder / f).exists()}
    if by_label:
        count = min(map(len, by_label.values()))
        signals = at_corpus_rate(np.stack([rows[:count] for rows in by_label.values()]) * G_AND_DEGREES, 50)
        person = folder.parents[2].name
        yield Trial(person, "trunk_exercise", f"{person}/{folder.parent.name}", signals, exactly(*by_label))
