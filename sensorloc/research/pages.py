"""Markdown tables, and their places in the docs: between `<!-- benchmark:NAME -->` and `<!-- /benchmark -->`."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sensorloc.utils.atomic import write_text

_PLACE = re.compile(r"(<!-- benchmark:(\w+) -->\n)(.*?)(<!-- /benchmark -->)", re.DOTALL)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.1%}"


def with_interval(figures: Mapping[str, Any]) -> str:
    low, high = figures["interval"]
    return f"{figures['accuracy']:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def update_pages(pages: Iterable[Path], tables: Mapping[str, str]) -> None:
    for path in (file for page in pages for file in (sorted(page.glob("*.md")) if page.is_dir() else [page])):
        if path.is_file():
            text = path.read_text(encoding="utf-8")
            updated = _PLACE.sub(lambda m: f"{m[1]}{tables[m[2]]}\n{m[4]}" if m[2] in tables else m[0], text)
            if updated != text:
                write_text(path, updated, overwrite=True)
