"""The one table reader behind every text format: delimiter, decimal mark, header rows and numbers in chunks."""

import csv
import math
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import orjson

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.tables import cells, text
from sensorloc.utils.progress import track

_HEAD_LINES = 300
_BLOCK = 2**17  # characters. The numbers in so many stay in the processor's cache, which halves the time of parsing
_SUMMARIES = ("total", "sum", "mean", "average")  # rows that someone added in a spreadsheet
_MOST_BROKEN = 0.02  # of the rows, or the table is refused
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


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #VALUE!, starts like one."""
    return line[0] in "#%/" and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def _count(row: list[str]) -> tuple[int, int]:
    """How many cells hold numbers, and how many hold text."""
    values = [next((v for v in (cells.number(c), cells.number(c, ",")) if v is not None), None) for c in row]
    values = [cells.instant(cell) if value is None else value for cell, value in zip(row, values, strict=True)]
    return sum(value is not None and not math.isnan(value) for value in values), values.count(None)


def _first_data_line(lines: list[str], delimiter: str) -> int | None:
    """The first of two lines in a row that are mostly numbers, or of the sparse rows just above them."""
    filled = [i for i, line in enumerate(lines) if line.strip(f' \t"{delimiter}') and not is_comment(line)]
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
        while first and counts[first - 1][0] and (counts[first - 1][1] <= counts[first][1] or _spoilt(counts, first)):
            if len(split(lines[filled[first - 1]], delimiter)) != len(split(lines[filled[first]], delimiter)):
                break
            first -= 1
        return filled[first]
    return None


def _spoilt(counts: list[tuple[int, int]], below: int) -> bool:
    """Whether the line above is a row of samples with one number turned to text. It must not pass for a header."""
    numbers, words = counts[below]
    return counts[below - 1] == (numbers - 1, words + 1) and numbers - 1 > words + 1


def _instant(cell: str) -> float:
    """NumPy would take a None for NaN."""
    if (value := cells.instant(cell)) is None:
        raise ValueError(cell)
    return value


class Table:
    """A table of samples under any number of header rows. Opening it reads only the top of the file."""

    def __init__(self, path: Path, rewrite: Callable[[str], str] = str) -> None:
        """`rewrite` turns each block of lines into plain delimited text."""
        self.path, self._rewrite = path, rewrite
        lines = rewrite(next(text.blocks(path, _BLOCK), "")).split("\n")[:_HEAD_LINES]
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
        self.delimiter, self.first_row = delimiter, start
        self.preamble = "\n".join(lines[:start])
        self.header = [row for line in lines[:start] if any(row := split(line, delimiter))]
        self.sample = [row for line in lines[start : start + 40] if any(row := split(line, delimiter))]
        self._head = lines[start:-1]
        self.width = Counter(map(len, self.sample)).most_common(1)[0][0]
        # Rows may end early where their last cells are empty, but one that is longer than all the rest is broken.
        self.width = max(self.width, *sorted(map(len, self.sample))[-2:-1], 0)
        self.names = self.header[-1] if self.header else []  # for people; a format may know better
        self._dropped: dict[str, list[int]] = {}  # line numbers by the reason
        self._first_fault = ""
        self.decimal = self._decimal_mark()
        self.categories: dict[str, int] = {}  # the texts met in a `category` column, by their code
        self._stamps = {k for k in range(self.width) if any(self._is_stamp(cell) for cell in self.cells(k)[:3])}

    def cells(self, column: int) -> list[str]:
        """The first few cells of a column that are not missing."""
        return [row[column] for row in self.sample if column < len(row) and row[column].lower() not in cells.MISSING]

    def head(self, column: int) -> list[str]:
        """A column's first few hundred cells, in step with those of the others."""
        return [row[column] if column < len(row) else "" for row in self._head_rows]

    @cached_property
    def _head_rows(self) -> list[list[str]]:
        return [row for line in self._head if any(row := split(line, self.delimiter))]

    @property
    def warnings(self) -> list[str]:
        """What the last pass over the rows left out."""
        return [
            f"{self.path.name}: {len(lines)} row{'s' if len(lines) > 1 else ''} {reason} left out, "
            f"from line {lines[0]}."
            for reason, lines in self._dropped.items()
        ]

    def is_stamp(self, column: int) -> bool:
        return column in self._stamps

    def setting(self, pattern: str) -> str | None:
        """The first group of a regular expression in the text above the samples, in any letter case."""
        match = re.search(pattern, self.preamble, re.IGNORECASE)
        return match[1].strip() if match else None

    def read(self, columns: Sequence[int]) -> Array:
        return np.concatenate([np.empty((0, len(columns))), *self.chunks(columns)])

    def with_texts(self, columns: Sequence[int], texts: Sequence[int], category: int | None) -> tuple[Array, Array]:
        """All rows of `chunks`, and the cells of the columns `texts` in those rows."""
        kept: list[list[str]] = []
        numbers = np.concatenate([np.empty((0, len(columns))), *self.chunks(columns, category, kept)])
        cells = np.array([[row[k] if k < len(row) else "" for k in texts] for row in kept], object)
        return numbers, cells.reshape(len(kept), len(texts))

    def chunks(
        self, columns: Sequence[int], category: int | None = None, kept: list[list[str]] | None = None
    ) -> Iterator[Array]:
        """Float64 rows of `columns`. Dates become seconds, and texts in column `category` become codes.

        All cells of each row are added to `kept`, which is slow.
        """
        special: dict[int, Parser] = {k: _instant for k in columns if k in self._stamps}
        if category is not None:
            special[category] = lambda cell: self.categories.setdefault(cell.strip(), len(self.categories))
        line_number, count = 0, 0
        self._dropped, self._first_fault = {}, ""
        for block in track(text.blocks(self.path, _BLOCK), f"reading {self.path.name}, blocks of 128 kB"):
            block, skip = self._rewrite(block), max(0, self.first_row - line_number)
            first_line, line_number = line_number + skip + 1, line_number + text.line_ends(block)
            parts = block.split("\n", skip)
            block = self._without_cut_line(parts[-1]) if len(parts) > skip else ""
            if len(parts) > skip and len(block) < len(parts[-1].rstrip()):
                self._dropped["cut off by the end of the file"] = [line_number + 1]
            if block and not block.isspace():
                rows = self._parse_at_once(block, columns, special) if kept is None else None
                rows = self._parse_by_cell(block, columns, special, first_line, kept) if rows is None else rows
                count += len(rows)
                yield rows
        broken = sum(len(lines) for reason, lines in self._dropped.items() if reason.startswith("with"))
        if broken > _MOST_BROKEN * count:
            raise InputError(self._first_fault)

    def _is_stamp(self, cell: str) -> bool:
        return cells.number(cell, self.decimal) is None and cells.instant(cell) is not None

    def _decimal_mark(self) -> str:
        cells = [cell for row in self.sample for cell in row]
        points, commas = (sum(bool(re.fullmatch(rf"[+−-]?\d*[{m}]\d+([eE].*)?", c)) for c in cells) for m in ".,")
        return "," if commas > points else "."

    def _without_cut_line(self, block: str) -> str:
        """Drop a last line that has no line end and shows that it was cut off."""
        whole, _, last = block.rpartition("\n")
        if not last:
            return block
        row = split(last, self.delimiter)
        before = split(whole.rpartition("\n")[2], self.delimiter)
        before = before if whole else self.sample[0]
        while before and not before[-1]:
            before = before[:-1]
        if not before or len(row) > len(before):
            return block
        end, usual = (row[-1].lower(), before[-1].lower()) if len(row) == len(before) else ("", "0")
        lost_digits = end in ("", "-") or cells.number(end, self.decimal) is None or ("e" in usual and "e" not in end)
        return whole if lost_digits and cells.number(usual, self.decimal) is not None else block

    def _parse_at_once(self, block: str, columns: Sequence[int], special: dict[int, Parser]) -> Array | None:
        """The quick ways. None if any line needs a closer look."""
        mark = self.delimiter
        if self.decimal == ",":
            if mark == "," or "." in block:
                return None
            block = block.replace(",", ".")
        if not special and (rows := self._parse_as_json(block, columns)) is not None:
            return rows
        if not self._is_regular(block):
            return None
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
                    encoding=None,  # or NumPy 1 hands bytes to the converters
                )
            except (ValueError, TypeError):
                if attempt or mark == RUNS or special or re.search(rf"^[{mark}]+$", block, re.MULTILINE):
                    break
                for empty, filled in 2 * [(mark * 2, f"{mark}nan{mark}")] + [(f"{mark}\n", f"{mark}nan\n")]:
                    block = block.replace(empty, filled)
        return None

    def _parse_as_json(self, block: str, columns: Sequence[int]) -> Array | None:
        """Plain numbers are nearly a JSON list, which orjson reads four times as fast as NumPy reads a table."""
        mark, width = self.delimiter, self.width
        if mark not in ",;\t" or max(columns) >= width or 4 * len(columns) < width or any(c in block for c in '"[{tl'):
            return None
        if block.endswith(f"{mark}\n") and max(columns) < width - 1:
            block, width = block.replace(f"{mark}\n", "\n"), width - 1
        if mark != "," and "," in block:
            return None
        # A null ends each line, so that one with too few or too many cells shows.
        listed = block.removesuffix("\n").replace(mark, ",").replace("\n", ",null,")
        try:
            values = orjson.loads(f"[{listed},null]")
            ends = values[width :: width + 1]
            if len(values) != ends.count(None) * (width + 1):
                return None
            del values[width :: width + 1]
            return np.frombuffer(struct.Struct(f"{len(values)}d").pack(*values)).reshape(-1, width)[:, columns]
        except (orjson.JSONDecodeError, struct.error):
            return None

    def _is_regular(self, block: str) -> bool:
        """Whether every line that is not blank has as many cells as the top of the table."""
        if '"' in block:
            return True
        characters = np.frombuffer(block.encode() + b"\n", np.uint8)
        ends = np.flatnonzero(characters == ord("\n"))
        if self.delimiter == RUNS:
            blank = characters <= ord(" ")
            marks, usual = np.flatnonzero(~blank[:-1] & blank[1:]), self.width
        else:
            marks, usual = np.flatnonzero(characters == ord(self.delimiter)), self.width - 1
        counts = np.diff(np.searchsorted(marks, ends), prepend=0)
        return bool(np.all((counts == usual) | (np.diff(ends, prepend=-1) == 1)))

    def _parse_by_cell(
        self,
        block: str,
        columns: Sequence[int],
        special: dict[int, Parser],
        first_line: int,
        kept: list[list[str]] | None,
    ) -> Array:
        number = partial(cells.number, decimal=self.decimal)
        parsers = [cells.instant if special.get(k) is _instant else special.get(k, number) for k in columns]
        lines = [(n, line, split(line, self.delimiter)) for n, line in enumerate(block.split("\n"), first_line)]
        lines = [entry for entry in lines if any(entry[2]) and not is_comment(entry[1])]
        widest, rows = max(self.width, len(self.names)), []
        for place, (line_number, _, row) in enumerate(lines):
            if cells.number(row[0]) is None and _count(row)[0] < 2:
                continue  # a repeated header or a footer
            if row[0].lower().rstrip(":") in _SUMMARIES:
                self._dropped.setdefault("of totals", []).append(line_number)
                continue
            # A short row among full ones has lost a cell from anywhere. In a run of them, empty cells were left off.
            around = [lines[k][2] for k in (place - 1, place + 1) if 0 <= k < len(lines)]
            short = bool(around) and all(_count(other[len(row) :])[0] for other in around)
            if short or _count(row[widest:])[0]:
                self._drop(
                    line_number, "with the wrong number of cells", f"{len(row)} cells, not {self.width}. Remove it."
                )
                continue
            values = [parse(row[k]) if k < len(row) else math.nan for k, parse in zip(columns, parsers, strict=True)]
            if None in values:
                cell = row[columns[values.index(None)]][:40]
                self._drop(line_number, "with text for a number", f"{cell!r} is not a number. Correct or empty it.")
                continue
            rows.append(values)
            if kept is not None:
                kept.append(row)
        return np.array(rows, float).reshape(-1, len(columns))

    def _drop(self, line_number: int, reason: str, fault: str) -> None:
        self._dropped.setdefault(reason, []).append(line_number)
        self._first_fault = self._first_fault or f"{self.path}, line {line_number}: {fault}"
