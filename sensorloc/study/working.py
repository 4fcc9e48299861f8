"""The work on one person: from their files to the study's rows, and to their part of what `organize` writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.judging import Check, worst
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.output import bids
from sensorloc.output.naming import Naming
from sensorloc.output.trial import write_trial
from sensorloc.reading.options import Options
from sensorloc.study.clustering import apart
from sensorloc.study.evidence import Asked, Seen, claimed
from sensorloc.study.finding import Person, trials_of
from sensorloc.study.result import AuditedTrial, WornSensor
from sensorloc.study.settling import Settled, differences, settle, withheld


@dataclass(frozen=True)
class Target:
    """Where `organize` writes."""

    folder: Path
    shown_as: Path
    rotate: bool
    subject: str = ""


@dataclass(frozen=True)
class Rows:
    trials: list[AuditedTrial] = field(default_factory=list)
    sensors: list[WornSensor] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)


def work_on(job: tuple[Person, Target | None], asked: Asked, options: Options, source: ModelSource) -> Rows:
    (person, target), model = job, load_model(source)
    trials = trials_of(person, options)
    read = [claimed(one, one.recording, person.root, asked, model) for one in trials if one.recording]
    try:
        everyone = settle(read, asked, model) if read else []
    except InputError as error:  # such as more sensors than segments
        everyone = []
        for seen in read:
            seen.trial.problem = str(error)
    rows, audited = Rows(), {}
    entities = bids.entities_of(target.subject if target else "", {one.name: one.session for one in trials})
    for number, settled in enumerate(everyone, 1):
        judged = {}
        for seen in settled.wearing.trials:
            unnamed, unrotated = withheld(seen, settled, everyone)
            check = settled.check(seen, model)
            judged[seen] = _verdicts(seen, check, unnamed)
            naming = _naming(seen, settled, unnamed, unrotated)
            lines = []
            if target:
                folder, shown_as = target.folder / seen.trial.name, target.shown_as / seen.trial.name
                lines = write_trial(folder, shown_as, seen.recording, naming, target.rotate)
                bids.write_trial(
                    target.folder / "bids", entities[seen.trial.name], seen.recording, naming, target.rotate
                )
            ids = seen.recording.ids
            audited[seen.trial] = AuditedTrial(
                seen.trial.name,
                worst(judged[seen].values()) or ("undecided" if seen.bad_labels else "unlabelled"),
                _details(seen, check, judged[seen], unnamed, unrotated),
                [ring for ring in (check.swaps if check else []) if unnamed.keys().isdisjoint(ring)],
                person.name,
                number,
                [name for i, name in enumerate(ids) if i not in naming.segments],
                [ids[i] for i in naming.segments if i not in naming.rotations],
                seen.warnings,
                lines,
            )
        rows.sensors.extend(_sensors(person.name, number, settled, judged))
        if number > 1:
            rows.changes.append(_change(number, everyone[number - 2], settled))
    for trial in trials:
        rows.trials.append(
            audited.get(trial) or AuditedTrial(trial.name, "unreadable", [trial.problem], [], person.name)
        )
    return rows


def _verdicts(seen: Seen, check: Check | None, unnamed: Mapping[str, str]) -> dict[str, str]:
    sensors = check.sensors if check else []
    return {one.id: "undecided" if one.id in unnamed else one.verdict for one in sensors if one.verdict}


def _naming(seen: Seen, settled: Settled, unnamed: Mapping[str, str], unrotated: Mapping[str, str]) -> Naming:
    ids = seen.recording.ids
    segments = {i: own for i, name in enumerate(ids) if (own := settled.segment(name)) and name not in unnamed}
    mountings: dict[int, SensorCalibration] = {
        i: settled.mountings[ids[i]] for i in segments if ids[i] in settled.mountings and ids[i] not in unrotated
    }
    return Naming(segments, mountings, of_wearing=True)


def _details(
    seen: Seen,
    check: Check | None,
    verdicts: Mapping[str, str],
    unnamed: Mapping[str, str],
    unrotated: Mapping[str, str],
) -> list[str]:
    wrong = [one for one in (check.sensors if check else []) if verdicts.get(one.id) == "mismatch"]
    return [
        *(one.in_words for one in wrong),
        *(f"{name} is not named, as it {why}." for name, why in unnamed.items()),
        *(f"{name} is not rotated, as it {why}." for name, why in unrotated.items()),
        *seen.details,
    ]


def _sensors(person: str, number: int, settled: Settled, judged: Mapping[Seen, Mapping[str, str]]) -> list[WornSensor]:
    rows = []
    for name, answer in settled.answers.items():
        trials = [seen for seen in judged if name in seen.recording.ids]
        verdicts = {seen.trial.name: judged[seen].get(name) for seen in trials}
        decided = [verdict for verdict in verdicts.values() if verdict != "undecided"]
        mounting = settled.mountings.get(name)
        is_rotated = mounting and mounting.status == answer.status == "ok"
        unrotated = "No trial shows how it sits. Record 2 s of standing and a straight walk."
        rows.append(
            WornSensor(
                person,
                number,
                name,
                answer.segment,
                answer.status,
                answer.confidence,
                answer.known,
                "; ".join(dict.fromkeys(seen.claims[name] for seen in trials if name in seen.claims)) or None,
                worst(decided) or worst(verdicts.values()),
                [trial for trial, verdict in verdicts.items() if verdict == "mismatch"],
                list(verdicts),
                mounting.rotation if mounting and is_rotated else None,
                mounting.error_deg if mounting else None,
                answer.advice or (None if is_rotated else unrotated),
            )
        )
    return rows


def _change(number: int, before: Settled, after: Settled) -> str:
    moved, turned = differences(before, after)
    causes = ["it is another session"] * (before.wearing.session != after.wearing.session)
    causes += [f"{name} was on {before.places[name][0]} and is on {after.places[name][0]}" for name in moved]
    causes += [
        f"{name} slipped or was strapped on again, by {apart(before.mountings[name], after.mountings[name]):.0f}°"
        for name in turned
    ]
    causes += [f"{name} is new" for name in after.answers if name not in before.answers]
    first = after.wearing.first.trial.name
    return f"{first} starts wearing {number}: {'; '.join(causes) or 'it contradicts the trials before it'}."
