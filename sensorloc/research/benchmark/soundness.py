"""On real recordings: false warnings of crossed axes, crossed axes that are found, and worn sensors called not worn."""

from dataclasses import replace

import numpy as np

from sensorloc.common import axes
from sensorloc.common.progress import track
from sensorloc.common.soundness import Sample
from sensorloc.datasets.trial import RATE_HZ
from sensorloc.errors import InputError
from sensorloc.identification import identify
from sensorloc.recording import Recording
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown
from sensorloc.research.evaluation.cases import Case, make_cases, spread_evenly

_TRIALS, _CASES = 100, 40  # of each dataset


def _statuses(case: Case) -> list[tuple[str, bool]]:
    """Each sensor's status, and whether its segment is right."""
    try:
        sensors = identify(case.recording(), case.family()).sensors
    except InputError:
        return []
    return [(one.status, one.segment in labels) for one, labels in zip(sensors, case.admissible, strict=True)]


def _crossed(case: Case, rng: np.random.Generator) -> Case:
    mapping = -np.eye(3) if rng.random() < 0.5 else axes.MAPPINGS[rng.integers(1, len(axes.MAPPINGS))]
    return replace(case, signals=np.concatenate([case.signals[..., :3], case.signals[..., 3:] @ mapping], -1))


def _measure(bench: Bench, dataset: str) -> list[object]:
    rng, trials = np.random.default_rng(0), spread_evenly(bench.trials("all", [dataset]), _TRIALS)
    cases = spread_evenly(make_cases(trials, most=2), _CASES)
    statuses = [status for case in cases for status, _ in _statuses(case)]
    not_worn = f"{statuses.count('not_worn')} of {len(statuses)}"
    if not np.nan_to_num(trials[0][2].signals[..., 3:]).any():
        return [not_worn, "–", "–", "–"]
    whole = [Recording(t.signals[..., :3], t.signals[..., 3:], RATE_HZ) for _, _, t in trials]
    false = sum(bool(Sample.of(recording).misfits()) for recording in whole)
    faulty = [_crossed(case, rng) for case in cases]
    named = sum(bool(Sample.of(case.recording()).misfits()) for case in faulty)
    answers = [answer for case in faulty for answer in _statuses(case)]
    wrong = f"{answers.count(('ok', False))} of {len(answers)}"
    return [not_worn, f"{false} of {len(whole)}", f"{named} of {len(faulty)}", wrong]


def tables(bench: Bench) -> dict[str, str]:
    def measure() -> list[list[object]]:
        return [[f"`{name}`", *_measure(bench, name)] for name in track(bench.real, "checking datasets")]

    header = ("Real dataset", "`not_worn`", "False warnings of axes", "Crossed: warned", "Crossed: wrong and `ok`")
    return {"soundness": markdown(header, bench.stored(f"soundness_{bench.shipped_id}", measure))}
