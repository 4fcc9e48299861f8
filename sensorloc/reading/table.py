"""The one table reader behind every text format: delimiter, decimal mark, header rows and numbers in chunks."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from sensorloc.common.progress import track
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.reading import cells, text

_HEAD_LINES = 300
_SUMMARIES = ("total", "sum", "mean", "average")  # rows that someone added in a spreadsheet
RUNS = "  "  # as a delimiter: any run of white space
Parser = Callable[[str], float | None]


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == RUNS and '"' not in line:
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter[0], skipinitialspace=True))]
    except csv.Error:
        return [line]


def _count(row: list[str]) -> tuple[int, int]:
    """How many cells hold numbers, and how many hold text."""
    values = [next((v for v in (cells.number(c), cells.number(c, ",")) if v is not None), None) for c in row]
    values = [cells.instant(cell) if value is None else value for cell, value in zip(row, values, strict=True)]
    return sum(value is not None and not math.isnan(value) for value in values), values.count(None)


def _first_data_line(lines: list[str], delimiter: str) -> int | None:
    """The first of two lines in a row that are mostly numbers, or of the sparse rows just above them."""
    filled = [i for i, line in enumerate(lines) if line.strip(f' \t"{delimiter}') and line[0] not in "#%/"]
    counts: list[tuple[int, int]] = []
    for place, i in enumerate(filled):
        counts.append(_count(split(lines[i], delimiter)))
        recent = counts[-2:]
        last = place == len(filled) - 1
        if len(recent) == 2 and all(numbers >= 3 and numbers > words for numbers, words in recent):
            first = place - 1
        elif last and counts[-1][0] >= 3 and counts[-1][0] > counts[-1][1]:
            first = place
        else:
            continue
        while first and counts[first - 1][0] and counts[first - 1][1] <= counts[first][1]:
            if len(split(lines[filled[first - 1]], delimiter)) != len(split(lines[filled[first]], delimiter)):
                break
            first -= 1
        return filled[first]
    return None


class Table:
    """A table of samples under any number of header rows. Opening it reads only the top of the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = next(text.blocks(path, 2**17), "").split("\n")[:_HEAD_LINES]
        for delimiter in (*"\t;,|", RUNS):
            marked = any(delimiter[0] in line for line in lines)
            if marked and (start := _first_data_line(lines, delimiter)) is not None:
                break
        else:
            raise text.NotSensorData(f"{path}: no rows of numbers in the first {_HEAD_LINES} lines.")
        if delimiter == RUNS and start:  # or single spaces, with empty cells between them
            names, first = lines[start - 1].rstrip(), lines[start].rstrip()
            if len(first.split()) < len(names.split()) == len(first.split(" ")):
                delimiter = " "
        self.delimiter, self._start = delimiter, start
        self.preamble = "\n".join(lines[:start])
        self.header = [row for line in lines[:start] if any(row := split(line, delimiter))]
        self.sample = [row for line in lines[start : start + 40] if any(row := split(line, delimiter))]
        self.width = max(map(len, self.sample))
        self.decimal = self._decimal_mark()
        self.categories: dict[str, int] = {}  # the texts met in a `category` column, by their code
        self._stamps = {k for k in range(self.width) if any(self._is_stamp(cell) for cell in self.cells(k)[:3])}

    def cells(self, column: int) -> list[str]:
        """The first few cells of a column that are not missing."""
        return [row[column] for row in self.sample if column < len(row) and row[column].lower() not in cells.MISSING]

    def is_stamp(self, column: int) -> bool:
        return column in self._stamps

    def setting(self, pattern: str) -> str | None:
        """The first group of a regular expression in the text above the samples, in any letter case."""
        match = re.search(pattern, self.preamble, re.IGNORECASE)
        return match[1].strip() if match else None

    def read(self, columns: Sequence[int]) -> Array:
        return np.concatenate([np.empty((0, len(columns))), *self.chunks(columns)])

    def chunks(self, columns: Sequence[int], category: int | None = None) -> Iterator[Array]:
        """Float64 rows of `columns`. Dates become seconds, and texts in column `category` become codes."""
        special: dict[int, Parser] = {k: cells.instant for k in columns if k in self._stamps}
        if category is not None:
            special[category] = lambda cell: self.categories.setdefault(cell.strip(), len(self.categories))
        line_number = 0
        for block in track(text.blocks(self.path), f"reading {self.path.name}, blocks of 2 MB"):
            skip = max(0, self._start - line_number)
            first_line, line_number = line_number + skip + 1, line_number + block.count("\n")
            parts = block.split("\n", skip)
            block = self._without_cut_line(parts[-1]) if len(parts) > skip else ""
            if block.strip():
                rows = self._parse_at_once(block, columns, special)
                yield self._parse_by_cell(block, columns, special, first_line) if rows is None else rows

    def _is_stamp(self, cell: str) -> bool:
        return cells.number(cell, self.decimal) is None and cells.instant(cell) is not None

    def _decimal_mark(self) -> str:
        found = [cell for row in self.sample for cell in row]
        points, commas = (sum(bool(re.fullmatch(rf"[+−-]?\d*[{m}]\d+([eE].*)?", c)) for c in found) for m in ".,")
        return "," if commas > points else "."

    def _without_cut_line(self, block: str) -> str:
        """Drop a last line that has no line end and shows that it was cut off."""
        whole, _, last = block.rpartition("\n")
        if not last:
            return block
        row, before = split(last, self.delimiter), split(whole.rpartition("\n")[2], self.delimiter)
        before = before if whole else self.sample[0]
        while before and not before[-1]:
            before = before[:-1]
        if not before or len(row) > len(before):
            return block
        end, usual = (row[-1].lower(), before[-1].lower()) if len(row) == len(before) else ("", "0")
        lost_digits = end in ("", "-") or cells.number(end, self.decimal) is None or ("e" in usual and "e" not in end)
        return whole if lost_digits and cells.number(usual, self.decimal) is not None else block

    def _parse_at_once(self, block: str, columns: Sequence[int], special: dict[int, Parser]) -> Array | None:
        """The quick way, in NumPy's C parser. None if any line needs a closer look."""
        mark = self.delimiter
        if not self._is_regular(block):
            return None
        if self.decimal == ",":
            if mark == "," or "." in block:
                return None
            block = block.replace(",", ".")
        for attempt in range(2):
            try:
                return np.loadtxt(
                    block.split("\n"),
                    delimiter=None if mark == RUNS else mark,
                    usecols=columns,
                    converters=cast(Any, special or None),
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
            except (ValueError, TypeError):
                if attempt or mark == RUNS or special or re.search(rf"^[{mark}]+$", block, re.MULTILINE):
                    break
                for empty, filled in 2 * [(mark * 2, f"{mark}nan{mark}")] + [(f"{mark}\n", f"{mark}nan\n")]:
                    block = block.replace(empty, filled)
        return None

    def _is_regular(self, block: str) -> bool:
        """False if lines hold more cells than the top of the table, as when two of them ran together."""
        if self.delimiter == RUNS or '"' in block:
            return True
        return block.count(self.delimiter) <= (self.width - 1) * (block.count("\n") + (block[-1] != "\n"))

    def _parse_by_cell(self, block: str, columns: Sequence[int], special: dict[int, Parser], first_line: int) -> Array:
        parsers = [special.get(k, partial(cells.number, decimal=self.decimal)) for k in columns]
        rows = []
        for line_number, line in enumerate(block.split("\n"), first_line):
            row = split(line, self.delimiter)
            if not any(row) or line[0] in "#%/" or (cells.number(row[0]) is None and _count(row)[0] < 2):
                continue  # blank, a comment, a repeated header or a footer
            if row[0].lower().rstrip(":") in _SUMMARIES:
                continue
            if _count(row[max([self.width, *map(len, self.header[-1:])]) :])[0]:
                raise InputError(f"{self.path}, line {line_number}: {len(row)} cells, not {self.width}. Remove it.")
            values = [parse(row[k]) if k < len(row) else math.nan for k, parse in zip(columns, parsers, strict=True)]
            if None in values:
                cell = row[columns[values.index(None)]][:40]
                raise InputError(f"{self.path}, line {line_number}: {cell!r} is not a number. Correct or empty it.")
            rows.append(values)
        return np.array(rows, float).reshape(-1, len(columns))
