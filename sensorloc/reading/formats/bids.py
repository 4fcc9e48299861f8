"""BIDS-Motion: a table without a header, described by the `_channels.tsv` and `_motion.json` beside it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading import units
from sensorloc.reading.assembling.rebuilding import euler_by_gravity
from sensorloc.reading.channels import Channel, Clock, spooled
from sensorloc.reading.formats.bids_frames import in_sensor_axes
from sensorloc.reading.tables import cells, text
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table, split
from sensorloc.reading.tables.to_channels import Conventions, extract

_KINDS = {"ACCEL": "acc", "GYRO": "gyr", "ORNT": "euler"}
_DEEPEST = 4  # motion, session, subject and the root
_PLACES = {"x": 0, "y": 1, "z": 2, "quat_w": 0, "quat_x": 1, "quat_y": 2, "quat_z": 3}


def read(path: Path, start: bytes) -> list[Channel] | None:
    if b"tracked_point" in start[:400].replace(b"\0", b"").lower():
        raise text.Companion(f"{path}: a BIDS list of channels. The samples are in the _motion.tsv that belongs to it.")
    if path.name.endswith(("_scans.tsv", "_sessions.tsv", "_events.tsv")) or path.name == "participants.tsv":
        raise text.Companion(f"{path}: a BIDS table that holds no samples.")
    if not path.name.endswith("_motion.tsv"):
        return None
    stem, table = path.name.removesuffix("_motion.tsv"), Table(path)
    listing = next(_sidecars(path, "channels.tsv"), None)
    if listing is None:
        if table.header:
            return None
        raise InputError(
            f"{path}: BIDS-Motion needs {stem}_channels.tsv, beside it or inherited, to say what its columns are."
        )
    rows = _rows(listing)
    if len(rows) > table.width or any(table.cells(k) for k in range(len(rows), table.width)):
        raise InputError(f"{path}: {table.width} columns, but {listing.name} lists {len(rows)} channels.")
    clock = Clock(tick_s=1.0, rate_hz=_rate(list(_sidecars(path, "motion.json")), rows))
    clock.start_s, is_exact = _acquired(path)
    clock.relation = "unknown" if is_exact else "loose"
    table.names = [row.get("name", "") for row in rows]
    channels = extract(table, [_column(row) for row in rows], Conventions("BIDS-Motion", clock=clock))
    bad = [row.get("name", "") for row in rows if row.get("status", "").lower() == "bad" and _column(row)]
    channels = [channel for channel in channels if set(channel.columns).isdisjoint(bad)]
    if not channels:
        raise InputError(f"{path}: {listing.name} marks {', '.join(bad)} as bad, which leaves no signal to use.")
    if bad:
        channels[0].warnings.append(f"{listing.name} marks {', '.join(bad)} as bad, so their axes are not used.")
    for channel in channels:
        channel.trial = _trial_of(path.name)
        if channel.kind == "euler":
            orientation_rows = [
                row
                for row in rows
                if row.get("tracked_point") == channel.sensor and row.get("type", "").upper() == "ORNT"
            ]
            _to_quaternions(channel, channels, orientation_rows[0].get("units", "").lower().startswith("rad"))
    return in_sensor_axes(channels, rows, _settings(list(_sidecars(path, "channels.json"))))


def _trial_of(name: str) -> str:
    return re.sub(r"_tracksys-[^_]*|_motion\.tsv$", "", name)


def _rows(path: Path) -> list[dict[str, str]]:
    names, *lines = [split(line, "\t") for line in "".join(text.blocks(path)).split("\n") if line.strip()]
    return [dict(zip(map(str.lower, names), line, strict=False)) for line in lines]


def _acquired(path: Path) -> tuple[float | None, bool]:
    """When the file begins, and whether that is exact enough to put the trial's other files on its clock."""
    trial = _trial_of(path.name)
    rows = [row for scans in path.absolute().parent.parent.glob("*_scans.tsv") for row in _rows(scans)]
    times = {Path(row.get("filename", "")).name: cells.instant(row.get("acq_time", "")) or np.nan for row in rows}
    of_trial = {name: time_s for name, time_s in times.items() if _trial_of(name) == trial}
    if path.name not in of_trial or np.isnan(list(of_trial.values())).any() or len(set(of_trial.values())) == 1:
        return None, True
    return of_trial[path.name], any(time_s % 1 for time_s in of_trial.values())


def _settings(sidecars: list[Path]) -> dict[str, Any]:
    try:
        return {k: v for file in sidecars[::-1] for k, v in json.loads("".join(text.blocks(file))).items()}
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{sidecars[0]}: not a readable BIDS sidecar ({error}).") from error


def _sidecars(path: Path, ending: str) -> Iterator[Path]:
    """The nearest first. One applies if it lies on the way up to the dataset's root and has no entity of its own."""
    entities = set(path.name.split("_")[:-1])
    folders = list(path.absolute().parents)[:_DEEPEST]
    root = next((k for k, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    for folder in folders[: root + 1]:
        fitting = [file for file in folder.glob(f"*{ending}") if set(file.name.split("_")[:-1]) <= entities]
        yield from sorted(fitting, key=lambda file: -len(file.name))


def _to_quaternions(euler: Channel, channels: list[Channel], in_radians: bool) -> None:
    """BIDS fixes no order of the three rotations, so gravity has to show it."""
    acc = next((c for c in channels if (c.kind, c.sensor) == ("acc", euler.sensor)), None)
    if acc is not None:
        angles = euler.values.load() if in_radians else np.radians(euler.values.load())
        rotations, order = euler_by_gravity(angles, acc.values.load())
        euler.kind, euler.values = "quat", spooled(rotations)
        euler.notes.append(f"Euler angles taken in the order {order}, in which gravity stays put")


def _column(row: dict[str, str]) -> Column | None:
    kind = row.get("type", "").upper()
    component = row.get("component", "").lower()
    unit = units.parse(row.get("units", ""))
    if kind == "LATENCY":
        return Column("time", unit=unit)
    if kind in _KINDS and component in _PLACES and (kind == "ORNT" or not component.startswith("quat")):
        return Column(
            "quat" if component.startswith("quat") else _KINDS[kind],
            row.get("tracked_point", ""),
            _PLACES[component],
            unit,
        )
    return None


def _rate(sidecars: list[Path], rows: list[dict[str, str]]) -> float | None:
    settings = _settings(sidecars)
    try:
        stated = [settings.get("SamplingFrequencyEffective"), settings.get("SamplingFrequency")]
        return next(
            (float(rate) for rate in [*stated, rows[0].get("sampling_frequency")] if rate not in (None, "n/a")), None
        )
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(
            f"{sidecars[0] if sidecars else 'BIDS'}: cannot read the sampling frequency ({error})."
        ) from error
