"""Timed up and go (Matey-Sanz et al. 2023): a phone in the left trouser pocket and a watch on the left wrist."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import (
    Piece,
    Trial,
    each,
    exactly,
    from_arrivals,
)


def load(root: Path) -> list[Piece]:
    return each(root.rglob("s[0-9]*_sp.csv"), _trials)


def _trials(phone: Path) -> Iterator[Trial]:
    paths = (phone, phone.with_name(phone.name.replace("_sp", "_sw")))
    columns = (6, *range(6))
    streams = [np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns) / [1000, *[1] * 6] for path in paths]
    signals = np.stack(from_arrivals(streams))
    admissible = exactly("left_trouser_pocket", "left_forearm")
    yield Trial(phone.name.split("_")[0], "timed_up_and_go", phone.name, signals, admissible, False)
