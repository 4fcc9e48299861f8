"""What each column of a table means, by its header or by the user's word."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sensorloc.errors import InputError
from sensorloc.reading import units
from sensorloc.reading.channels import WIDTHS
from sensorloc.reading.tables import cells, headers
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import RUNS, Table
from sensorloc.reading.tables.text import NotSensorData
from sensorloc.segments import find_in

Columns = list[Column | None]
_NAME_THEM = "Name the columns with --columns, as in --columns time:s,acc_x:g,acc_y,acc_z,gyr_x:deg/s,gyr_y,gyr_z."
_RATE = r"(?:sampl\w*|update|output|acquisition|data|record\w*|frame|measur\w*|log\w*|imu)[ _]*(?:rate|freq\w*)"
_NOT_A_RATE = re.compile(r"filter|cut|band|pass|notch|lpf|mains|mag|baro|emg|gps", re.IGNORECASE)


def _signals_in(columns: Columns) -> int:
    return len({(c.kind, c.sensor, c.place) for c in columns if c and c.kind in WIDTHS})


def _filled(row: list[str], width: int) -> list[str]:
    """A name over several columns stands in the first of them only."""
    out: list[str] = []
    for cell in (row + [""] * width)[:width]:
        out.append(cell or (out[-1] if out else ""))
    return out


def columns_of(table: Table) -> Columns:
    """From the header row that explains the most, or from two or three together; and a row of units below them."""
    rows = table.header[-6:]
    if not rows:
        return []
    parsed = [headers.parse_all(row) for row in rows]
    best = max(range(len(rows)), key=lambda i: (sum(column is not None for column in parsed[i]), i))
    names, columns, last = rows[best], parsed[best], best
    for first, stop in ((a, a + size) for size in (2, 3) for a in range(len(rows) - size + 1)):
        if sum(map(bool, rows[first])) > 1:  # not a title
            width = len(rows[stop - 1])
            parts = [*(_filled(row, width) for row in rows[first : stop - 1]), rows[stop - 1]]
            joined = [" ".join(filter(None, cell)) for cell in zip(*parts, strict=True)]
            together = [headers.parse(name) for name in joined]
            if _signals_in(together) > _signals_in(columns):
                alone = [next(filter(None, map(headers.parse, cell[::-1])), None) for cell in zip(*parts, strict=True)]
                timing = [c if c and c.kind in ("time", "counter") else None for c in alone]
                names = joined
                columns = [a or b for a, b in zip(together, timing, strict=True)]
                last = stop - 1
    if table.delimiter == RUNS and names[0] in ("#", "%") and len(names) == table.width + 1:
        names, columns = names[1:], columns[1:]
    if any(columns):
        _require_a_name_for_each_value(table, names)
    for row in rows[last + 1 :]:
        for k, (column, cell) in enumerate(zip(columns, row, strict=False)):
            if column and not column.unit:
                columns[k] = replace(column, unit=units.parse(cell))
    table.names = names
    return columns


def _require_a_name_for_each_value(table: Table, names: list[str]) -> None:
    """Otherwise it is open which are missing. A remark or two at the end, which rows often leave off, do no harm."""
    named = max((k + 1 for k, name in enumerate(names) if name), default=0)
    surplus = names[table.width : named]
    remarks = len(surplus) <= 2 and not any(
        headers.parse(n) or re.search(r"[xyz\d]\W*($|[(\[])", n.lower()) for n in surplus
    )
    unnamed = [
        k
        for k in range(len(names), table.width)
        if any(cells.number(c, table.decimal) is not None for c in table.cells(k))
    ]
    if unnamed or (surplus and (not remarks or table.delimiter == RUNS)):
        values = max(unnamed, default=table.width - 1) + 1
        raise InputError(
            f"{table.path}: {named} names over rows of {values} values, so which is which is unknown. "
            f"Correct the header. {_NAME_THEM}"
        )


def given_columns(text: str | Sequence[str], names: Sequence[str], width: int, source: object) -> Columns:
    """The user's word. Each entry is `NAME[:UNIT]` in the table's order, `-` to skip one, or `NAME[:UNIT]=COLUMN`."""
    entries = [entry.strip() for entry in (text.split(",") if isinstance(text, str) else text)]
    columns: Columns = [None] * width
    lowered = [name.lower() for name in names]
    for position, entry in enumerate(entries):
        meaning, picked, where = (part.strip() for part in entry.partition("="))
        name, has_unit, unit = (part.strip() for part in meaning.partition(":"))
        if name in ("", "-"):
            continue
        column = headers.parse(name)
        if column is None or column.kind == "axis":
            raise InputError(f"--columns: {name!r} is not a name like time, sensor, acc_x, left_gyr_z, quat_w or -.")
        if has_unit and units.parse(unit) not in _units_for(column.kind):
            raise InputError(f"--columns: {unit!r} is no unit of {name}. Use {', '.join(_units_for(column.kind))}.")
        if picked:
            position = (
                lowered.index(where.lower())
                if where.lower() in lowered
                else int(where) - 1
                if where.isdecimal()
                else -1
            )
        if not 0 <= position < width:
            raise NotSensorData(
                f"{source}: no column {where or position + 1} for {name}. It has {', '.join(names) or width}."
            )
        columns[position] = replace(column, unit=units.parse(unit) if has_unit else column.unit)
    return columns


def _units_for(kind: str) -> dict[str, float]:
    return units.TIME if kind == "time" else units.GYR if kind == "gyr" else units.ACC


def names_of(table: Table) -> list[str]:
    """Every cell above the samples, in lower case without spaces, for recognising a format."""
    return ["".join(cell.lower().split()) for row in table.header for cell in row]


def as_kind(columns: Sequence[Column | None], kind: str | None = None) -> Columns:
    """Give bare x, y and z columns a kind: the one named, or else the one that their unit shows."""

    def resolved(column: Column) -> Column:
        by_unit = "acc" if column.unit in units.ACC else "gyr" if column.unit in units.GYR else "axis"
        return replace(column, kind=kind or by_unit)

    return [resolved(column) if column and column.kind == "axis" else column for column in columns]


def with_axes(columns: Sequence[Column | None], names: Sequence[str], kind: str | None = None) -> Columns:
    """As `as_kind`. Where no column names a quantity, those such as `x` or `thigh_x` are taken for accelerations.

    The check of gravity refuses them later if they are not.
    """
    resolved = as_kind(columns, kind)
    if _signals_in(resolved):
        return resolved
    for k, name in enumerate(names[: len(resolved)]):
        place, _, axis = name.strip().rpartition("_")
        if axis.lower() in ("x", "y", "z") and (not place or find_in(place) or place.lower() == "back"):
            resolved[k] = Column(kind or "acc", place, "xyz".index(axis.lower()))
    return resolved


def stated_rate(table: Table) -> float | None:
    """A rate in the text above the samples: `Update Rate: 100.0Hz`, `fs=128`, `interval 10 ms` or `at 30 Hz`."""
    number = r"(\d+(?:[.]\d+)?)" if table.delimiter == "," else r"(\d+(?:[.,]\d+)?)"
    between = r"(?:[ _]*[(\[]?(k?hz|m?s)[)\]]?)?[ \t:=,;\"]*"
    text = "\n".join(line for line in table.preamble.split("\n") if not _NOT_A_RATE.match(line.lstrip("#%/ ")))
    for word, is_period in (
        (_RATE, False),
        (r"(?<![a-z])(?:fs|odr|sr)|^\W*(?:rate|frequency)", False),
        (r"(?:sampl\w*|time)[ _]*(?:period|interval|step)", True),
    ):
        if match := re.search(
            rf"(?:{word}){between}{number}[ \t,;]*(k?hz|m?s)?(?![a-z])", text, re.IGNORECASE | re.MULTILINE
        ):
            value, unit = float(match[2].replace(",", ".")), (match[1] or match[3] or "").lower()
            if value and is_period == (unit in ("s", "ms")):
                return (1000 if unit == "ms" else 1) / value if is_period else value * (1000 if unit == "khz" else 1)
    lone = {
        float(match[2].replace(",", "."))
        for match in re.finditer(rf"([^\n\d]{{0,24}}){number} ?hz(?![a-z])", text, re.IGNORECASE)
        if not _NOT_A_RATE.search(match[1])
    }
    return lone.pop() or None if len(lone) == 1 else None
