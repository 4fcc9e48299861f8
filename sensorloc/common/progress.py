"""Progress of long work, on stderr so that stdout holds only results."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def track(items: Iterable[T], what: str, every_s: float = 5.0) -> Iterator[T]:
    """Yield `items`, with a line every few seconds. Quick work stays silent."""
    total = f" of {len(items)}" if isinstance(items, Sized) else ""
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > every_s:
            say(f"{what}: {done}{total}")
            last = time.monotonic()
        yield item
