"""Arm tasks with five Movella DOTs. `read` rebuilds the signals from orientation and free acceleration."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.sources.labelled import as_trial
from sensorloc.datasets.trial import (
    Piece,
    Trial,
    each,
)
from sensorloc.reading import read

_LABELS = ("sternum", "left_upper_arm", "left_forearm", "right_upper_arm", "right_forearm")


def load(root: Path) -> list[Piece]:
    return each(root.rglob("Acquisitions/*_Calib + *"), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    recording = read([folder / f"Xsens_{number}.csv" for number in range(1, 6)])
    labels = {
        name: _LABELS[int(files[0].stem[-1]) - 1] for name, files in zip(recording.ids, recording.files, strict=True)
    }
    person, _, task = folder.name.partition("_Calib + ")
    yield as_trial(recording, labels, person, f"arm_task_{task.lower()}", folder.name)
