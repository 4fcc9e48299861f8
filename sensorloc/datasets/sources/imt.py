"""The examples of the package imt: Movella DOTs on the chest, and on the head or an upper arm."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.sources.labelled import as_trial
from sensorloc.datasets.trial import (
    Piece,
    Trial,
    each,
)
from sensorloc.reading import read

_ACTIVITIES = {"head_chest": "head_movements", "head_chest_bike": "bicycle", "shoulder_tracking": "shoulder_movements"}
_LABELS = {"chest": "sternum", "head": "head", "upperarm": "upper_arm"}  # by file: the devices' own tags are stale


def load(root: Path) -> list[Piece]:
    return each((path.parent for path in root.rglob("chest.csv") if path.parent.name in _ACTIVITIES), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    recording = read(folder)
    labels = {name: _LABELS[files[0].stem] for name, files in zip(recording.ids, recording.files, strict=True)}
    yield as_trial(recording, labels, "p01", _ACTIVITIES[folder.name], folder.name)
