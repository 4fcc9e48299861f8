"""`calibrate` in any movement, against the same wearing's walks. The network has not seen the lab."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.calibration.calibrating import calibrate_as_labelled
from sensorloc.calibration.estimating import Method
from sensorloc.calibration.learned import MountingModel
from sensorloc.calibration.rotations import angle_between_deg
from sensorloc.datasets.mountings import is_level_walk, mountings_of
from sensorloc.datasets.trial import RATE_HZ, Trial
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import make_cases
from sensorloc.kinematics.signals import Array
from sensorloc.research.bench import Bench
from sensorloc.research.pages import percent
from sensorloc.utils.grouping import spread_evenly
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

HALVES = {"x": ["hugadb", "kiel", "umafall", "sisfall"], "y": ["sfu_falls", "dsads", "marpino", "stroke"]}
_SCORED = ("hugadb", "kiel", "sfu_falls", "dsads")
_MOST_TRIALS, _LONGEST_S = 16, 15.0  # of an activity in a dataset
_KINDS = {
    "Stairs": ("stair",),
    "Sitting down and rising": ("sit",),
    "Cycling and rowing": ("cycl", "rowing"),
    "Stepping back or aside": ("back", "side"),
    "Running": ("run", "jog"),
}
WALKS, _OTHER = "Level walks", "Other movements"


class Outcome(NamedTuple):
    kind: str
    ok: bool
    stated_deg: float | None
    off_deg: float | None


def kind_of(activity: str) -> str:
    if is_level_walk(activity):
        return WALKS
    return next((kind for kind, words in _KINDS.items() if any(word in activity for word in words)), _OTHER)


def model_without(bench: Bench, half: str) -> Path:
    start = bench.trained("mounting_simulated", Path("mounting_simulated"))
    without = [name for name in HALVES[half] if name in bench.real]
    weights = bench.trained(f"mounting_without_{half}", Path("mounting"), leave_out=without, start_from=str(start))
    return weights.with_name("model.onnx")


def referenced(bench: Bench, dataset: str) -> Iterator[tuple[Trial, dict[int, Array]]]:
    """Trials with some 5 s of movement, and their sensors' rotations by the walks."""
    by_activity = defaultdict(list)
    for number, rotations in mountings_of(bench.corpus, bench.corpus.select("all", [dataset]).tolist()).items():
        trial = bench.corpus.trial(number)
        trial = replace(trial, signals=trial.signals[:, : round(_LONGEST_S * RATE_HZ)])
        if make_cases([(dataset, False, trial)], 3.0, 1, scramble=False):
            by_activity[trial.activity].append((trial, rotations))
    for activity_trials in by_activity.values():
        yield from spread_evenly(activity_trials, _MOST_TRIALS)


def against_walks(model: MountingModel, trials: Sequence[tuple[Trial, dict[int, Array]]]) -> list[Outcome]:
    outcomes = []
    for trial, rotations in track(trials, "calibrating"):
        labels = {str(i): admissible[-1] for i, admissible in enumerate(trial.admissible)}
        try:
            sensors = calibrate_as_labelled(Method(model), trial.recording(), labels).sensors
        except InputError:
            outcomes += [Outcome(kind_of(trial.activity), False, None, None)] * len(rotations)
            continue
        for i, truth in rotations.items():
            sensor = sensors[i]
            off = None if sensor.rotation is None else angle_between_deg(sensor.rotation, truth)
            outcomes.append(Outcome(kind_of(trial.activity), sensor.status == "ok", sensor.error_deg, off))
    return outcomes


def table(outcomes: Sequence[Outcome]) -> str:
    groups = {kind: [outcome for outcome in outcomes if outcome.kind == kind] for kind in (WALKS, *_KINDS, _OTHER)}
    groups["All but level walks"] = [outcome for outcome in outcomes if outcome.kind != WALKS]
    rows = []
    for kind, kind_outcomes in groups.items():
        errors = np.array([(outcome.stated_deg, outcome.off_deg) for outcome in kind_outcomes if outcome.ok]).reshape(
            -1, 2
        )
        rms = "{:.1f}°, {:.1f}°".format(*np.sqrt((errors**2).mean(0))) if len(errors) else "–"
        if kind_outcomes:
            rows.append(
                [
                    kind,
                    len(kind_outcomes),
                    percent(len(errors) / len(kind_outcomes)),
                    *((errors[:, 1] > x).sum() for x in (30, 90)),
                    rms,
                ]
            )
    return markdown(("Movement", "Sensors", "`ok`", "Of those, over 30° off", "Over 90°", "RMS: stated, found"), rows)


def _measure(bench: Bench, half: str) -> list[Outcome]:
    trials = [
        referenced_trial
        for name in HALVES[half]
        if name in _SCORED and name in bench.real
        for referenced_trial in referenced(bench, name)
    ]
    return against_walks(MountingModel(model_without(bench, half)), trials)


def tables(bench: Bench) -> dict[str, str]:
    stored = (bench.stored(f"mounting_{half}", partial(_measure, bench, half)) for half in HALVES)
    return {"mounting": table([Outcome(*row) for rows in stored for row in rows])}
