"""Work on all cores, with the results in order."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import starmap
from logging.handlers import BufferingHandler
from typing import TypeVar

from sensorloc.utils.progress import logger, track

T = TypeVar("T")
R = TypeVar("R")
_FEW = 6  # so few items are done sooner than processes start


def in_parallel(work: Callable[[T], R], items: Sequence[T], what: str, few: int = _FEW) -> Iterator[R]:
    """`work` on each item, with progress. joblib's processes need no `__main__` guard in the caller's script."""
    if len(items) <= few:
        return track(map(work, items), what, total=len(items))
    import joblib

    jobs = (joblib.delayed(_in_worker)(os.getpid(), os.getcwd(), work, item) for item in items)
    results = joblib.Parallel(-1, return_as="generator", max_nbytes=None)(jobs)
    return track(starmap(_with_warnings_logged, results), what, total=len(items))


def _in_worker(parent: int, folder: str, work: Callable[[T], R], item: T) -> tuple[R, list[str]]:
    """The result, and the warnings that the parent process has to log, as a worker lacks its handlers."""
    if os.getpid() == parent:  # as on a machine with one core
        return work(item), []
    os.chdir(folder)  # joblib keeps its processes from call to call, and they would stay in the folder of the first
    handler = BufferingHandler(sys.maxsize)
    logger.addHandler(handler)
    try:
        return work(item), [record.getMessage() for record in handler.buffer]
    finally:
        logger.removeHandler(handler)


def _with_warnings_logged(result: R, warnings: list[str]) -> R:
    for warning in warnings:
        logger.warning(warning)
    return result
