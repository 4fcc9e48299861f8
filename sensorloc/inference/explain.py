"""Step 6. The result: each sensor's status and candidates, and what to tell someone whose answer is not `ok`."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.inference.assign import Placement
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Findings
from sensorloc.result import Alternative, Identification, SensorResult
from sensorloc.segments import ARM, LEG, PHONE_PLACES, part_of, side_of

COVERAGE = 0.99  # of the candidates
_WORTH_NAMING = 0.001  # of an alternative
_CLEAR = 0.9  # the probability from which a part of the body, or a side, is taken as known
_MISFIT = 0.05  # the probability of a sensor's own label below which another is named as the likelier
_LEFT_OUT = {
    "still": "It did not move. If it is worn, record a movement that involves it, such as walking.",
    "not_worn": "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
    "no_data": "It has no unbroken stretch of samples while the others move. Check its connection.",
    "no_gyroscope": "It has no gyroscope data. Export angular velocity or orientation.",
    "copy": "Its signal repeats another sensor's. Export it again.",
}
_DOUBTED = "The recording itself is in doubt. Check the straps and the warnings, and record again."


def explain(
    ids: Sequence[str],
    findings: Findings,
    placements: dict[int, Placement],
    layout: Layout,
    rule: Confidence,
    model: str,
) -> Identification:
    sensors, warnings = [], list(findings.warnings)
    for sensor, name in enumerate(ids):
        why = findings.left_out.get(sensor)
        if sensor in layout.pins:
            segment = layout.labels[layout.pins[sensor]]
            sensors.append(SensorResult(name, segment, 1.0, "ok", [], None, [segment]))
            warnings += [f"{name} is pinned, but says nothing of the others. {_LEFT_OUT[why]}"] if why else []
        elif why:
            sensors.append(SensorResult(name, None, 0.0, why, [], _LEFT_OUT[why]))
        else:
            sensors.append(_placed(name, sensor, findings, placements[sensor], layout, rule))
    return Identification(sensors, list(dict.fromkeys(warnings)), list(findings.notes), findings.used_s, model)


def _placed(
    name: str, sensor: int, findings: Findings, placement: Placement, layout: Layout, rule: Confidence
) -> SensorResult:
    labels, label, shares = layout.labels, placement.label, placement.probabilities.tolist()
    confidence, advice = shares[label], None
    if not rule.is_enough(confidence, placement.curve):
        advice = _advice(placement, findings.log_probs[sensor], layout)
    elif sensor in findings.doubted:
        advice = _DOUBTED
    if not advice and 1 - confidence < _WORTH_NAMING:
        return SensorResult(name, labels[label], round(confidence, 6), "ok", [], None, [labels[label]])
    ranked = sorted(range(len(labels)), key=shares.__getitem__, reverse=True)
    rivals = [k for k in ranked if k != label and shares[k] > 0]
    alternatives = [Alternative(labels[k], round(shares[k], 6)) for k in rivals[:3] if shares[k] >= _WORTH_NAMING]
    held, total = {label}, confidence
    for k in rivals:
        if total >= COVERAGE:
            break
        held.add(k)
        total += shares[k]
    status = "uncertain" if advice else "ok"
    candidates = [labels[k] for k in ranked if k in held]
    return SensorResult(name, labels[label], round(confidence, 6), status, alternatives, advice, candidates)


@lru_cache(maxsize=16)
def _alike(labels: tuple[str, ...], trait: Callable[[str], str | None]) -> Array:
    """(labels, labels): 1 for those that have each label's part or side. A label without a side has all."""
    return np.array([[trait(own) in (None, trait(other)) for other in labels] for own in labels], float)


def part_probability(placement: Placement, labels: Sequence[str]) -> float:
    return float(_alike(tuple(labels), part_of)[placement.label] @ placement.probabilities)


def side_probability(placement: Placement, labels: Sequence[str]) -> float:
    return float(_alike(tuple(labels), side_of)[placement.label] @ placement.probabilities)


def _advice(placement: Placement, log_probs: Array, layout: Layout) -> str:
    labels = layout.labels
    part, likeliest = part_of(labels[placement.label]), labels[int(log_probs.argmax())]
    if log_probs[placement.label] < np.log(_MISFIT) + log_probs.max() and part_of(likeliest) != part:
        return f"It looks more like {likeliest}, which is taken or not among the segments given."
    if part in PHONE_PLACES:
        return "Place unclear. Walk for 20 s without touching the device."
    if part in ARM:
        movement = "Walk briskly for 10 s with both arms swinging freely."
    elif part in LEG:
        movement = "Walk straight ahead for 10 s at a steady pace."
    else:
        movement = "Walk for 10 s at a steady pace, with a turn."
    if part != labels[placement.label] and part_probability(placement, labels) >= _CLEAR:
        return f"{'An' if part[0] in 'aeiou' else 'A'} {part.replace('_', ' ')}, side unclear. {movement}"
    narrowed = (layout.capacity > 0).sum() < (layout.widened().capacity > 0).sum()
    naming = "" if narrowed else " Naming the segments in use (--layout, --segments) also helps."
    return f"Segment unclear. {movement}{naming}"
