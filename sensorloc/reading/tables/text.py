"""Lines of text from a file, whatever its encoding and line ends, or from the first sheet of a workbook."""

import codecs
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError

MAX_FILE_BYTES = 64 * 2**30
MAX_LINE_CHARACTERS = 2**20
MAX_WORKBOOK_BYTES = 8 * 2**30  # unpacked
_CONTROL_BYTES = (*range(9), *range(14, 32))
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotSensorData(InputError):
    """The file holds something else. In a folder such a file is passed over."""


class Companion(NotSensorData):
    """A file that belongs to a known format, but holds nothing that is needed."""


def first_bytes(path: Path) -> bytes:
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: {size / 2**30:.0f} GiB is over the limit of 64 GiB for a file. Split it by time.")
    with path.open("rb") as file:
        start = file.read(65536)
    if not start.strip():
        raise NotSensorData(f"{path}: the file is empty.")
    return start


def encoding_of(path: Path) -> str:
    """The encoding that a file's byte-order mark or its first bytes show."""
    start = first_bytes(path)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, zeros, letters in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if zeros.count(0) > 0.9 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return name
    start = start.rstrip(b"\0\x1a")[:4096]
    start = re.sub(rb"(?<=[ -~])\0+(?=[ ,]*\r?\n)", b"", start)  # fields of a header that are padded to their length
    if not start or sum(map(start.count, _CONTROL_BYTES)) > 0.01 * len(start):
        raise NotSensorData(f"{path}: a binary file of no known kind. Export it as text or CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # only names and unit signs are outside ASCII, so another code page changes no number
    return "utf-8"


def blocks(path: Path, characters: int = 2**21) -> Iterator[str]:
    """The file's text in blocks of whole lines, each ended by a newline unless the file's last line has none."""
    if first_bytes(path).startswith(b"PK\x03\x04"):
        yield from _sheet(path, max(400, characters // 200))
        return
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        while block := file.read(characters):
            block += file.readline(MAX_LINE_CHARACTERS + 1)
            if _has_long_line(block):
                raise NotSensorData(f"{path}: a line is over the limit of {MAX_LINE_CHARACTERS:,} characters.")
            yield block.rstrip("\0\x1a")


def line_ends(block: str) -> int:
    """Four times as quick as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(block.encode(), np.uint8) == ord("\n")))


def _has_long_line(block: str) -> bool:
    """Such a line leaves one of the stretches of half the limit without a line end."""
    half = MAX_LINE_CHARACTERS // 2
    if all(block.find("\n", start, start + half) >= 0 for start in range(0, len(block) - half, half)):
        return False
    return max(map(len, block.split("\n"))) > MAX_LINE_CHARACTERS


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """An open .xlsx file. Whatever goes wrong as it is read becomes an `InputError`."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(f"{path}: the workbook unpacks to more than 8 GiB. Save it as CSV.")
        with path.open("rb") as file:
            yield openpyxl.load_workbook(file, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise NotSensorData(f"{path}: not a readable .xlsx workbook ({error}). Unpack it, or save as CSV.") from error


def _sheet(path: Path, rows_at_once: int) -> Iterator[str]:
    """The sheet that holds the samples, as tab-separated text."""
    with workbook(path) as book:
        sheets = book.worksheets
        filled = [sheet for sheet in sheets if _holds_numbers(sheet.iter_rows(max_row=200, values_only=True))]
        if len(filled) > 1:
            names = ", ".join(sheet.title for sheet in filled)
            raise InputError(f"{path}: several sheets hold samples ({names}). Save each as a file of its own.")
        lines = []
        for row in (filled or sheets)[0].iter_rows(values_only=True):
            lines.append("\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row) + "\n")
            if len(lines) == rows_at_once:
                yield "".join(lines)
                lines = []
        yield "".join(lines)


def _holds_numbers(rows: Iterator[tuple[object, ...]]) -> bool:
    return sum(sum(isinstance(cell, int | float) for cell in row) >= 3 for row in rows) >= 20
