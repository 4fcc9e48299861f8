"""Step 5. Give each sensor a label of its own, and say how likely that and each other label is."""

from typing import NamedTuple

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.inference.confidence import Confidence, curve_names, log_odds, probability
from sensorloc.inference.decoding import decode
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Findings

_FROM_OWN_SCORE = 1e-4  # what a label that other sensors hold keeps of the sensor's own probability


class Placement(NamedTuple):
    label: int
    probabilities: Array  # (labels,), calibrated; the label's own is the confidence
    raw_log_odds: float  # before the calibration
    curve: str = ""  # by which it was calibrated


def assign(findings: Findings, layout: Layout, confidence: Confidence) -> dict[int, Placement]:
    """For the sensors that are worn or pinned."""
    labels = np.arange(len(layout.labels))
    placements = {sensor: Placement(label, (labels == label) * 1.0, np.inf) for sensor, label in layout.pins.items()}
    free = [sensor for sensor in findings.worn if sensor not in layout.pins]
    room = layout.capacity - np.bincount(np.array(list(layout.pins.values()), int), minlength=len(labels))
    require_room(len(free) + len(layout.pins), layout.capacity)
    if not free:
        return placements
    best, marginals = decode(findings.log_probs[free], room)
    rows, own = np.arange(len(free)), np.exp(findings.log_probs[free])
    # The marginals hold if the layout is right and all sensors are on it. A sensor's own score shows when it is not.
    raw = log_odds(marginals[rows, best] / (1 + (confidence.misfit / own[rows, best]) ** 2)).tolist()
    rivals = (marginals + _FROM_OWN_SCORE * own * (room > 0)) ** confidence.spread
    rivals[rows, best] = 0
    rivals /= rivals.sum(1, keepdims=True) + 1e-300
    answers = dict(zip(free, best.tolist(), strict=True))
    curves = curve_names(
        {i: layout.labels[k] for i, k in (answers | dict(layout.pins)).items()}, findings.has_gyroscope
    )
    sure = probability(np.array([confidence.calibrated(odds, curves[i]) for i, odds in zip(free, raw, strict=True)]))
    probabilities = (1 - sure[:, None]) * rivals
    probabilities[rows, best] = sure
    for sensor, shares, odds in zip(free, probabilities, raw, strict=True):
        placements[sensor] = Placement(answers[sensor], shares, odds, curves[sensor])
    return placements


def require_room(sensors: int, capacity: Array) -> None:
    if sensors > capacity.sum():
        raise InputError(
            f"{sensors} sensors move, but there are only {capacity.sum()} segments for them. "
            "Name more segments, or allow two sensors on one with --shared."
        )
