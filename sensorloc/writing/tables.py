"""Signals and labels as delimited text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from sensorloc.frames import CHANNELS
from sensorloc.kinematics import movement
from sensorloc.reading.tables.cells import number
from sensorloc.recording import Column, Recording, Rotations, rotated_in_time
from sensorloc.utils.progress import track

_BLOCK = 2**16
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)  # by Windows, with any suffix


def file_stem(text: str) -> str:
    stem = re.sub(r"[^\w-]+", "_", text)[:80].strip("_-") or "sensor"
    return f"{stem}_" if _RESERVED.fullmatch(stem) else stem


def as_text(cell: object) -> object:
    """Keeps a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_rows(path: Path, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(map(as_text, row) for row in rows)


def write_signals(
    path: Path,
    recording: Recording,
    sensors: Mapping[int, Rotations | None],
    bids: bool = False,
    columns: Sequence[Column] = (),
) -> None:
    """The sensors side by side, each turned by its rotations if it has any: plain CSV with time, or a BIDS table.

    `columns` follow the signals. Those of a magnetometer are turned with the first sensor.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    widths = {i: 6 if has_gyroscope(recording, i) else 3 for i in sensors}
    names = ["time", *CHANNELS[: max(widths.values())]]
    with path.open("w", encoding="utf-8", newline="") as file:
        if not bids:
            csv.writer(file, lineterminator="\n").writerow([*names, *(as_text(column.name) for column in columns)])
        for start in track(range(0, recording.samples, _BLOCK), f"writing {path.name}, blocks"):
            parts = [
                recording.rotated_signals(i, rotations, start, start + _BLOCK)[:, : widths[i]]
                for i, rotations in sensors.items()
            ]
            times = [] if bids else [(start + np.arange(len(parts[0])))[:, None] / recording.rate_hz]
            buffer = io.StringIO()
            np.savetxt(buffer, np.hstack(times + parts), "%.6f", "\t" if bids else ",")
            text = buffer.getvalue().replace("nan", "n/a" if bids else "")
            if not columns:
                file.write(text)
                continue
            cells = _cells(columns, next(iter(sensors.values())), recording.rate_hz, start)
            rows = ([*line.split(","), *more] for line, more in zip(text.splitlines(), cells, strict=True))
            csv.writer(file, lineterminator="\n").writerows(rows)


def _cells(
    columns: Sequence[Column], rotations: Rotations | None, rate_hz: float, start: int
) -> Iterable[Sequence[object]]:
    """A block of rows. Numbers stay as they were written, and other text cannot become a formula."""
    blocks = [
        [cell if number(cell) is not None else as_text(cell) for cell in column.cells[start : start + _BLOCK]]
        for column in columns
    ]
    magnetometer = {
        column.magnetometer_axis: k for k, column in enumerate(columns) if column.magnetometer_axis is not None
    }
    if rotations and len(magnetometer) == 3:
        field = np.array(
            [list(map(number, columns[magnetometer[axis]].cells[start : start + _BLOCK])) for axis in range(3)], float
        )
        for axis, values in enumerate(rotated_in_time(field.T, rotations, rate_hz, start).T):
            blocks[magnetometer[axis]] = ["" if np.isnan(value) else f"{value:.7g}" for value in values]
    return zip(*blocks, strict=True)


def write_json(path: Path, content: Mapping[str, object]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def has_gyroscope(recording: Recording, sensor: int) -> bool:
    blocks = (recording.signals(k, k + _BLOCK, slice(sensor, sensor + 1)) for k in range(0, recording.samples, _BLOCK))
    return any(map(movement.has_gyroscope, blocks))
