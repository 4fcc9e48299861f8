"""One answer and one rotation for each sensor of a wearing, from all its trials; and what holds in each trial."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.assign import assign
from sensorloc.inference.explain import explain
from sensorloc.inference.judging import Check, judge
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pins import contradicted
from sensorloc.inference.pool import SURELY_WORN, TRAITS, Findings, pooled_scores
from sensorloc.inference.score import Scored
from sensorloc.recording import Recording
from sensorloc.result import SensorResult
from sensorloc.segments import ARM, part_of
from sensorloc.study.clustering import Wearing, combined, contradict, wearings_of
from sensorloc.study.evidence import Asked, Seen, among, look_at

_MOST_CONTEXTS = 8  # of a trial
_STANDS_DEG = 22.0
_BEST_TRIALS = 3


@dataclass(eq=False)
class Settled:
    wearing: Wearing
    findings: Findings
    answers: dict[str, SensorResult]
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)

    def check(self, seen: Seen, model: Model) -> Check | None:
        ids = list(self.answers)
        claims = {ids.index(name): label for name, label in seen.claims.items() if name in seen.recording.ids}
        unread = {name: label for name, label in seen.claims.items() if name not in seen.recording.ids}
        return judge(ids, self.findings, claims, model, unread) if seen.claims else None

    def segment(self, name: str) -> str | None:
        return self.answers[name].segment if name in self.answers and self.answers[name].status == "ok" else None

    @property
    def places(self) -> dict[str, list[str]]:
        return {name: [own] if (own := self.segment(name)) else one.candidates for name, one in self.answers.items()}


def settle(trials: Sequence[Seen], asked: Asked, model: Model) -> list[Settled]:
    """A calibration needs the segments, and shows further wearings. So the trials are shared out twice."""
    layout = asked.layout([label for seen in trials for label in seen.claims.values()], model)
    for seen in trials:
        look_at(seen, model, layout)
    for wearing in wearings_of(trials):
        places = _identified(wearing, layout, asked, model).places
        for seen in (seen for seen in wearing.trials if not seen.is_still):
            moved = wearing.moved(seen)
            seen.mountings = seen.calibrated({name: own for name, own in places.items() if name not in moved})
    settled = [_identified(wearing, layout, asked, model) for wearing in wearings_of(trials)]
    return [replace(one, mountings=_calibrated(one)) for one in settled]


def _identified(wearing: Wearing, layout: Layout, asked: Asked, model: Model) -> Settled:
    ids = wearing.ids
    findings = _pooled(wearing, model)
    try:
        placements = assign(findings, layout, model.rule)
        if pins := among(asked.pinned or {}, ids):
            layout = layout.with_pins(pins, ids)
            if contradicted(placements, layout):
                findings.doubt(dict.fromkeys(findings.worn, "The signals contradict a pin. Check it."))
            placements = assign(findings, layout, model.rule)
    except InputError as error:
        raise InputError(f"{wearing.trials[0].trial.name}: {error}") from error
    answers = {one.id: one for one in explain(ids, findings, placements, layout, model.rule, model.name).sensors}
    settled = Settled(wearing, findings, answers)
    checks = {tuple(seen.claims.items()): seen for seen in wearing.trials}.values()
    for one in (one for seen in checks if (found := settled.check(seen, model)) for one in found.sensors):
        if one.verdict == "confirmed" and one.claimed == one.segment == answers[one.id].segment:
            answers[one.id] = replace(answers[one.id], status="ok", known=one.segment, advice=None)
    return settled


def _pooled(wearing: Wearing, model: Model) -> Findings:
    """As if all its trials were stretches of one recording."""
    ids, rows = wearing.ids, []
    has_gyroscope, alike = np.zeros(len(ids), bool), np.ones((len(ids), len(ids)))
    left_out, trusted = dict.fromkeys(range(len(ids)), "still"), np.zeros(len(ids), bool)
    for seen in wearing.trials:
        if not (seen.scored and seen.findings and seen.traits is not None) or wearing.rivals[seen]:
            continue
        at = np.array([ids.index(name) for name in seen.recording.ids])
        counts = np.isin(seen.recording.ids, list(seen.possible))
        trusted[at] |= counts & seen.scored.weights.any(0)
        # A sensor that only looks too smooth for a body still shows its place, but needs another trial to be trusted.
        smooth = (seen.scored.weights * (seen.scored.worn - SURELY_WORN)).sum(0) < 0
        smooth[[*seen.findings.left_out, *seen.findings.why_doubted]] = False
        counts |= smooth & counts.any()
        for k in np.argsort(-seen.scored.log_probs.max(2).sum(1))[:_MOST_CONTEXTS]:
            row = [np.zeros((len(ids), *shape)) for shape in ((len(model.labels),), (), (), (TRAITS,))]
            values = seen.scored.log_probs[k], seen.scored.worn[k], seen.scored.weights[k] * counts, seen.traits[k]
            for whole, own in zip(row, values, strict=True):
                whole[at] = own
            rows.append(row)
        has_gyroscope[at] |= seen.findings.has_gyroscope
        alike[np.ix_(at, at)] = np.minimum(alike[np.ix_(at, at)], seen.findings.alike)
        left_out |= {int(at[i]): why for i, why in seen.findings.left_out.items()}
        left_out |= {int(at[i]): "uncertain" for i in seen.findings.worn}
    if not rows:
        return Findings(np.zeros((len(ids), len(model.labels))), has_gyroscope, alike, left_out)
    log_probs, worn, weights, traits = map(np.array, zip(*rows, strict=True))
    unseen = {i: why for i, why in left_out.items() if not (trusted[i] and weights[:, i].any())}
    doubted = {i for i, why in unseen.items() if why == "uncertain"}
    scores = pooled_scores(Scored(log_probs, worn, weights), traits, model.rule)
    scores[list(doubted)] = log_probs[:, list(doubted)].sum(0) / len(log_probs)
    return Findings(scores, has_gyroscope, alike, {i: why for i, why in unseen.items() if i not in doubted}, doubted)


def _calibrated(settled: Settled) -> dict[str, SensorCalibration]:
    """A trial of quiet standing gives the best movements their vertical, which they may lack."""
    wearing = settled.wearing
    trials = [seen for seen in wearing.trials if not wearing.rivals[seen]]
    turned = {seen: wearing.turned(seen) for seen in trials if seen.mountings}
    found = {s: {name: one for name, one in s.mountings.items() if name not in turned[s]} for s in turned}
    if stance := _stance(settled, trials):
        best = sorted(found, key=lambda s: (s.walks, sum(1 / (one.error_deg or 1) for one in found[s].values())))
        for seen in best[-_BEST_TRIALS:]:
            again = seen.calibrated(settled.places, stance)
            old = found[seen]
            found[seen] = old | {
                name: one
                for name, one in again.items()
                if name in old and (one.error_deg or 0) <= (old[name].error_deg or 0)
            }
    return {name: replace(one, segment=settled.segment(name)) for name, one in combined(found.values()).items()}


def _stance(settled: Settled, trials: Sequence[Seen]) -> Recording | None:
    """The most upright still trial, less the sensors that are not, such as arms in a T-pose."""
    tilts = {seen: own for seen in trials if seen.is_still and (own := settled.wearing.tilts_deg(seen))}
    if not tilts:
        return None
    seen = min(tilts, key=lambda one: sum(tilts[one].values()) / len(tilts[one]))
    off = [name for name, tilt in tilts[seen].items() if tilt > _STANDS_DEG]
    on_arms = [name for name, one in settled.answers.items() if part_of(one.segment or "") in ARM[1:]]
    if not set(off) <= set(on_arms) or len(off) == len(tilts[seen]):
        return None
    recording = seen.recording
    signals = recording.signals(0, round(30 * recording.rate_hz))
    signals[[name in on_arms and tilts[seen].get(name, 90) > _STANDS_DEG for name in recording.ids]] = np.nan
    return Recording(signals[..., :3], signals[..., 3:], recording.rate_hz, recording.ids)


def withheld(seen: Seen, own: Settled, everyone: Sequence[Settled]) -> tuple[dict[str, str], dict[str, str]]:
    """Why the wearing's segment does not hold for a sensor in this trial, and why its rotation does not."""
    wearing, unnamed = own.wearing, dict(seen.unusable)
    unnamed |= dict.fromkeys(wearing.moved(seen), "looks here as if it were elsewhere")
    turned = replace(wearing, mountings=own.mountings).turned(seen)
    unrotated = dict.fromkeys(turned, "sits otherwise here than in the wearing's other trials")
    unsure = [name for name in turned if name not in seen.possible or seen.possible[name].sum() > 1]
    if len(unsure) > 1:
        unnamed |= dict.fromkeys(unsure, "sits otherwise here, and may have been swapped")
    for rival in (one for one in everyone if one.wearing in wearing.rivals[seen]):
        moved, turned = differences(own, rival)
        why = "differs between the wearings that this trial may belong to"
        unnamed |= dict.fromkeys((name for name in moved if name in seen.recording.ids), why)
        unrotated |= dict.fromkeys((name for name in turned if name in seen.recording.ids), why)
    return unnamed, {name: why for name, why in unrotated.items() if name not in unnamed}


def differences(a: Settled, b: Settled) -> tuple[list[str], list[str]]:
    """The sensors of both that are in another place, and those that are only turned."""
    both = [name for name in a.answers if name in b.answers]
    moved = [
        name for name in both if a.places[name] and b.places[name] and set(a.places[name]).isdisjoint(b.places[name])
    ]
    rotated = (name for name in both if name not in moved and name in a.mountings and name in b.mountings)
    return moved, [name for name in rotated if contradict(a.mountings[name], b.mountings[name])]
