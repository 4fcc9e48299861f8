"""Walks with an iPhone, from Sensor Logger. That its "pocket" is a trouser pocket is model-labelled."""

from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.sources.labelled import as_trial
from sensorloc.datasets.trial import (
    Piece,
    Trial,
    each,
)
from sensorloc.reading import read

_WAYS = {"inpocket": "walk", "inear": "walk_call", "inhand": "walk_hand", "swing": "walk_swing", "texting": "walk_text"}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("walking/*-steps-*"), _trials)


def _trials(folder: Path) -> Iterator[Trial]:
    way, *_, person = folder.name.split("-")
    recording = read([folder / f"{name}.csv" for name in ("Accelerometer", "Gravity", "Gyroscope")])
    label = "trouser_pocket" if way == "inpocket" else "held"
    yield as_trial(recording, {recording.ids[0]: label}, person, _WAYS[way], folder.name)
