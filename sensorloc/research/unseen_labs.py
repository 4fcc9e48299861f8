"""The shipped models on whole takes from the test labs, which nothing was trained, calibrated or chosen on."""

import tempfile
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.trial import RATE_HZ
from sensorloc.evaluation.cases import Case, corpus_trials
from sensorloc.evaluation.method import Network
from sensorloc.evaluation.scoring import Outcome, mean_share, score
from sensorloc.inference.model import load_model
from sensorloc.research.bench import Bench
from sensorloc.research.pages import percent
from sensorloc.segments import PHONE_PLACES
from sensorloc.utils.grouping import grouped
from sensorloc.utils.tables import markdown


def whole_takes(root: Path) -> list[Case]:
    """`root` holds a labelled folder for each lab."""
    cases = []
    for lab in sorted(path for path in root.iterdir() if path.is_dir()):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            build_corpus(Path(folder, "corpus"), [f"labelled={lab}"])
            for _, _, trial in corpus_trials(Corpus(Path(folder, "corpus")), "all"):
                carried = any(labels[0] in PHONE_PLACES for labels in trial.admissible)
                about = trial.admissible, RATE_HZ, trial.synchronized, carried
                cases.append(Case(lab.name, False, trial.person, trial.activity, trial.signals.copy(), *about))
    return cases


def _cell(outcomes: Sequence[Outcome]) -> str:
    known = [outcome for outcome in outcomes if outcome.known <= 2]
    ok = [outcome for outcome in outcomes if outcome.ok]
    wrong = sum(not outcome.known_right for outcome in known), sum(not outcome.right for outcome in ok)
    return f"{percent(mean_share(outcomes))}; {len(known)} ({wrong[0]}); {len(ok)} ({wrong[1]})"


def tables(bench: Bench) -> dict[str, str]:
    cases = cache(partial(whole_takes, bench.path("test_labs")))
    sources = ["large", "small", *([bench.settings["baseline"]] if bench.settings["baseline"] else [])]
    columns = {}
    for model in map(load_model, sources):
        name = f"test_labs_{model.name}_{bench.shipped_id}"
        rows = bench.stored(name, lambda model=model: score(Network(model), cases(), ["unknown"]))  # type: ignore[misc]
        columns[model.name] = grouped((Outcome(*row) for row in rows), lambda outcome: outcome.dataset)
    first = next(iter(columns.values()))
    by_lab = [[f"`{lab}`", len(first[lab]), *(_cell(column[lab]) for column in columns.values())] for lab in first]
    everything = [[outcome for outcomes in column.values() for outcome in outcomes] for column in columns.values()]
    header = ("Right; `known` (wrong); `ok` (wrong)", "Sensors in all takes", *columns)
    return {"test_labs": markdown(header, [*by_lab, ["**All**", len(everything[0]), *map(_cell, everything)]])}
