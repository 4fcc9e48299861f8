"""Sensors that did not stay where they were. Pooling would average that away."""

from typing import NamedTuple

import numpy as np

from sensorloc.inference.assign import assign
from sensorloc.inference.confidence import Confidence, differences
from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import LEAST_LOG_PROB, SURELY_WORN, Findings
from sensorloc.inference.score import Scored
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, runs
from sensorloc.segments import in_words, names_of, region_of

ADVICE = "It did not stay in one place, as the warnings say. Split the recording there, or record again."
_STEPS_M_S2 = 1.0  # the least that walking shakes a leg or the trunk
_WINDOWS_OFF = 3


class Change(NamedTuple):
    after: int  # the last stretch that shows it in the old place
    before: int  # the first that shows it in the new one
    places: tuple[int, int]  # the old label and the new
    exact: tuple[int, int]  # how exactly each is known: 0 for the place, 1 for the part, 2 for the region
    support: int  # how many more stretches speak for it than against, on the side that has fewer


def known_labels(findings: Findings, layout: Layout, rule: Confidence) -> tuple[Array, Array]:
    """(sensors, labels): the labels under each sensor's `known`, or all of them; and their probabilities."""
    possible, shares = np.ones(findings.log_probs.shape, bool), np.zeros(findings.log_probs.shape)
    table = differences(tuple(layout.labels)) + 1 - np.eye(len(layout.labels), dtype=int)
    for sensor, (label, probabilities, levels) in assign(findings, layout, rule).items():
        possible[sensor] = table[label] <= sum(share < rule.enough for share in levels)
        shares[sensor] = probabilities
    return possible, shares


def find_changes(possible: Array, shares: Array) -> dict[int, Change]:
    """From `known_labels` of stretches in order of time, (stretches, sensors, labels).

    Only what is known counts, as a network's lesser doubts repeat all through one kind of movement. A single stretch is
    enough where another sensor goes the other way.
    """
    contradicted = np.flatnonzero(~np.any(possible.all(0), axis=1)).tolist()
    found = {sensor: own for sensor in contradicted if (own := _change(possible[:, sensor], shares[:, sensor]))}

    def is_traded(own: Change) -> bool:
        return any(other.places == own.places[::-1] and abs(other.before - own.before) <= 2 for other in found.values())

    return {sensor: own for sensor, own in found.items() if own.support > 1 or is_traded(own)}


def _change(possible: Array, shares: Array) -> Change | None:
    against = np.cumsum(~possible, 0) - 1e-3 * np.cumsum(shares, 0)  # ties go to the likelier label
    split = int((against[:-1].min(1) + (against[-1] - against[:-1]).min(1)).argmin())
    old, new = int(against[split].argmin()), int((against[-1] - against[split]).argmin())
    for_old, for_new = (np.flatnonzero(possible[:, a] & ~possible[:, b]) for a, b in ((old, new), (new, old)))
    early, late = for_old[for_old <= split], for_new[for_new > split]
    support = min(len(early), len(late)) - (len(for_old) - len(early)) - (len(for_new) - len(late))
    if support < 1:
        return None
    first, second = (min(2, int(possible[own].sum(1).min()) - 1) for own in (early, late))
    return Change(int(early[-1]), int(late[0]), (old, new), (first, second), support)


def places_in_words(change: Change, layout: Layout) -> list[str]:
    names = (names_of(layout.labels[k])[level] or layout.labels[k] for k, level in zip(*change[2:4], strict=True))
    return [in_words(name) for name in names]


def doubt_changed(found: Movement, scored: Scored, findings: Findings, layout: Layout, rule: Confidence) -> None:
    """Withhold each sensor that traded places, moved or came off, and say about when."""
    layout, ids = layout.widened(), found.validated.recording.ids
    if len(found.contexts) < 2 or len(findings.worn) > layout.capacity.sum():
        return
    order = sorted(range(len(found.contexts)), key=lambda k: found.contexts[k].windows[0])
    looks = []
    for k in order:
        absent = np.flatnonzero((scored.weights[k] == 0) | (scored.worn[k] < SURELY_WORN)).tolist()
        left_out = findings.left_out | dict.fromkeys(absent, "still")
        own = Findings(
            np.maximum(scored.log_probs[k], LEAST_LOG_PROB), findings.has_gyroscope, found.alike[k], left_out
        )
        looks.append(known_labels(own, layout, rule))
    possible, shares = map(np.array, zip(*looks, strict=True))
    texts = {}
    for sensor, change in find_changes(possible, shares).items():
        last, first = (found.windows.stretches_s(found.contexts[order[k]].windows) for k in change[:2])
        old, new = places_in_words(change, layout)
        texts[sensor] = f"it was on {old} until about {(last[-1][1] + first[0][0]) / 2:.0f} s, and then on {new}"
    texts |= _came_off(found, findings, layout)
    findings.doubt(dict.fromkeys(texts, ADVICE))
    findings.warnings += [f"{ids[sensor]} changed its place: {text}." for sensor, text in sorted(texts.items())]


def _came_off(found: Movement, findings: Findings, layout: Layout) -> dict[int, str]:
    """Nothing on a body lies still while its legs and trunk are shaken by steps."""
    spreads, texts = found.windows.spreads, {}
    still = movement.is_still(spreads)
    carrying = [
        i for i in findings.worn if region_of(layout.labels[findings.log_probs[i].argmax()]) in ("leg", "trunk")
    ]
    for sensor in (i for i in findings.worn if still[i].any()):
        others = spreads[[i for i in carrying if i != sensor], :, 0] > _STEPS_M_S2
        off = runs(still[sensor] & others.any(0) & (others.sum(0) >= 0.75 * len(others)))
        if len(off := off[off[:, 1] - off[:, 0] >= _WINDOWS_OFF]):
            (start, stop), *_ = found.windows.stretches_s(np.arange(*off[0]))
            texts[sensor] = f"it came off, and lay still from about {start:.0f} to {stop:.0f} s while the others moved"
    return texts
