"""Step 6. What the user states is evidence, not truth.

The network believes a pin, and keeps to a list of segments, so it cannot verify either. They are held against what it
says unprompted.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensorloc.inference.assign import Placement
from sensorloc.inference.confidence import Confidence, differences
from sensorloc.inference.layout import Layout
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import DECISION
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.segments import opposite, part_of, side_of

_BY_ANOTHER = "It rests on a pin or a list of segments that the signals contradict, as the warnings say."


class Contradiction(NamedTuple):
    """What the signals say against a stated place. "Unprompted" means that the network was not told the statement."""

    likelier: str  # the place, or its part where the side is open
    probability: float  # unprompted, of what was stated


def contradiction(unprompted: Placement, stated: Array, labels: Sequence[str], odds: float) -> Contradiction | None:
    """If some part, outside the `stated` labels (labels,), is `odds` times as likely as all of them together."""
    outside = unprompted.probabilities * ~stated
    by_part = (differences(tuple(labels)) == 0) @ outside
    probability = float(unprompted.probabilities @ stated)
    label = int((by_part + outside).argmax())
    if by_part[label] <= odds * probability:
        return None
    return Contradiction(
        labels[label] if outside[label] > 0.8 * by_part[label] else part_of(labels[label]), probability
    )


def abstain_if_contradicted(
    ids: Sequence[str],
    unprompted: Mapping[int, Placement],
    prompted: Mapping[int, Placement],
    layout: Layout,
    rule: Confidence,
    trust: Trust,
) -> tuple[dict[int, Contradiction], list[str]]:
    """Add abstentions to `trust`. Returns the contradictions by sensor, and warnings.

    Once a statement is contradicted, the other sensors keep only the answers that hold without it.
    """
    labels, contradictions, warnings = layout.labels, {}, []
    for sensor, placement in unprompted.items():
        if sensor in layout.pins:
            stated, odds = np.arange(len(labels)) == layout.pins[sensor], DECISION.pin_odds
            statement = f"is pinned to {labels[layout.pins[sensor]]}"
        else:
            stated, odds = layout.capacity > 0, DECISION.list_odds
            statement = "should be on one of the segments given"
        if contradicted := contradiction(placement, stated, labels, odds):
            contradictions[sensor] = contradicted
            warnings.append(f"{ids[sensor]} {statement}, but its signal says {contradicted.likelier}.")
    if not contradictions:
        return {}, []

    # A device that mirrors its signals swaps every side, and only a statement can show that.
    is_mirrored = any(
        sensor in prompted and contradicted.likelier == opposite(labels[prompted[sensor].label])
        for sensor, contradicted in contradictions.items()
    )
    if is_mirrored:
        warnings.append("If the sides that you gave are right, check the sign of the acceleration (--apple-sign).")
    for sensor, placement in prompted.items():
        place = labels[placement.label]
        if sensor in contradictions:
            what = "pin" if sensor in layout.pins else "list of segments"
            advice = f"It looks more like {contradictions[sensor].likelier}. Check the {what}."
            trust.abstain([sensor], Abstention("contradicted", advice))
        elif (
            (is_mirrored and side_of(place))
            or sensor not in unprompted
            or unprompted[sensor].known(labels, rule) != place
        ):
            trust.abstain([sensor], Abstention("contradicted", _BY_ANOTHER))
    return contradictions, warnings
