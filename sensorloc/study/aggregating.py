"""One answer and one rotation for each sensor of a wearing, from all its trials; and what holds in each trial."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.explain import explain
from sensorloc.inference.find_movement import DESCRIPTOR_SIZE
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Predictions, pooled_scores
from sensorloc.inference.score import Scored
from sensorloc.inference.verdicts import Check, verify
from sensorloc.kinematics.signals import Array
from sensorloc.quality.trust import Abstention, Status, Trust
from sensorloc.recording import Recording
from sensorloc.result import SensorResult
from sensorloc.segments import ARM, part_of
from sensorloc.study.clustering import Wearing, combined, contradict, wearings_of
from sensorloc.study.evidence import Evidence, Statements, examine

_MOST_CONTEXTS = 8  # of a trial
_MOST_TRIALS = 32  # of a wearing, whose contexts are pooled
_STANDS_DEG = 22.0
_BEST_TRIALS = 3
_NEVER_TRUSTED = Abstention("smooth", "No trial shows it beyond doubt. See the trials' details and warnings.")


@dataclass(eq=False)
class Aggregate:
    """What a wearing's trials say together."""

    wearing: Wearing
    unprompted: Predictions
    answers: dict[str, SensorResult]
    warnings: list[str]
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)
    _checks: dict[tuple, Check] = field(default_factory=dict)

    def check(self, evidence: Evidence, model: Model) -> Check | None:
        """A trial's labels against the whole wearing."""
        ids, present = list(self.answers), evidence.recording.ids
        key = (*evidence.claims.items(), *present)
        if evidence.claims and key not in self._checks:
            claims = {ids.index(name): label for name, label in evidence.claims.items() if name in present}
            absent: dict[str, tuple[str, Status]] = {
                name: (label, "faulty") for name, label in evidence.claims.items() if name not in present
            }
            self._checks[key] = verify(ids, self.unprompted, claims, model, absent)
        return self._checks.get(key)

    def segment(self, name: str) -> str | None:
        return self.answers[name].segment if name in self.answers and self.answers[name].status == "ok" else None

    @property
    def places(self) -> dict[str, list[str]]:
        return {
            name: [segment] if (segment := self.segment(name)) else answer.candidates
            for name, answer in self.answers.items()
        }


def aggregate(trials: Sequence[Evidence], stated: Statements, model: Model) -> list[Aggregate]:
    """A calibration needs the segments, and shows further wearings. So the trials are clustered twice."""
    layout = stated.layout([label for evidence in trials for label in evidence.claims.values()], model)
    for evidence in trials:
        examine(evidence, model, stated, layout)
    for wearing in wearings_of(trials):
        places = _identified(wearing, layout, stated, model).places
        for evidence in (evidence for evidence in wearing.trials if not evidence.is_still):
            moved = wearing.moved(evidence)
            evidence.mountings = evidence.calibrated({name: x for name, x in places.items() if name not in moved})
    aggregates = [_identified(wearing, layout, stated, model) for wearing in wearings_of(trials)]
    return [replace(item, mountings=_calibrated(item)) for item in aggregates]


def _identified(wearing: Wearing, layout: Layout, stated: Statements, model: Model) -> Aggregate:
    ids = wearing.ids
    unprompted = _pooled(wearing, model, prompted=False)
    try:
        layout = stated.with_pins(layout, ids)
        prompted = unprompted if layout.prompts_as(layout.widened()) else _pooled(wearing, model, prompted=True)
        result, _, trust = explain(ids, unprompted, prompted, layout, model.rule, model.name)
    except InputError as error:
        raise InputError(f"{wearing.trials[0].trial.name}: {error}") from error
    answers = {answer.id: answer for answer in result.sensors}
    aggregated = Aggregate(wearing, unprompted, answers, result.warnings)
    # A label that the signals confirm is further evidence for their own best answer.
    for check in filter(None, (aggregated.check(evidence, model) for evidence in wearing.trials)):
        for sensor, row in enumerate(check.sensors[: len(ids)]):
            confirmed = row.verdict == "confirmed" and row.claimed == row.segment == answers[row.id].segment
            if (status := trust.status(sensor, confirmed)) == "ok":
                answers[row.id] = replace(answers[row.id], status=status, known=row.segment, advice=None)
    return aggregated


def _pooled(wearing: Wearing, model: Model, prompted: bool) -> Predictions:
    """As if its trials were stretches of one recording."""
    ids = wearing.ids
    rows: list[list[Array]] = []
    has_gyroscope, correlation = np.zeros(len(ids), bool), np.ones((len(ids), len(ids)))
    trust = Trust(dict.fromkeys(range(len(ids)), "still"))
    trusted: set[str] = set()
    in_some_trial: set[str] = set()
    scored_trials = [evidence for evidence in wearing.trials if evidence.scores and not wearing.alternatives[evidence]]
    for evidence in sorted(scored_trials, key=lambda item: (not item.walks, -len(item.possible))):
        assert evidence.scores and evidence.unprompted and evidence.descriptors is not None
        scored, names = evidence.scores[prompted], evidence.recording.ids
        at = np.array([ids.index(name) for name in names])
        adds_a_sensor = not trusted.issuperset(evidence.possible)
        trusted |= set(evidence.possible)
        in_some_trial |= {names[sensor] for sensor in evidence.unprompted.worn}
        trust.left_out |= {int(at[sensor]): why for sensor, why in evidence.unprompted.trust.left_out.items()}
        if len(rows) >= _MOST_TRIALS * _MOST_CONTEXTS and not adds_a_sensor:
            continue
        # A sensor that only looks too smooth for a body still shows its place, but needs another trial to be trusted.
        counts = [i in evidence.unprompted.worn and name not in evidence.unusable for i, name in enumerate(names)]
        for context in np.argsort(-scored.log_probs.max(2).sum(1))[:_MOST_CONTEXTS]:
            row = [np.zeros((len(ids), *shape)) for shape in ((len(model.labels),), (), (), (DESCRIPTOR_SIZE,))]
            values = scored.log_probs, scored.worn, scored.weights * counts, evidence.descriptors
            for of_wearing, of_trial in zip(row, values, strict=True):
                of_wearing[at] = of_trial[context]
            rows.append(row)
        has_gyroscope[at] |= evidence.unprompted.has_gyroscope
        correlation[np.ix_(at, at)] = np.minimum(correlation[np.ix_(at, at)], evidence.unprompted.correlation)
    trust.left_out = {sensor: why for sensor, why in trust.left_out.items() if ids[sensor] not in in_some_trial}
    if not rows:
        return Predictions(np.zeros((len(ids), len(model.labels))), has_gyroscope, correlation, trust)
    log_probs, worn, weights, descriptors = map(np.array, zip(*rows, strict=True))
    doubted = [ids.index(name) for name in in_some_trial - trusted]
    scores = pooled_scores(Scored(log_probs, worn, weights), descriptors, model.rule)
    scores[doubted] = log_probs[:, doubted].mean(0)
    trust.abstain(doubted, _NEVER_TRUSTED)
    return Predictions(scores, has_gyroscope, correlation, trust)


def _calibrated(aggregated: Aggregate) -> dict[str, SensorCalibration]:
    """A trial of quiet standing gives the best movements their vertical, which they may lack."""
    wearing = aggregated.wearing
    trials = [evidence for evidence in wearing.trials if not wearing.alternatives[evidence]]
    mountings = {}
    for evidence in (evidence for evidence in trials if evidence.mountings):
        turned = wearing.turned(evidence)
        mountings[evidence] = {name: mounting for name, mounting in evidence.mountings.items() if name not in turned}

    def merit(evidence: Evidence) -> tuple[bool, float]:
        return evidence.walks, sum(1 / (mounting.error_deg or 1) for mounting in mountings[evidence].values())

    if stance := _stance(aggregated, trials):
        for evidence in sorted(mountings, key=merit)[-_BEST_TRIALS:]:
            before = mountings[evidence]
            for name, mounting in evidence.calibrated(aggregated.places, stance).items():
                if name in before and (mounting.error_deg or 0) <= (before[name].error_deg or 0):
                    before[name] = mounting
    return {
        name: replace(mounting, segment=aggregated.segment(name))
        for name, mounting in combined(mountings.values()).items()
    }


def _stance(aggregated: Aggregate, trials: Sequence[Evidence]) -> Recording | None:
    """The most upright still trial, less the sensors that are not, such as arms in a T-pose."""
    tilts = {
        evidence: angles
        for evidence in trials
        if evidence.is_still and (angles := aggregated.wearing.tilts_deg(evidence))
    }
    if not tilts:
        return None
    evidence = min(tilts, key=lambda item: sum(tilts[item].values()) / len(tilts[item]))
    off = [name for name, tilt in tilts[evidence].items() if tilt > _STANDS_DEG]
    on_arms = [name for name, answer in aggregated.answers.items() if part_of(answer.segment or "") in ARM[1:]]
    if not set(off) <= set(on_arms) or len(off) == len(tilts[evidence]):
        return None
    recording = evidence.recording
    signals = recording.signals(0, round(30 * recording.rate_hz))
    signals[[name in on_arms and tilts[evidence].get(name, 90) > _STANDS_DEG for name in recording.ids]] = np.nan
    return Recording(signals[..., :3], signals[..., 3:], recording.rate_hz, recording.ids)


def withheld(
    evidence: Evidence, aggregated: Aggregate, everyone: Sequence[Aggregate]
) -> tuple[dict[str, str], dict[str, str]]:
    """Why the wearing's segment does not hold for a sensor in this trial, and why its rotation does not."""
    wearing = aggregated.wearing
    unnamed = dict(evidence.unusable)
    ids = evidence.recording.ids
    unnamed |= dict.fromkeys(
        wearing.moved(evidence), "seems to be on another segment here than in the person's other trials"
    )
    turned = replace(wearing, mountings=aggregated.mountings).turned(evidence)
    unrotated = dict.fromkeys(turned, "is mounted differently here than in the person's other trials")
    unsure = [name for name in turned if name not in evidence.possible or evidence.possible[name].sum() > 1]
    if len(unsure) > 1:
        unnamed |= dict.fromkeys(unsure, "is mounted differently here, and may have been swapped with another")
    for other in (other for other in everyone if other.wearing in wearing.alternatives[evidence]):
        moved, turned = differences(aggregated, other)
        why = "differs between two wearings, and this trial fits both"
        unnamed |= dict.fromkeys((name for name in moved if name in ids), why)
        unrotated |= dict.fromkeys((name for name in turned if name in ids), why)
    return unnamed, {name: why for name, why in unrotated.items() if name not in unnamed}


def differences(a: Aggregate, b: Aggregate) -> tuple[list[str], list[str]]:
    """The sensors of both that are in another place, and those that are only turned."""
    both = [name for name in a.answers if name in b.answers]
    (before, after) = (a.places, b.places)
    moved = [name for name in both if before[name] and after[name] and set(before[name]).isdisjoint(after[name])]
    rotated = (name for name in both if name not in moved and name in a.mountings and name in b.mountings)
    return moved, [name for name in rotated if contradict(a.mountings[name], b.mountings[name])]
