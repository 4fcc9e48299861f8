"""The models that leave whole datasets out, their scores on those, and the confidence that is fitted to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from sensorloc.common.progress import track
from sensorloc.datasets.trial import is_walking
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.find_movement import WINDOWS_IN_CONTEXT
from sensorloc.inference.model import Model
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.evaluation import fitting
from sensorloc.research.evaluation.cases import Case, make_cases, spread_evenly
from sensorloc.research.evaluation.method import NO_ANSWER, answers
from sensorloc.research.evaluation.probes import Look, Probe, in_both_layouts, lone_probes, long_cases, look, probes_of
from sensorloc.research.evaluation.scoring import Outcome, outcomes_of
from sensorloc.segments import PLACES

# Each model lacks several datasets at once, so it has less to learn from than the shipped one.
FOLDS = {
    "a": ("stroke", "marpino", "ter_har", "hifd", "selfback", "casale"),
    "b": ("sfu_falls", "kiel", "spar", "wisdm", "daphnet", "uji_tug"),
}
DATASETS = [dataset for fold in FOLDS.values() for dataset in fold]
LONG = {"6 s": 6, "1 min": 60, "3 min": 180}
_VARIED = ("ter_har", "hifd", "spar", "wisdm", "sfu_falls", "selfback")
_MOST_CASES = 200  # of walking in a dataset, and as many of the rest


def left_out_cases(bench: Bench, dataset: str, most: int = _MOST_CASES) -> list[Case]:
    """Of everyone in the dataset."""
    cases = make_cases(bench.trials("all", [dataset]), most=bench.settings["most"])
    return [
        case
        for kind in (True, False)
        for case in spread_evenly([c for c in cases if is_walking(c.activity) == kind], most)
    ]


class Folds:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._model = cache(self._trained)

    def _trained(self, fold: str) -> Model:
        settings = {"leave_out": FOLDS[fold], "steps": self.bench.settings["left_out_steps"]}
        return self.bench.trained(f"without_{fold}", self.bench.path("shipped"), branch=True, **settings)

    def _looks(self, name: str, dataset: str, probes: list[Probe], per_context: int = WINDOWS_IN_CONTEXT) -> list[Look]:
        fold = next(fold for fold, datasets in FOLDS.items() if dataset in datasets)

        def measure() -> list[Any]:
            return [look(self._model(fold), probe, per_context) for probe in track(probes, f"{dataset}, probes", 15)]

        stored = self.bench.stored(f"{name}_{dataset}", measure)
        return [Look.of(probe, own, PLACES) for probe, own in zip(probes, stored, strict=True)]

    @cached_property
    def short(self) -> dict[str, list[Look]]:
        cases = {dataset: left_out_cases(self.bench, dataset) for dataset in DATASETS}
        return {
            dataset: self._looks("left_out", dataset, probes_of(own)) + self._looks("alone", dataset, lone_probes(own))
            for dataset, own in cases.items()
        }

    def long_looks(self, name: str, per_context: int = WINDOWS_IN_CONTEXT) -> list[Look]:
        found = []
        for dataset in _VARIED:
            cases = long_cases(self.bench.trials("all", [dataset]), LONG[name])
            probes = [probe for case in cases for probe in in_both_layouts(case, name)]
            found += self._looks(f"long_{LONG[name]}_{per_context}", dataset, probes, per_context)
        return found

    @cached_property
    def _samples(self) -> tuple[list[fitting.Sample], dict[tuple[float, float], list[fitting.Sample]]]:
        short = fitting.samples_of([one for own in self.short.values() for one in own], Confidence())
        return short, fitting.pooling_trials(self.long_looks("1 min") + self.long_looks("3 min"))

    def fitted(self, without: str | None = None) -> Confidence:
        def others(samples: Sequence[fitting.Sample]) -> list[fitting.Sample]:
            return [sample for sample in samples if sample.dataset != without]

        short, long = self._samples
        return fitting.fit(others(short), {key: others(own) for key, own in long.items()})

    @cached_property
    def rule_for(self) -> Callable[[str], Confidence]:
        """A dataset is scored by a confidence that was fitted on the others."""
        return cache(self.fitted)

    def outcomes(self, looks: Sequence[Look], **changes: Any) -> list[tuple[Probe, list[Outcome]]]:
        found = []
        for number, one in enumerate(looks):
            rule = replace(self.rule_for(one.probe.case.dataset), **changes)
            findings, case = one.pooled(rule), one.probe.case
            given = answers(findings, one.layout, rule) if findings else [NO_ANSWER] * len(case.admissible)
            found.append((one.probe, outcomes_of(number, case, one.probe.layout, given)[len(one.layout.pins) :]))
        return found
