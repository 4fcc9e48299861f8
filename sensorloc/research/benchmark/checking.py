"""`check`: single swaps that are caught, false alarms, and an audit of the training data."""

from collections import Counter
from itertools import combinations

import numpy as np

from sensorloc.auditing import audit
from sensorloc.checking import judge, open_layout
from sensorloc.common.progress import track
from sensorloc.datasets.trial import is_walking
from sensorloc.errors import InputError
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown, percent
from sensorloc.research.evaluation.cases import Case
from sensorloc.research.evaluation.method import Network

_SWAPS_PER_CASE = 10


def verdicts(network: Network, cases: list[Case]) -> dict[str, dict[str, int]]:
    """For cases whose labels are all exact: the verdicts on the true labels, and on labels with two exchanged."""
    rng = np.random.default_rng(0)
    right: Counter[str] = Counter()
    swapped: Counter[str] = Counter()
    for case in track(
        [case for case in cases if all(len(labels) == 1 for labels in case.admissible)], "checking cases"
    ):
        recording, truth = case.recording(), dict(enumerate(labels[0] for labels in case.admissible))
        try:
            findings = network.findings(recording, open_layout(truth, network.model))
        except InputError:
            continue
        right[judge(recording.ids, findings, truth, network.model).verdict] += 1
        for a, b in rng.permutation(list(combinations(truth, 2)))[:_SWAPS_PER_CASE]:
            swapped[judge(recording.ids, findings, truth | {a: truth[b], b: truth[a]}, network.model).verdict] += 1
    return {"right": right, "swapped": swapped}


def tables(bench: Bench) -> dict[str, str]:
    def measure() -> dict[str, object]:
        kinds = {
            "Walking, real": (False, True),
            "Other activities, real": (False, False),
            "Walking, 17 sensors, simulated": (True, True),
        }
        return {
            name: verdicts(
                bench.shipped,
                [case for case in bench.strapped_cases if (case.simulated, is_walking(case.activity)) == kind],
            )
            for name, kind in kinds.items()
        }

    rows = []
    for name, found in bench.stored(f"check_{bench.shipped_id}", measure).items():
        right, swapped = Counter(found["right"]), Counter(found["swapped"])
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
        "Unseen people, 6 s",
        "Right set-ups",
        "Confirmed",
        "False alarms",
        "Single swaps",
        "Caught",
        "Wrongly confirmed",
    )

    trials = bench.stored(f"audit_{bench.shipped_id}", lambda: audit(bench.corpus.path, bench.shipped.model).to_dict())[
        "trials"
    ]
    counts = Counter((trial["name"].partition("/")[0], trial["verdict"]) for trial in trials)
    kinds = ("confirmed", "undecided", "mismatch", "unreadable")
    audited = [[name, *(counts[name, verdict] for verdict in kinds)] for name in bench.real]
    audited = [row for row in audited if any(row[1:])]
    return {
        "check": markdown(header, rows),
        "audit": markdown(("Dataset", "Confirmed", "Undecided", "Mismatch", "Not judged"), audited),
    }
