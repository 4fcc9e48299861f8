"""Marpino's walking dataset: feet, shanks and thighs, as .xlsx or .csv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, at_corpus_rate, each, exactly, on_grid
from sensorloc.reading.tables.table import Table

_LABELS = ("right_foot", "right_lower_leg", "right_upper_leg", "left_upper_leg", "left_lower_leg", "left_foot")
_PEOPLE = {"Marzia": "author", "LongDistance": "author", "Disability": "disability"}
_COLUMNS = ["Time", *(f"{kind}_read_{axis}" for kind in ("Acc", "Gyro") for axis in "xyz")]


def load(root: Path) -> list[Piece]:
    return each((path for path in root.rglob("Dataset/**/*") if path.suffix in (".csv", ".xlsx")), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    table = Table(path)
    rows = table.read([table.header[-1].index(f"{name}_{k}") for k in range(1, 7) for name in _COLUMNS])
    streams = rows.reshape(len(rows), 6, 7).swapaxes(0, 1)
    times = streams[..., 0] / 1000
    grid = np.arange(np.nanmin(times, 1).max(), np.nanmax(times, 1).min(), 0.01)
    counts = np.stack([on_grid(t, stream[:, 1:], grid, 0.11) for t, stream in zip(times, streams, strict=True)])
    signals = at_corpus_rate(counts / np.repeat([10000, 100], 3) * G_AND_DEGREES, 100)
    person = _PEOPLE.get(path.parent.name, f"{path.parent.name}_{path.stem}")
    yield Trial(person, "walking", f"{path.parent.name}/{path.name}", signals, exactly(*_LABELS))
