"""Step 5. Give each sensor a label of its own, and say how likely that and each other label is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.confidence import Confidence, differences
from sensorloc.inference.decoding import decode
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Findings
from sensorloc.kinematics.signals import Array
from sensorloc.segments import names_of

_PRUNED = 2e-6  # what a label that decoding has ruled out keeps of the sensor's own probability


class Placement(NamedTuple):
    label: int
    probabilities: Array  # (labels,), calibrated; the label's own is the confidence
    levels: tuple[float, ...] = (1.0, 1.0, 1.0)  # the probability of that place, of its part and of its region


class Decoded(NamedTuple):
    """The one-to-one answer for the sensors that are worn and not pinned, before the calibration."""

    sensors: list[int]
    best: Array  # (sensors,)
    gaps: Array  # (sensors, labels): how many nats each label lies behind; infinite where there is no room for it
    traits: Array  # (sensors, TRAITS)


def decoded(findings: Findings, layout: Layout) -> Decoded:
    free = [sensor for sensor in findings.worn if sensor not in layout.pins]
    require_room(len(free) + len(layout.pins), layout.capacity)
    room, log_probs = layout.room, findings.log_probs[free]
    best, marginals = decode(log_probs, room) if free else (np.empty(0, int), log_probs)
    logs = np.log(marginals + _PRUNED * np.exp(log_probs))
    gaps = np.where(room > 0, logs[np.arange(len(free)), best][:, None] - logs, np.inf)
    answers = dict(zip(free, best.tolist(), strict=True)) | dict(layout.pins)
    return Decoded(free, best, gaps, findings.traits(answers, layout)[: len(free)])


def assign(findings: Findings, layout: Layout, confidence: Confidence) -> dict[int, Placement]:
    """For the sensors that are worn or pinned."""
    labels = np.arange(len(layout.labels))
    placements = {sensor: Placement(label, (labels == label) * 1.0) for sensor, label in layout.pins.items()}
    free, best, gaps, traits = decoded(findings, layout)
    rows, difference, own = np.arange(len(free)), differences(tuple(layout.labels))[best], findings.log_probs[free]
    shares = np.exp(-confidence.calibrated(gaps, traits, difference))
    # The marginals hold if the layout is right and all sensors are on it. A sensor's own score shows when it is not.
    forced = 1 / (1 + (np.exp(own[rows, best]) / confidence.misfit) ** 2)
    shares *= ((1 - forced) / shares.sum(1))[:, None]
    shares[rows, own.argmax(1)] += forced
    levels = shares[rows, best], (shares * (difference == 0)).sum(1), (shares * (difference <= 1)).sum(1)
    answers = zip(best.tolist(), shares, zip(*(level.tolist() for level in levels), strict=True), strict=True)
    return placements | dict(zip(free, map(Placement._make, answers), strict=True))


def known_name(placement: Placement, labels: Sequence[str], confidence: Confidence) -> str | None:
    """The place, else its part, else its region, whichever is likely enough."""
    place, part, region = placement.levels
    level = 0 if place >= confidence.enough else 1 if part >= confidence.enough else 2
    return names_of(labels[placement.label])[level] if max(place, part, region) >= confidence.enough else None


def require_room(sensors: int, capacity: Array) -> None:
    if sensors > capacity.sum():
        raise InputError(
            f"{sensors} sensors move, but there are only {capacity.sum()} segments for them. "
            "Name more segments, or allow two sensors on one with --shared."
        )
