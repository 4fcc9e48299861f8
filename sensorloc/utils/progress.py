"""Progress of long work, on stderr so that stdout holds only results."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def track(items: Iterable[T], what: str, every_s: float = 5.0, total: int | None = None) -> Iterator[T]:
    """Yield `items`, with a line every few seconds. Quick work stays silent."""
    total = len(items) if isinstance(items, Sized) else total
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > every_s:
            say(f"{what}: {done}{f' of {total}' if total else ''}")
            last = time.monotonic()
        yield item
