"""Physics Toolbox: `gFx` is the acceleration in g, `ax` the same without gravity, and `wx` the gyroscope."""

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    if not any(name.startswith("gfx") for name in names_of(table)):
        return None
    columns = [None if column and column.kind == "acc" else column for column in columns_of(table)]
    for k, name in enumerate(name.lower().replace(" ", "") for name in table.names):
        if name[:3] in ("gfx", "gfy", "gfz"):
            columns[k] = Column("acc", "", "xyz".index(name[2]))
    conventions = Conventions("Physics Toolbox", "g", "rad/s", Clock(relation="own"), apple_sign=None, from_phone=True)
    return extract(table, columns, conventions)
