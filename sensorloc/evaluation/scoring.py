"""Outcomes for each sensor, and the protocol's averages over them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sensorloc.datasets.trial import is_walking
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.conditions import kind_of_movement
from sensorloc.evaluation.method import Answer, Predictor
from sensorloc.segments import names_of, part_of
from sensorloc.utils.grouping import grouped
from sensorloc.utils.progress import track

LAYOUTS = ("known", "unknown")


class Outcome(NamedTuple):
    """One sensor's answer in one case, beside the truth."""

    case: int
    dataset: str
    simulated: bool
    person: str
    activity: str
    sensors: int
    layout: str
    truth: str  # the admissible label that is nearest to the answer
    answer: str | None
    confidence: float
    ok: bool
    held: bool = False  # whether the candidates hold the truth
    candidates: int = 0
    movement: str = ""  # walking, arms or other
    known: int = 3  # how exactly: 0 for the place, 1 for the part, 2 for the region and 3 for nothing
    known_right: bool = True
    exact: bool = True  # whether the dataset names just one label
    trial: str = ""
    start_s: float = 0.0
    seconds: float = 0.0

    @property
    def right(self) -> bool:
        return self.answer == self.truth

    @property
    def is_known(self) -> bool:
        return self.known < 3

    @property
    def walking(self) -> bool:
        return is_walking(self.activity)


def score(
    method: Predictor | Callable[[str], Predictor], cases: Sequence[Case], layouts: Sequence[str] = LAYOUTS
) -> list[Outcome]:
    """A sensor that gets no answer, such as a still one, counts as wrong. `method` may depend on the dataset."""
    outcomes = []
    for number, case in enumerate(track(cases, "scoring cases", every_s=15)):
        recording = case.recording()
        chosen = method(case.dataset) if callable(method) else method
        for layout in layouts:
            if layout == "known" and case.in_use and set(case.in_use) <= set(case.admissible[0]):
                continue  # that would give the answer away
            answers = chosen.predict(recording, case.layout() if layout == "known" else case.family())
            outcomes += outcomes_of(number, case, layout, answers)
    return outcomes


def outcomes_of(number: int, case: Case, layout: str, answers: Sequence[Answer]) -> list[Outcome]:
    """Score a method's answers to the case with that number."""
    about = (number, case.dataset, case.simulated, case.person, case.activity, len(case.admissible), layout)
    start_s, seconds = round(case.start_s, 2), round(case.seconds, 2)
    movement, outcomes = kind_of_movement(case.activity, case.admissible), []
    for labels, (segment, confidence, ok, candidates, known) in zip(case.admissible, answers, strict=True):
        truth = max(labels, key=lambda label: (label == segment, part_of(label) == part_of(segment or "")))
        held = not set(labels).isdisjoint(candidates)
        level = (names_of(str(segment)).index(known), any(known in names_of(x) for x in labels)) if known else (3, True)
        answer = truth, segment, confidence, ok, held, len(candidates)
        outcomes.append(Outcome(*about, *answer, movement, *level, len(labels) == 1, case.trial, start_s, seconds))
    return outcomes


def mean_fraction(outcomes: Iterable[Outcome], counts: Callable[[Outcome], bool] = lambda o: o.right) -> float:
    """Averaged within each dataset, then across datasets."""
    return float(
        np.mean(
            [np.mean([counts(o) for o in of_dataset]) for of_dataset in grouped(outcomes, lambda o: o.dataset).values()]
        )
    )


def interval_over_labs(numerators: Sequence[float], denominators: Sequence[float], draws: int = 2000) -> list[float]:
    """The 95% interval of a ratio of sums, from a bootstrap over labs. Each has one numerator and one denominator."""
    labs = np.array([numerators, denominators], float).T
    above, below = labs[np.random.default_rng(0).integers(len(labs), size=(draws, len(labs)))].sum(1).T
    return np.percentile(above / below, [2.5, 97.5]).tolist()


def interval(outcomes: Iterable[Outcome], draws: int = 1000) -> list[float]:
    """The 95% interval of the accuracy, from a bootstrap over each dataset's people."""
    rng, means = np.random.default_rng(0), []
    for of_dataset in grouped(outcomes, lambda o: o.dataset).values():
        people = np.array(
            [
                (sum(o.right for o in of_person), len(of_person))
                for of_person in grouped(of_dataset, lambda o: o.person).values()
            ]
        )
        right, total = people[rng.integers(len(people), size=(draws, len(people)))].sum(1).T
        means.append(right / total)
    return np.percentile(np.mean(means, 0), [2.5, 97.5]).tolist()


def summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """For outcomes of one layout. Side errors, segment errors and no answer add up to 1 - accuracy."""
    set_ups = grouped(outcomes, lambda o: (o.dataset, o.case))
    spoilt = {key for key, of_set_up in set_ups.items() if not all(o.right for o in of_set_up)}
    trusted = [o for o in outcomes if o.ok]
    return {
        "accuracy": mean_fraction(outcomes),
        "interval": interval(outcomes),
        "set_ups_right": mean_fraction(
            (of_set_up[0] for of_set_up in set_ups.values()), lambda o: (o.dataset, o.case) not in spoilt
        ),
        "side_errors": mean_fraction(outcomes, lambda o: not o.right and part_of(o.answer or "") == part_of(o.truth)),
        "segment_errors": mean_fraction(
            outcomes, lambda o: o.answer is not None and part_of(o.answer) != part_of(o.truth)
        ),
        "no_answer": mean_fraction(outcomes, lambda o: o.answer is None),
        "ok_share": mean_fraction(outcomes, lambda o: o.ok),
        "ok_right": mean_fraction(trusted) if trusted else None,
        "sensors": len(outcomes),
        "set_ups": len(set_ups),
        "people": len({(o.dataset, o.person) for o in outcomes}),
    }


def confusion(pairs: Iterable[tuple[str, str | None]]) -> dict[str, Any]:
    """From (truth, answer) pairs: the matrix with truths as rows, and each class's precision, recall and F1."""
    named = [(truth, answer or "none") for truth, answer in pairs]
    labels = sorted({label for pair in named for label in pair}, key=lambda x: (x == "none", part_of(x), x))
    matrix = np.zeros((len(labels), len(labels)), int)
    for truth, answer in named:
        matrix[labels.index(truth), labels.index(answer)] += 1
    hits, answers, truths = np.diag(matrix), matrix.sum(0), matrix.sum(1)
    classes = {
        label: {
            "precision": hits[k] / max(1, answers[k]),
            "recall": hits[k] / truths[k],
            "f1": 2 * hits[k] / (answers[k] + truths[k]),
        }
        for k, label in enumerate(labels)
        if truths[k]
    }
    return {"labels": labels, "matrix": matrix.tolist(), "classes": classes}
