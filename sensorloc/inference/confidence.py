"""How a model's scores become a confidence. The figures are fitted on left-out datasets, and stored with the model."""

import math
from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.segments import ARM, LEG, PHONE_PLACES, part_of

KINDS = ("arm", "leg", "phone", "other")
BESIDE_LEG, NO_GYROSCOPE = "_beside_leg", "_no_gyroscope"
MOST_LOG_ODDS = 30.0
_UNFITTED_OK = 0.95


@lru_cache(maxsize=256)
def kind_of(label: str) -> str:
    if part_of(label) in LEG or label == "trouser_pocket":  # which moves with the thigh, and is as easy to tell
        return "leg"
    return "arm" if part_of(label) in ARM else "phone" if label in PHONE_PLACES else "other"


def curve_names(answers: Mapping[int, str], has_gyroscope: Array) -> dict[int, str]:
    """Each sensor's curve, from all sensors' labels. Beside a sensor on a leg, answers are far more often right."""
    on_legs = {sensor for sensor, label in answers.items() if part_of(label) in LEG}
    return {
        sensor: kind_of(label) + BESIDE_LEG * bool(on_legs - {sensor}) + NO_GYROSCOPE * (not has_gyroscope[sensor])
        for sensor, label in answers.items()
    }


def log_odds(probability: Array | float) -> Array:
    least = math.exp(-MOST_LOG_ODDS)
    return np.log(np.maximum(probability, least) / np.maximum(1 - probability, least))


def probability(odds: Array | float) -> Array:
    return 1 / (1 + np.exp(-np.asarray(odds)))


@dataclass(frozen=True)
class Confidence:
    """The defaults are for a model with nothing fitted. `docs/onnx.md` says where each figure enters."""

    preference: float = 0.0  # for the contexts that tell most
    variety: float = 0.0  # how much unlike contexts add to certainty
    misfit: float = 1.2e-3  # a label that the network finds this unlikely is as often forced on a sensor as right
    curves: Mapping[str, tuple[list[float], list[float]]] = field(default_factory=dict)  # log-odds in and out
    spread: float = 1.0  # the power of the marginals by which the doubt is shared among the other labels
    ok_from: Mapping[str, float] = field(default_factory=dict)  # the confidence that an `ok` needs, by curve

    def calibrated(self, odds: float, curve: str) -> float:
        """The log-odds that an answer is right, from those of its marginal."""
        if curve not in self.curves:
            return odds
        knots, values = self.curves[curve]
        after = min(max(bisect(knots, odds), 1), len(knots) - 1)
        share = min(max((odds - knots[after - 1]) / (knots[after] - knots[after - 1]), 0), 1)
        return float(values[after - 1] + share * (values[after] - values[after - 1]))

    def is_enough(self, confidence: float, curve: str) -> bool:
        return confidence >= self.ok_from.get(curve, _UNFITTED_OK)
