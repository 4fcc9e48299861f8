"""The calibration of a model's confidence: temperature scaling (Guo et al. 2017) with a temperature that depends on
the set-up. It is fitted on held-out labs, and stored with the model.

Each competing label's log-odds margin m becomes `reach * asinh(m / reach) * exp(w @ x)`. The first factor compresses
large margins, which mean less than they say. `x` are the answer's `FEATURES`, and `w` depends on whether the label
differs from the answer in its side, its part or its region. A softmax of the negated margins gives the probabilities.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.segments import LEG, opposite, part_of, region_of

DIFFERENCES = ("side", "part", "region")
FEATURES = ("any", "alone", "beside_leg", "no_gyroscope", "arm", "trunk", "carried", "legs_alike")
# The correlation of two legs' speeds from which they move in phase, and their sides show less. Walks stay below it.
IN_PHASE_FROM = {"upper_leg": 0.7, "lower_leg": 0.45, "foot": 0.45}
IN_PHASE_WITHIN = 0.15


@lru_cache(maxsize=16)
def differences(labels: tuple[str, ...]) -> Array:
    """(labels, labels): the place in `DIFFERENCES` of how each two differ."""

    def between(a: str, b: str) -> int:
        return 0 if part_of(a) == part_of(b) else 1 if region_of(a) and region_of(a) == region_of(b) else 2

    return np.array([[between(a, b) for b in labels] for a in labels])


def features_of_answers(answers: Mapping[int, str], has_gyroscope: Array, correlation: Array, carried: bool) -> Array:
    """(answers, FEATURES), from all sensors' labels. `correlation` (sensors, sensors) is as in `Predictions`."""
    legs = {label: sensor for sensor, label in answers.items() if part_of(label) in LEG}
    pairs = [
        (correlation[sensor, legs[opposite(label)]] - IN_PHASE_FROM[part_of(label)]) / IN_PHASE_WITHIN
        for label, sensor in legs.items()
        if opposite(label) in legs
    ]
    legs_in_phase, alone = min(1.0, max(0.0, min(pairs, default=0.0))), len(answers) == 1
    rows = []
    for sensor, label in answers.items():
        beside_leg = len(legs) > (label in legs)
        regions = (region_of(label) == "arm", region_of(label) == "trunk")
        rows.append((1, alone, beside_leg, not has_gyroscope[sensor], *regions, carried, legs_in_phase))
    return np.array(rows, float).reshape(-1, len(FEATURES))


def compressed(margins: Array, reach: float) -> Array:
    return reach * np.arcsinh(margins / reach)


@dataclass(frozen=True)
class Confidence:
    """The defaults are for a model with nothing fitted. `docs/onnx.md` says where each figure enters."""

    preference: float = 0.0  # for the contexts that tell most
    variety: float = 0.0  # how much unlike contexts add to certainty
    misfit: float = 1.2e-3  # a label that the network finds this unlikely is as often forced on a sensor as right
    reach: float = 8.0  # nats, from which margins are compressed
    # For each feature, what it adds to the logarithm of the margins' scale, by difference.
    scales: Mapping[str, Sequence[float]] = field(default_factory=lambda: {"legs_alike": [-2.0, 0.0, 0.0]})
    enough: float = 0.95  # the probability from which a place, a part or a region is known

    @classmethod
    def of(cls, stored: Mapping[str, Any] | None) -> "Confidence":
        """Of model format 2, whose curves give one scale for all margins, or of a later one."""
        if not stored or "curves" not in stored:
            return cls(**stored or {})
        odds, reach = cls.reach, cls.reach
        kept = [
            float(np.interp(odds, *curve)) / compressed(np.array(odds), reach) for curve in stored["curves"].values()
        ]
        scale = math.log(max(0.1, float(np.percentile(kept, 75) if kept else 1)))
        scales = {"any": [scale, scale + 0.2, scale + 0.2], "legs_alike": [-0.5, 0.0, 0.0]}
        enough = min(stored.get("ok_from", {}).values(), default=cls.enough)
        return cls(stored.get("preference", 0.0), stored.get("variety", 0.0), 4e-3, reach, scales, enough)

    @cached_property
    def weights(self) -> Array:
        """`scales` as an array (FEATURES, DIFFERENCES)."""
        return np.array([self.scales.get(feature, (0.0,) * len(DIFFERENCES)) for feature in FEATURES], float)

    def calibrated(self, margins: Array, features: Array, difference: Array) -> Array:
        """What margins (answers, labels) in nats are worth. `difference` has the same shape."""
        scales = np.exp(features @ self.weights)[np.arange(len(margins))[:, None], difference]
        return compressed(margins, self.reach) * scales

    def probabilities(self, margins: Array, features: Array, difference: Array) -> Array:
        """(answers, labels), with the arguments of `calibrated`."""
        odds = np.exp(-self.calibrated(margins, features, difference))
        return odds / odds.sum(1, keepdims=True)
