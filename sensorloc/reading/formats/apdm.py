"""APDM Opal CSV: format 7, with three header rows, and the export with names like `Lumbar/Acceleration/X`."""

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables import headers
from sensorloc.reading.tables.columns import columns_of, names_of, stated_rate
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    names = names_of(table)
    if any(name.endswith("/angularvelocity/x") for name in names):
        return extract(
            table, columns_of(table), Conventions("APDM", "m/s²", "rad/s", Clock(rate_hz=stated_rate(table)))
        )
    if len(table.header) < 3 or not table.header[-3][0].lower().startswith("format") or "accelerometer" not in names:
        return None
    devices, quantities, axes = (row + [""] * table.width for row in table.header[-3:])
    columns: list[Column | None] = [Column("time")]
    sites, serial, quantity = {}, "", ""
    for k in range(1, table.width):
        quantity = quantities[k] or quantity
        if quantities[k].lower() == "accelerometer":
            serial = devices[k]
            sites[serial] = devices[k + 3]
        column = headers.parse(f"{quantity} {axes[k]}")
        columns.append(column and Column(column.kind, serial, column.place))
    channels = extract(table, columns, Conventions("APDM", "m/s²", "rad/s", Clock(tick_s=1e-6)))
    for channel in channels:
        channel.name = sites.get(channel.sensor, "")
    return channels
