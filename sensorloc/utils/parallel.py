"""Work on all cores, with the results in order."""

import os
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

    jobs = (joblib.delayed(_in_folder)(os.getcwd(), work, item) for item in items)
    return track(joblib.Parallel(-1, return_as="generator", max_nbytes=None)(jobs), what, total=len(items))


def _in_folder(folder: str, work: Callable[[T], R], item: T) -> R:
    """joblib keeps its processes from call to call, and they would stay in the working folder of the first."""
    os.chdir(folder)
    return work(item)
