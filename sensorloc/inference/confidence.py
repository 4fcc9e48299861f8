"""How a model's scores become probabilities that hold. The figures are fitted on left-out labs, and stored with it.

Each rival of an answer lies some nats behind it. That gap is bent, as large ones mean less than they say, and scaled by
how the rival differs from the answer and by the traits of the set-up. A softmax of the gaps then serves the place, its
part, its region and the candidates alike.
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
TRAITS = ("any", "alone", "beside_leg", "no_gyroscope", "arm", "trunk", "carried", "legs_alike")
# The correlation of two legs' speeds from which they begin to move alike. In walks they stay below it.
_ALIKE_FROM = {"upper_leg": 0.7, "lower_leg": 0.45, "foot": 0.45}
_ALIKE_WITHIN = 0.15


@lru_cache(maxsize=16)
def differences(labels: tuple[str, ...]) -> Array:
    """(labels, labels): the place in `DIFFERENCES` of how each two differ."""

    def between(a: str, b: str) -> int:
        return 0 if part_of(a) == part_of(b) else 1 if region_of(a) and region_of(a) == region_of(b) else 2

    return np.array([[between(a, b) for b in labels] for a in labels])


def traits_of_answers(answers: Mapping[int, str], has_gyroscope: Array, alike: Array, carried: bool) -> Array:
    """(answers, TRAITS), from all sensors' labels. `alike` (sensors, sensors) is as in `Findings`."""
    legs = {label: sensor for sensor, label in answers.items() if part_of(label) in LEG}
    pairs = [
        (alike[sensor, legs[opposite(label)]] - _ALIKE_FROM[part_of(label)]) / _ALIKE_WITHIN
        for label, sensor in legs.items()
        if opposite(label) in legs
    ]
    legs_alike, alone = min(1.0, max(0.0, min(pairs, default=0.0))), len(answers) == 1
    rows = []
    for i, label in answers.items():
        regions = region_of(label) == "arm", region_of(label) == "trunk"
        rows.append((1, alone, len(legs) > (label in legs), not has_gyroscope[i], *regions, carried, legs_alike))
    return np.array(rows, float).reshape(-1, len(TRAITS))


def bent(gaps: Array, reach: float) -> Array:
    return reach * np.arcsinh(gaps / reach)


@dataclass(frozen=True)
class Confidence:
    """The defaults are for a model with nothing fitted. `docs/onnx.md` says where each figure enters."""

    preference: float = 0.0  # for the contexts that tell most
    variety: float = 0.0  # how much unlike contexts add to certainty
    misfit: float = 1.2e-3  # a label that the network finds this unlikely is as often forced on a sensor as right
    reach: float = 8.0  # nats, from which gaps flatten
    # For each trait, what it adds to the logarithm of the gaps' scale, by difference.
    scales: Mapping[str, Sequence[float]] = field(default_factory=lambda: {"legs_alike": [-2.0, 0.0, 0.0]})
    enough: float = 0.95  # the probability from which a place, a part or a region is known

    @classmethod
    def of(cls, stored: Mapping[str, Any] | None) -> "Confidence":
        """Of model format 2, whose curves give one scale for all gaps, or of a later one."""
        if not stored or "curves" not in stored:
            return cls(**stored or {})
        odds, reach = cls.reach, cls.reach
        kept = [float(np.interp(odds, *curve)) / bent(np.array(odds), reach) for curve in stored["curves"].values()]
        scale = math.log(max(0.1, float(np.percentile(kept, 75) if kept else 1)))
        scales = {"any": [scale, scale + 0.2, scale + 0.2], "legs_alike": [-0.5, 0.0, 0.0]}
        enough = min(stored.get("ok_from", {}).values(), default=cls.enough)
        return cls(stored.get("preference", 0.0), stored.get("variety", 0.0), 4e-3, reach, scales, enough)

    @cached_property
    def _weights(self) -> Array:
        return np.array([self.scales.get(trait, (0.0,) * len(DIFFERENCES)) for trait in TRAITS], float)

    def calibrated(self, gaps: Array, traits: Array, difference: Array) -> Array:
        """What gaps (answers, rivals) in nats are worth. `difference` has the same shape."""
        return bent(gaps, self.reach) * np.exp(traits @ self._weights)[np.arange(len(gaps))[:, None], difference]
