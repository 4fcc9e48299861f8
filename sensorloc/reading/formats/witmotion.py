"""WitMotion, in its several dialects. One file may hold several devices, and rows are stamped on arrival."""

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    names = names_of(table)
    if not any(name.startswith(("chiptime", "asx(", "anglex", "angx")) for name in names):
        return None
    columns = columns_of(table)
    # The chip's clock is often unset, so it serves only where the host's is absent.
    if any(column and column.kind == "time" and not column.sensor for column in columns):
        columns = [None if column and column.kind == "time" and column.sensor else column for column in columns]
    else:
        chip = [name.lower().replace(" ", "").startswith("chiptime") for name in table.header[-1]]
        columns = [Column("time") if is_chip else column for column, is_chip in zip(columns, chip, strict=False)]
    # Its SDK's files, with `AngX`, are written by the user's own code and in any unit.
    return extract(
        table, columns, Conventions("WitMotion") if "angx" in names else Conventions("WitMotion", "g", "°/s")
    )
