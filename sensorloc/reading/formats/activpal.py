"""activPAL's uncompressed CSV: days as Excel counts them, an index, and 8-bit counts about an offset."""

import numpy as np

from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables.table import Table

_COUNT_AT_0_G, _COUNTS_PER_G = 128, 64
_UNIX_EPOCH_DAY = 25569


def read(table: Table) -> list[Channel] | None:
    rows_of_names = ([name.lower() for name in row] for row in table.header)
    names = next((row for row in rows_of_names if {"time", "index", "x", "y", "z"} <= set(row)), None)
    if names is None:
        return None
    columns = [names.index(name) for name in ("time", "x", "y", "z")]
    first = next(table.chunks(columns), np.empty((0, 4)))
    first = first[np.isfinite(first).all(1)]
    is_byte = (first[:, 1:] % 1 == 0) & (first[:, 1:] >= 0) & (first[:, 1:] <= 255)
    if not len(first) or not 30_000 < first[0, 0] < 80_000 or not is_byte.all():
        return None
    acc, times = Spool(3), Spool(1, float)
    for rows in table.chunks(columns):
        times.append((rows[:, 0] - _UNIX_EPOCH_DAY) * 86400)
        acc.append((rows[:, 1:] - _COUNT_AT_0_G) / _COUNTS_PER_G)
    channel = Channel("acc", acc, Clock(times, tick_s=1.0, relation="loose"), table.path, "activPAL", unit="g")
    channel.unit_source, channel.columns, channel.warnings = "format", ["Time", "X", "Y", "Z"], table.warnings
    return [channel]
