"""SensorLog for the iPhone and the Apple Watch: Core Motion's quantities side by side, each with its own time."""

import re

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_KINDS = {  # the first of each that the file has, with the source whose time it takes
    "acc": [("accelerometeracceleration", "accelerometer")],
    "gyr": [("motionrotationrate", "motion"), ("gyrorotation", "gyro")],
    "free": [("motionuseracceleration", "motion")],
    "gravity": [("motiongravity", "motion")],
}


def read(table: Table) -> list[Channel] | None:
    if not any(
        re.match("(accelerometer|motion)timestamp_?sincereboot|accelerometeraccelerationx", name)
        for name in names_of(table)
    ):
        return None
    columns: list[Column | None] = [None] * len(columns_of(table))
    names = [re.sub(r"[\s_]|\(.*", "", name.lower()) for name in table.names]
    if "loggingtime" in names and not any(name.endswith("sincereboot") for name in names):
        columns[names.index("loggingtime")] = Column("time")
    for kind, options in _KINDS.items():
        present = [
            (word, source) for word, source in options if f"{word}x" in names and table.cells(names.index(f"{word}x"))
        ]
        if present and not (kind in ("free", "gravity") and any(c and c.kind == "acc" for c in columns)):
            word, source = present[0]
            meanings = {f"{word}{axis}": Column(kind, source, k) for k, axis in enumerate("xyz")}
            meanings[f"{source}timestampsincereboot"] = Column("time", source, unit="s")
            columns = [meanings.get(name, column) for name, column in zip(names, columns, strict=True)]
    channels = extract(table, columns, Conventions("SensorLog", "g", "rad/s", Clock(relation="own"), True, True))
    for channel in channels:
        channel.sensor = ""
    return channels
