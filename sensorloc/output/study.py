"""An `Audit` as text and as tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path

from sensorloc.calibration.rotations import in_words
from sensorloc.output import terminal
from sensorloc.study.result import Audit, StudyFile, WornSensor
from sensorloc.study.table import StudyTable
from sensorloc.writing.tables import write_rows

_SENSORS = (
    "person",
    "wearing",
    "sensor",
    "segment",
    "status",
    "confidence",
    "known",
    "labelled",
    "verdict",
    "error_deg",
    "advice",
)
_TRIALS = (
    "person",
    "wearing",
    "name",
    "verdict",
    "unsettled",
    "unrotated",
    "details",
    "warnings",
    "opensense",
    "session",
    "packet_loss",
)
_MOST_NAMES = 12


def _axes(sensor: WornSensor) -> list[str]:
    return ["", ""] if sensor.rotation is None else [in_words(sensor.rotation[k]) for k in (0, 2)]


def _cells(row: object, names: Sequence[str]) -> list[object]:
    values = (getattr(row, name) for name in names)
    return ["; ".join(value) if isinstance(value, list) else value for value in values]


def write_tables(root: Path, result: Audit) -> None:
    lists = ["mislabelled_in", "trials"]
    rows = (
        # Spelt out, as a spreadsheet takes a leading sign for a formula.
        [*_cells(sensor, _SENSORS), *(axis and f"sensor {axis}" for axis in _axes(sensor)), *_cells(sensor, lists)]
        for sensor in result.sensors
    )
    write_rows(root / "sensors.csv", [[*_SENSORS, "forward", "up", *lists], *rows])
    write_rows(root / "trials.csv", [_TRIALS, *(_cells(trial, _TRIALS) for trial in result.trials)])
    write_rows(root / "files.csv", [[column.name for column in fields(StudyFile)], *map(astuple, result.files)])


def _some(names: Sequence[str], every: Sequence[str]) -> str:
    if len(names) == len(every) > 1:
        return f"all {len(names)} trials"
    return ", ".join(name.partition("/")[2] or name for name in names)


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _grouped_by_text(lines: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a name and what is said of it."""
    names = defaultdict(list)
    for name, text in lines:
        names[text].append(name)
    return [f"{_listed(group)}: {text}" for text, group in names.items()]


def findings(result: Audit) -> dict[str, list[str]]:
    """By heading, the gravest first."""
    with_several = {sensor.person for sensor in result.sensors if sensor.wearing > 1}

    def who(sensor: WornSensor) -> str:
        return f"{sensor.person}, wearing {sensor.wearing}" if sensor.person in with_several else sensor.person

    wrong = [
        f"{who(sensor)}: {sensor.sensor} is labelled {sensor.labelled}, but is on "
        f"{sensor.known or f'{sensor.segment}, most likely'}, in {_some(sensor.mislabelled_in, sensor.trials)}."
        for sensor in result.sensors
        if sensor.mislabelled_in
    ]
    unsettled = [(f"{who(sensor)} {sensor.sensor}", sensor.advice) for sensor in result.sensors if sensor.advice]
    by_trial = [
        (trial, line)
        for trial in result.trials
        for line in trial.details
        if not (result.sensors and ": labelled " in line)
    ]
    by_trial += [(t, t.verdict) for t in result.trials if not (result.sensors or t.details or t.verdict == "confirmed")]
    return {
        "Mislabelled: correct the labels, or let organize name the files": wrong,
        "Mounted unlike the rest of the study": result.unusual,
        "New wearings, in which the sensors were put on anew": result.changes,
        "Unreadable trials": [f"{trial.name}: {line}" for trial, line in by_trial if trial.verdict == "unreadable"],
        "Not identified or not calibrated, and what to do": _grouped_by_text(unsettled),
        "In single trials": _grouped_by_text(
            (trial.name, line) for trial, line in by_trial if trial.verdict != "unreadable"
        ),
    }


def counts_in_words(result: Audit) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in sorted(result.counts.items()))


def files_in_words(files: Sequence[StudyFile], pattern: str | None) -> str:
    counts = Counter(file.status for file in files)
    ignored = [file.file for file in files if file.status == "ignored"]
    text = f"Files: {', '.join(f'{count} {status}' for status, count in counts.most_common())}."
    return (
        text
        + (f" Pattern: {pattern}" if pattern else "")
        + (f"\nNot sensor data: {_listed(ignored)}" if ignored else "")
    )


def has_verdict(result: Audit) -> bool:
    """Without labels there is nothing to confirm."""
    return not set(result.counts) <= {"unlabelled", "unreadable"}


def sensor_cells(sensor: WornSensor) -> list[str | None]:
    return [sensor.sensor, sensor.segment, sensor.status, sensor.known, sensor.labelled, sensor.verdict, *_axes(sensor)]


def as_text(result: Audit) -> str:
    header = ("person", "wearing", "sensor", "segment", "status", "known", "labelled", "verdict", "forward", "up")
    rows = [[sensor.person, sensor.wearing, *sensor_cells(sensor)] for sensor in result.sensors]
    parts = [files_in_words(result.files, result.pattern)] if result.files else []
    if rows:
        parts.append(terminal.table(header, rows))
    parts += ["\n  ".join([title, *lines]) for title, lines in findings(result).items() if lines]
    if warned := sum(bool(trial.warnings) for trial in result.trials):
        parts.append(f"{warned} of the trials have warnings, which the report and the JSON hold.")
    parts += [f"Note: {note}" for note in result.notes]
    if result.folder:
        parts.append(f"Wrote {result.folder}. Its signals are in m/s² and rad/s.")
    counts = counts_in_words(result)
    return "\n\n".join(
        [*parts, f"Verdict: {result.verdict} ({counts})" if has_verdict(result) else f"Trials: {counts}"]
    )


def table_as_text(table: StudyTable) -> str:
    """For `sensorloc inspect`."""
    rows = [(*astuple(file)[:6], file.cause.partition("\n")[0]) for file in table.files]
    trials = {(file.person, file.session, file.trial) for file in table.files if file.status != "ignored"}
    summary = f"{len(table.by_person())} people, {len(trials)} trials."
    if table.pattern:
        summary += f" {'Inferred pattern' if table.inferred else 'Pattern'}: {table.pattern}"
    advice = "If that is wrong, give --pattern, or write the table with --out FILE, edit it, and give it as --manifest."
    return f"{terminal.table([column.name for column in fields(StudyFile)], rows)}\n\n{summary}\n{advice}"
