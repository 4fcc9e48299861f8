"""activPAL's uncompressed CSV: days as Excel counts them, an index, and 8-bit counts about an offset."""

from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables.columns import names_of
from sensorloc.reading.tables.table import Table

_COUNT_AT_0_G, _COUNTS_PER_G = 128, 64
_UNIX_EPOCH_DAY = 25569


def read(table: Table) -> list[Channel] | None:
    if names_of(table)[-5:] != ["time", "index", "x", "y", "z"] or table.width != 5:
        return None
    first = next(table.chunks(range(5)), None)
    if first is None or not (30_000 < first[0, 0] < 80_000 and (first[:, 2:] % 1 == 0).all()):
        return None
    if not 0 <= first[:, 2:].min() <= first[:, 2:].max() <= 255:
        return None
    acc, times = Spool(3), Spool(1, float)
    for rows in table.chunks(range(5)):
        times.append((rows[:, 0] - _UNIX_EPOCH_DAY) * 86400)
        acc.append((rows[:, 2:] - _COUNT_AT_0_G) / _COUNTS_PER_G)
    channel = Channel("acc", acc, Clock(times, tick_s=1.0, relation="loose"), table.path, "activPAL", unit="g")
    channel.unit_source, channel.columns, channel.warnings = "format", ["Time", "X", "Y", "Z"], table.warnings
    return [channel]
