"""Xsens MT Manager text, of any header generation."""

import re
from itertools import islice

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.reading.channels import WIDTHS, Channel, Clock
from sensorloc.reading.tables.columns import columns_of, names_of, stated_rate
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_ENU_FROM_NED = np.array([0, 0.5**0.5, 0.5**0.5, 0], np.float32)
_NOMINAL_HZ = (20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 150, 200, 400)
_BLOCKS_FOR_RATE = 8
_EULER = {"roll": 0, "pitch": 1, "yaw": 2, "euler_x": 0, "euler_y": 1, "euler_z": 2}


def column_names(table: Table) -> list[str]:
    """The last row of the header, in lower case and without spaces."""
    return ["".join(name.lower().split()) for name in table.header[-1]]


def xsens_columns(table: Table, clock: str) -> list[Column | None]:
    """The signals, Euler angles if there is no better orientation, and only the one clock column."""
    names = column_names(table)
    columns = [None if c and c.kind in ("time", "counter", "sensor") else c for c in columns_of(table)]
    oriented = any(column and column.kind in ("quat", "matrix") for column in columns)
    for k, name in enumerate(names[: len(columns)]):
        if name.endswith(clock):
            columns[k] = Column("counter" if clock == "counter" else "time")
        elif name in _EULER and not oriented:
            columns[k] = Column("euler", "", _EULER[name])
    return columns


def has_fine_time(table: Table) -> bool:
    names = column_names(table)
    return "sampletimefine" in names and len(set(table.cells(names.index("sampletimefine")))) > 1


def _rate_by_orientation(table: Table, columns: list[Column | None]) -> float | None:
    """The gyroscope's speed over the angle by which the orientation turns in a sample, if the sensor turns enough."""
    places = {(column.kind, column.place): k for k, column in enumerate(columns) if column}
    kind = next((kind for kind in ("quat", "matrix") if (kind, WIDTHS[kind] - 1) in places), None)
    wanted = [places.get((name, place)) for name in ("gyr", kind or "quat") for place in range(WIDTHS[name])]
    if None in wanted:
        return None
    rows = np.concatenate([*islice(table.chunks([k for k in wanted if k is not None]), _BLOCKS_FOR_RATE)])
    orientation = rows[:, 3:] if kind == "quat" else quat.from_matrix(rows[:, 3:].reshape(-1, 3, 3).swapaxes(1, 2))
    orientation = quat.continuous(quat.unit(np.nan_to_num(orientation)))
    angles = 2 * np.linalg.norm(np.diff(orientation, axis=0), axis=1)
    speeds = np.linalg.norm(rows[1:, :3], axis=1)
    rotating = (speeds > 0.3) & (angles > 0)
    if rotating.sum() < 50:
        return None
    low, rate_hz, high = np.percentile(speeds[rotating] / angles[rotating], [25, 50, 75])
    nominal = min(_NOMINAL_HZ, key=lambda hz: abs(hz - rate_hz))
    return float(nominal) if high - low < 0.2 * rate_hz and abs(rate_hz / nominal - 1) < 0.04 else None


def read(table: Table) -> list[Channel] | None:
    names = set(names_of(table))
    commented = table.setting(r"//\s*(start time|general information|update rate|sample rate|firmware)")
    if not (commented and names & {"acc_x", "freeacc_x", "freeacc_e", "velinc_x"}):
        return None
    rate_hz = stated_rate(table)
    # Sensors on one station share the packet counter, so it is the better clock where the rate is known.
    if has_fine_time(table) and not (rate_hz and "packetcounter" in names):
        column, clock = "sampletimefine", Clock(tick_s=1e-4, wrap=2**32, rate_hz=rate_hz)
    else:
        column, clock = "counter", Clock(wrap=2**16, rate_hz=rate_hz)
    columns = xsens_columns(table, column)
    if not rate_hz and column == "counter":
        clock.physical_hz = _rate_by_orientation(table, columns)
    channels = extract(table, columns, Conventions("Xsens MT Manager", "m/s²", "rad/s", clock))
    serial = re.search(r"(?:^|[_-])([0-9a-f]{8})$", table.path.stem, re.IGNORECASE)
    trial = re.match(r"MT_.*\d{3}(?:-\d{3})?(?=[_-])", table.path.stem)
    z_down = (table.setting(r"coordinate system:\W*(\w+)") or "").upper() == "NED"
    for channel in channels:
        if z_down and (channel.kind != "free_world" or "freeacc_e" not in names):
            channel.upright = _ENU_FROM_NED
        channel.sensor = table.setting(r"deviceid:\s*(\w+)") or (serial[1] if serial else "")
        channel.trial = trial[0] if trial else ""
    return channels
