"""x-io x-IMU3 and NGIMU: a folder for each device, with the gyroscope first."""

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    names = names_of(table)
    if "gyroscopex(deg/s)" not in names or "accelerometerx(g)" not in names:
        return None
    if names.index("gyroscopex(deg/s)") > names.index("accelerometerx(g)"):
        return None
    # x-IMU3s on one network synchronise. Otherwise each counts from when it was switched on, and their ticks part.
    return extract(table, columns_of(table), Conventions("x-io"))
