"""Markdown tables, and their places in the docs: between `<!-- benchmark:NAME -->` and `<!-- /benchmark -->`."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from sensorloc.utils.atomic import write_text

_PLACE = re.compile(r"(<!-- benchmark:(\w+) -->\n)(.*?)(<!-- /benchmark -->)", re.DOTALL)


def percent(fraction: float | None) -> str:
    return "–" if fraction is None else f"{fraction:.1%}"


def _files(pages: Iterable[Path]) -> list[Path]:
    listed = (file for page in pages for file in (sorted(page.glob("*.md")) if page.is_dir() else [page]))
    return [file for file in listed if file.is_file()]


def rows_in(pages: Iterable[Path], name: str) -> list[list[str]]:
    """The cells of a table as it stands in the pages, below its header."""
    places = (match for file in _files(pages) for match in _PLACE.finditer(file.read_text(encoding="utf-8")))
    lines = [line for match in places if match[2] == name for line in match[3].splitlines()[2:]]
    return [[cell.strip() for cell in line.strip().strip("|").split("|")] for line in lines]


def update_pages(pages: Iterable[Path], tables: Mapping[str, str]) -> None:
    for path in _files(pages):
        text = path.read_text(encoding="utf-8")
        updated = _PLACE.sub(lambda m: f"{m[1]}{tables[m[2]]}\n{m[4]}" if m[2] in tables else m[0], text)
        if updated != text:
            write_text(path, updated, overwrite=True)
