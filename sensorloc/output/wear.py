"""What `wear` found, for a terminal and as a table."""

from pathlib import Path

from sensorloc.output import terminal
from sensorloc.output.tables import write_rows
from sensorloc.utils.atomic import creating
from sensorloc.wearing import LoggerWear, Wear

_COLUMNS = ("file", "id", "status", "known", "worn_h", "not_worn_h", "days", "by_day")


def _by_day(logger: LoggerWear) -> str:
    """Such as `1-4 forearm; 5 leg`."""
    spans: list[list] = []
    for day, known in dict.fromkeys(
        (p.day, p.known or p.status) for p in logger.periods if p.known or p.status == "changed"
    ):
        if spans and spans[-1][2] == known and day - spans[-1][1] <= 1:
            spans[-1][1] = day
        else:
            spans.append([day, day, known])
    return "; ".join(f"day {a}{f' to {b}' * (b > a)}: {known}" for a, b, known in spans)


def _rows(result: Wear) -> list[tuple[object, ...]]:
    return [
        (
            one.file,
            one.id,
            one.status,
            one.known,
            one.worn_h,
            one.not_worn_h,
            len({p.day for p in one.periods}),
            _by_day(one),
        )
        for one in result.loggers
    ]


def as_text(result: Wear) -> str:
    """A row for each logger. Of a single one, its periods too."""
    text = terminal.table([name.replace("_", " ") for name in _COLUMNS], _rows(result))
    if len(result.loggers) == 1:
        rows = [
            (
                p.day,
                p.date,
                terminal.clock(p.start_s),
                f"{(p.end_s - p.start_s) / 3600:.1f}",
                p.status,
                p.known,
                p.segment,
            )
            for p in result.loggers[0].periods
        ]
        text += "\n\n" + terminal.table(("day", "date", "from start", "hours", "status", "known", "best guess"), rows)
    warnings = [f"{Path(one.file).name or one.id}: {line}" for one in result.loggers for line in one.warnings]
    return text + terminal.footer({}, warnings, [])


def write_table(path: Path, result: Wear, overwrite: bool) -> None:
    rows = [(*row, " ".join(one.warnings)) for row, one in zip(_rows(result), result.loggers, strict=True)]
    with creating(path, overwrite) as temporary:
        write_rows(temporary, [(*_COLUMNS, "warnings"), *rows])
