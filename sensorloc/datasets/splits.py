"""Splits by person."""

import hashlib
from collections.abc import Iterable


def split_people(people: Iterable[str]) -> dict[str, str]:
    """`train`, `val` or `test` for each person of one dataset. It depends on the names alone.

    About a fifth are for testing, and two at least where there are six; a tenth for validation where there are seven.
    CMU can list one person under several ids, which no split can see.
    """
    order = sorted(set(people), key=lambda name: hashlib.sha256(name.encode()).digest())
    count = len(order)
    test = 0 if count < 3 else 1 if count < 6 else max(2, round(count / 5))
    val = 0 if count < 7 else round(count / 10)
    return {name: "test" if i < test else "val" if i < test + val else "train" for i, name in enumerate(order)}
