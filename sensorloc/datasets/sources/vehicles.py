"""Sensors on a bicycle, cars and robots, as labelled folders. No label is right for them, which teaches `not_worn`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from sensorloc.datasets.sources import labelled
from sensorloc.datasets.trial import Piece, Trial


def _without_labels(piece: Piece) -> Iterator[Trial]:
    for trial in piece.trials():
        yield replace(trial, admissible=[()] * len(trial.admissible))


def load(root: Path) -> list[Piece]:
    return [Piece(piece.source, partial(_without_labels, piece)) for piece in labelled.load(root)]
