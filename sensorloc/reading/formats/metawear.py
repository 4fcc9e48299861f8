"""MbientLab MetaWear: a file for each quantity, paired by the MAC address in its name."""

import re

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.columns import as_kind, columns_of, names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    names = names_of(table)
    if not (any(name.startswith("epoc") for name in names) and any(re.match(r"x(-?axis|\()", name) for name in names)):
        return None
    stem = table.path.stem.lower()
    kind = "free" if "linear" in stem else "gravity" if "_gravity" in stem else None
    columns = as_kind(columns_of(table), kind)
    if "w(number)" in names or "quaternion" in stem:
        places = ["wxyz".find(re.split(r"[ (-]", name.lower())[0] or "?") for name in table.names]
        columns = [Column("quat", "", k) if k >= 0 else column for k, column in zip(places, columns, strict=True)]
    # `epoch` outranks `elapsed`, which starts at 0 in every file.
    channels = extract(table, columns, Conventions("MetaWear"))
    if address := re.search(r"_([0-9A-F]{12})_", table.path.name, re.IGNORECASE):
        for channel in channels:
            channel.sensor = address[1]
    return channels
