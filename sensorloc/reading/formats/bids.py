"""BIDS-Motion: a table without a header, described by the `_channels.tsv` and `_motion.json` beside it."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading import units
from sensorloc.reading.assembling.rebuilding import euler_by_gravity
from sensorloc.reading.channels import Channel, Clock, spooled
from sensorloc.reading.tables import text
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table, split
from sensorloc.reading.tables.to_channels import Conventions, extract

_KINDS = {"ACCEL": "acc", "GYRO": "gyr", "ORNT": "euler"}
_DEEPEST = 4  # motion, session, subject and the root
_PLACES = {"x": 0, "y": 1, "z": 2, "quat_w": 0, "quat_x": 1, "quat_y": 2, "quat_z": 3}


def read(path: Path, start: bytes) -> list[Channel] | None:
    if b"tracked_point" in start[:400].replace(b"\0", b"").lower():
        raise text.Companion(f"{path}: a BIDS list of channels. The samples are in the _motion.tsv that belongs to it.")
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
    names, *lines = [split(line, "\t") for line in "".join(text.blocks(listing)).split("\n") if line.strip()]
    rows = [dict(zip(map(str.lower, names), line, strict=False)) for line in lines]
    if len(rows) > table.width or any(table.cells(k) for k in range(len(rows), table.width)):
        raise InputError(f"{path}: {table.width} columns, but {listing.name} lists {len(rows)} channels.")
    clock = Clock(tick_s=1.0, rate_hz=_rate(list(_sidecars(path, "motion.json")), rows))
    table.names = [row.get("name", "") for row in rows]
    channels = extract(table, [_column(row) for row in rows], Conventions("BIDS-Motion", clock=clock))
    for channel in channels:
        channel.trial = stem.partition("_tracksys-")[0]
        if channel.kind == "euler":
            own = [
                row
                for row in rows
                if row.get("tracked_point") == channel.sensor and row.get("type", "").upper() == "ORNT"
            ]
            _to_quaternions(channel, channels, own[0].get("units", "").lower().startswith("rad"))
    return channels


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
    kind, component, unit = (
        row.get("type", "").upper(),
        row.get("component", "").lower(),
        units.parse(row.get("units", "")),
    )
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
    try:
        settings = {k: v for file in sidecars[::-1] for k, v in json.loads("".join(text.blocks(file))).items()}
        stated = [settings.get("SamplingFrequencyEffective"), settings.get("SamplingFrequency")]
        return next(
            (float(rate) for rate in [*stated, rows[0].get("sampling_frequency")] if rate not in (None, "n/a")), None
        )
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(
            f"{sidecars[0] if sidecars else 'BIDS'}: cannot read the sampling frequency ({error})."
        ) from error
