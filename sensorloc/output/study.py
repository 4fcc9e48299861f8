"""An `Audit` as text, as tables and as an HTML page."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from sensorloc.calibration.rotations import in_words
from sensorloc.output import terminal
from sensorloc.output.page import TONES, notice, page, spoken, table
from sensorloc.output.tables import write_rows
from sensorloc.study.result import Audit, AuditedTrial, WornSensor

_SENSORS = "person wearing sensor segment status confidence known labelled verdict error_deg advice".split()  # noqa: SIM905
_TRIALS = "person wearing name verdict unsettled unrotated details warnings opensense".split()  # noqa: SIM905


def _axes(sensor: WornSensor) -> list[str]:
    return ["", ""] if sensor.rotation is None else [in_words(sensor.rotation[k]) for k in (0, 2)]


def _cells(row: object, names: Sequence[str]) -> list[object]:
    values = (getattr(row, name) for name in names)
    return ["; ".join(value) if isinstance(value, list) else value for value in values]


def write_tables(root: Path, result: Audit) -> None:
    lists = ["mislabelled_in", "trials"]
    rows = (
        # Spelt out, as a spreadsheet takes a leading sign for a formula.
        [*_cells(one, _SENSORS), *(axis and f"sensor {axis}" for axis in _axes(one)), *_cells(one, lists)]
        for one in result.sensors
    )
    write_rows(root / "sensors.csv", [[*_SENSORS, "forward", "up", *lists], *rows])
    write_rows(root / "trials.csv", [_TRIALS, *(_cells(one, _TRIALS) for one in result.trials)])


def _some(names: Sequence[str], every: Sequence[str]) -> str:
    if len(names) == len(every) > 1:
        return f"all {len(names)} trials"
    return ", ".join(name.partition("/")[2] or name for name in names)


def _who(sensor: WornSensor, result: Audit) -> str:
    return sensor.person + f", wearing {sensor.wearing}" * (
        sensor.wearing > 1 or f"{sensor.person}/" in "".join(result.changes)
    )


def _alike(lines: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a name and what is said of it."""
    names = defaultdict(list)
    for name, text in lines:
        names[text].append(name)
    return [
        f"{', '.join(own[:12])}{f' and {len(own) - 12} more' * (len(own) > 12)}: {text}" for text, own in names.items()
    ]


def findings(result: Audit) -> dict[str, list[str]]:
    """By heading, the gravest first."""
    wrong = [
        f"{_who(one, result)}: {one.sensor} is labelled {one.labelled}, but is on "
        f"{one.known or f'{one.segment}, most likely'}, in {_some(one.mislabelled_in, one.trials)}."
        for one in result.sensors
        if one.mislabelled_in
    ]
    unsettled = [(f"{_who(one, result)} {one.sensor}", one.advice) for one in result.sensors if one.advice]
    by_trial = [
        (trial, line)
        for trial in result.trials
        for line in trial.details or [trial.verdict] * (not result.sensors and trial.verdict != "confirmed")
        if not (result.sensors and ": labelled " in line)
    ]
    return {
        "Mislabelled: correct the labels, or let organize name the files": wrong,
        "New wearings": result.changes,
        "Unreadable trials": [f"{trial.name}: {line}" for trial, line in by_trial if trial.verdict == "unreadable"],
        "Unsettled, and what to do": _alike(unsettled),
        "In single trials": _alike((trial.name, line) for trial, line in by_trial if trial.verdict != "unreadable"),
    }


def _counts(result: Audit) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in sorted(result.counts.items()))


def _row(one: WornSensor) -> list[str | None]:
    return [one.sensor, one.segment, one.status, one.known, one.labelled, one.verdict, *_axes(one)]


def as_text(result: Audit) -> str:
    header = ("person", "wearing", "sensor", "segment", "status", "known", "labelled", "verdict", "forward", "up")
    rows = [[one.person, one.wearing, *_row(one)] for one in result.sensors]
    parts = [terminal.table(header, rows)] * bool(rows)
    parts += ["\n  ".join([title, *lines]) for title, lines in findings(result).items() if lines]
    if warned := sum(bool(trial.warnings) for trial in result.trials):
        parts.append(f"{warned} of the trials have warnings, which the report and the JSON hold.")
    parts += [f"Note: {note}" for note in result.notes] + [f"Wrote {result.folder}"] * bool(result.folder)
    return "\n\n".join([*parts, f"Verdict: {result.verdict} ({_counts(result)})"])


def _person(name: str, sensors: Sequence[WornSensor], trials: Sequence[AuditedTrial]) -> str:
    rows = [
        [TONES.get("mismatch" if one.mislabelled_in else one.status, "empty"), str(one.wearing), one.sensor]
        + [spoken(cell) if cell else "" for cell in _row(one)[1:]]
        for one in sensors
    ]
    header = ("Wearing", "Sensor", "Segment", "Status", "Known", "Labelled", "Verdict", "Forward", "Up")
    lines = [
        [
            TONES.get(t.verdict, "empty"),
            t.name,
            str(t.wearing or ""),
            t.verdict,
            " ".join(f"{line.rstrip('.')}." for line in t.details + t.warnings),
        ]
        for t in trials
    ]
    is_sound = all(row[0] == "sure" for row in rows) and not any(trial.details for trial in trials)
    return (
        f"<details{'' if is_sound else ' open'}><summary>{escape(name)}: {len(trials)} trials</summary>"
        f"{table(header, rows) if rows else ''}{table(('Trial', 'Wearing', 'Verdict', 'Remarks'), lines)}</details>"
    )


def study_page(result: Audit) -> str:
    people: dict[str, tuple[list[WornSensor], list[AuditedTrial]]] = defaultdict(lambda: ([], []))
    for trial in result.trials:
        people[trial.person or ""][1].append(trial)
    for sensor in result.sensors:
        people[sensor.person][0].append(sensor)
    mislabelled = len({trial.person for trial in result.trials if trial.verdict == "mismatch"})
    title = f"{mislabelled} of {len(people)} people mislabelled" if mislabelled else f"The study is {result.verdict}"
    intro = f"Trials: {_counts(result)}. Forward and up are the sensor's own axes, as the person stands."
    notices = "".join(notice(heading, lines) for heading, lines in findings(result).items())
    body = "".join(_person(name, *own) for name, own in people.items())
    return page(title, f'<p class="quiet">{escape(" ".join([intro, *result.notes]))}</p>{notices}<h2>People</h2>{body}')
