"""Empatica E4's ACC.csv: the start as Unix time in each column, then the rate, then counts of 1/64 g."""

import numpy as np

from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.table import Table

_COUNTS_PER_G = 64


def read(table: Table) -> list[Channel] | None:
    tops = [[cells.number(cell, table.decimal) for cell in row if cell.strip()] for row in table.sample[:2]]
    if len(table.sample) < 3 or any(len(row) != 3 or len(set(row)) != 1 for row in tops):
        return None
    start_s, rate_hz = (row[0] or 0 for row in tops)
    if not (1e9 < start_s < 4e9 and 1 <= rate_hz <= 256):
        return None
    spool = Spool(3)
    for number, rows in enumerate(table.chunks(range(3))):
        spool.append(np.asarray(rows[0 if number else 2 :]) / _COUNTS_PER_G)
    clock = Clock(rate_hz=rate_hz, relation="loose", start_s=start_s)
    return [
        Channel("acc", spool, clock, table.path, "Empatica E4", unit="g", unit_source="format", warnings=table.warnings)
    ]
