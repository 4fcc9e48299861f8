"""NumPy arrays and pandas frames as channels. pandas is never imported here."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Channel, Clock, spooled
from sensorloc.reading.formats.generic import has_apple_sign
from sensorloc.reading.tables import cells, headers
from sensorloc.reading.tables.columns import given_columns, with_axes
from sensorloc.reading.tables.to_channels import Conventions, extract


def from_array(array: Array) -> list[Channel]:
    """(sensors, samples, 6), or (samples, 6) for one sensor: acceleration, then angular velocity."""
    if array.ndim not in (2, 3) or array.shape[-1] not in (3, 6) or array.dtype.kind not in "fiu" or not array.size:
        raise InputError(
            f"An array must hold numbers, shaped (sensors, samples, 6) or (samples, 6), or with 3 for acceleration "
            f"alone; not {array.shape}."
        )
    clock = Clock()
    return [
        Channel(
            kind, spooled(signals[:, first : first + 3]), clock, Path("<array>"), "array", str(number), apple_sign=None
        )
        for number, signals in enumerate(array.reshape(-1, *array.shape[-2:]))
        for kind, first in (("acc", 0), ("gyr", 3))[: array.shape[-1] // 3]
    ]


class Frame:
    """A data frame behind the interface of a table."""

    def __init__(self, frame: Any) -> None:
        self.path = Path("<data frame>")
        self.categories: dict[str, int] = {}
        if any(frame.index.names):
            frame = frame.reset_index()
        elif frame.index.dtype.kind in "Mmf":
            frame = frame.rename_axis("time").reset_index(allow_duplicates=True)
        self.names = ["_".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
        self.width = len(self.names)
        self.warnings: list[str] = []
        self._series = [frame.iloc[:, k] for k in range(len(self.names))]

    def cells(self, column: int) -> list[str]:
        return [str(value) for value in self._series[column].dropna().iloc[:40]]

    def head(self, column: int) -> list[str]:
        return [str(value) for value in self._series[column].iloc[:300]]

    def is_stamp(self, column: int) -> bool:
        first = self.cells(column)[:1]
        return self._series[column].dtype.kind in "Mm" or bool(
            first and cells.number(first[0]) is None and cells.instant(first[0])
        )

    def chunks(self, columns: Sequence[int], category: int | None = None) -> Iterator[Array]:
        yield np.stack([self._numbers(k, k == category) for k in columns], 1)

    def with_texts(self, columns: Sequence[int], texts: Sequence[int], category: int | None) -> tuple[Array, Array]:
        numbers = next(self.chunks(columns, category))
        cells = [np.where(self._series[k].isna(), "", self._series[k].astype(str)) for k in texts]
        return numbers, np.array(cells, object).reshape(len(texts), len(numbers)).T

    def _numbers(self, column: int, is_category: bool) -> Array:
        series = self._series[column]
        if is_category:
            return np.array([self.categories.setdefault(str(value), len(self.categories)) for value in series], float)
        if series.dtype.kind in "Mm":
            return np.where(series.isna(), np.nan, series.to_numpy(f"{series.dtype.kind}8[ns]").view(np.int64) / 1e9)
        if self.is_stamp(column):
            return np.array([cells.instant(str(value)) for value in series], float)
        try:
            return series.to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"The column {self.names[column]} holds text that is not a number ({error}).") from error


def from_frame(frame: Any, columns: str | Sequence[str] | None = None) -> list[Channel]:
    rows = Frame(frame)
    meanings = (
        given_columns(columns, rows.names, rows.width, rows.path)
        if columns
        else with_axes(headers.parse_all(rows.names), rows.names)
    )
    conventions = Conventions("data frame", apple_sign=has_apple_sign(rows.names), by_values=not columns)
    return extract(rows, meanings, conventions)


def from_memory(data: Any, columns: str | Sequence[str] | None = None) -> list[Channel]:
    """An array, a frame, or a mapping of either by sensor id."""
    if not isinstance(data, Mapping):
        channels = from_array(data) if isinstance(data, np.ndarray) else from_frame(data, columns)
        for channel in channels:
            channel.sensor = channel.sensor or "0"
        return channels
    channels = []
    for key, value in data.items():
        if not isinstance(value, np.ndarray) and not hasattr(value, "iloc"):
            raise InputError(
                f"The entry {key!r} is a {type(value).__name__}. Give a frame or an array for each sensor."
            )
        try:
            listed = from_memory(value, columns)
        except InputError as error:
            raise InputError(f"{key}: {error}") from error
        several = len({channel.sensor for channel in listed}) > 1
        for channel in listed:
            channel.sensor = f"{key}_{channel.sensor}" if several else str(key)
        channels += listed
    if not channels:
        raise InputError("The dict of frames is empty.")
    return channels
