"""phyphox: a folder for each phone, with a file for each quantity and a clock that starts with the experiment."""

import re

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import as_kind, columns_of, names_of
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    names = names_of(table)
    first_axis = r"((linear)?acceleration|gyroscope)?x\((m/s\^2|rad/s)\)"
    if "time(s)" not in names or table.width > 5 or not any(re.fullmatch(first_axis, name) for name in names):
        return None
    # The gravity-free stream may have the same header as the raw one.
    stem = table.path.stem.lower()
    kind = "free" if "linear" in stem else "gravity" if "gravity" in stem else None
    return extract(
        table, as_kind(columns_of(table), kind), Conventions("phyphox", clock=Clock(relation="own"), from_phone=True)
    )
