"""Step 7. The result: each sensor's status and candidates, and what to tell someone whose answer is not `ok`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorloc.inference.assign import Placement, assign
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Predictions
from sensorloc.inference.statements import abstain_if_contradicted
from sensorloc.parameters import DECISION
from sensorloc.quality.trust import Trust
from sensorloc.result import Alternative, Identification, Interval, SensorResult
from sensorloc.segments import ARM, LEG, PHONE_PLACES, in_words, part_of

_UNLIKELY = 0.05  # of the likeliest label's probability: below it, that one is named in the advice
_AS_ONE = 0.93  # the correlation of two sensors' angular speeds from which they seem to be on one segment
LEFT_OUT_ADVICE = {
    "still": "It did not move. If it is worn, record a movement that involves it, such as walking.",
    "not_worn": "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
    "no_data": "It has no unbroken stretch of samples while the others move. Check its connection.",
    "no_gyroscope": "It has no gyroscope data. Export angular velocity or orientation.",
    "faulty": "It is faulty, as the warnings say. Replace it, or check its export.",
    "copy": "Its signal repeats another sensor's. Export it again.",
}


class Explained(NamedTuple):
    result: Identification
    placements: dict[int, Placement]
    trust: Trust  # with the abstentions for contradicting what the user stated


def explain(
    ids: Sequence[str], unprompted: Predictions, prompted: Predictions, layout: Layout, rule: Confidence, model: str
) -> Explained:
    """`prompted` are the predictions with the network told `layout`, and `unprompted` those without. They are the same
    object if it tells nothing.
    """
    placements = assign(prompted, layout, rule)
    trust = prompted.trust.copy()
    warnings = list(prompted.warnings)
    if prompted is not unprompted:
        without = assign(unprompted, layout.widened().with_room_for(len(unprompted.worn)), rule)
        contradictions, texts = abstain_if_contradicted(ids, without, placements, layout, rule, trust)
        warnings += texts
        for sensor in contradictions.keys() & layout.pins.keys():
            placements[sensor] = Placement.of(layout.pins[sensor], without[sensor].probabilities, layout.labels)
    for sensor in layout.pins:
        if trust.left_out.get(sensor) in ("still", "no_data") and sensor not in prompted.left_behind:
            advice = LEFT_OUT_ADVICE[trust.left_out.pop(sensor)]  # nothing speaks against the pin
            warnings.append(f"{ids[sensor]} is pinned, but says nothing of the others. {advice}")

    sensors = []
    for sensor, name in enumerate(ids):
        if sensor in trust.left_out:
            status = trust.status(sensor, convincing=False)
            sensors.append(SensorResult(name, None, 0.0, status, [], LEFT_OUT_ADVICE[status]))
        else:
            sensors.append(_placed(ids, sensor, prompted, trust, placements[sensor], layout, rule))
    result = Identification(sensors, list(dict.fromkeys(warnings)), list(prompted.notes), prompted.used_s, model)
    return Explained(result, placements, trust)


def _placed(
    ids: Sequence[str],
    sensor: int,
    predictions: Predictions,
    trust: Trust,
    placement: Placement,
    layout: Layout,
    rule: Confidence,
) -> SensorResult:
    labels, label = layout.labels, placement.label
    segment, confidence = labels[label], placement.levels[0]
    known = None if sensor in trust.abstentions else placement.known(labels, rule)
    advice = trust.advice(sensor)
    if not advice and known != segment:
        advice = _advice(ids, sensor, placement, known, predictions, layout)
    alternatives: list[Alternative] = []
    candidates = [segment]
    if 1 - confidence >= DECISION.worth_naming:
        alternatives, candidates = _runners_up(placement, layout, rule)
    intervals = predictions.intervals.get(
        sensor, [Interval(0.0, predictions.duration_s)] if predictions.duration_s else []
    )
    if "changed" not in trust.kinds(sensor):
        intervals = [
            Interval(part.start_s, part.end_s, part.change, part.turned_deg, segment, known) for part in intervals
        ]
    elif trust.kinds(sensor) != {"changed"}:
        intervals = [replace(part, known=None) for part in intervals]
    status = trust.status(sensor, known == segment)
    return SensorResult(
        ids[sensor], segment, round(confidence, 6), status, alternatives, advice, candidates, known, intervals
    )


def _runners_up(placement: Placement, layout: Layout, rule: Confidence) -> tuple[list[Alternative], list[str]]:
    """The likeliest other labels, and the fewest labels that together are as sure as `ok`."""
    labels = layout.labels
    probabilities = placement.probabilities.tolist()
    room = layout.room.tolist()
    ranked = sorted(range(len(labels)), key=probabilities.__getitem__, reverse=True)
    others = [label for label in ranked if label != placement.label and room[label]]
    alternatives = [
        Alternative(labels[label], round(probabilities[label], 6))
        for label in others[:3]
        if probabilities[label] >= DECISION.worth_naming
    ]
    candidates, total = {placement.label}, probabilities[placement.label]
    for label in others:
        if total >= rule.enough:
            break
        candidates.add(label)
        total += probabilities[label]
    return alternatives, [labels[label] for label in ranked if label in candidates]


def _advice(
    ids: Sequence[str], sensor: int, placement: Placement, known: str | None, predictions: Predictions, layout: Layout
) -> str:
    labels, log_probs = layout.labels, predictions.log_probs[sensor]
    part, likeliest = part_of(labels[placement.label]), labels[int(log_probs.argmax())]
    competitors = (
        i for i in predictions.worn if i != sensor and labels[predictions.log_probs[i].argmax()] == likeliest
    )
    twins = [i for i in competitors if predictions.correlation[sensor, i] > _AS_ONE]
    if twins and not layout.shared and part not in ARM:  # a hand moves as one with its forearm too
        return f"It moves as one with {ids[twins[0]]}. If both are on one segment, say so with --shared."
    if log_probs[placement.label] < np.log(_UNLIKELY) + log_probs.max() and part_of(likeliest) != part:
        if layout.capacity[labels.index(likeliest)] == 1:
            return f"It looks more like {likeliest}, which is taken. If two sensors share it, say so with --shared."
        return f"It looks more like {likeliest}, which is taken or not among the segments given."
    if part in PHONE_PLACES:
        movement = "Walk for 20 s without touching the device."
    elif part in ARM:
        movement = "Walk briskly for 10 s with both arms swinging freely."
    elif part in LEG:
        movement = "Walk straight ahead for 10 s at a steady pace."
    else:
        movement = "Walk for 10 s at a steady pace, with a turn."
    if known == part:
        return f"{in_words(part).capitalize()}, side unclear. {movement}"
    what = "place" if layout.has_phones else "segment"
    unclear = f"On {in_words(known)}, {what} unclear." if known else f"{what.capitalize()} unclear."
    narrowed = (layout.capacity > 0).sum() < (layout.widened().capacity > 0).sum()
    naming = "" if narrowed else " Naming the segments in use (--layout, --segments) also helps."
    return f"{unclear} {movement}{naming}"
