"""The public benchmark's cases. They are fixed in a manifest, and a change to it makes a new version.

Each row is a stretch of a test lab's trial: its `sensors` by their numbers in the loader's order, its start and length
in s, and the seed of their rotations and their order.
"""

import csv
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.datasets.test_labs.loaders import files_in, load_lab
from sensorloc.datasets.trial import Trial, is_walking
from sensorloc.evaluation.cases import SECONDS, Case, moving_stretches
from sensorloc.segments import opposite
from sensorloc.utils.grouping import grouped, spread_evenly
from sensorloc.utils.progress import track

VERSION = 1
MANIFEST = Path(__file__).with_name(f"benchmark_v{VERSION}.csv")
_LONGEST_TRIAL_S = 120  # a longer recording counts as several trials
_MOST_OF_SEVERAL, _MOST_OF_ONE = 30, 45  # cases of each length, for each lab and kind of movement


class Row(NamedTuple):
    """One line of the manifest, which defines one case."""

    dataset: str
    person: str
    trial: str
    sensors: str  # separated by spaces
    start_s: float
    seconds: float
    seed: int


def read_manifest() -> list[Row]:
    _, *rows = csv.reader(MANIFEST.read_text(encoding="utf-8").splitlines())
    return [Row(*row[:4], float(row[4]), float(row[5]), int(row[6])) for row in rows]  # type: ignore[call-arg,arg-type]


def benchmark_cases(root: Path) -> tuple[list[Case], list[Row]]:
    """The cases whose files are in a folder that `datasets get` wrote to, and the rows of those that are not."""
    trials = {
        (lab, trial.person, trial.name): trial
        for lab, files in track(files_in(root).items(), "reading the test labs")
        for trial in load_lab(lab, files)
    }
    cases, missing = [], []
    for row in read_manifest():
        trial = trials.get((row.dataset, row.person, row.trial))
        if trial and (samples := _samples(row, trial)).stop <= trial.signals.shape[1]:
            cases.append(_case(row, trial, samples))
        else:
            missing.append(row)
    return cases, missing


def _samples(row: Row, trial: Trial) -> slice:
    start = round(row.start_s * trial.rate_hz)
    return slice(start, start + round(row.seconds * trial.rate_hz))


def _case(row: Row, trial: Trial, samples: slice) -> Case:
    case = Case.of(row.dataset, False, trial, samples).subset(map(int, row.sensors.split()))
    if len(case.signals) == 1:  # it is known to be one of its trial's sensors, on either side
        places = {name for labels in trial.admissible for label in labels for name in (label, opposite(label))}
        case = replace(case, in_use=sorted(places))
    return case.scrambled(np.random.default_rng(row.seed))


def draw_manifest(root: Path) -> list[Row]:
    """How the manifest was made, from all the labs' files. No model has a part in it."""
    rows = []
    for lab, files in files_in(root).items():
        for trials in grouped(load_lab(lab, files), lambda trial: is_walking(trial.activity)).values():
            for whole in (False, True):
                rows += spread_evenly(list(_candidates(lab, trials, whole, alone=False)), _MOST_OF_SEVERAL)
                rows += spread_evenly(list(_candidates(lab, trials, whole, alone=True)), _MOST_OF_ONE)
    return [row._replace(seed=zlib.crc32(repr(row[:-1]).encode()) % 10**4) for row in rows]


def _candidates(lab: str, trials: Sequence[Trial], whole: bool, alone: bool) -> Iterator[Row]:
    """Every stretch of 6 s in which some sensor of the case moves throughout, or every trial that holds one."""
    most_sensors = max(len(trial.signals) for trial in trials)
    for sensor in range(most_sensors) if alone else [None] if most_sensors > 1 else []:
        for trial in trials:
            sensors = list(range(len(trial.signals))) if sensor is None else [sensor]
            stretches = moving_stretches(trial.signals[sensors], SECONDS, trial.rate_hz)
            starts_s = [round(stretch.start / trial.rate_hz, 2) for stretch in stretches]
            times = _whole_parts(trial, starts_s) if whole else [(start_s, SECONDS) for start_s in starts_s]
            for start_s, seconds in times:
                yield Row(lab, trial.person, trial.name, " ".join(map(str, sensors)), start_s, seconds, 0)


def _whole_parts(trial: Trial, moving_from_s: Sequence[float]) -> list[tuple[float, float]]:
    duration_s = trial.signals.shape[1] / trial.rate_hz
    seconds = math.floor(duration_s / math.ceil(duration_s / _LONGEST_TRIAL_S))
    parts = ((float(start_s), float(seconds)) for start_s in range(0, math.floor(duration_s) - seconds + 1, seconds))
    return [part for part in parts if any(0 <= time_s - part[0] <= seconds - SECONDS for time_s in moving_from_s)]
