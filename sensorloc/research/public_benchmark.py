"""Every shipped model and the published methods on the public benchmark, and the plots of the large model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from sensorloc.baselines.madcor import Madcor
from sensorloc.baselines.methods import METHODS
from sensorloc.datasets.trial import is_walking
from sensorloc.evaluation.cases import WHOLE_TRIAL_FROM_S, Case, make_cases
from sensorloc.evaluation.method import Answer, Network, Predictor
from sensorloc.evaluation.result import ROW_HEADER, Evaluation
from sensorloc.evaluation.scoring import Outcome, mean_fraction
from sensorloc.inference.model import load_model
from sensorloc.recording import Recording
from sensorloc.research import plots
from sensorloc.research.bench import STRAPPED, Bench
from sensorloc.research.pages import rows_in
from sensorloc.segments import SEGMENTS
from sensorloc.utils.grouping import grouped, spread_evenly
from sensorloc.utils.tables import markdown

_MODELS = {"large": "", "small": "", "permissive": "", "per_sensor": " (raw-window baseline)"}
_TRAINING_CASES = 40  # of each dataset, for the published methods
_LENGTHS_S = (3, 6, 12, 20, 40)
_HEADLINE = {
    ("several", "walking"): "Several sensors, walking",
    ("several", "other"): "Several sensors, other movements",
    ("one", "walking"): "One sensor, walking",
    ("one", "other"): "One sensor, other movements",
}


class _AmongSegments:
    """With the layout unknown, a method is spared the phones' places, as the networks are."""

    def __init__(self, method: Predictor) -> None:
        self.method = method

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        return self.method.predict(recording, segments or SEGMENTS)


def _training_cases(bench: Bench, datasets: Sequence[str], scramble: bool, only_walks: bool) -> list[Case]:
    cases = []
    for dataset in datasets:
        trials = [
            source for source in bench.trials("train", [dataset]) if is_walking(source[2].activity) or not only_walks
        ]
        cases += spread_evenly(make_cases(trials, most=1, scramble=scramble), _TRAINING_CASES)
    return cases


def _published(bench: Bench) -> dict[str, tuple[Callable[[], Predictor], Callable[[Case], bool]]]:
    """Each method, and the cases that it is meant for. Weenk's needs every layout in training, so it gets mocap too."""

    def forest(scramble: bool) -> Predictor:
        return _AmongSegments(Madcor().fit(_training_cases(bench, bench.real, scramble, only_walks=False)))

    def weenk(variant: str) -> Predictor:
        return METHODS[variant]().fit(_training_cases(bench, [*STRAPPED, "kiel", "cmu_mocap"], False, only_walks=True))

    def is_brief_walk(case: Case) -> bool:
        return len(case.signals) > 1 and is_walking(case.activity) and case.seconds <= WHOLE_TRIAL_FROM_S

    return {
        "Madcor et al. 2021": (partial(forest, False), lambda _: True),
        "Madcor et al. 2021, trained on rotated windows": (partial(forest, True), lambda _: True),
        "Weenk et al. 2013": (partial(weenk, "weenk"), is_brief_walk),
        "Weenk et al. 2013, SVM": (partial(weenk, "weenk-svm"), is_brief_walk),
    }


def _evaluation(name: str, outcomes: list[Outcome]) -> Evaluation:
    return Evaluation(name, float("nan"), float("nan"), None, [], [], outcomes)


def _of_model(bench: Bench, source: str, remark: str = "") -> Evaluation:
    model = load_model(source)
    key = f"public_{model.name}_{bench.id_of(source)}"
    return _evaluation(model.name + remark, bench.outcomes(key, partial(Network, model), lambda: bench.public_cases))


def _headline(evaluation: Evaluation) -> str:
    tracks = {
        (track.sensors, track.movement, track.layout): track for track in evaluation.tracks if track.length == "6 s"
    }
    rows = [
        [
            title,
            f"{track.accuracy.value:.0%}",
            f"{track.ok.value:.0%}",
            f"{track.wrong_ok.wrong} of {track.wrong_ok.total}",
        ]
        for kind, title in _HEADLINE.items()
        for track in [tracks[*kind, "unknown"]]
    ]
    return markdown(("From 6 s of movement", "Segment and side right", "Marked `ok`", "Wrong among those"), rows)


def _by_lab(evaluation: Evaluation) -> str:
    rows = []
    for lab, outcomes in grouped(
        (o for o in evaluation.outcomes if o.layout == "unknown"), lambda o: o.dataset
    ).items():
        by_size = ([o for o in outcomes if (o.sensors > 1) == several] for several in (True, False))
        known = [outcome for outcome in outcomes if outcome.is_known]
        wrong = f"{sum(not outcome.known_right for outcome in known)} of {len(known)}"
        rows.append([f"`{lab}`", *(f"{mean_fraction(group):.0%}" if group else "–" for group in by_size), wrong])
    return markdown(("Lab", "Right, several sensors", "Right, one sensor", "Wrong among `known`"), rows)


def _by_length(bench: Bench) -> dict[int, list[Outcome]]:
    """The middle of each trial that is long enough for the longest."""

    def middles(seconds: int) -> list[Case]:
        return [
            replace(case, signals=case.signals[:, first : first + round(seconds * case.rate_hz)])
            for case in bench.public_cases
            if case.seconds >= max(_LENGTHS_S)
            for first in [round((case.seconds - seconds) / 2 * case.rate_hz)]
        ]

    key = bench.id_of("large")
    return {
        seconds: bench.outcomes(f"length_{seconds}_{key}", Network, partial(middles, seconds)) for seconds in _LENGTHS_S
    }


def tables(bench: Bench) -> dict[str, str]:
    sources = _MODELS | ({bench.settings["baseline"]: ""} if bench.settings["baseline"] else {})
    large, *others = (_of_model(bench, source, remark) for source, remark in sources.items())
    for number, (name, (method, applies)) in enumerate(_published(bench).items()):
        cases = [case for case in bench.public_cases if applies(case)]
        others.append(_evaluation(name, bench.outcomes(f"public_method_{number}", method, cases.copy)))
    rows = {row[0]: row for row in (evaluation.row() for evaluation in (large, *others))}
    contributed = [row for row in rows_in(bench.pages, "methods") if row[0] not in rows]

    folder = bench.path("figures")
    plots.reliability(folder / "reliability.png", large.outcomes)
    plots.confusions(folder / "confusions.png", large.outcomes)
    plots.by_length(folder / "length.png", _by_length(bench))
    return {
        "headline": _headline(large),
        "tracks": large.table(aligned=False),
        "by_lab": _by_lab(large),
        "methods": markdown(ROW_HEADER, [*rows.values(), *contributed]),
    }
