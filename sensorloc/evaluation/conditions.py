"""The conditions in which a model is tested on a held-out dataset, and its raw scores in each.

The scores are stored, so that any calibration of the confidence can be tried on them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, is_walking
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import Case, Source, random_subsets
from sensorloc.evaluation.method import NO_ANSWER, Answer, answers_in
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.examination import Examination
from sensorloc.inference.explain import explain
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Predictions, pooled_scores
from sensorloc.inference.score import Scored
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.signals import Array
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.segments import ARM, LAYOUTS, PHONE_PLACES, part_of, side_of

_SCORES = ("log_probs", "worn", "weights")
_PAUSE = 25  # missing samples between two trials of a long case, so that no window spans both


@dataclass(frozen=True)
class Condition:
    """A case, with how it was changed and what the model is told of it."""

    case: Case
    variant: str  # whole, subset, alone, no_gyroscope, pinned, carried, or a long case's name
    layout: str  # known or unknown

    def stated(self, labels: Sequence[str]) -> Layout:
        layout = Layout.of(self.case.layout() if self.layout == "known" else self.case.family(), labels)
        return (
            replace(layout, pins={0: labels.index(self.case.admissible[0][0])}) if self.variant == "pinned" else layout
        )


def kind_of_movement(activity: str, admissible: Sequence[Sequence[str]]) -> str:
    if is_walking(activity):
        return "walking"
    return "arms" if all(part_of(labels[0]) in ARM for labels in admissible) else "other"


def without_gyroscope(case: Case) -> Case:
    return replace(case, signals=case.signals * np.array([1, 1, 1, 0, 0, 0], np.float32))


def in_both_layouts(case: Case, variant: str) -> Iterator[Condition]:
    """Knowing the layout of a lone sensor leaves only its side to find, so that needs a side to be known."""
    labels = case.admissible[0]
    if not case.carried and (len(case.admissible) > 1 or (len(labels) == 1 and side_of(labels[0]))):
        yield Condition(case, variant, "known")
    yield Condition(case, variant, "unknown")


def conditions_of(cases: Sequence[Case]) -> list[Condition]:
    """Each case as it is, and some of them as subsets, without gyroscopes, with a pin or as a carried phone."""
    conditions = [condition for case in cases for condition in in_both_layouts(case, "whole")]
    conditions += [condition for case in random_subsets(cases[::2]) for condition in in_both_layouts(case, "subset")]
    for number, case in enumerate(cases):
        walking, first = is_walking(case.activity), case.admissible[0]
        if has_gyroscope(case.signals) and (walking or number % 3 == 0):
            conditions += in_both_layouts(without_gyroscope(case), "no_gyroscope")
        if not walking and not case.carried and len(case.admissible) > 1 and len(first) == 1 and side_of(first[0]):
            conditions.append(Condition(case, "pinned", "known"))
        if walking and not case.carried and len(case.admissible) == 1 and first[0] in LAYOUTS["carried"]:
            conditions.append(Condition(replace(case, carried=True), "carried", "unknown"))
    return conditions


def lone_conditions(cases: Sequence[Case]) -> list[Condition]:
    """Up to two sensors of each case, which are in random order, each by itself. Half lose their gyroscope too."""
    alone = [case.subset([i]) for case in cases if len(case.admissible) > 1 for i in range(2)]
    alone = [replace(case, carried=case.admissible[0][0] in PHONE_PLACES) for case in alone]
    bare = [without_gyroscope(case) for case in alone[::2] if has_gyroscope(case.signals)]
    return [Condition(lone_case, "alone", "unknown") for lone_case in (*alone, *bare)]


def long_cases(trials: Sequence[Source], seconds: float) -> list[Case]:
    """For each person and set of strapped sensors: 8 s from each of their trials in random order, end to end."""
    groups = defaultdict(list)
    for dataset, simulated, trial in trials:
        groups[dataset, simulated, trial.person, tuple(map(tuple, trial.admissible))].append(trial)
    rng, cases, piece = np.random.default_rng(0), [], round(8 * RATE_HZ)
    for (dataset, simulated, person, admissible), person_trials in groups.items():
        pieces = [
            t.signals[:, k : k + piece] for t in person_trials for k in range(0, t.signals.shape[1] - piece // 2, piece)
        ]
        pause = np.full((len(admissible), _PAUSE, 6), np.nan, np.float32)
        signals = np.concatenate(
            [pause, *(part for k in rng.permutation(len(pieces)) for part in (pieces[k], pause))], 1
        )
        if signals.shape[1] >= 45 * RATE_HZ and all(set(labels) <= set(LAYOUTS["full_body"]) for labels in admissible):
            signals = signals[:, _PAUSE : _PAUSE + round(seconds * RATE_HZ)]
            cases.append(
                Case(dataset, simulated, person, "mixed", signals, admissible, RATE_HZ, person_trials[0].synchronized)
            )
    return cases


def infer(model: Model, condition: Condition) -> dict[str, Any] | None:
    """What the steps up to pooling make of a test condition, as plain values. None if it is refused."""
    layout = condition.stated(model.labels)
    try:
        examination = Examination.of(condition.case.recording(), model, layout)
    except InputError:
        return None
    layouts = [examination.layout] if layout.prompts_as(examination.layout) else [examination.layout, layout]

    def plain(told: Layout) -> dict[str, Any]:
        scored = examination.scores(told)
        trust = examination.predictions(told).trust
        arrays = {name: np.round(getattr(scored, name), 3).tolist() for name in _SCORES}
        return arrays | {"left_out": list(trust.left_out.items()), "doubts": list(trust.abstentions.items())}

    return {
        "passes": [plain(told) for told in layouts],
        "descriptors": np.round(examination.movement.descriptors, 3).tolist(),
        "has_gyroscope": examination.unprompted.has_gyroscope.tolist(),
        "correlation": examination.unprompted.correlation.round(3).tolist(),
    }


@dataclass
class Inference:
    """A test condition with what `infer` gave."""

    condition: Condition
    layout: Layout
    descriptors: Array
    # Unprompted, and then prompted if that differs. The predictions lack their pooled scores.
    passes: list[tuple[Scored, Predictions]]

    @classmethod
    def of(cls, condition: Condition, stored: dict[str, Any] | None, labels: Sequence[str]) -> "Inference":
        if stored is None:
            return cls(condition, condition.stated(labels), np.empty(0), [])
        has_gyroscope = np.array(stored["has_gyroscope"])
        correlation = np.array(stored["correlation"])
        passes = []
        for stored_pass in stored["passes"]:
            abstentions = {
                sensor: [Abstention(*abstention) for abstention in listed] for sensor, listed in stored_pass["doubts"]
            }
            predictions = Predictions(
                np.empty(0), has_gyroscope, correlation, Trust(dict(stored_pass["left_out"]), abstentions)
            )
            log_probs, worn, weights = (np.array(stored_pass[name]) for name in _SCORES)
            passes.append((Scored(log_probs, worn, weights), predictions))
        return cls(condition, condition.stated(labels), np.array(stored["descriptors"]), passes)

    def pooled(self, rule: Confidence) -> list[Predictions]:
        """Of each pass. There is none if the condition was refused."""
        return [
            replace(predictions, log_probs=pooled_scores(scored, self.descriptors, rule))
            for scored, predictions in self.passes
        ]

    def answers(self, rule: Confidence) -> list[Answer]:
        if passes := self.pooled(rule):
            ids = [""] * len(passes[-1].log_probs)
            layout = self.layout.with_room_for(len(passes[-1].worn))
            return answers_in(explain(ids, passes[0], passes[-1], layout, rule, "").result)
        return [NO_ANSWER] * len(self.condition.case.admissible)
