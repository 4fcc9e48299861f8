"""Models that each lack a fold of labs, their scores on those labs, and the confidence that is fitted to them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.trial import is_walking
from sensorloc.evaluation import fitting
from sensorloc.evaluation.cases import Case, Source, corpus_trials, make_cases, within_labels
from sensorloc.evaluation.conditions import (
    Condition,
    Inference,
    conditions_of,
    in_both_layouts,
    infer,
    lone_conditions,
    long_cases,
)
from sensorloc.evaluation.method import Network
from sensorloc.evaluation.scoring import Outcome, outcomes_of
from sensorloc.evaluation.store import digest, stored
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.model import Model
from sensorloc.utils.grouping import spread_evenly
from sensorloc.utils.progress import track

LONG = {"6 s": 6, "1 min": 60}
# The datasets in which each person does many tasks, from which the pooling of long recordings is chosen.
VARIED = ("ter_har", "hifd", "spar", "sfu_falls", "dot_arms", "umafall", "sisfall", "classyglass", "bilkent_therapy")
_MOST_CASES = 60  # of walking in a dataset, and as many of the rest
_MOST_OF_AN_ACTIVITY = 12  # cases of one person
_MOST_LONG = 12


def balanced_cases(trials: Sequence[Source], most: int = _MOST_CASES) -> list[Case]:
    """Up to `most` cases of walking, and as many of other movements."""
    cases = make_cases(trials, most=_MOST_OF_AN_ACTIVITY)
    kinds = ([case for case in cases if is_walking(case.activity) == walking] for walking in (True, False))
    return [case for kind in kinds for case in spread_evenly(kind, most)]


class CrossValidation:
    """`folds` names, for each ONNX file, the datasets that it was not trained on. Results are kept in `folder`."""

    def __init__(self, corpus: Corpus, folds: Mapping[Path, Sequence[str]], folder: Path) -> None:
        self.corpus, self.folder = corpus, folder
        self._model_without = {name: path for path, names in folds.items() for name in names if name in corpus.datasets}
        self._folds, self.labels = folds, Model(next(iter(folds))).labels
        self._digest = cache(digest)
        self._rule = cache(self._fitted_without)
        self._network = cache(self._fitted_model)

    @property
    def datasets(self) -> list[str]:
        return list(self._model_without)

    @property
    def id(self) -> str:
        """Part of the name of whatever depends on these models, so that new ones are measured anew."""
        return "".join(map(self._digest, self._folds))

    def trials(self, dataset: str) -> list[Source]:
        return within_labels(corpus_trials(self.corpus, "all", [dataset]), self.labels)[0]

    def _inferences(self, name: str, dataset: str, conditions: list[Condition]) -> list[Inference]:
        path = self._model_without[dataset]

        def measure() -> list[Any]:
            model = Model(path).with_confidence(Confidence())
            return [infer(model, condition) for condition in track(conditions, f"{dataset}, test conditions", 15)]

        as_stored = stored(self.folder / f"{name}_{dataset}_{self._digest(path)}.json", measure)
        return [
            Inference.of(condition, plain, self.labels) for condition, plain in zip(conditions, as_stored, strict=True)
        ]

    @cached_property
    def short(self) -> list[Inference]:
        """At 6 s of every dataset."""
        inferences = []
        for dataset in self.datasets:
            cases = balanced_cases(self.trials(dataset))
            conditions = [*conditions_of(cases), *lone_conditions(cases)]
            inferences += self._inferences(
                "short", dataset, [p for p in conditions if set(p.case.family() or ()) <= set(self.labels)]
            )
        return inferences

    def long(self, name: str) -> list[Inference]:
        """At a person's mixed tasks, for one of the durations in `LONG`."""
        inferences = []
        for dataset in (dataset for dataset in VARIED if dataset in self.datasets):
            cases = spread_evenly(long_cases(self.trials(dataset), LONG[name]), _MOST_LONG)
            conditions = [condition for case in cases for condition in in_both_layouts(case, name)]
            inferences += self._inferences(f"long_{LONG[name]}", dataset, conditions)
        return inferences

    @cached_property
    def _answers(self) -> tuple[fitting.Answers, dict[tuple[float, float], fitting.Answers]]:
        long = self.long("1 min")
        return fitting.answers_of(self.short, Confidence()), fitting.pooling_trials(long) if long else {}

    def _fitted_without(self, model: Path | None) -> Confidence:
        def measure() -> dict[str, Any]:
            (short, long), without = self._answers, self._folds[model] if model else []
            rule = fitting.fit(short.without(without))
            return asdict(fitting.with_pooling(rule, {key: answers.without(without) for key, answers in long.items()}))

        name = f"confidence_{self._digest(model) if model else 'all'}_{self.id}.json"
        return Confidence(**stored(self.folder / name, measure))

    def confidence(self) -> Confidence:
        """Fitted on all folds, for a model that learns from these."""
        return self._rule(None)

    def _fitted_model(self, path: Path) -> Network:
        return Network(Model(path).with_confidence(self._rule(path)))

    def network(self, dataset: str) -> Network:
        """One that never saw the dataset's lab, with a confidence that was fitted on the other folds."""
        return self._network(self._model_without[dataset])

    def outcomes(self, inferences: Sequence[Inference], **changes: Any) -> list[tuple[Condition, list[Outcome]]]:
        """With the confidence of `network`, less any `changes` to it."""
        rules = {path: replace(self._rule(path), **changes) for path in self._folds}
        results = []
        for number, inference in enumerate(inferences):
            condition = inference.condition
            answers = inference.answers(rules[self._model_without[condition.case.dataset]])
            results.append(
                (
                    condition,
                    outcomes_of(number, condition.case, condition.layout, answers)[len(inference.layout.pins) :],
                )
            )
        return results
