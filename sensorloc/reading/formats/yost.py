"""Yost Labs 3-Space data loggers, whose first line names the columns as a format: `%float(RawGyroX)`."""

import re

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_KINDS = {"accel": "acc", "gyro": "gyr"}
_HANDEDNESS = (
    "Yost's axes are left-handed unless they were remapped, which mirrors every side. If so, add --apple-sign. Check "
    "it on a trial with a known side."
)


def read(table: Table) -> list[Channel] | None:
    names = re.findall(r"%(?:int|float)\((\w+)\)", table.preamble, re.IGNORECASE)
    if not table.setting("(data format)") or not 0 < len(names) <= table.width:
        return None
    corrected = any(name.lower().startswith("correctedaccel") for name in names)
    table.names = names = names + [""] * (table.width - len(names))
    columns = [_column(name.lower(), "corrected" if corrected else "raw") for name in names]
    channels = extract(table, columns, Conventions("Yost", apple_sign=None))
    channels[0].warnings = [*channels[0].warnings, _HANDEDNESS]
    return channels


def _column(name: str, stage: str) -> Column | None:
    if match := re.fullmatch(r"chiptime([mu]s)", name):
        return Column("time", unit=match[1].replace("u", "µ"))
    match = re.fullmatch(rf"{stage}(accel|gyro)([xyz])", name)
    if not match:
        return None
    return Column(_KINDS[match[1]], "", "xyz".index(match[2]), {"gyro": "rad/s"}.get(match[1]))
