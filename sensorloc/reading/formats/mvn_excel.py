"""Xsens MVN's Excel export: a sheet for each quantity, with columns for all segments, whether they have a sensor."""

from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.channels import WIDTHS, Channel, Clock, spooled
from sensorloc.reading.tables import text

_SHEETS = {"Sensor Free Acceleration": "free_world", "Sensor Orientation - Quat": "quat"}
_ABOUT = "General Information"


def read(path: Path, start: bytes) -> list[Channel] | None:
    if not start.startswith(b"PK\x03\x04"):
        return None
    with text.workbook(path) as book:
        if _ABOUT not in book.sheetnames:
            return None
        about = dict(book[_ABOUT].iter_rows(max_row=50, max_col=2, values_only=True))
        if "MVN version" not in about:
            return None
        if not set(_SHEETS) <= set(book.sheetnames):
            raise InputError(
                f"{path}: an MVN export without the sensors' data. Export it again with the sheets "
                f"{' and '.join(_SHEETS)}, or as MVNX."
            )
        clock = Clock(rate_hz=float(about.get("Frame Rate") or 0) or None)
        channels = [channel for name, kind in _SHEETS.items() for channel in _channels(path, book[name], kind, clock)]
    if len({channel.values.rows for channel in channels}) != 1:
        raise InputError(f"{path}: its sensor sheets are empty or of different lengths. Export it again.")
    return channels


def _channels(path: Path, sheet: Any, kind: str, clock: Clock) -> list[Channel]:
    names, *rows = (row for row in sheet.iter_rows(values_only=True) if any(cell is not None for cell in row))
    values = np.array(rows, float).reshape(-1, len(names))
    width = WIDTHS[kind]
    channels = []
    for first in range(1, len(names) - width + 1, width):  # after the frame's number
        signal = values[:, first : first + width]
        if names[first] and np.nan_to_num(signal).any():
            sensor = str(names[first]).rpartition(" ")[0]
            channel = Channel(kind, spooled(signal), clock, path, "Xsens MVN Excel", sensor, "", "m/s²", "format")
            channel.columns = [f"{sheet.title}: {name}" for name in names[first : first + width]]
            channels.append(channel)
    return channels
