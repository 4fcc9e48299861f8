"""The models that leave whole datasets out, their scores on those, and the confidence that is fitted to them."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from sensorloc.datasets.trial import is_walking
from sensorloc.evaluation import fitting
from sensorloc.evaluation.cases import Case, make_cases, spread_evenly
from sensorloc.evaluation.method import NO_ANSWER, Network, answers
from sensorloc.evaluation.probes import Look, Probe, in_both_layouts, lone_probes, long_cases, look, probes_of
from sensorloc.evaluation.scoring import Outcome, outcomes_of
from sensorloc.inference.confidence import Confidence
from sensorloc.research.bench import Bench, eager
from sensorloc.segments import PLACES
from sensorloc.utils.atomic import write_text
from sensorloc.utils.progress import track

# Every real dataset is in one fold, with any other of its lab. Each model thus lacks a third of the real data.
FOLDS = {
    "a": "stroke trunkyxl marpino ter_har hifd selfback casale classyglass technion dot_arms".split(),  # noqa: SIM905
    "b": "sfu_falls dsads spar wisdm daphnet uji_tug queens imt opensimrt lmu".split(),  # noqa: SIM905
    "c": "hugadb kiel umafall sisfall weda utd_mhad brajdic pdiot eargait".split(),  # noqa: SIM905
}
FOLD_OF = {dataset: fold for fold, datasets in FOLDS.items() for dataset in datasets}
LONG = {"6 s": 6, "1 min": 60}
VARIED = ("ter_har", "hifd", "spar", "sfu_falls", "dot_arms", "umafall", "sisfall", "classyglass")
_MOST_CASES = 80  # of walking in a dataset, and as many of the rest
_MOST_LONG = 16


def left_out_cases(bench: Bench, dataset: str, most: int = _MOST_CASES) -> list[Case]:
    """Of everyone in the dataset."""
    cases = make_cases(bench.trials("all", [dataset]), most=bench.settings["most"])
    return [
        case
        for kind in (True, False)
        for case in spread_evenly([c for c in cases if is_walking(c.activity) == kind], most)
    ]


class Folds:
    """With `small`, the models are of that size, each distilled from the large one that lacks the same labs."""

    def __init__(self, bench: Bench, small: bool = False) -> None:
        self.bench, self.small, self.datasets = bench, small, [name for name in FOLD_OF if name in bench.real]
        self._id, self._rule, self._network = (
            cache(self._hash),
            cache(self._fitted_without),
            cache(self._fitted_network),
        )

    def _weights(self, fold: str) -> Path:
        bench = self.bench
        start = bench.trained("simulated", bench.path("simulated"), leave_out=bench.real)
        without = [name for name in FOLDS[fold] if name in bench.real]
        large = bench.trained(f"without_{fold}", bench.path("left_out"), leave_out=without, start_from=str(start))
        if not self.small:
            return large
        return bench.trained(f"small_without_{fold}", bench.path("small"), leave_out=without, teacher=str(large))

    def _hash(self, fold: str) -> str:
        return hashlib.sha256(self._weights(fold).read_bytes()).hexdigest()[:4]

    @property
    def id(self) -> str:
        """Part of the name of whatever depends on these models, so that new ones are measured anew."""
        return "".join(map(self._id, FOLDS))

    def _looks(self, name: str, dataset: str, probes: list[Probe]) -> list[Look]:
        def measure() -> list[Any]:
            model = eager(self._weights(FOLD_OF[dataset]))
            return [look(model, probe) for probe in track(probes, f"{dataset}, probes", 15)]

        stored = self.bench.stored(f"{name}_{dataset}_{self._id(FOLD_OF[dataset])}", measure)
        return [Look.of(probe, own, PLACES) for probe, own in zip(probes, stored, strict=True)]

    def short_looks(self, dataset: str) -> list[Look]:
        cases = left_out_cases(self.bench, dataset)
        return self._looks("short", dataset, probes_of(cases) + lone_probes(cases))

    def long_looks(self, dataset: str, name: str) -> list[Look]:
        cases = spread_evenly(long_cases(self.bench.trials("all", [dataset]), LONG[name]), _MOST_LONG)
        return self._looks(f"long_{LONG[name]}", dataset, [p for case in cases for p in in_both_layouts(case, name)])

    @cached_property
    def short(self) -> list[Look]:
        return [one for dataset in self.datasets for one in self.short_looks(dataset)]

    def long(self, name: str) -> list[Look]:
        return [one for dataset in VARIED if dataset in self.datasets for one in self.long_looks(dataset, name)]

    @cached_property
    def _answers(self) -> tuple[fitting.Answers, dict[tuple[float, float], fitting.Answers]]:
        return fitting.answers_of(self.short, Confidence()), fitting.pooling_trials(self.long("1 min"))

    def _fitted_without(self, fold: str | None) -> Confidence:
        def measure() -> dict[str, Any]:
            (short, long), without = self._answers, FOLDS[fold] if fold else []
            rule = fitting.fit(short.without(without))
            return asdict(fitting.with_pooling(rule, {key: own.without(without) for key, own in long.items()}))

        return Confidence(**self.bench.stored(f"confidence_{fold or 'all'}_{self.id}", measure))

    def write_confidence(self) -> None:
        """That of all folds, which the shipped model of this size takes."""
        path = self.bench.path("work", f"confidence{'-small' * self.small}.json")
        write_text(path, json.dumps(asdict(self._rule(None))) + "\n", overwrite=True)

    def _fitted_network(self, fold: str) -> Network:
        return Network(eager(self._weights(fold), asdict(self._rule(fold))))

    def network(self, dataset: str) -> Network:
        """One that never saw the dataset's lab, with a confidence that was fitted on the other two folds."""
        return self._network(FOLD_OF[dataset])

    def outcomes(self, looks: Sequence[Look], **changes: Any) -> list[tuple[Probe, list[Outcome]]]:
        found, rules = [], {fold: replace(self._rule(fold), **changes) for fold in FOLDS}
        for number, one in enumerate(looks):
            case, rule = one.probe.case, rules[FOLD_OF[one.probe.case.dataset]]
            findings = one.pooled(rule)
            given = answers(findings, one.layout, rule) if findings else [NO_ANSWER] * len(case.admissible)
            found.append((one.probe, outcomes_of(number, case, one.probe.layout, given)[len(one.layout.pins) :]))
        return found
