"""Course projects at Queen's University: phyphox on the students' own phones. Each repository is a folder of `root`.

A file's name holds its person, activity and place. Files without gravity, or whose place is unclear, are left out.
"""

import re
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
from sensorloc.reading.tables.table import Table

_FOLDERS = ("test_dir/*", "data/raw/*", "raw_data", "AllData", "Ben", "Guntas", "Matt")
# The first that fits.
_PLACES = {
    "backpack": r"backpack",
    "jacket_pocket": r"jacket|jp$",
    "back_pocket": r"back",
    "held": r"hand|hh$|hold",
    "trouser_pocket": r"front|pant|pp$|pocket",
}
_ACTIVITIES = ("walk", "jump", "stairs")
_CODES = {"walk": 1, "brisk_walk": 2, "jump": 3}  # in one project's files. What they mean is model-labelled


def load(root: Path) -> list[Piece]:
    return each({path for folder in _FOLDERS for path in root.rglob(f"{folder}/*.csv")}, _trials)


def _trials(path: Path) -> Iterator[Trial]:
    name, table = path.stem.lower(), Table(path)
    place = next((place for place, pattern in _PLACES.items() if re.search(pattern, name)), None)
    columns = [k for k, title in enumerate(table.header[-1]) if title.startswith(("Time", "Acceleration"))]
    if place and len(columns) == 4:
        person = re.split(r"[_-]", name)[0] if path.parent.name in ("raw_data", "AllData") else path.parent.name.lower()
        rows = table.read(columns).astype(float)
        parts = {next((word for word in _ACTIVITIES if word in name), "assorted"): rows}
        if "Activity" in table.header[-1]:
            codes = table.read([table.header[-1].index("Activity")])[:, 0]
            parts = {activity: rows[codes == code] for activity, code in _CODES.items()}
        for activity, part in parts.items():
            (acc,) = from_arrivals([part])
            yield Trial(person, activity, f"{path.name}, {activity}", np.hstack([acc, 0 * acc])[None], exactly(place))
