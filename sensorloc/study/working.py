"""The work on one person: from their files to the study's rows, and to their part of what `organize` writes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.inference.verdicts import Verdict, worst
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import resample
from sensorloc.reading.options import Options
from sensorloc.study.aggregating import Aggregate, aggregate, differences, withheld
from sensorloc.study.clustering import apart_deg
from sensorloc.study.evidence import Evidence, Statements, with_claims
from sensorloc.study.result import AuditedTrial, Excerpt, StudyFile, TrialVerdict, WornSensor
from sensorloc.study.trials import Trial, read_trials
from sensorloc.utils.ids import split_labels
from sensorloc.writing import bids
from sensorloc.writing.naming import Naming
from sensorloc.writing.trial import write_trial

_EXCERPT_S, _EXCERPT_HZ = 4.0, 25.0
_ROUGH_DEG = 16.0


@dataclass(frozen=True)
class Target:
    """Where and what `organize` writes."""

    folder: Path
    shown_as: Path
    rotate: bool
    keep_columns: bool = False


class Person(NamedTuple):
    name: str
    subject: str  # their label in BIDS
    files: list[StudyFile]
    copies: dict[tuple[str, str], str]  # by session and trial: the other person's trial that it is a copy of


@dataclass(frozen=True)
class Rows:
    """What one person adds to the study's result."""

    trials: list[AuditedTrial] = field(default_factory=list)
    sensors: list[WornSensor] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    files: list[StudyFile] = field(default_factory=list)
    excerpts: dict[tuple[str, int, str], Excerpt] = field(default_factory=dict)
    ids: set[str] = field(default_factory=set)  # of all their sensors


class _Verified(NamedTuple):
    """One trial against its wearing."""

    verdict: TrialVerdict
    by_sensor: dict[str, Verdict]
    details: list[str]
    swaps: list[list[str]]
    naming: Naming


def work_on(
    person: Person, root: Path, stated: Statements, options: Options, source: ModelSource, target: Target | None
) -> Rows:
    """Read a person's trials, group them into wearings and verify each. With a `target`, also write them there."""
    model, labels_files = load_model(source), dict[Path, Path | None]()
    trials = read_trials(root, person.files, options)
    read = [
        with_claims(trial, trial.recording, root, stated, model, labels_files) for trial in trials if trial.recording
    ]
    try:
        everyone = aggregate(read, stated, model) if read else []
    except InputError as error:  # such as more sensors than segments
        everyone = []
        for evidence in read:
            evidence.trial.problem = str(error)
    rows, audited = Rows(files=[file for trial in trials for file in trial.files]), {}
    rows.ids.update(name for evidence in read for name in (*evidence.recording.ids, *evidence.recording.unread))
    entities = dict(zip(trials, bids.entities_of(person.subject, [(t.session, t.task) for t in trials]), strict=True))
    for number, aggregated in enumerate(everyone, 1):
        # A copy that fits the person's other trials is presumably the original.
        has_original = any(_copy_of(evidence.trial, person) is None for evidence in aggregated.wearing.trials)
        is_foreign = not has_original and any(_copy_of(evidence.trial, person) is None for evidence in read)
        verified = {}
        for evidence in aggregated.wearing.trials:
            trial, recording = evidence.trial, evidence.recording
            if is_foreign:
                evidence.unusable = dict.fromkeys(recording.ids, "is in a trial that is a copy of another person's")
            reservations = [] if has_original else [f"It is a copy of {_copy_of(trial, person)}, byte for byte."]
            result = verified[evidence] = _verify(evidence, aggregated, everyone, model, rows.ids, reservations)
            lines = _write(target, trial, entities[trial], result.naming) if target else []
            warnings = [*evidence.warnings, *aggregated.warnings]
            if has_original and (twin := _copy_of(trial, person)):
                warnings.append(f"{twin} is a copy of this trial, byte for byte.")
            audited[trial] = AuditedTrial(
                trial.name,
                result.verdict,
                result.details,
                result.swaps,
                person.name,
                number,
                [name for i, name in enumerate(recording.ids) if i not in result.naming.segments],
                [recording.ids[i] for i in result.naming.segments if i not in result.naming.rotations],
                warnings,
                lines,
                trial.session,
                round(max(recording.lost), 4),
            )
        for sensor in _sensors(person.name, number, aggregated, verified):
            rows.sensors.append(sensor)
            rows.excerpts[person.name, number, sensor.sensor] = _excerpt(sensor, aggregated)
        if number > 1 and not is_foreign:
            rows.changes.append(_change(number, everyone[number - 2], aggregated))
    for trial in trials:
        unreadable = AuditedTrial(trial.name, "unreadable", [trial.problem], [], person.name, session=trial.session)
        rows.trials.append(audited.get(trial, unreadable))
    return rows


def _copy_of(trial: Trial, person: Person) -> str | None:
    return person.copies.get((trial.session, trial.files[0].trial))


def _write(target: Target, trial: Trial, entities: bids.Entities, naming: Naming) -> list[str]:
    assert trial.recording
    bids.write_trial(target.folder / "bids", entities, trial.recording, naming, target.rotate)
    folder, shown_as = target.folder / trial.name, target.shown_as / trial.name
    return write_trial(folder, shown_as, trial.recording, naming, target.rotate, target.keep_columns)


def _verify(
    evidence: Evidence,
    aggregated: Aggregate,
    everyone: Sequence[Aggregate],
    model: Model,
    ids: set[str],
    reservations: list[str],
) -> _Verified:
    """`ids` are those of all the person's sensors. `reservations` keep the trial from being confirmed."""
    recording = evidence.recording
    (unnamed, unrotated) = withheld(evidence, aggregated, everyone)
    check = aggregated.check(evidence, model)
    rows = [row for row in (check.sensors if check else []) if row.verdict]
    by_sensor: dict[str, Verdict] = {
        row.id: "undecided" if row.id in unnamed else row.verdict or "undecided" for row in rows
    }
    reservations = [
        *reservations,
        *filter(None, [evidence.bad_labels]),
        *(f"A file was not read: {x}" for x in evidence.trial.unread),
    ]
    reservations += [f"A sensor was not read: {why}" for name, why in recording.unread.items()]
    # Labels for a whole study may name sensors that one trial lacks. They are mistyped if the person has none such.
    nowhere = (
        split_labels(dict.fromkeys(evidence.stray_labels, ""), sorted(ids))[1]
        if len(evidence.claims) < len(recording.ids)
        else {}
    )
    if strays := evidence.stray_labels if evidence.labels_are_its_own else list(nowhere):
        reservations.append(f"The labels of {', '.join(strays)} fit none of its sensors: {', '.join(recording.ids)}.")
    details = [row.in_words for row in rows if by_sensor[row.id] == "mismatch"]
    for why in dict.fromkeys(unnamed.values()):
        names = [name for name in unnamed if unnamed[name] == why]
        details.append(
            f"{', '.join(names)} {'is not named, as it' if len(names) == 1 else 'are not named, as each'} {why}."
        )
    details += [f"{name} is not rotated, as it {why}." for name, why in unrotated.items()]
    for row in (
        row for row in rows if by_sensor[row.id] == "undecided" and row.id in recording.ids and row.id not in unnamed
    ):
        advice = aggregated.answers[row.id].advice or "Record a steady walk."
        details.append(f"{row.id} is labelled {row.claimed}, which the signals neither confirm nor rule out. {advice}")
    verdict: TrialVerdict | None = worst([*by_sensor.values(), "undecided" if reservations else None])
    if not evidence.claims and not evidence.bad_labels:
        verdict = "unlabelled"
    swaps = [ring for ring in (check.swaps if check else []) if unnamed.keys().isdisjoint(ring)]
    return _Verified(
        verdict or "undecided",
        by_sensor,
        details + reservations,
        swaps,
        _naming(evidence, aggregated, unnamed, unrotated),
    )


def _naming(
    evidence: Evidence, aggregated: Aggregate, unnamed: Mapping[str, str], unrotated: Mapping[str, str]
) -> Naming:
    ids = evidence.recording.ids
    segments = {
        i: segment for i, name in enumerate(ids) if (segment := aggregated.segment(name)) and name not in unnamed
    }
    mountings: dict[int, SensorCalibration] = {}
    for i in segments:
        if evidence.unprompted and i in evidence.unprompted.intervals:  # it was turned in this trial
            mountings |= {i: evidence.mountings[ids[i]]} if ids[i] in evidence.mountings else {}
        elif ids[i] in aggregated.mountings and ids[i] not in unrotated:
            mountings[i] = aggregated.mountings[ids[i]]
    return Naming(segments, mountings, of_wearing=True)


def _sensors(
    person: str, number: int, aggregated: Aggregate, verified: Mapping[Evidence, _Verified]
) -> list[WornSensor]:
    rows = []
    for name, answer in aggregated.answers.items():
        trials = [evidence for evidence in verified if name in evidence.recording.ids]
        verdicts = {evidence.trial.name: verified[evidence].by_sensor.get(name) for evidence in trials}
        decided = [verdict for verdict in verdicts.values() if verdict != "undecided"]
        mounting = aggregated.mountings.get(name)
        is_rotated = mounting and mounting.status == answer.status == "ok"
        unrotated = "No trial shows how it is mounted. Record 2 s of standing and a straight walk."
        ups = [
            e.walking_ups[name]
            for e in trials
            if name not in e.unusable and np.isfinite(e.walking_ups.get(name, np.nan)).all()
        ]
        rows.append(
            WornSensor(
                person,
                number,
                name,
                answer.segment,
                answer.status,
                answer.confidence,
                answer.known,
                "; ".join(dict.fromkeys(evidence.claims[name] for evidence in trials if name in evidence.claims))
                or None,
                worst(decided) or worst(verdicts.values()),
                [trial for trial, verdict in verdicts.items() if verdict == "mismatch"],
                list(verdicts),
                mounting.rotation if mounting and is_rotated else None,
                mounting.error_deg if mounting else None,
                answer.advice or (None if is_rotated else unrotated),
                tuple(quat.unit(np.median(ups, axis=0)).astype(float).round(3).tolist()) if ups else None,
                mounting.rotation if mounting and (mounting.error_deg or np.inf) < _ROUGH_DEG else None,
            )
        )
    return rows


def _excerpt(sensor: WornSensor, aggregated: Aggregate) -> Excerpt:
    """From a walk if there is one, and the same walk for all sensors that are in it."""
    trials = [evidence for evidence in aggregated.wearing.trials if sensor.sensor in evidence.recording.ids]
    evidence = max(trials, key=lambda item: (item.walks, not item.is_still))
    recording, mounting = evidence.recording, aggregated.mountings.get(sensor.sensor)
    start_s = max(0.0, min(evidence.walk_s or recording.duration_s / 2, recording.duration_s - _EXCERPT_S))
    rotations = [(0.0, np.inf, mounting.rotation)] if mounting and mounting.rotation is not None else None
    start, stop = (round(time_s * recording.rate_hz) for time_s in (start_s, start_s + _EXCERPT_S))
    signals = recording.rotated_signals(recording.ids.index(sensor.sensor), rotations, start, stop)
    coarse = resample(signals, recording.rate_hz, _EXCERPT_HZ).astype(np.float16)
    return Excerpt(evidence.trial.name, start_s, len(signals) / recording.rate_hz, coarse, rotations is not None)


def _change(number: int, before: Aggregate, after: Aggregate) -> str:
    moved, turned = differences(before, after)
    causes = ["it is another session"] if before.wearing.session != after.wearing.session else []
    causes += [f"{name} was on {before.places[name][0]} and is on {after.places[name][0]}" for name in moved]
    causes += [
        f"{name} slipped or was strapped on again, by {apart_deg(before.mountings[name], after.mountings[name]):.0f}°"
        for name in turned
    ]
    causes += [f"{name} is new" for name in after.answers if name not in before.answers]
    why = "; ".join(causes) or "some sensor is placed or mounted differently than in the earlier trials"
    return f"{after.wearing.first.trial.name} starts wearing {number}: {why}."
