"""Whole datasets left out of training, and the temperature that makes confidence a probability on them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.inference.model import Evidence, Model
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown, percent, with_interval
from sensorloc.research.evaluation.cases import Case, corpus_trials, make_cases, random_subsets
from sensorloc.research.evaluation.method import Network
from sensorloc.research.evaluation.scoring import LAYOUTS, Outcome, grouped, summary

DATASETS = ("stroke", "sfu_falls", "marpino")
TEMPERATURES = (0.7, 1.0, 1.4, 2.0, 2.8)
_BINS = (0, 0.5, 0.8, 0.95, 0.99, 1.01)


class Tempered(Model):
    """Another model's scores at any temperature, with one pass of its network for each input."""

    def __init__(self, model: Model) -> None:
        self.name, self.labels, self.rate_hz, self.window = model.name, model.labels, model.rate_hz, model.window
        self.temperature, self._model = 1.0, model
        self._seen: dict[int, Evidence] = {}

    def run(self, signals: Array, synchronized: bool = True, shared: bool = False) -> Evidence:
        key = hash((signals.tobytes(), synchronized, shared))
        if key not in self._seen:
            self._seen[key] = self._model.run(signals, synchronized, shared)
        scores = self._seen[key].log_probs / self.temperature
        return self._seen[key]._replace(log_probs=scores - np.logaddexp.reduce(scores, axis=-1, keepdims=True))


def _cases(bench: Bench, dataset: str) -> list[Case]:
    """Everyone in the dataset. Each case comes again with only some of its sensors, for the calibration."""
    cases = make_cases(corpus_trials(bench.corpus, "all", [dataset]), most=bench.settings["most"])
    return cases + [replace(case, activity="subset") for case in random_subsets(cases)]


def _log_loss(outcomes: Sequence[Outcome]) -> float:
    """Of the confidence as a forecast of being right, with each dataset counting the same."""
    losses = [
        -np.mean([np.log(np.clip(o.confidence if o.right else 1 - o.confidence, 1e-4, 1)) for o in own if o.answer])
        for own in grouped(outcomes, lambda o: o.dataset).values()
    ]
    return float(np.mean(losses))


def tables(bench: Bench) -> dict[str, str]:
    @cache
    def model_without(dataset: str) -> Tempered:
        return Tempered(bench.trained(f"without_{dataset}", bench.path("short"), leave_out=[dataset]))

    def tempered(dataset: str, temperature: float) -> Network:
        model_without(dataset).temperature = temperature
        return Network(model_without(dataset))

    found = {
        (d, t): bench.outcomes(f"without_{d}_{t}", partial(tempered, d, t), partial(_cases, bench, d))
        for d in DATASETS
        for t in TEMPERATURES
    }

    def loss(datasets: Sequence[str], temperature: float) -> float:
        return _log_loss([o for d in datasets for o in found[d, temperature]])

    # Each dataset is scored at the temperature that suits the other two.
    chosen = {d: min(TEMPERATURES, key=partial(loss, [other for other in DATASETS if other != d])) for d in DATASETS}
    outcomes = [o for d in DATASETS for o in found[d, chosen[d]]]
    walking = [o for o in outcomes if o.walking]
    groups = {f"{d}, walking": [o for o in walking if o.dataset == d] for d in DATASETS} | {
        "**All three, walking**": walking,
        "sfu_falls, other activities": [o for o in outcomes if not o.walking and o.activity != "subset"],
        "All three, random subsets of the sensors": [o for o in outcomes if o.activity == "subset"],
    }
    figures = {
        name: [summary([o for o in own if o.layout == layout]) for layout in LAYOUTS] for name, own in groups.items()
    }
    rows = [
        [
            name,
            layout,
            s["people"],
            s["set_ups"],
            with_interval(s),
            *(percent(s[k]) for k in ("set_ups_right", "ok_share", "ok_right")),
        ]
        for name, both in figures.items()
        for layout, s in zip(LAYOUTS, both, strict=True)
    ]
    answered = [o for o in outcomes if o.answer]
    bins = grouped(answered, lambda o: int(np.digitize(o.confidence, _BINS)))
    reliability = [
        [
            f"{_BINS[k - 1]:.0%} to {min(1, _BINS[k]):.0%}",
            len(own),
            percent(np.mean([o.confidence for o in own]).item()),
            percent(sum(o.right for o in own) / len(own)),
        ]
        for k, own in sorted(bins.items())
    ]
    return {
        "left_out": markdown(
            (
                "Left out",
                "Layout",
                "People",
                "Set-ups",
                "Right (95% interval)",
                "Set-ups all right",
                "`ok`",
                "`ok` that are right",
            ),
            rows,
        ),
        "left_out_headline": markdown(
            ("A whole dataset unseen, 6 s", "Layout known", "Layout unknown"),
            [
                [
                    "Walking, real (a tenth of the training)",
                    *(percent(s["accuracy"]) for s in figures["**All three, walking**"]),
                ]
            ],
        ),
        "temperature": markdown(
            ("Temperature", *map(str, TEMPERATURES)),
            [["Log loss", *(f"{loss(DATASETS, t):.4f}" for t in TEMPERATURES)]],
        ),
        "reliability": markdown(("Confidence", "Answers", "Mean confidence", "Right"), reliability),
    }
