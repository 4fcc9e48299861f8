"""Where `organize` and its result were first released. They now live in `sensorloc.organizing`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name not in ("Organized", "organize"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("sensorloc.organizing"), name)
