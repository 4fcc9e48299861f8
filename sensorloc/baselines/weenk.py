"""Weenk et al. 2013: a decision tree on ranked features of a walk from standing, then left and right."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, export_text

from sensorloc.baselines.weenk_features import NAMES, as_arff, features, scaled
from sensorloc.baselines.weenk_frame import Walk, preprocess
from sensorloc.baselines.weenk_sides import Sides
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.method import Answer, NotApplicable
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.segments import part_of


@dataclass
class Learned:
    """What is learned for one layout."""

    names: list[str]
    rows: Array
    parts: list[str]
    classifier: Any
    sides: Sides

    def arff(self) -> str:
        return as_arff(self.names, self.rows, self.parts)

    def tree_text(self) -> str:
        return export_text(self.classifier, feature_names=self.names, max_depth=100, show_weights=False)


class Weenk:
    """Ranks depend on the layout, so each layout gets its own tree, from the training cases that include it.

    An unknown layout gets the paper's fallback: no ranking, and no correlations between sensors.
    """

    def __init__(
        self, scaling: str = "ranked", gyroscope_only: bool = False, svm: bool = False, thesis_sides: bool = False
    ) -> None:
        self.scaling, self.gyroscope_only, self.svm, self.thesis_sides = scaling, gyroscope_only, svm, thesis_sides

    def fit(self, cases: Sequence[Case]) -> "Weenk":
        self._cases = [(case, preprocess(case.recording())) for case in cases]
        self.learned: dict[tuple[str, ...] | None, Learned] = {}
        return self

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        learned, walk = self.for_layout(segments), preprocess(recording)
        parts = learned.classifier.predict(self._rows(walk, segments is not None)[1])
        return [Answer(str(label)) for label in learned.sides.assign(walk, list(parts))]

    def for_layout(self, segments: Sequence[str] | None) -> Learned:
        key = None if segments is None else tuple(sorted(segments))
        if key not in self.learned:
            self.learned[key] = self._learn(key)
        return self.learned[key]

    def _rows(self, walk: Walk, layout_known: bool) -> tuple[list[str], Array]:
        scaling = self.scaling if layout_known else "none"
        keep = [
            k
            for k, name in enumerate(NAMES)
            if not (self.gyroscope_only and "_acc_" in name)
            and not (scaling == "none" and name.startswith(("sumcc", "maxcc")))
        ]
        return [NAMES[k] for k in keep], scaled(features(walk)[:, keep], scaling)

    def _learn(self, layout: tuple[str, ...] | None) -> Learned:
        walks, labels = [], []
        exact = [(case, walk) for case, walk in self._cases if layout in (None, tuple(case.layout()))]
        for case, walk in exact or self._cases:
            sensors = [
                i for i, admissible in enumerate(case.admissible) if layout is None or set(admissible) <= set(layout)
            ]
            subset = case.subset(sensors)
            if layout is None or tuple(subset.layout()) == layout or list(subset.admissible) == [layout]:
                walks.append(Walk(walk.acc[sensors], walk.gyr[sensors], walk.angular_acc[sensors], *walk[3:]))
                labels.append([case.admissible[i][0] for i in sensors])
        if not walks:
            raise NotApplicable(
                f"Weenk's method needs training trials with the same layout, and none has: {', '.join(layout or ())}."
            )
        described = [self._rows(walk, layout is not None) for walk in walks]
        rows = np.concatenate([values for _, values in described])
        parts = [part_of(x) for walk_labels in labels for x in walk_labels]
        return Learned(
            described[0][0],
            rows,
            parts,
            self.classifier(parts).fit(rows, parts),
            Sides(walks, labels, self.thesis_sides),
        )

    def classifier(self, parts: list[str]) -> Any:
        if self.svm and len(set(parts)) > 1:
            grid = {"svc__C": [1, 10, 100], "svc__gamma": [0.003, 0.02]}
            return GridSearchCV(make_pipeline(StandardScaler(), SVC(kernel="rbf")), grid, cv=KFold(3))
        # J48's two sensors a leaf, and pruning of about its strength: a split must be worth more than two sensors.
        return DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=2, ccp_alpha=4 / max(len(parts), 400), random_state=0
        )
