"""Madcor et al. 2021: a random forest on each sensor's raw 3 s windows."""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from sensorloc.datasets.trial import RATE_HZ, at_corpus_rate
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.method import Answer, NotApplicable
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

WINDOW_S = 3.0


def unfolded(signals: Array, rate_hz: float) -> Array:
    """(sensors, samples, 6) to (sensors, windows, samples in 3 s × 6), without overlap."""
    size = round(WINDOW_S * rate_hz)
    count = signals.shape[1] // size
    return np.nan_to_num(signals[:, : count * size]).reshape(len(signals), count, size * 6).astype(np.float32)


def grow_forest(rows: Array, labels: Sequence[str] | Array, trees: int = 500) -> RandomForestClassifier:
    """The paper's settings, grown in stages to show progress."""
    forest = RandomForestClassifier(
        criterion="gini", min_samples_split=2, bootstrap=True, random_state=0, warm_start=True
    )
    for count in track([*range(25, trees, 25), trees], "growing the forest, stages of 25 trees", every_s=20):
        forest.set_params(n_estimators=count).fit(rows, labels)
    return forest


class Madcor:
    """The paper names single windows. Here a recording's windows vote, among the segments in use."""

    def __init__(self, trees: int = 500) -> None:
        self.trees = trees
        self._last: tuple[Recording, Array] | None = None

    def fit(self, cases: Sequence[Case]) -> "Madcor":
        rows, labels = [], []
        for case in cases:
            for windows, admissible in zip(
                unfolded(at_corpus_rate(case.signals, case.rate_hz), RATE_HZ), case.admissible, strict=True
            ):
                rows.append(windows)
                labels += [admissible[0]] * len(windows)
        if not labels:
            raise NotApplicable("Madcor's forest needs 3 s of each trial.")
        self.forest = grow_forest(np.concatenate(rows), labels, self.trees)
        return self

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        if recording.duration_s < WINDOW_S:
            return [Answer(None, 0.0, False)] * len(recording.ids)
        if not self._last or self._last[0] is not recording:
            windows = unfolded(at_corpus_rate(recording.signals(), recording.rate_hz), RATE_HZ)
            votes = self.forest.predict_proba(windows.reshape(-1, windows.shape[-1])).reshape(*windows.shape[:2], -1)
            self._last = recording, votes.mean(1)
        classes = self.forest.classes_
        votes = self._last[1] * np.isin(classes, classes if segments is None else segments)
        return [Answer(str(classes[row.argmax()]), float(row.max() / (row.sum() + 1e-12))) for row in votes]
