"""`check` for a whole study or a corpus, and what `organize` shares with that."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from sensorloc.errors import InputError
from sensorloc.inference.judging import checked
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.labels import as_mapping
from sensorloc.output import bids
from sensorloc.reading.options import Options
from sensorloc.segments import nearest_label
from sensorloc.study.evidence import Asked
from sensorloc.study.finding import people_in
from sensorloc.study.result import Audit, AuditedTrial, WornSensor
from sensorloc.study.working import Rows, Target, work_on
from sensorloc.utils.parallel import in_parallel
from sensorloc.utils.progress import track

__all__ = ["Audit", "AuditedTrial", "WornSensor", "audit"]
_ONE_PERSON = "Each folder is taken for a person with one trial. If they are one person's trials, add --one-person."
_FEW_FILES = 40  # are done sooner than processes start


def audit(
    root: Path, model: ModelSource, target: Target | None = None, one_person: bool = False, **settings: Any
) -> Audit:
    """A trial that cannot be read or judged is reported, and does not stop the rest."""
    from sensorloc.datasets.corpus import is_corpus

    given = {item.name: settings.pop(item.name) for item in fields(Asked) if item.name in settings}
    if unknown := set(settings) - {item.name for item in fields(Options)}:
        raise InputError(f"Unknown option {', '.join(sorted(unknown))}.")
    asked, options, loaded = Asked(**given), Options(**settings), load_model(model)
    asked = replace(asked, labels=asked.labels and dict(as_mapping(asked.labels)))
    asked.layout([], loaded)  # a wrong name is an error of the call, not of each person
    if is_corpus(root) and not target:
        return _summed_up(root, [Rows(list(_of_corpus(root, loaded)))])
    people = people_in(root, one_person)
    subjects = bids.labels_of([person.name.removeprefix("sub-") for person in people])
    jobs = [(one, target and replace(target, subject=name)) for one, name in zip(people, subjects, strict=True)]
    # A loaded model cannot go to another process.
    alone = isinstance(model, Model) or not any(islice(root.rglob("*"), _FEW_FILES, None))
    work = partial(work_on, asked=asked, options=options, source=model)
    return _summed_up(root, in_parallel(work, jobs, "people", len(jobs) if alone else 1))


def _summed_up(root: Path, people: Iterable[Rows]) -> Audit:
    trials, sensors, changes, lengths = [], [], [], []
    for rows in people:
        trials += rows.trials
        sensors += rows.sensors
        changes += rows.changes
        lengths += [len(rows.trials)] * bool(rows.trials)
    counts = Counter(trial.verdict for trial in trials)
    if set(counts) <= {"unreadable"}:
        cause = trials[0].details[0] if trials else "It has no sensor data."
        raise InputError(f"{root}: no trial could be checked. {cause}")
    verdict = "mismatch" if counts["mismatch"] else "confirmed" if set(counts) == {"confirmed"} else "undecided"
    is_flat = len(lengths) == len(trials) > 1 and not any(root.glob("*/*/"))
    return Audit(verdict, dict(counts), trials, sensors, changes, [_ONE_PERSON] * is_flat)


def _of_corpus(root: Path, model: Model) -> Iterator[AuditedTrial]:
    """Trial by trial. A sensor whose label the dataset leaves open goes unchecked."""
    from sensorloc.datasets.corpus import Corpus

    corpus = Corpus(root)
    for number in track(corpus.select("all", set(corpus.datasets) - corpus.simulated).tolist(), "checking trials"):
        trial = corpus.trial(number)
        name, exact = f"{corpus.dataset_of(number)}/{trial.name}", enumerate(trial.admissible)
        if not (labels := {str(i): nearest_label(x[0], model.labels) or x[0] for i, x in exact if len(x) == 1}):
            continue
        try:
            result = checked(trial.recording(), labels, model)
        except InputError as error:
            yield AuditedTrial(name, "unreadable", [str(error)], [], trial.person)
            continue
        wrong = [one.in_words for one in result.sensors if one.verdict == "mismatch"]
        yield AuditedTrial(name, result.verdict, wrong, result.swaps, trial.person)
