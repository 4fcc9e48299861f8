"""Step 6. The result: each sensor's status and candidates, and what to tell someone whose answer is not `ok`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sensorloc.inference.assign import Placement, known_name
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Findings
from sensorloc.kinematics.signals import Array
from sensorloc.result import Alternative, Identification, SensorResult
from sensorloc.segments import ARM, LEG, PHONE_PLACES, in_words, part_of, side_of

_WORTH_NAMING = 0.001  # of an alternative
_MISFIT = 0.05  # the probability of a sensor's own label below which another is named as the likelier
_LEFT_OUT = {
    "still": "It did not move. If it is worn, record a movement that involves it, such as walking.",
    "not_worn": "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
    "no_data": "It has no unbroken stretch of samples while the others move. Check its connection.",
    "no_gyroscope": "It has no gyroscope data. Export angular velocity or orientation.",
    "faulty": "It is faulty, as the warnings say. Replace it, or check its export.",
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
            sensors.append(SensorResult(name, segment, 1.0, "ok", [], None, [segment], segment))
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
    confidence, known, advice = shares[label], known_name(placement, labels, rule), None
    if sensor in findings.doubted:
        known, advice = None, findings.why_doubted.get(sensor, _DOUBTED)
    elif known != labels[label]:
        advice = _advice(placement, known, findings.log_probs[sensor], layout)
    elif 1 - confidence < _WORTH_NAMING:
        return SensorResult(name, labels[label], round(confidence, 6), "ok", [], None, [labels[label]], known)
    room = layout.room.tolist()
    ranked = sorted(range(len(labels)), key=shares.__getitem__, reverse=True)
    rivals = [k for k in ranked if k != label and room[k]]
    alternatives = [Alternative(labels[k], round(shares[k], 6)) for k in rivals[:3] if shares[k] >= _WORTH_NAMING]
    held, total = {label}, confidence
    for k in rivals:
        if total >= rule.enough:
            break
        held.add(k)
        total += shares[k]
    status = "uncertain" if advice else "ok"
    candidates = [labels[k] for k in ranked if k in held]
    return SensorResult(name, labels[label], round(confidence, 6), status, alternatives, advice, candidates, known)


def side_probability(placement: Placement, labels: Sequence[str]) -> float:
    """1 for a place without a side."""
    side = side_of(labels[placement.label])
    return float(placement.probabilities @ _on_side(tuple(labels), side)) if side else 1.0


@lru_cache(maxsize=16)
def _on_side(labels: tuple[str, ...], side: str) -> Array:
    return np.array([side_of(label) == side for label in labels], float)


def _advice(placement: Placement, known: str | None, log_probs: Array, layout: Layout) -> str:
    labels = layout.labels
    part, likeliest = part_of(labels[placement.label]), labels[int(log_probs.argmax())]
    if log_probs[placement.label] < np.log(_MISFIT) + log_probs.max() and part_of(likeliest) != part:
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
