"""Messages and the progress of long work. They go to the logger `sensorloc`, which the commands print to stderr."""

import logging
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")
logger = logging.getLogger("sensorloc")


def track(items: Iterable[T], what: str, every_s: float = 5.0, total: int | None = None) -> Iterator[T]:
    """Yield `items`, and log a line every few seconds. Quick work stays silent."""
    total = len(items) if isinstance(items, Sized) else total
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > every_s:
            logger.info(f"{what}: {done} of {total}" if total else f"{what}: {done}")
            last = time.monotonic()
        yield item
