"""The pauses in a logger's recording, which its file does not store."""

from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import BLOCK, Spool

_FREE_ROWS, _ROWS_PER_BYTE = 10**6, 100


class Filler:
    """Fills pauses, up to a bound by the file's size, so that one wrong date cannot fill the disk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._room = min(2 * 10**8, _FREE_ROWS + _ROWS_PER_BYTE * path.stat().st_size)

    def skip(self, spool: Spool, rows: int, value: Array | float = np.nan) -> None:
        self._room -= max(0, rows)
        if self._room < 0:
            raise InputError(
                f"{self._path}: by its clock it is nearly all pauses. Export the part that you need as CSV."
            )
        for start in range(0, rows, BLOCK):
            spool.append(np.full((min(BLOCK, rows - start), spool.width), value, np.float32))
