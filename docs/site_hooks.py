"""MkDocs hooks. The site has the repository's own layout, so that one link works in both."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def _linked_from(start: Path) -> set[Path]:
    """A page, and every page and file that its links lead to."""
    reached, pending = set(), [start]
    while pending:
        if (path := pending.pop()) not in reached and path.is_file():
            reached.add(path)
            links = re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8")) if path.suffix == ".md" else []
            pending += [Path(os.path.normpath(path.parent / link)) for link in links]
    return reached


def _api_page() -> str:
    """Read from the source, so that building the site needs no torch."""
    sections = ["# API"]
    for package in ("sensorloc", "sensorloc.nn"):
        source = (ROOT / package.replace(".", "/") / "__init__.py").read_text(encoding="utf-8")
        names = re.findall(r'"(\w+)"', source.partition("__all__ = [")[2].partition("]")[0])
        sections += [f"::: {package}.{name}" for name in sorted(names, key=lambda name: name[0].isupper())]
    return "\n\n".join(sections)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    of_theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = _linked_from(ROOT / "README.md") | set((ROOT / "docs").glob("*.md"))
    pages = [File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, False) for path in sorted(paths)]
    return Files([*of_theme, *pages, File.generated(config, "api.md", content=_api_page())])
