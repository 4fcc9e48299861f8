"""Which column holds the time and which the device, by what their names mean and how their values behave."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import WIDTHS
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.headers import Column

_TIME_WORD = re.compile(r"time|stamp|clock|epoch|tick|utc|elapsed|zeit|tiempo|temps|(?<![a-z])(ts?|m?s|secs?)(?![a-z])")
_MOST_DEVICES = 32
_MOST_UNEVEN = 10  # times as many rows as another device


class Rows(Protocol):
    """A `Table`, or a data frame dressed as one."""

    path: Path
    categories: dict[str, int]
    names: list[str]
    width: int

    @property
    def warnings(self) -> list[str]: ...
    def cells(self, column: int) -> list[str]: ...
    def head(self, column: int) -> list[str]: ...
    def is_stamp(self, column: int) -> bool: ...
    def chunks(self, columns: Sequence[int], category: int | None = None) -> Iterator[Array]: ...
    def with_texts(self, columns: Sequence[int], texts: Sequence[int], category: int | None) -> tuple[Array, Array]:
        """All rows of `chunks`, and the cells of the columns `texts` in those rows, as objects of type str."""


def _numbers(texts: Sequence[str]) -> Array:
    return np.array([cells.number(text, "," if "," in text and "." not in text else ".") for text in texts], float)


def _unexplained(table: Rows, columns: Sequence[Column | None]) -> list[int]:
    return [k for k in range(table.width) if k >= len(columns) or columns[k] is None]


def time_column(table: Rows, columns: Sequence[Column | None], sensor: str, first: int) -> int | None:
    """The sensor's own time column, else the best general one; among equals, the nearest on the left."""
    sensors = {column.sensor.lower() for column in columns if column and column.kind in WIDTHS} - {""}
    candidates = []
    for k, column in enumerate(columns):
        if column and column.kind in ("time", "counter"):
            is_sensors = bool(sensor) and column.sensor.lower() == sensor.lower()
            texts = table.cells(k)
            # Not a column of words, or of dates without the time of day.
            usable = table.is_stamp(k) or any(
                re.fullmatch(r"[-+−]?[\d.,'’\s]+(e.\d*)?", text.lower()) for text in texts
            )
            if is_sensors or (usable and column.sensor.lower() not in sensors):
                coarse = len(set(texts)) <= max(1, len(texts) // 20)
                candidates.append((not is_sensors, coarse, column.place, k > first, abs(first - k), k))
    return min(candidates)[-1] if candidates else None


def counter_beside(table: Rows, columns: Sequence[Column | None], times: set[int]) -> int | None:
    """A count of the samples, where the times are so uneven that they may be those of arrival."""
    counter = next((k for k, c in enumerate(columns) if c and c.kind == "counter" and k not in times), None)
    if counter is None or len(times) != 1 or np.isnan(_numbers(table.cells(counter))).any():
        return None
    (when,) = times
    texts = table.cells(when)
    steps = np.diff(np.array(list(map(cells.instant, texts)), float) if table.is_stamp(when) else _numbers(texts))
    return counter if len(steps) > 8 and np.median(steps) < 0.3 * np.mean(steps) else None


def host_time(table: Rows, columns: Sequence[Column | None], when: int | None) -> float | None:
    """The first date and time in the table, if its rows are timed by another column."""
    dated = [k for k, column in enumerate(columns) if column and column.kind == "time" and table.is_stamp(k)]
    return cells.instant(table.cells(dated[0])[0]) if dated and when not in dated else None


def time_by_values(table: Rows, columns: Sequence[Column | None]) -> tuple[int, Column] | None:
    """For a table whose names show no time: a column of dates, or one that climbs in even steps."""
    candidates = []
    for k in _unexplained(table, columns):
        name = table.names[k] if k < len(table.names) else ""
        hinted = bool(_TIME_WORD.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
        texts = table.cells(k)
        if table.is_stamp(k) and len(set(texts)) > 1:
            candidates.append((0, -len(set(texts)), k, Column("time")))
        elif len(texts) >= 10:
            steps = np.diff(_numbers(texts))
            usual = np.median(steps)
            even = usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.3) > 0.8
            if (even and steps.min() >= 0) or (hinted and steps.min() >= 0 and np.mean(steps > 0) > 0.1):
                whole = not np.any(steps % 1)
                counts = whole and not hinted and usual < 4
                if hinted or k == 0 or counts:  # elsewhere it may be a slow drift of anything
                    candidates.append((1 if hinted else 2 + counts, 0, k, Column("counter" if counts else "time")))
    return min(candidates, key=lambda entry: entry[:3])[2:] if candidates else None


def device_column(table: Rows, columns: Sequence[Column | None], signal: Sequence[int]) -> int | None:
    """The column that says whose each row is. `signal` are the columns of one quantity."""
    named = sorted((c.place, k) for k, c in enumerate(columns) if c and c.kind == "sensor" and table.cells(k))
    for vague, k in named:
        if not vague or len(set(table.cells(k))) < len(table.cells(k)):  # one called only `id` may number the rows
            return k
    # Under any other name: a few values that take turns, and the signal jumps whenever they do.
    for k in _unexplained(table, columns):
        if len(set(table.cells(k))) > min(_MOST_DEVICES, len(table.cells(k)) // 2):
            continue
        _, codes = np.unique(table.head(k), return_inverse=True)
        turns = np.flatnonzero(np.diff(codes))
        counts = np.bincount(codes, minlength=1)  # a noisy channel has some values that are rare
        if len(turns) > len(counts) and len(counts) <= _MOST_DEVICES and counts.min() * _MOST_UNEVEN >= counts.max():
            values = np.stack([_numbers(table.head(column)) for column in signal], 1)
            order = np.argsort(codes, kind="stable")
            within = np.linalg.norm(np.diff(values[order], axis=0), axis=1)[np.diff(codes[order]) == 0]
            across = np.linalg.norm(values[turns + 1] - values[turns], axis=1)
            if len(within) and np.median(np.nan_to_num(across)) > 3 * np.nan_to_num(within).mean():
                return k
    return None
