"""Work on all cores, with the results in order."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from sensorloc.utils.progress import track

T = TypeVar("T")
R = TypeVar("R")
_FEW = 6  # so few items are done sooner than processes start


def in_parallel(work: Callable[[T], R], items: Sequence[T], what: str, few: int = _FEW) -> Iterator[R]:
    """`work` on each item, with progress. joblib's processes need no `__main__` guard in the caller's script."""
    if len(items) <= few:
        return track(map(work, items), what, total=len(items))
    import joblib

    results = joblib.Parallel(-1, return_as="generator", max_nbytes=None)(map(joblib.delayed(work), items))
    return track(results, what, total=len(items))
