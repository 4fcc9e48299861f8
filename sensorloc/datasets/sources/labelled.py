"""Labelled folders: `ROOT/<person>/<activity>/` with any readable recording and a `labels.csv`."""

from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, each, trials_of
from sensorloc.errors import UnusableTrial
from sensorloc.labels import labelled_folders, read_labels
from sensorloc.reading import read
from sensorloc.recording import Recording
from sensorloc.segments import either_side
from sensorloc.utils.ids import match_labels
from sensorloc.utils.progress import logger


def as_trial(recording: Recording, labels: dict[str, str], person: str, activity: str, name: str) -> Trial:
    """Of the labelled sensors. One that `read` found faulty is excluded, with a warning."""
    labels = match_labels(labels, [*recording.ids, *recording.unread])
    if faulty := " ".join(recording.unread[sensor] for sensor in labels if sensor in recording.unread):
        labels = {sensor: label for sensor, label in labels.items() if sensor not in recording.unread}
        if not labels:
            raise UnusableTrial(faulty)
        logger.warning(f"{name}: left out {faulty}")
    signals = recording.signals()[[recording.ids.index(sensor) for sensor in labels]]
    signals[np.isnan(signals[..., 3:]).all((1, 2)), :, 3:] = 0
    admissible = [either_side(label) for label in labels.values()]
    return Trial(person, activity, name, at_corpus_rate(signals, recording.rate_hz), admissible, recording.synchronized)


def load(root: Path, rate_hz: float | None = None, one_clock: bool = True) -> list[Piece]:
    """A piece for each person. Without `one_clock` the devices are in one table, but only roughly aligned."""

    def trial(folder: Path) -> list[Trial]:
        recording = read(folder, rate_hz)
        recording.synchronized &= one_clock
        person, activity, *_ = (below := folder.relative_to(root)).parts
        return [as_trial(recording, read_labels(folder / "labels.csv"), person, activity, below.as_posix())]

    by_person = groupby(labelled_folders(root), lambda folder: folder.relative_to(root).parts[0])
    return [Piece(root / person, partial(trials_of, each(folders, trial))) for person, folders in by_person]
