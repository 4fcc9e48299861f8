"""Signals and labels as delimited text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

CHANNELS = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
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


def write_signals(path: Path, recording: Recording, sensors: Mapping[int, Array | None], bids: bool = False) -> None:
    """The sensors side by side, each turned by its rotation if it has one: plain CSV with time, or a BIDS table."""
    path.parent.mkdir(parents=True, exist_ok=True)
    widths = {i: 6 if has_gyroscope(recording, i) else 3 for i in sensors}
    with path.open("w", encoding="utf-8") as file:
        file.write("" if bids else ",".join(["time", *CHANNELS[: max(widths.values())]]) + "\n")
        for start in track(range(0, recording.samples, _BLOCK), f"writing {path.name}, blocks"):
            parts = []
            for i, rotation in sensors.items():
                signals = recording.signals(start, start + _BLOCK, slice(i, i + 1))
                parts.append((signals if rotation is None else remounted(signals, rotation[None]))[0, :, : widths[i]])
            times = [] if bids else [(start + np.arange(len(parts[0])))[:, None] / recording.rate_hz]
            text = io.StringIO()
            np.savetxt(text, np.hstack(times + parts), "%.6f", "\t" if bids else ",")
            file.write(text.getvalue().replace("nan", "n/a" if bids else ""))


def has_gyroscope(recording: Recording, sensor: int) -> bool:
    blocks = (recording.signals(k, k + _BLOCK, slice(sensor, sensor + 1)) for k in range(0, recording.samples, _BLOCK))
    return any(map(movement.has_gyroscope, blocks))
