"""Left and right: steps two and three of Weenk et al. 2013, or the inter-axis correlations of the 2011 thesis."""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import detrend
from sklearn.tree import DecisionTreeClassifier

from sensorloc.baselines.weenk_features import between_sensors, inter_axis, with_norm
from sensorloc.baselines.weenk_frame import Walk
from sensorloc.kinematics.signals import Array, correlation
from sensorloc.segments import part_of, side_of

# In the order of deciding: each part and what it is compared with. Where that is not worn, its own axes are compared.
_PAPER = {"upper_arm": "sternum", "upper_leg": "pelvis", "shoulder": "upper_arm", "forearm": "upper_arm"} | {
    "hand": "forearm",
    "lower_leg": "upper_leg",
    "foot": "lower_leg",
}
_THESIS = dict.fromkeys(("shoulder", "forearm", "hand", "upper_leg", "lower_leg", "foot"), "") | {
    "upper_arm": "forearm"
}


def _integral(values: Array, rate_hz: float) -> Array:
    return detrend(cumulative_trapezoid(values, dx=1 / rate_hz, axis=-2, initial=0), axis=-2)


def _against_trunk(walk: Walk, sensors: list[int], trunk: int) -> Array:
    """45 correlations: the trunk's three angles with five signals of the limb, each on three axes."""
    acc, gyr = walk.acc[sensors], walk.gyr[sensors]
    limb = np.concatenate(
        [acc, _integral(acc, walk.rate_hz), gyr, walk.angular_acc[sensors], _integral(gyr, walk.rate_hz)], -1
    )
    angles = _integral(walk.gyr[trunk], walk.rate_hz)
    return np.hstack([correlation(limb, angles[:, [axis]]) for axis in range(3)])


def _against_neighbours(walk: Walk, sensors: list[int], neighbours: dict[int, float]) -> Array:
    """How much more each sensor correlates with the left neighbour than with the right."""
    pairs = between_sensors(np.concatenate([with_norm(walk.acc), with_norm(walk.gyr)], -1))
    return sum((sign * pairs[sensors, other] for other, sign in neighbours.items()), np.zeros((len(sensors), 8)))


class Sides:
    """A small tree for each part, on features that are ranked among the sensors on that part."""

    def __init__(self, walks: Sequence[Walk], labels: Sequence[Sequence[str]], thesis: bool) -> None:
        worn = {part_of(label) for walk_labels in labels for label in walk_labels}
        sided = dict.fromkeys(part_of(label) for walk_labels in labels for label in walk_labels if side_of(label))
        plan = _THESIS if thesis else _PAPER
        self.plan = {part: plan.get(part, "") * (plan.get(part) in worn) for part in (*plan, *sided) if part in sided}
        self.trees = {}
        for part in self.plan:
            rows, sides = [], []
            for walk, walk_labels in zip(walks, labels, strict=True):
                sensors, values = self._features(walk, walk_labels, part)
                if values is not None:
                    rows.append(values)
                    sides += [side_of(walk_labels[sensor]) or "left" for sensor in sensors]
            if rows:
                tree = DecisionTreeClassifier(criterion="entropy", min_samples_leaf=2, random_state=0)
                self.trees[part] = tree.fit(np.concatenate(rows), sides)

    def _features(self, walk: Walk, labels: Sequence[str], part: str) -> tuple[list[int], Array | None]:
        sensors = [i for i, label in enumerate(labels) if part_of(label) == part]
        reference = [i for i, label in enumerate(labels) if part_of(label) == self.plan[part]]
        if not sensors:
            return sensors, None
        if not self.plan[part]:
            values = np.hstack([inter_axis(signal[sensors]) for signal in (walk.acc, walk.gyr, walk.angular_acc)])
        elif self.plan[part] in ("pelvis", "sternum"):
            # If step one named no such sensor, the one that turns least is the best stand-in.
            values = _against_trunk(walk, sensors, (reference or [int(walk.gyr.var(1).sum(1).argmin())])[0])
        else:
            values = _against_neighbours(
                walk, sensors, {i: 1.0 if side_of(labels[i]) == "left" else -1.0 for i in reference}
            )
        return sensors, np.sign(values - np.median(values, axis=0) * (len(sensors) > 1))

    def assign(self, walk: Walk, parts: Sequence[str]) -> list[str]:
        labels = list(parts)
        for part, tree in self.trees.items():
            sensors, values = self._features(walk, labels, part)
            for sensor, side in zip(sensors, [] if values is None else tree.predict(values), strict=True):
                labels[sensor] = f"{side}_{part}"
        return labels
