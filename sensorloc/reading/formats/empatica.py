"""Empatica E4's ACC.csv: the start as Unix time or a date in each column, then the rate, then counts of 1/64 g."""

import re

import numpy as np

from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.table import Table

_COUNTS_PER_G = 64


def read(table: Table) -> list[Channel] | None:
    top = [[cell for cell in row if cell.strip()] for row in (*table.header, *table.sample)][:3]
    if len(top) < 3 or any(len(row) != 3 or len(set(row)) != 1 for row in top[:2]):
        return None
    start_s = cells.number(top[0][0], table.decimal) or cells.instant(top[0][0]) or 0
    rate_hz = cells.number(top[1][0], table.decimal) or 0
    if not (1e9 < start_s < 4e9 and 1 <= rate_hz <= 256):
        return None
    # Without its first two rows, so that a date does not make the columns times.
    counts = Table(table.path, lambda block: re.sub(rf'\A"?{re.escape(top[0][0])}.*\n.*\n', "", block))
    spool = Spool(3)
    for rows in counts.chunks(range(3)):
        spool.append(np.asarray(rows) / _COUNTS_PER_G)
    clock = Clock(rate_hz=rate_hz, relation="loose", start_s=start_s)
    return [
        Channel(
            "acc", spool, clock, table.path, "Empatica E4", unit="g", unit_source="format", warnings=counts.warnings
        )
    ]
