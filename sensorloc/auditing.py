"""`check` for a whole study or a corpus, and what `organize` shares with that."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from sensorloc.datasets.corpus import Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.inference.verdicts import Verdict, checked
from sensorloc.labels import as_mapping
from sensorloc.reading.options import Options
from sensorloc.segments import nearest_label
from sensorloc.study import cohort
from sensorloc.study.evidence import Statements
from sensorloc.study.result import Audit, AuditedTrial, WornSensor
from sensorloc.study.table import StudyTable, study_table
from sensorloc.study.working import Person, Rows, Target, work_on
from sensorloc.utils.ids import sensors_named
from sensorloc.utils.parallel import in_parallel
from sensorloc.utils.progress import track
from sensorloc.writing import bids

__all__ = ["Audit", "AuditedTrial", "WornSensor", "audit"]
_ONE_PERSON = "Each folder is taken for a person with one trial. If they are one person's trials, add --one-person."
_FEW_FILES = 40  # are done sooner than processes start


def audit(
    root: Path,
    model: ModelSource,
    target: Target | None = None,
    one_person: bool = False,
    pattern: str | None = None,
    manifest: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Audit:
    """A trial that cannot be read or verified is reported, and does not stop the rest."""
    given = {item.name: settings.pop(item.name) for item in fields(Statements) if item.name in settings}
    stated, options, loaded = Statements(**given), Options.of(settings), load_model(model)
    stated = replace(stated, labels=stated.labels and dict(as_mapping(stated.labels)))
    stated.layout([], loaded)  # a wrong name is an error of the call, not of each person
    if is_corpus(root) and not target:
        return _summed_up(root, [Rows(list(_of_corpus(root, loaded)))], stated, StudyTable([], None, False))
    table = study_table(root, options, pattern, manifest, one_person)
    by_person, copies = table.by_person(), cohort.copies(root, table.files)
    subjects = bids.labels_of(name.removeprefix("sub-") for name in by_person)
    people = [
        Person(name, subject, files, {key[1:]: twin for key, twin in copies.items() if key[0] == name})
        for (name, files), subject in zip(by_person.items(), subjects, strict=True)
    ]
    can_be_sent = model is None or isinstance(model, str | os.PathLike)  # to another process, unlike a loaded one
    few = 1 if can_be_sent and len(table.files) > _FEW_FILES else len(people)
    work = partial(
        work_on, root=root, stated=stated, options=options, source=model if can_be_sent else loaded, target=target
    )
    result = _summed_up(root, list(in_parallel(work, people, "people", few)), stated, table)
    if target:
        bids.describe(
            target.folder / "bids", f"IMU recordings of {root.resolve().name}", {p.subject: p.name for p in people}
        )
    return result


def _summed_up(root: Path, people: Sequence[Rows], stated: Statements, table: StudyTable) -> Audit:
    trials = [trial for rows in people for trial in rows.trials]
    sensors = [sensor for rows in people for sensor in rows.sensors]
    counts: dict[str, int] = dict(Counter(trial.verdict for trial in trials))
    if set(counts) <= {"unreadable"}:
        cause = trials[0].details[0] if trials else "It has no sensor data."
        raise InputError(f"{root}: no trial could be checked. {cause}")
    ids = sorted({name for rows in people for name in rows.ids})
    unmatched = [
        f"The {kind} for {name} fits no sensor of the study."
        for kind, statements in (("label", stated.labels), ("pin", stated.pinned))
        for name in statements or ()
        if table.files and not sensors_named(name, ids)
    ]
    is_confirmed = set(counts) == {"confirmed"} and not unmatched
    verdict: Verdict = "mismatch" if "mismatch" in counts else "confirmed" if is_confirmed else "undecided"
    is_flat = table.inferred and len(people) == len(trials) > 1 and not any(root.glob("*/*/"))
    after_reading = {file.file: file for rows in people for file in rows.files}
    unusual = cohort.unusual_mountings(sensors)
    flagged = {(s.person, s.wearing, s.sensor) for s in sensors if s.mislabelled_in or s.status != "ok"} | set(unusual)
    return Audit(
        verdict,
        counts,
        trials,
        sensors,
        [change for rows in people for change in rows.changes],
        [*unmatched, *([_ONE_PERSON] if is_flat else [])],
        files=[after_reading.get(file.file, file) for file in table.files],
        pattern=table.pattern,
        unusual=list(unusual.values()),
        _excerpts={key: excerpt for rows in people for key, excerpt in rows.excerpts.items() if key in flagged},
    )


def _of_corpus(root: Path, model: Model) -> Iterator[AuditedTrial]:
    """Trial by trial. A sensor whose label the dataset leaves open goes unchecked."""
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
        wrong = [sensor.in_words for sensor in result.sensors if sensor.verdict == "mismatch"]
        yield AuditedTrial(name, result.verdict, wrong, result.swaps, trial.person)
