"""Logs of a browser's `devicemotion` events, whose rotation rates are called alpha, beta and gamma."""

import re

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import columns_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_WITH_GRAVITY = re.compile(r"acc(?:g|(?:el(?:eration)?)?(?:including|with)gravity)([xyz])")
_RATES = {"alpha": 0, "beta": 1, "gamma": 2}  # about x, y and z, as browsers give them


def read(table: Table) -> list[Channel] | None:
    rows_of_names = ([re.sub(r"[\W_]", "", name.lower()) for name in row] for row in table.header)
    names = next((row for row in rows_of_names if sum(bool(_WITH_GRAVITY.fullmatch(x)) for x in row) == 3), None)
    if names is None:
        return None
    columns = [column if column and column.kind == "time" else None for column in columns_of(table)]
    has_rates = any(name.startswith("rotationrate") for name in names)
    for k, name in enumerate(names[: len(columns)]):
        rate = name.removeprefix("rotationrate")
        if match := _WITH_GRAVITY.fullmatch(name):
            columns[k] = Column("acc", "", "xyz".index(match[1]))
        # `deviceorientation` has angles of the same names. Beside `interval` they are those of `devicemotion`.
        elif rate in _RATES and (rate != name or (not has_rates and "interval" in names)):
            columns[k] = Column("gyr", "", _RATES[rate])
    return extract(table, columns, Conventions("devicemotion log", "m/s²", "°/s", Clock(relation="loose"), None, True))
