"""Write outputs whole or not at all, and never over something that is there."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sensorloc.errors import InputError


def require_free(path: Path, overwrite: bool = False) -> None:
    if path.is_dir() and any(path.iterdir()):
        raise InputError(f"{path} is a folder that is not empty. Choose another name.")
    if not overwrite and not path.is_dir() and os.path.lexists(path):
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")


@contextmanager
def creating(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary name beside `path`. The file or folder made there becomes `path` if nothing goes wrong."""
    require_free(path, overwrite)
    path = path.absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not mkdtemp, whose owner-only rights what is made inside would inherit on Windows, and keep when it is moved.
    scratch = path.parent / f".sensorloc-{secrets.token_hex(8)}"
    scratch.mkdir()
    try:
        yield scratch / path.name
        require_free(path, overwrite)
        if path.is_dir() and (scratch / path.name).is_dir():
            path.rmdir()
        os.replace(scratch / path.name, path)
    finally:
        shutil.rmtree(scratch)


def write_text(path: Path, text: str, overwrite: bool = False) -> None:
    with creating(path, overwrite) as temporary:
        temporary.write_text(text, encoding="utf-8")
