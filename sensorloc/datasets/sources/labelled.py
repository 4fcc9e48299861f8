"""Labelled folders: `ROOT/<person>/<activity>/` with any readable recording and a `labels.csv`."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate
from sensorloc.errors import InputError
from sensorloc.labels import labelled_folders, read_labels
from sensorloc.reading import read
from sensorloc.recording import Recording
from sensorloc.segments import either_side
from sensorloc.utils.ids import match_labels
from sensorloc.utils.progress import logger


def as_trial(recording: Recording, labels: dict[str, str], person: str, activity: str, name: str) -> Trial:
    signals = recording.signals()[[recording.ids.index(sensor) for sensor in labels]]
    signals[np.isnan(signals[..., 3:]).all((1, 2)), :, 3:] = 0
    admissible = [either_side(label) for label in labels.values()]
    return Trial(person, activity, name, at_corpus_rate(signals, recording.rate_hz), admissible, recording.synchronized)


def load(root: Path, rate_hz: float | None = None, one_clock: bool = True) -> list[Piece]:
    """A piece for each person. Without `one_clock` the devices are in one table, but only roughly aligned."""

    def trials(folders: list[Path]) -> Iterator[Trial]:
        for folder in folders:
            try:
                recording = read(folder, rate_hz)
                labels = match_labels(read_labels(folder / "labels.csv"), [*recording.ids, *recording.unread])
            except InputError as error:
                raise InputError(f"{folder}: {error}") from error
            if faulty := [sensor for sensor in labels if sensor in recording.unread]:
                logger.warning(f"{folder}: left out {', '.join(faulty)}. {' '.join(recording.warnings)}")
            if not (labels := {sensor: label for sensor, label in labels.items() if sensor not in faulty}):
                continue
            recording.synchronized &= one_clock
            person, activity = folder.relative_to(root).parts[:2]
            yield as_trial(recording, labels, person, activity, folder.relative_to(root).as_posix())

    by_person = groupby(labelled_folders(root), lambda folder: folder.relative_to(root).parts[0])
    return [Piece(root / person, partial(trials, list(folders))) for person, folders in by_person]
