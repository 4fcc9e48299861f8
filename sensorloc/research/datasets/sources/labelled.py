"""Users' own data: `ROOT/<person>/<activity>/` with any readable recording and a `labels.csv`."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.labels import labelled_folders, match_labels, read_labels
from sensorloc.reading import read
from sensorloc.research.datasets.trial import Trial, at_corpus_rate, exactly
from sensorloc.segments import canonical


def load(root: Path, rate_hz: float | None = None) -> Iterator[Trial]:
    for folder in labelled_folders(root):
        recording = read(folder, rate_hz)
        labels = match_labels(read_labels(folder / "labels.csv"), recording.ids)
        rows = [recording.ids.index(sensor) for sensor in labels]
        signals = at_corpus_rate(recording.signals()[rows], recording.rate_hz)
        admissible = exactly(*(canonical(label) or label.strip().lower() for label in labels.values()))
        person, activity = folder.relative_to(root).parts[:2]
        yield Trial(person, activity, folder.relative_to(root).as_posix(), signals, admissible, recording.synchronized)
