"""Every method by our protocol, on the same people and the same cases."""

from collections.abc import Callable
from functools import cache, partial

from sensorloc.baselines.methods import METHODS
from sensorloc.datasets.trial import is_walking
from sensorloc.evaluation.cases import Case, corpus_trials, make_cases
from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.evaluation.method import Network, Predictor
from sensorloc.evaluation.scoring import Outcome, mean_share, summary
from sensorloc.research.bench import GROUPS, Bench, eager, select
from sensorloc.research.folds import cross_validated
from sensorloc.research.pages import percent, with_interval
from sensorloc.utils.tables import markdown

_OURS = "**Set transformer, which never saw the lab**"


def _cells(outcomes: list[Outcome]) -> list[str]:
    groups = (select(outcomes, *group) for group in GROUPS.values())
    return [percent(mean_share(own)) if own else "needs walking" for own in groups]


def tables(bench: Bench) -> dict[str, str]:
    @cache
    def training_cases() -> list[Case]:
        """Three for each person and activity, as they were mounted."""
        return make_cases(
            corpus_trials(bench.corpus, "train", {case.dataset for case in bench.strapped_cases}),
            most=3,
            scramble=False,
        )

    def fitted(name: str) -> Predictor:
        return METHODS[name]().fit([case for case in training_cases() if name == "madcor" or is_walking(case.activity)])

    def strapped() -> list[Case]:
        return bench.strapped_cases

    def walks() -> list[Case]:
        return [case for case in bench.strapped_cases if is_walking(case.activity)]

    def per_sensor(rotate: bool, one_to_one: bool) -> Network:
        config = bench.path("short").with_name("per_sensor.yaml")
        name = f"per_sensor_{'rotated' if rotate else 'as_mounted'}"
        return Network(eager(bench.trained(name, config, rotate=rotate, mirror=rotate)), one_to_one)

    folds = cross_validated(bench)
    rows = [[_OURS, *_cells(bench.outcomes(f"ours_{folds.id}", lambda: folds.network, strapped))]]
    for rotate in (True, False):
        for one_to_one in (True, False):
            outcomes = bench.outcomes(
                f"per_sensor_{rotate}_{one_to_one}", partial(per_sensor, rotate, one_to_one), strapped
            )
            name = f"Per-sensor network{', rotations in training' * rotate}{', Hungarian decoding' * one_to_one}"
            rows.append([name, *_cells(outcomes)])
    rows.append(
        [
            "Madcor 2021, which assumes one mounting",
            *_cells(bench.outcomes("madcor", partial(fitted, "madcor"), strapped)),
        ]
    )
    for name, title in (("weenk", "Weenk 2013"), ("weenk-svm", "Weenk 2013, SVM"), ("weenk-thesis", "Weenk 2011")):
        outcomes = bench.outcomes(name, partial(fitted, name), walks)
        rows.append([title, *_cells(outcomes)])
    return {
        "methods": markdown(("Method", *GROUPS), rows),
        "phones": _on_phones(bench, folds, partial(per_sensor, True, True)),
    }


def _on_phones(bench: Bench, folds: CrossValidation, per_sensor: Callable[[], Predictor]) -> str:
    """The forest learns from `brajdic` alone, as mounted and rotated at random, and so knows only its places."""

    def forest(scramble: bool) -> Predictor:
        return METHODS["madcor"]().fit(make_cases(bench.trials("train", ["brajdic"]), most=12, scramble=scramble))

    def cases(scramble: bool = True) -> list[Case]:
        return make_cases(bench.trials("test", ["brajdic"]), most=bench.settings["most"], scramble=scramble)

    contenders: dict[str, tuple[str, Callable[[], Predictor], bool]] = {
        _OURS: (f"ours_{folds.id}", lambda: folds.network("brajdic"), True),
        "Per-sensor network, with rotation augmentation": ("per_sensor", per_sensor, True),
        "Madcor 2021": ("madcor", partial(forest, False), True),
        "Madcor 2021, trained on rotated windows": ("madcor_rotated", partial(forest, True), True),
        "Madcor 2021, tested without rotation": ("madcor_as_carried", partial(forest, False), False),
    }
    rows = []
    for title, (name, method, scramble) in contenders.items():
        outcomes = bench.outcomes(f"phones_{name}", method, partial(cases, scramble))
        rows.append([title, with_interval(summary([o for o in outcomes if o.layout == "unknown"]))])
    return markdown(("`brajdic`, unseen people, 6 s", "Right (95% interval)"), rows)
