"""The files below a study's folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.reading.finding.folder import is_visible


def in_order(name: str) -> list[str | int]:
    """A key that puts trial2 before trial10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name.lower()))]


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def folders_of(root: Path) -> Iterator[tuple[Path, list[Path]]]:
    """Each folder with its files, from the top down. Symbolic links are followed, unless they lead back up."""
    if not root.is_dir():
        raise InputError(f"{root}: not a study's folder. For one recording, pass what sensorloc.read returns.")
    for parent, folders, names in os.walk(root, followlinks=True):
        here = Path(parent)
        above = {folder.resolve() for folder in (here, *here.parents)} if folders else set()
        wanted = (name for name in folders if is_visible(name) and (here / name).resolve() not in above)
        folders[:] = sorted(wanted, key=in_order)
        yield here, [here / name for name in sorted(filter(is_visible, names), key=in_order)]


def relative(path: Path, root: Path) -> str:
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def on_disk(path: Path) -> Path:
    """The file itself, or the archive that it is in."""
    return next((above for above in path.parents if above.is_file()), path) if not os.path.lexists(path) else path
