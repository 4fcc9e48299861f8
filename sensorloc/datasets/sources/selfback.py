"""selfBACK (Sani et al. 2017): an Axivity AX3 on a wrist, and for 34 of 50 people one on a thigh."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, each, on_grid
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.segments import either_side

_RATE_HZ = 100


def load(root: Path) -> list[Piece]:
    return each(root.rglob("9_class/wrist50/*/*.csv"), _trials)


def _trials(wrist: Path) -> Iterator[Trial]:
    paths = {"forearm": wrist, "upper_leg": wrist.parents[2] / "thigh34" / wrist.parent.name / wrist.name}
    tables = {
        part: np.loadtxt(p, str, delimiter=",", skiprows=1, usecols=range(4)) for part, p in paths.items() if p.exists()
    }
    times = [table[:, 0].astype("M8[ms]").astype(float) / 1000 for table in tables.values()]
    grid = np.arange(times[0][0], times[0][-1], 1 / _RATE_HZ)
    signals = np.zeros((len(tables), len(grid), 6))
    for signal, time, table in zip(signals, times, tables.values(), strict=True):
        signal[:, :3] = on_grid(time, table[:, 1:].astype(float) * GRAVITY, grid, 0.1)
    name = f"{wrist.parent.name}/{wrist.name}"
    admissible = [either_side(part) for part in tables]
    yield Trial(wrist.stem, wrist.parent.name, name, at_corpus_rate(signals, _RATE_HZ), admissible, False)
