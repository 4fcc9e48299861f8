"""Parquet, through pyarrow. Its columns follow the rules of a generic table."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import BLOCK, Channel, Clock
from sensorloc.reading.formats.generic import has_apple_sign
from sensorloc.reading.tables import cells, headers
from sensorloc.reading.tables.columns import given_columns
from sensorloc.reading.tables.to_channels import Conventions, extract

_MOST_ROWS, _ROWS_PER_BYTE = 2 * 10**8, 50


def read(path: Path, start: bytes, given: str | Sequence[str] | None = None) -> list[Channel] | None:
    if not start.startswith(b"PAR1"):
        return None
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            f'{path}: Parquet needs the `parquet` extra: pip install ".[parquet]" in a checkout.'
        ) from error
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            if not 0 < file.metadata.num_rows <= min(_MOST_ROWS, 10**6 + _ROWS_PER_BYTE * path.stat().st_size):
                raise ValueError(f"{file.metadata.num_rows:,} rows")
            rows = _Batches(path, file)
            columns = (
                given_columns(given, rows.names, rows.width, path) if given else list(map(headers.parse, rows.names))
            )
            clock = Clock(relation="anonymous")
            return extract(
                rows,
                columns,
                Conventions("Parquet", None, None, clock, has_apple_sign(rows.names), by_values=not given),
            )
    except InputError:
        raise
    except (pyarrow.ArrowException, ValueError, OSError, TypeError, OverflowError, StopIteration) as error:
        raise InputError(f"{path}: a damaged or empty Parquet file ({error}). Export it again.") from error


class _Batches:
    """A Parquet file behind the interface of a table."""

    def __init__(self, path: Path, file: Any) -> None:
        self.path, self._file, self.names = path, file, list(file.schema_arrow.names)
        self.width = len(self.names)
        self.categories: dict[str, int] = {}
        self.warnings: list[str] = []
        self._first = [column.to_numpy(zero_copy_only=False) for column in next(file.iter_batches(300)).columns]

    def head(self, column: int) -> list[str]:
        return [str(value) for value in self._first[column]]

    def cells(self, column: int) -> list[str]:
        return [text for text in self.head(column) if text.lower() not in cells.MISSING][:40]

    def is_stamp(self, column: int) -> bool:
        dated = any(cells.number(text) is None and cells.instant(text) for text in self.cells(column)[:1])
        return self._first[column].dtype.kind in "Mm" or dated

    def chunks(self, columns: Sequence[int], category: int | None = None) -> Iterator[Array]:
        for batch in self._file.iter_batches(BLOCK // 4):
            yield np.stack(
                [self._numbers(k, batch.column(k).to_numpy(zero_copy_only=False), k == category) for k in columns], 1
            )

    def with_texts(self, columns: Sequence[int], texts: Sequence[int], category: int | None) -> tuple[Array, Array]:
        with type(self._file)(self.path) as self._file:  # it was closed after the first pass
            numbers, table = np.concatenate(list(self.chunks(columns, category))), self._file.read()
        cells = [["" if value is None else str(value) for value in table.column(k).to_pylist()] for k in texts]
        return numbers, np.array(cells, object).reshape(len(texts), len(numbers)).T

    def _numbers(self, column: int, values: Array, is_category: bool) -> Array:
        if is_category:
            texts, codes = np.unique(values.astype(str), return_inverse=True)
            return np.array([self.categories.setdefault(str(t), len(self.categories)) for t in texts], float)[codes]
        if values.dtype.kind in "Mm":
            return np.where(np.isnat(values), np.nan, values.astype(f"{values.dtype.kind}8[ns]").view(np.int64) / 1e9)
        return np.array([cells.instant(str(v)) for v in values] if self.is_stamp(column) else values, float)
