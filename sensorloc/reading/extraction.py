"""From a table and the meaning of its columns to channels. Every tabular format ends here."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.reading import headers, units
from sensorloc.reading.channels import WIDTHS, Channel, Clock, Spool
from sensorloc.reading.headers import Column
from sensorloc.reading.table import RUNS, Table
from sensorloc.reading.text import NotSensorData
from sensorloc.recording import MAX_SENSORS


class Rows(Protocol):
    """A `Table`, or a data frame dressed as one."""

    path: Path
    categories: dict[str, int]

    def cells(self, column: int) -> list[str]: ...
    def is_stamp(self, column: int) -> bool: ...
    def chunks(self, columns: Sequence[int], category: int | None = None) -> Iterator[Array]: ...


@dataclass(frozen=True)
class Conventions:
    """What a format implies where its header is silent."""

    name: str
    acc_unit: str | None = None
    gyr_unit: str | None = None
    clock: Clock | None = None  # a pattern for the clocks; its `ticks` are not used


def columns_of(table: Table) -> list[Column | None]:
    """The meaning of each column, from the header row that explains the most, and a row of units below it."""
    parsed = [[headers.parse(name) for name in row] for row in table.header[-6:]]
    if not parsed:
        return []
    best = max(range(len(parsed)), key=lambda i: (sum(column is not None for column in parsed[i]), i))
    columns = parsed[best]
    if table.delimiter == RUNS and any(columns) and len(columns) != table.width:
        if table.header[-6:][best][0] not in ("#", "%") or len(columns) != table.width + 1:
            raise InputError(
                f"{table.path}: {len(columns)} names for {table.width} columns. Separate them by commas or tabs."
            )
        columns = columns[1:]
    for row in table.header[-6:][best + 1 :]:
        for k, (column, cell) in enumerate(zip(columns, row, strict=False)):
            if column and not column.unit:
                columns[k] = replace(column, unit=units.parse(cell))
    return columns


def names_of(table: Table) -> list[str]:
    """Every cell above the samples, in lower case without spaces, for recognising a format."""
    return ["".join(cell.lower().split()) for row in table.header for cell in row]


def as_kind(columns: Sequence[Column | None], kind: str | None = None) -> list[Column | None]:
    """Give bare x, y and z columns a kind: the one named, or else the one that their unit shows."""

    def resolved(column: Column) -> Column:
        by_unit = "acc" if column.unit in units.ACC else "gyr" if column.unit in units.GYR else "axis"
        return replace(column, kind=kind or by_unit)

    return [resolved(column) if column and column.kind == "axis" else column for column in columns]


def extract(table: Rows, columns: Sequence[Column | None], conventions: Conventions) -> list[Channel]:
    groups = _groups(table, columns)
    timing = {key: _time_column(table, columns, key[0], group[0]) for key, group in groups.items()}
    named = sorted((c.place, k) for k, c in enumerate(columns) if c and c.kind == "sensor" and table.cells(k))
    # A column that is only called `id` may number the rows.
    named = [(vague, k) for vague, k in named if not vague or len(set(table.cells(k))) < len(table.cells(k))]
    category = named[0][1] if named and len({sensor for sensor, _ in groups}) == 1 else None
    times = {k for k in timing.values() if k is not None}
    wanted = sorted(
        {k for group in groups.values() for k in group} | times | ({category} if category is not None else set())
    )
    at = {k: i for i, k in enumerate(wanted)}

    values: dict[tuple[int, str, str], Spool] = {}
    ticks: dict[tuple[int, int | None], Spool] = defaultdict(lambda: Spool(1, np.float64))
    for chunk in table.chunks(wanted, category):
        if len(table.categories) > MAX_SENSORS:
            raise InputError(f"{table.path}: its sensor column names more than the limit of {MAX_SENSORS} sensors.")
        for code in [0] if category is None else np.unique(chunk[:, at[category]]):
            rows = chunk if category is None else chunk[chunk[:, at[category]] == code]
            if len(rows):
                for k in times:
                    ticks[int(code), k].append(rows[:, at[k]])
                for (sensor, kind), group in groups.items():
                    if (int(code), sensor, kind) not in values:
                        values[int(code), sensor, kind] = Spool(len(group))
                    values[int(code), sensor, kind].append(rows[:, [at[k] for k in group]])
    if not values:
        raise NotSensorData(f"{table.path}: a header, but no samples.")

    labels = {code: text for text, code in table.categories.items()}
    clocks: dict[tuple[int, int | None], Clock] = {}
    channels = []
    for (code, sensor, kind), spool in values.items():
        when, first = timing[sensor, kind], columns[groups[sensor, kind][0]]
        if (code, when) not in clocks:
            clocks[code, when] = _clock(table, columns, when, ticks.get((code, when)), conventions.clock or Clock())
        usual, known = (conventions.gyr_unit, units.GYR) if kind == "gyr" else (conventions.acc_unit, units.ACC)
        stated = first.unit if first and first.unit in known else None
        channel = Channel(kind, spool, clocks[code, when], table.path, conventions.name, labels.get(code, sensor))
        channels.append(replace(channel, unit=stated or usual, unit_source="header" if stated else "format"))
    return channels


def _groups(table: Rows, columns: Sequence[Column | None]) -> dict[tuple[str, str], list[int]]:
    """The columns of each sensor and kind that is needed, in the order of their components."""
    found: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for k, column in enumerate(columns):
        if column and column.kind in WIDTHS:
            places = found[spelling.setdefault(column.sensor.lower(), column.sensor), column.kind]
            if column.place in places and column.kind in ("acc", "gyr"):
                raise InputError(
                    f"{table.path}: columns {places[column.place] + 1} and {k + 1} have the same meaning. "
                    "Give each sensor's columns a prefix of their own."
                )
            places.setdefault(column.place, k)
    groups = {}
    for (sensor, kind), places in found.items():
        if len(places) == WIDTHS[kind]:
            groups[sensor, kind] = [places[place] for place in sorted(places)]
        elif kind in ("acc", "gyr") and len(places) == 2:
            missing = next(axis for place, axis in enumerate("xyz") if place not in places)
            raise InputError(
                f"{table.path}: no {kind} {missing} column{f' for {sensor}' * bool(sensor)}. All three axes are needed."
            )
    if not groups:
        raise NotSensorData(
            f"{table.path}: no accelerometer or gyroscope columns. Name them acc_x … gyr_z in a header row."
        )
    if len(sensors := {sensor for sensor, _ in groups}) > MAX_SENSORS:
        raise InputError(f"{table.path}: {len(sensors)} sensors are over the limit of {MAX_SENSORS}.")
    raw = {
        s for s in sensors if all((s, kind) in groups and table.cells(groups[s, kind][0]) for kind in ("acc", "gyr"))
    }
    return {key: group for key, group in groups.items() if key[0] not in raw or key[1] in ("acc", "gyr")}


def _time_column(table: Rows, columns: Sequence[Column | None], sensor: str, first: int) -> int | None:
    """The sensor's own time column, else the best general one; among equals, the nearest on the left."""
    sensors = {column.sensor.lower() for column in columns if column and column.kind in WIDTHS} - {""}
    candidates = []
    for k, column in enumerate(columns):
        if column and column.kind in ("time", "counter"):
            own = bool(sensor) and column.sensor.lower() == sensor.lower()
            cells = table.cells(k)
            # Not a column of words, or of dates without the time of day.
            usable = table.is_stamp(k) or any(
                re.fullmatch(r"[-+−]?[\d.,'’\s]+(e.\d*)?", cell.lower()) for cell in cells
            )
            if own or (usable and column.sensor.lower() not in sensors):
                candidates.append((not own, len(set(cells)) == 1, column.place, k > first, abs(first - k), k))
    return min(candidates)[-1] if candidates else None


def _clock(
    table: Rows, columns: Sequence[Column | None], when: int | None, ticks: Spool | None, pattern: Clock
) -> Clock:
    column = None if when is None else columns[when]
    if when is None or column is None:
        return Clock(rate_hz=pattern.rate_hz, relation="own" if pattern.relation == "own" else "unknown")
    if table.is_stamp(when):
        hours_shown = table.cells(when)[0].count(":") != 1
        return replace(pattern, ticks=ticks, tick_s=1.0, wrap=86400.0 if hours_shown else 3600.0)
    tick_s = units.TIME.get(column.unit or "", pattern.tick_s)
    return replace(pattern, ticks=ticks, counts_samples=column.kind == "counter", tick_s=tick_s)


def stated_rate(table: Table, pattern: str = r"(?:sampl\w*|update|output)[ _]*(?:rate|freq\w*)") -> float | None:
    """A rate in the text above the samples, such as `Update Rate: 100.0Hz`."""
    comma = "" if table.delimiter == "," else ","
    text = table.setting(rf"(?:{pattern})(?:[ _]*[(\[]?hz[)\]]?)?[\s:=,;\"]*?(?<!\n)(\d+(?:[.{comma}]\d+)?)(?! *khz)")
    return float(text.replace(",", ".")) or None if text else None
