"""The study's table as a CSV file that the user can edit: file, person, session, trial, sensor."""

import re
from collections.abc import Iterable
from dataclasses import astuple, fields
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.reading.tables import text
from sensorloc.reading.tables.table import split
from sensorloc.study.pattern import FIELDS
from sensorloc.study.result import StudyFile
from sensorloc.utils.atomic import creating
from sensorloc.writing.tables import write_rows

_MAX_BYTES = 2**28


def write_manifest(path: Path, files: Iterable[StudyFile], overwrite: bool = False) -> None:
    with creating(path, overwrite) as temporary:
        write_rows(temporary, [[column.name for column in fields(StudyFile)], *map(astuple, files)])


def read_manifest(path: Path) -> list[StudyFile]:
    """Only `file` and `person` are needed. A row without a person, or with the status `ignored`, is ignored."""
    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path}: no such manifest. `sensorloc inspect ROOT --out study.csv` writes one.")
    lines = "".join(text.blocks(path)).split("\n")
    for first, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            header = [name.lower() for name in split(line, delimiter)]
            if {"file", "person"} <= set(header):
                rows = ((number, split(row, delimiter)) for number, row in enumerate(lines[first + 1 :], first + 2))
                return _files(
                    path, header, [(number, cells) for number, cells in rows if any(cells) and cells[0][:1] != "#"]
                )
    raise InputError(f"{path}: no header row with the columns file, person, session, trial and sensor.")


def _files(path: Path, header: list[str], rows: list[tuple[int, list[str]]]) -> list[StudyFile]:
    files: dict[str, StudyFile] = {}
    for number, cells in rows:
        # `write_rows` puts an apostrophe before a text that a spreadsheet would take for a formula.
        row = {name: re.sub(r"^'(?=[=+@-])", "", cell) for name, cell in zip(header, cells, strict=False)}
        name = row.get("file", "").replace("\\", "/").removeprefix("./")
        if not name or name in files:
            raise InputError(f"{path}, line {number}: {f'{name} is listed twice' if name else 'it names no file'}.")
        if not row.get("person") or row.get("status", "").lower() == "ignored":
            files[name] = StudyFile(
                name, status="ignored", cause=row.get("cause") or "The manifest gives it no person."
            )
        else:
            files[name] = StudyFile(name, **{field: row.get(field, "") for field in FIELDS})  # type: ignore[arg-type]
    return list(files.values())
