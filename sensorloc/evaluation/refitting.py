"""`sensorloc confidence`: fit a model's confidence on people that it was not trained on, and store it in the file."""

import json
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import onnx

from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.evaluation import fitting
from sensorloc.evaluation.cases import Case, corpus_trials, make_cases, within_labels
from sensorloc.evaluation.conditions import Inference, conditions_of, infer, lone_conditions
from sensorloc.inference.model import FORMAT_VERSION, METADATA_KEY, load_model
from sensorloc.utils.atomic import creating, require_free
from sensorloc.utils.progress import track

_LEAST_ANSWERS = 20


def _cases(root: Path, everyone: bool, rate_hz: float | None, labels: list[str]) -> list[Case]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if not is_corpus(root):  # which gives it the splits that training had
            build_corpus(Path(folder, "corpus"), [f"labelled={root}"], rate_hz=rate_hz)
        corpus = Corpus(root if is_corpus(root) else Path(folder, "corpus"))
        trials = [
            source for split in (["all"] if everyone else ["val", "test"]) for source in corpus_trials(corpus, split)
        ]
        return make_cases(within_labels(trials, labels)[0])


def fit_confidence(path: Path, root: Path, out: Path, everyone: bool, rate_hz: float | None, overwrite: bool) -> str:
    """Write the model at `path` to `out`, with a confidence that starts from the shipped one. Returns a summary."""
    require_free(out, overwrite)
    model, start = load_model(path), load_model().rule
    cases = _cases(root, everyone, rate_hz, model.labels)
    conditions = [
        p for p in (*conditions_of(cases), *lone_conditions(cases)) if set(p.case.family() or ()) <= set(model.labels)
    ]
    inferences = [
        Inference.of(condition, infer(model, condition), model.labels)
        for condition in track(conditions, "scoring held-out cases")
    ]
    answers = fitting.answers_of(inferences, start)
    if len(answers.best) < _LEAST_ANSWERS:
        raise InputError(
            f"{root}: its held-out people give {len(answers.best)} answers, and {_LEAST_ANSWERS} are the least. From "
            "three people on, some are held out of training. For a folder of other people alone, add --everyone."
        )
    rule = fitting.fit(answers, start)
    rule = replace(rule, enough=max(rule.enough, start.enough))
    stored = onnx.load_from_string(path.read_bytes())
    (entry,) = (entry for entry in stored.metadata_props if entry.key == METADATA_KEY)
    description = json.loads(entry.value)
    if description["version"] == 1:
        raise InputError(f"{path} is of format 1. Export it again first, with `sensorloc export`.")
    entry.value = json.dumps(description | {"version": FORMAT_VERSION, "confidence": asdict(rule)})
    with creating(out, overwrite) as temporary:
        temporary.write_bytes(stored.SerializeToString())
    rows = range(len(answers.best))
    ok = answers.probabilities(rule)[rows, answers.best] >= rule.enough
    right = answers.admissible[rows, answers.best]
    people = len({(case.dataset, case.person) for case in cases})
    wrong = (ok & ~right).sum()
    return f"Wrote {out}. Of {len(ok)} answers for {people} people, {ok.sum()} are ok, and {wrong} of those wrong."
