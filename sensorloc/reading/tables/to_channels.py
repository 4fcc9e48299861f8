"""From a table and the meaning of its columns to channels. Every tabular format ends here."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Literal

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading import units
from sensorloc.reading.channels import WIDTHS, Channel, Clock, Spool
from sensorloc.reading.tables import roles
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.roles import Rows
from sensorloc.reading.tables.text import NotSensorData
from sensorloc.recording import MAX_SENSORS

Groups = dict[tuple[str, str], list[int]]  # the columns of each sensor and kind, in the order of their components


@dataclass(frozen=True)
class Conventions:
    """What a format implies where its header is silent."""

    name: str
    acc_unit: str | None = None
    gyr_unit: str | None = None
    clock: Clock | None = None  # a pattern for the clocks; its `ticks` are not used
    apple_sign: bool | None = False
    from_phone: bool = False
    by_values: bool = False  # look for a time column among those whose names say nothing


def extract(table: Rows, given: Sequence[Column | None], conventions: Conventions) -> list[Channel]:
    """Read the table's rows into a channel for each sensor and quantity. `given` has None for a column to skip."""
    columns = [*given, *[None] * (table.width - len(given))]
    groups = _groups(table, columns)
    notes = []
    timing = {key: roles.time_column(table, columns, key[0], group[0]) for key, group in groups.items()}
    if conventions.by_values and None in timing.values() and (by_values := roles.time_by_values(table, columns)):
        columns[by_values[0]] = by_values[1]
        timing = {key: by_values[0] if when is None else when for key, when in timing.items()}
        notes.append(f"{by_values[1].kind} taken from {_name(table, by_values[0])}, by its values")
    one_sensor = len({sensor for sensor, _ in groups}) == 1
    category = roles.device_column(table, columns, next(iter(groups.values()))) if one_sensor else None
    times = {k for k in timing.values() if k is not None}
    counter = roles.counter_beside(table, columns, times)
    times |= {counter} if counter is not None else set()
    wanted = sorted(
        {k for group in groups.values() for k in group} | times | ({category} if category is not None else set())
    )
    values, ticks = _spooled(table, groups, times, category, wanted)

    labels = {code: text for text, code in table.categories.items()}
    unused = [_name(table, k) for k in range(table.width) if k not in wanted and table.cells(k)]
    # The times are kept too, as they were written.
    others = [k for k in range(table.width) if k != category and not any(k in group for group in groups.values())]
    texts = cache(partial(_texts, table, wanted, others, category))
    clocks: dict[tuple[int, int | None], Clock] = {}
    channels = []
    for (code, sensor, kind), spool in values.items():
        when, group = timing[sensor, kind], groups[sensor, kind]
        if (code, when) not in clocks:
            clocks[code, when] = _clock(table, columns, when, ticks.get((code, when)), conventions.clock or Clock())
            clocks[code, when].counter = None if counter is None else ticks[code, counter]
            clocks[code, when].host_s = roles.host_time(table, columns, when) if category is None else None
        usual, known = (conventions.gyr_unit, units.GYR) if kind == "gyr" else (conventions.acc_unit, units.ACC)
        stated = {column.unit for k in group if (column := columns[k]) and column.unit in known}
        if len(stated) > 1:
            raise InputError(
                f"{table.path}: the axes of {kind} are in different units, {' and '.join(sorted(map(str, stated)))}."
            )
        channels.append(
            Channel(
                kind,
                spool,
                clocks[code, when],
                table.path,
                conventions.name,
                labels.get(code, sensor),
                unit=next(iter(stated), usual),
                unit_source="header" if stated else "format",
                apple_sign=conventions.apple_sign,
                from_phone=conventions.from_phone,
                columns=[_name(table, k) for k in (category, when, *group) if k is not None],
                places=group,
                when=when,
                whose=category,
                unused=unused,
                notes=list(notes),
                warnings=table.warnings,
                read_other_columns=partial(_of_device, texts, code),
            )
        )
    return channels


def _name(table: Rows, column: int) -> str:
    return (table.names[column] if column < len(table.names) else "") or f"column {column + 1}"


def _texts(table: Rows, wanted: list[int], others: list[int], category: int | None) -> tuple[Array, dict[str, Array]]:
    """For the rows that a pass over `wanted` keeps: each one's device, and its cells in the `others` columns."""
    numbers, cells = table.with_texts(wanted, others, category)
    devices = np.zeros(len(numbers)) if category is None else numbers[:, wanted.index(category)]
    return devices, {_name(table, k): column for k, column in zip(others, cells.T, strict=True) if (column != "").any()}


def _of_device(texts: Callable[[], tuple[Array, dict[str, Array]]], code: int) -> dict[str, Array]:
    devices, columns = texts()
    return {name: cells[devices == code] for name, cells in columns.items()}


def _spooled(
    table: Rows, groups: Groups, times: set[int], category: int | None, wanted: list[int]
) -> tuple[dict[tuple[int, str, str], Spool], dict[tuple[int, int | None], Spool]]:
    """The values by device, sensor and kind, and the ticks by device and time column."""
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
    return values, ticks


def _groups(table: Rows, columns: Sequence[Column | None]) -> Groups:
    """Those that are needed."""
    by_channel: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for k, column in enumerate(columns):
        if column and column.kind in WIDTHS:
            places = by_channel[spelling.setdefault(column.sensor.lower(), column.sensor), column.kind]
            if column.place in places and column.kind in ("acc", "gyr"):
                raise InputError(
                    f"{table.path}: columns {places[column.place] + 1} and {k + 1} have the same meaning. "
                    "Give each sensor's columns a prefix of their own, or name them with --columns."
                )
            places.setdefault(column.place, k)
    groups = {}
    for (sensor, kind), places in by_channel.items():
        if len(places) == WIDTHS[kind]:
            groups[sensor, kind] = [places[place] for place in sorted(places)]
        elif kind in ("acc", "gyr") and len(places) == 2:
            missing = next(axis for place, axis in enumerate("xyz") if place not in places)
            whose = f" for {sensor}" if sensor else ""
            raise InputError(f"{table.path}: no {kind} {missing} column{whose}. All three axes are needed.")
    if not groups:
        raise NotSensorData(
            f"{table.path}: no accelerometer or gyroscope columns. Name them acc_x … gyr_z in a header row, "
            "or with --columns."
        )
    if len(sensors := {sensor for sensor, _ in groups}) > MAX_SENSORS:
        raise InputError(f"{table.path}: {len(sensors)} sensors are over the limit of {MAX_SENSORS}.")
    raw = {
        s for s in sensors if all((s, kind) in groups and table.cells(groups[s, kind][0]) for kind in ("acc", "gyr"))
    }
    return {key: group for key, group in groups.items() if key[0] not in raw or key[1] in ("acc", "gyr")}


def _clock(
    table: Rows, columns: Sequence[Column | None], when: int | None, ticks: Spool | None, pattern: Clock
) -> Clock:
    column = None if when is None else columns[when]
    if when is None or column is None:
        if pattern.start_s is not None:
            return replace(pattern)
        relation: Literal["own", "unknown"] = "own" if pattern.relation in ("own", "loose") else "unknown"
        return Clock(rate_hz=pattern.rate_hz, physical_hz=pattern.physical_hz, relation=relation)
    if table.is_stamp(when):
        hours_shown = table.cells(when)[0].count(":") != 1
        return replace(pattern, ticks=ticks, tick_s=1.0, start_s=None, wrap=86400.0 if hours_shown else 3600.0)
    tick_s = units.TIME.get(column.unit or "", pattern.tick_s)
    return replace(pattern, ticks=ticks, counts_samples=column.kind == "counter", tick_s=tick_s)
