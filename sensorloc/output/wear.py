"""What `wear` found: for a terminal, as tables, and as a page with a timeline for each logger."""

from html import escape
from pathlib import Path

from sensorloc.output import terminal
from sensorloc.output.page import TONES, notice, page, spoken, table
from sensorloc.utils.atomic import creating
from sensorloc.wearing import LoggerWear, Wear, WearPeriod
from sensorloc.writing.tables import write_rows

_COLUMNS = ("file", "id", "status", "known", "worn_h", "not_worn_h", "days", "by_day")
_PERIOD_COLUMNS = (
    *("day", "date", "start_time", "end_time", "start_s", "end_s"),
    *("status", "known", "segment", "change", "upside_down", "walk_s"),
)
_LEGEND = {
    "sure": "worn, place known",
    "likely": "worn, place unknown",
    "doubt": "upside down",
    "wrong": "moved, or not where expected",
    "empty": "not worn, or no data",
}


def _by_day(logger: LoggerWear) -> str:
    """Such as `day 1 to 4: forearm; day 5: leg`."""
    spans: list[tuple[int, int, str]] = []
    told = (period for period in logger.periods if period.known or period.status == "changed")
    for day, known in dict.fromkeys((period.day, period.known or period.status) for period in told):
        continues = spans and spans[-1][2] == known and day - spans[-1][1] <= 1
        spans.append((spans.pop()[0] if continues else day, day, known))
    return "; ".join(f"day {a} to {b}: {known}" if b > a else f"day {a}: {known}" for a, b, known in spans)


def _row(logger: LoggerWear) -> tuple[object, ...]:
    days = len({period.day for period in logger.periods})
    return logger.file, logger.id, logger.status, logger.known, logger.worn_h, logger.not_worn_h, days, _by_day(logger)


def _name(logger: LoggerWear) -> str:
    return Path(logger.file).name or logger.id


def _remarks(result: Wear) -> tuple[list[str], list[str]]:
    """The warnings and the notes."""
    warnings = [f"{_name(logger)}: {line}" for logger in result.loggers for line in logger.warnings]
    names = ", ".join(Path(file).name for file in result.ignored[:10]) + (" …" if len(result.ignored) > 10 else "")
    return warnings, [f"Ignored, as not sensor data or as an export of another file: {names}"] if names else []


def as_text(result: Wear) -> str:
    """A row for each logger. Of a single one, its periods too."""
    header = [name.replace("_", " ") for name in _COLUMNS]
    rows = [_row(logger) for logger in result.loggers]
    if result.expected:
        header.append(f"on {result.expected}?")
        rows = [(*row, logger.verdict) for row, logger in zip(rows, result.loggers, strict=True)]
    text = terminal.table(header, rows)
    if len(result.loggers) == 1:
        rows = [
            (
                *(
                    period.day,
                    period.date,
                    terminal.clock(period.start_s),
                    f"{(period.end_s - period.start_s) / 3600:.1f}",
                ),
                *(period.status, period.known, period.segment, "upside down" if period.upside_down else period.change),
            )
            for period in result.loggers[0].periods
        ]
        header = ["day", "date", "from start", "hours", "status", "known", "best guess", "remark"]
        text += "\n\n" + terminal.table(header, rows)
    return text + terminal.footer({}, *_remarks(result))


def write_table(path: Path, result: Wear, overwrite: bool) -> None:
    """A row for each logger."""
    rows = [(*_row(logger), " ".join(logger.warnings), logger.upside_down, logger.verdict) for logger in result.loggers]
    with creating(path, overwrite) as temporary:
        write_rows(temporary, [(*_COLUMNS, "warnings", "upside_down", "verdict"), *rows])


def write_periods(path: Path, result: Wear, overwrite: bool) -> None:
    """A row for each period of each logger."""
    rows = [
        (logger.file, logger.id, *(getattr(period, name) for name in _PERIOD_COLUMNS))
        for logger in result.loggers
        for period in logger.periods
    ]
    with creating(path, overwrite) as temporary:
        write_rows(temporary, [("file", "id", *_PERIOD_COLUMNS), *rows])


def _tone(period: WearPeriod, logger: LoggerWear) -> str:
    if period.status in ("not_worn", "no_data"):
        return "empty"
    if period.upside_down:
        return "doubt"
    if period.status == "changed" or (period.known and logger.verdict == "mismatch" and not logger.upside_down):
        return "wrong"
    return "sure" if period.known else "likely"


def _timeline(logger: LoggerWear) -> str:
    """A bar with a box for each period, as wide as its fraction of the logger's time."""
    total_s = logger.periods[-1].end_s
    boxes = []
    for period in logger.periods:
        start, end = (
            time or terminal.clock(time_s)
            for time, time_s in ((period.start_time, period.start_s), (period.end_time, period.end_s))
        )
        words = spoken(period.known or period.status) + (", upside down" if period.upside_down else "")
        width = 100 * (period.end_s - period.start_s) / total_s
        title = escape(f"day {period.day}, {start} to {end}: {words}")
        boxes.append(
            f'<span class="{_tone(period, logger)}" style="width:{width:.3f}%" title="{title}">{escape(words)}</span>'
        )
    first, last = logger.periods[0], logger.periods[-1]
    ends = (first.start_time or "0:00:00")[:19], (last.end_time or terminal.clock(total_s))[:19]
    axis = "".join(f"<span>{end.replace('T', ' ')}</span>" for end in ends)
    bar = f'<div class="timeline">{"".join(boxes)}</div>'
    return f'<h3>{escape(_name(logger))}</h3>{bar}<div class="ends quiet">{axis}</div>'


def wear_page(result: Wear) -> str:
    def tone(logger: LoggerWear) -> str:
        by_status = {"known": "sure", "unknown": "doubt", "changed": "wrong"}.get(logger.status, "empty")
        return TONES[logger.verdict] if logger.verdict else "doubt" if logger.upside_down else by_status

    rows = [
        (
            *(tone(logger), _name(logger), logger.status, spoken(logger.known) if logger.known else ""),
            *(
                f"{logger.worn_h:.1f}",
                f"{logger.not_worn_h:.1f}",
                "yes" if logger.upside_down else "",
                logger.verdict or "",
            ),
        )
        for logger in result.loggers
    ]
    header = (
        "Logger",
        "Status",
        "Place",
        "Worn, h",
        "Not worn, h",
        "Upside down",
        "Verdict" if result.expected else "",
    )
    warnings, notes = _remarks(result)
    legend = "".join(f'<span><span class="dot {name}"></span>{text}</span>' for name, text in _LEGEND.items())
    timelines = "".join(_timeline(logger) for logger in result.loggers if logger.periods)
    if result.expected:
        confirmed = sum(logger.verdict == "confirmed" for logger in result.loggers)
        title = f"{confirmed} of {len(rows)} loggers confirmed on {spoken(result.expected)}"
    else:
        title = (
            f"{sum(logger.status == 'known' for logger in result.loggers)} of {len(rows)} loggers in one known place"
        )
    body = f"{notice('Warnings', warnings)}{table(header, rows)}<h2>Timelines</h2>"
    return page(
        title, f'{body}<p class="legend quiet">{legend}</p>{timelines}<p class="quiet">{escape(" ".join(notes))}</p>'
    )
