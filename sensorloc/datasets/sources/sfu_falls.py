"""SFU IMU falls data (Aziz et al. 2017): ankles, thighs, head, sternum and waist, as .xlsx or .csv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, by_sensor, each, exactly
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.tables.table import Table

_SITES = ("r.ankle", "l.ankle", "r.thigh", "l.thigh", "head", "sternum", "waist")
# The columns called head and waist are each other's. When any of the six people picks something off the floor (POG),
# "waist" drops further than the sternum and "head" far less, and in walking "head" has the pelvis's jolts and twist.
_LABELS = ("right_lower_leg", "left_lower_leg", "right_upper_leg", "left_upper_leg", "pelvis", "sternum", "head")
_ACTIVITIES = {"NW": "walking", "AS": "stairs", "DS": "stairs", "DSS": "sit_to_stand", "RSS": "sit_to_stand"} | {
    "DSL": "lying_down",
    "POG": "bending",
}


def _signals(path: Path) -> Array:
    table = Table(path)
    names = [name.split(" (")[0] for name in table.header[-1]]
    wanted = [
        f"{site} {kind} {axis}" for site in _SITES for kind in ("Acceleration", "Angular Velocity") for axis in "XYZ"
    ]
    return by_sensor(table.read([names.index(name) for name in wanted]))


def load(root: Path) -> list[Piece]:
    return each((folder for folder in root.rglob("sub[0-9]*") if folder.is_dir()), _trials)


def _trials(person: Path) -> Iterator[Trial]:
    admissible = exactly(*_LABELS)
    paths = sorted(path for path in person.glob("*/*_trial*") if path.suffix in (".csv", ".xlsx"))
    standing = [path for path in paths if "_SQ_" in path.name]
    if not standing:
        raise InputError(f"{person}: no quiet-standing trial (SQ) to take the gyroscope bias from.")
    # Each device has its own large bias, which would give its label away.
    bias = np.nanmedian(_signals(standing[0]), axis=1, keepdims=True) * [0, 0, 0, 1, 1, 1]
    for path in paths:
        if path not in standing:
            activity = _ACTIVITIES.get(path.stem.split("_")[1], "stumbling")
            signals = at_corpus_rate(_signals(path) - bias, 128)
            yield Trial(person.name, activity, f"{person.name}/{path.name}", signals, admissible)
