"""Xsens MT Manager text, of any header generation."""

import re

import numpy as np

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import columns_of, names_of, stated_rate
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_ENU_FROM_NED = np.array([0, 0.5**0.5, 0.5**0.5, 0], np.float32)
_EULER = {"roll": 0, "pitch": 1, "yaw": 2, "euler_x": 0, "euler_y": 1, "euler_z": 2}


def xsens_columns(table: Table, clock: str) -> list[Column | None]:
    """The signals, Euler angles if there is no better orientation, and only the one clock column."""
    names = ["".join(name.lower().split()) for name in table.header[-1]]
    columns = [None if c and c.kind in ("time", "counter", "sensor") else c for c in columns_of(table)]
    oriented = any(column and column.kind in ("quat", "matrix") for column in columns)
    for k, name in enumerate(names[: len(columns)]):
        if name.endswith(clock):
            columns[k] = Column("counter" if clock == "counter" else "time")
        elif name in _EULER and not oriented:
            columns[k] = Column("euler", "", _EULER[name])
    return columns


def has_fine_time(table: Table) -> bool:
    names = [name.lower() for name in table.header[-1]]
    return "sampletimefine" in names and len(set(table.cells(names.index("sampletimefine")))) > 1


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
    channels = extract(table, xsens_columns(table, column), Conventions("Xsens MT Manager", "m/s²", "rad/s", clock))
    serial = re.search(r"(?:^|[_-])([0-9a-f]{8})$", table.path.stem, re.IGNORECASE)
    trial = re.match(r"MT_.*\d{3}(?:-\d{3})?(?=[_-])", table.path.stem)
    z_down = (table.setting(r"coordinate system:\W*(\w+)") or "").upper() == "NED"
    for channel in channels:
        if z_down and (channel.kind != "free_world" or "freeacc_e" not in names):
            channel.upright = _ENU_FROM_NED
        channel.sensor = table.setting(r"deviceid:\s*(\w+)") or (serial[1] if serial else "")
        channel.trial = trial[0] if trial else ""
    return channels
