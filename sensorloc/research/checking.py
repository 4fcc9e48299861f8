"""`check`: single swaps that are caught, and false alarms, on left-out labs."""

from collections import Counter
from itertools import combinations

import numpy as np

from sensorloc.datasets.trial import is_walking
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.inference.examination import Examination
from sensorloc.inference.verdicts import open_layout, verify
from sensorloc.research.bench import Bench
from sensorloc.research.folds import cross_validated
from sensorloc.research.pages import percent
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

_SWAPS_PER_CASE = 10


def verdicts(folds: CrossValidation, cases: list[Case]) -> dict[str, dict[str, int]]:
    """For cases whose labels are all exact: the verdicts on the true labels, and on labels with two exchanged."""
    rng = np.random.default_rng(0)
    right: Counter[str] = Counter()
    swapped: Counter[str] = Counter()
    for case in track(
        [case for case in cases if all(len(labels) == 1 for labels in case.admissible)], "checking cases"
    ):
        recording = case.recording()
        truth = dict(enumerate(labels[0] for labels in case.admissible))
        network = folds.network(case.dataset)
        try:
            predictions = Examination.of(
                recording, network.model, open_layout(truth.values(), network.model)
            ).unprompted
        except InputError:
            continue
        right[verify(recording.ids, predictions, truth, network.model).verdict] += 1
        for a, b in rng.permutation(list(combinations(truth, 2)))[:_SWAPS_PER_CASE]:
            swapped[verify(recording.ids, predictions, truth | {a: truth[b], b: truth[a]}, network.model).verdict] += 1
    return {"right": right, "swapped": swapped}


def tables(bench: Bench) -> dict[str, str]:
    folds = cross_validated(bench)

    def measure() -> dict[str, object]:
        return {
            name: verdicts(folds, [case for case in bench.strapped_cases if is_walking(case.activity) == walking])
            for name, walking in (("Walking", True), ("Other movements", False))
        }

    rows = []
    for name, counts in bench.stored(f"check_{folds.id}", measure).items():
        right, swapped = Counter(counts["right"]), Counter(counts["swapped"])
        cells = [percent(right[verdict] / right.total()) for verdict in ("confirmed", "mismatch")]
        rows.append(
            [
                name,
                right.total(),
                *cells,
                swapped.total(),
                *(percent(swapped[v] / swapped.total()) for v in ("mismatch", "confirmed")),
            ]
        )
    header = (
        "6 s",
        "Right set-ups",
        "Confirmed",
        "False alarms",
        "Single swaps",
        "Caught",
        "Wrongly confirmed",
    )
    return {"check": markdown(header, rows)}
