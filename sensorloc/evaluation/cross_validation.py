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
from sensorloc.evaluation.conditions import Look, Probe, in_both_layouts, lone_probes, long_cases, look, probes_of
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
        self._digest, self._rule, self._network = cache(digest), cache(self._fitted_without), cache(self._fitted_model)

    @property
    def datasets(self) -> list[str]:
        return list(self._model_without)

    @property
    def id(self) -> str:
        """Part of the name of whatever depends on these models, so that new ones are measured anew."""
        return "".join(map(self._digest, self._folds))

    def trials(self, dataset: str) -> list[Source]:
        return within_labels(corpus_trials(self.corpus, "all", [dataset]), self.labels)[0]

    def _looks(self, name: str, dataset: str, probes: list[Probe]) -> list[Look]:
        path = self._model_without[dataset]

        def measure() -> list[Any]:
            model = Model(path).with_confidence(Confidence())
            return [look(model, probe) for probe in track(probes, f"{dataset}, probes", 15)]

        looks = stored(self.folder / f"{name}_{dataset}_{self._digest(path)}.json", measure)
        return [Look.of(probe, plain, self.labels) for probe, plain in zip(probes, looks, strict=True)]

    @cached_property
    def short(self) -> list[Look]:
        """At 6 s of every dataset."""
        looks = []
        for dataset in self.datasets:
            cases = balanced_cases(self.trials(dataset))
            probes = [*probes_of(cases), *lone_probes(cases)]
            looks += self._looks(
                "short", dataset, [p for p in probes if set(p.case.family() or ()) <= set(self.labels)]
            )
        return looks

    def long(self, name: str) -> list[Look]:
        """At a person's mixed tasks, for one of the durations in `LONG`."""
        looks = []
        for dataset in (dataset for dataset in VARIED if dataset in self.datasets):
            cases = spread_evenly(long_cases(self.trials(dataset), LONG[name]), _MOST_LONG)
            probes = [probe for case in cases for probe in in_both_layouts(case, name)]
            looks += self._looks(f"long_{LONG[name]}", dataset, probes)
        return looks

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

    def outcomes(self, looks: Sequence[Look], **changes: Any) -> list[tuple[Probe, list[Outcome]]]:
        """With the confidence of `network`, less any `changes` to it."""
        rules, results = {path: replace(self._rule(path), **changes) for path in self._folds}, []
        for number, one in enumerate(looks):
            probe = one.probe
            answers = one.answers(rules[self._model_without[probe.case.dataset]])
            results.append((probe, outcomes_of(number, probe.case, probe.layout, answers)[len(one.layout.pins) :]))
        return results
