"""Step 5. Give each sensor a label of its own, and say how likely that and each other label is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.confidence import Confidence, differences
from sensorloc.inference.decoding import decode
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Predictions
from sensorloc.kinematics.signals import Array
from sensorloc.segments import names_of


class Placement(NamedTuple):
    """The label that the assignment gives to one sensor, as its index among the model's labels."""

    label: int
    probabilities: Array  # (labels,), calibrated; the label's own is the confidence
    levels: tuple[float, ...] = (1.0, 1.0, 1.0)  # the probability of that place, of its part and of its region

    @classmethod
    def of(cls, label: int, probabilities: Array, labels: Sequence[str]) -> "Placement":
        difference = differences(tuple(labels))[label]
        broader = (float(probabilities[difference <= level].sum()) for level in (0, 1))
        return cls(label, probabilities, (float(probabilities[label]), *broader))

    def known(self, labels: Sequence[str], confidence: Confidence) -> str | None:
        """The place, else its part, else its region, whichever is likely enough."""
        for name, probability in zip(names_of(labels[self.label]), self.levels, strict=True):
            if probability >= confidence.enough:
                return name
        return None

    def possible(self, labels: Sequence[str], confidence: Confidence) -> Array:
        """(labels,): those that fall under `known`, or all if nothing is known."""
        exactness = differences(tuple(labels))[self.label] + (np.arange(len(labels)) != self.label)
        return exactness <= sum(probability < confidence.enough for probability in self.levels)


class Decoded(NamedTuple):
    """The one-to-one answer for the sensors that are worn and not pinned, before the calibration."""

    sensors: list[int]
    best: Array  # (sensors,)
    margins: Array  # (sensors, labels): see `decode`
    features: Array  # (sensors, FEATURES)


def decoded(predictions: Predictions, layout: Layout) -> Decoded:
    """The best assignment of the sensors that are worn and not pinned."""
    free = [sensor for sensor in predictions.worn if sensor not in layout.pins]
    if len(free) + len(layout.pins) > layout.capacity.sum():
        raise InputError(
            f"{len(free) + len(layout.pins)} sensors move, but there are only {layout.capacity.sum()} segments for "
            "them. Name more segments, or allow two sensors on one with --shared."
        )
    best, margins = decode(predictions.log_probs[free], layout.room)
    answers = dict(zip(free, best.tolist(), strict=True)) | dict(layout.pins)
    return Decoded(free, best, margins, predictions.features(answers, layout)[: len(free)])


def assign(predictions: Predictions, layout: Layout, confidence: Confidence) -> dict[int, Placement]:
    """For the sensors that are worn or pinned. Raises `InputError` if there are too few segments for them."""
    labels = np.arange(len(layout.labels))
    placements = {sensor: Placement(label, (labels == label) * 1.0) for sensor, label in layout.pins.items()}
    free, best, margins, features = decoded(predictions, layout)
    rows, difference = np.arange(len(free)), differences(tuple(layout.labels))[best]
    probabilities = confidence.probabilities(margins, features, difference)
    log_probs = predictions.log_probs[free]
    # The margins hold if all sensors are on the layout. A sensor's own score shows when a label was forced on it.
    forced = 1 / (1 + (np.exp(log_probs[rows, best]) / confidence.misfit) ** 2)
    probabilities *= (1 - forced)[:, None]
    probabilities[rows, log_probs.argmax(1)] += forced
    levels = probabilities[rows, best], *((probabilities * (difference <= level)).sum(1) for level in (0, 1))
    answers = zip(best.tolist(), probabilities, zip(*(level.tolist() for level in levels), strict=True), strict=True)
    return placements | dict(zip(free, map(Placement._make, answers), strict=True))
