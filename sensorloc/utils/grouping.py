"""Items in groups, by a key."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key")


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """Unlike `itertools.groupby`, it needs no sorted input. Groups and their items keep their order."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def spread_evenly(items: Sequence[Item], most: int) -> list[Item]:
    """Up to `most` of the items, evenly spread from the first to the last."""
    count = min(most, len(items))
    return [items[round(k * (len(items) - 1) / max(1, count - 1))] for k in range(count)]
