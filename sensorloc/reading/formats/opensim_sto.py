"""OpenSim's .sto tables of IMU signals: a file for each quantity, and a column of vectors for each sensor."""

import re
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.reading.channels import WIDTHS, Channel, Clock
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.text import Companion
from sensorloc.reading.tables.to_channels import Conventions, extract

_VECTORS = {"acc": "acc", "angular|gyr": "gyr"}  # by the file's name


def read(path: Path, start: bytes) -> list[Channel] | None:
    stated = re.search(
        rb"DataType=(Vec3|Quaternion)\s.*endheader", start[:4000].replace(b"\0", b""), re.DOTALL | re.IGNORECASE
    )
    if not stated:
        return None
    by_name = next((kind for word, kind in _VECTORS.items() if re.search(word, path.stem.lower())), None)
    kind = by_name if stated[1].lower() == b"vec3" else "quat"
    if kind is None:
        raise Companion(f"{path}: OpenSim vectors, but its name says neither acceleration nor angular velocity.")
    table = Table(path, lambda block: re.sub("[~\\[\\]]", "", block).replace(",", "\t"))
    sensors, width = [name for name in table.header[-1][1:] if name], WIDTHS[kind]
    if 1 + width * len(sensors) != sum(bool(table.cells(k)) for k in range(table.width)):
        raise InputError(f"{path}: {len(sensors)} sensors are named, but a row has {table.width - 1} values.")
    columns = [Column("time"), *(Column(kind, sensor, k) for sensor in sensors for k in range(width))]
    table.names = ["time", *(sensor for sensor in sensors for _ in range(width))]
    channels = extract(table, columns, Conventions("OpenSim", "m/s²", "rad/s", Clock(tick_s=1.0, relation="shared")))
    sizes = [np.linalg.norm(np.nan_to_num(channel.values.load(0, 500)), axis=1).mean() for channel in channels]
    if kind == "acc" and np.median(sizes) < GRAVITY / 2:
        raise InputError(
            f"{path}: these accelerations lack gravity, as those that OpenSim computes from a model do, and the file "
            "does not say in which frame they are. Read the sensors' own files instead."
        )
    return channels
