"""Results that are kept on disk, so that a long measurement goes on where it was stopped."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sensorloc.utils.atomic import write_text


def stored(path: Path, measure: Callable[[], Any]) -> Any:
    """What `measure` returns, as it comes back from JSON. It is called only if the file is absent."""
    if not path.exists():
        write_text(path, json.dumps(measure()))
    return json.loads(path.read_text(encoding="utf-8"))


def digest(*files: Path) -> str:
    """A short mark of the files' contents, for the names of results that depend on them."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:6]
