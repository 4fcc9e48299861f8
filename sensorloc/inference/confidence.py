"""How a model's scores become a confidence. The figures are fitted on left-out datasets, and stored with the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.segments import ARM, PHONE_PLACES, part_of

KINDS = ("arm", "phone", "other")
MOST_LOG_ODDS = 30.0


def kind_of(label: str) -> str:
    return "arm" if part_of(label) in ARM else "phone" if label in PHONE_PLACES else "other"


def curve_name(label: str, has_gyroscope: bool) -> str:
    return kind_of(label) + ("" if has_gyroscope else "_no_gyroscope")


def log_odds(probability: Array | float) -> Array:
    with np.errstate(divide="ignore"):
        odds = np.log(probability) - np.log1p(-np.minimum(probability, 1.0))
    return np.clip(odds, -MOST_LOG_ODDS, MOST_LOG_ODDS)


def probability(odds: Array | float) -> Array:
    return 1 / (1 + np.exp(-np.asarray(odds)))


@dataclass(frozen=True)
class Confidence:
    """The defaults are for a model with nothing fitted. `docs/onnx.md` says where each figure enters."""

    preference: float = 0.0  # for the contexts that tell most
    variety: float = 0.0  # how much unlike contexts add to certainty
    misfit: float = 2.5e-4  # a label that the network finds this unlikely is as often forced on a sensor as right
    curves: Mapping[str, tuple[list[float], list[float]]] = field(default_factory=dict)  # log-odds in and out
    spread: float = 1.0  # the power of the marginals by which the doubt is shared among the other labels
    ok_from: float = 0.95

    def calibrated(self, odds: float, label: str, has_gyroscope: bool) -> float:
        """The log-odds that an answer is right, from those of its marginal."""
        curve = self.curves.get(curve_name(label, has_gyroscope))
        return float(np.interp(odds, *curve)) if curve else odds
