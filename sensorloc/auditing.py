"""`check` for every trial of a labelled folder or a corpus."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sensorloc.checking import Check, check
from sensorloc.common.progress import track
from sensorloc.datasets.corpus import Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.inference.model import Model
from sensorloc.labels import labelled_folders, read_labels
from sensorloc.reading import read
from sensorloc.recording import Recording
from sensorloc.result import Serialisable
from sensorloc.segments import either_side, nearest_label


@dataclass(frozen=True)
class AuditedTrial:
    name: str
    verdict: str  # as of `check`, or unreadable
    details: list[str]
    swaps: list[list[str]]


@dataclass(frozen=True)
class Audit(Serialisable):
    verdict: str  # the worst of the trials'
    counts: dict[str, int]
    trials: list[AuditedTrial]


def audit(root: Path, model: Model, **reading: Any) -> Audit:
    """A trial that cannot be read or judged is reported, and does not stop the rest."""
    trials = []
    for name, run in track(list(_checks(root, model, reading)), "checking trials"):
        try:
            result = run()
        except InputError as error:
            trials.append(AuditedTrial(name, "unreadable", [str(error)], []))
            continue
        wrong = [
            f"{s.id}: labelled {s.claimed}, but looks like {s.segment}"
            for s in result.sensors
            if s.verdict == "mismatch"
        ]
        trials.append(AuditedTrial(name, result.verdict, wrong, result.swaps))
    counts = Counter(trial.verdict for trial in trials)
    if set(counts) <= {"unreadable"}:
        raise InputError(
            f"{root}: no trial could be checked. {trials[0].details[0] if trials else 'It has no real data.'}"
        )
    verdict = "mismatch" if counts["mismatch"] else "confirmed" if set(counts) == {"confirmed"} else "undecided"
    return Audit(verdict, dict(counts), trials)


def _checks(root: Path, model: Model, reading: dict[str, Any]) -> Iterator[tuple[str, Callable[[], Check]]]:
    def check_folder(folder: Path) -> Check:
        labels = {sensor: either_side(name) for sensor, name in read_labels(folder / "labels.csv").items()}
        return _check_exact(read(folder, **reading), labels, model)

    if not is_corpus(root):
        for folder in labelled_folders(root):
            yield folder.relative_to(root).as_posix(), partial(check_folder, folder)
        return
    corpus = Corpus(root)
    for number in corpus.select("all", set(corpus.datasets) - corpus.simulated):
        trial = corpus.trial(number)
        if any(len(labels) == 1 for labels in trial.admissible):
            labels = {str(i): own for i, own in enumerate(trial.admissible)}
            yield f"{corpus.dataset_of(number)}/{trial.name}", partial(_check_exact, trial.recording(), labels, model)


def _check_exact(recording: Recording, admissible: Mapping[str, Sequence[str]], model: Model) -> Check:
    """A sensor whose label the dataset leaves open goes unchecked."""
    exact = {sensor: labels[0] for sensor, labels in admissible.items() if len(labels) == 1}
    if not exact:
        raise InputError("No label says which side, so there is nothing to check.")
    return check(recording, {sensor: nearest_label(x, model.labels) or x for sensor, x in exact.items()}, model=model)
