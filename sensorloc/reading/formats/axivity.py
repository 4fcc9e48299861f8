"""Axivity AX3 and AX6 CSV from omconvert, which writes a short header. OmGui writes none: see `headerless`."""

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    if "accel-x(g)" not in names_of(table):
        return None
    return extract(table, columns_of(table), Conventions("Axivity", "g", "°/s", Clock(relation="loose")))
