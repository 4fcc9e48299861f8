"""Movella (Xsens) DOT: the column names of MT Manager, but in °/s and with microsecond ticks."""

import re

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.formats.xsens_mt import column_names, has_fine_time, xsens_columns
from sensorloc.reading.tables.columns import names_of, stated_rate
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    if "sampletimefine" not in names_of(table) or "//" in table.preamble:
        return None
    tagged = table.setting("(devicetag|outputrate|syncstatus)")
    if not tagged and not has_fine_time(table):
        return None
    synced = (table.setting(r"syncstatus:[\s,;\"]*(\w+)") or "").lower()
    # Without its preamble the file may be either vendor's, so the units are left to physics.
    clock = Clock(tick_s=_tick_s(table) if has_fine_time(table) else 1e-6, wrap=2**32, rate_hz=stated_rate(table))
    clock.relation = "shared" if synced == "synced" else "own" if tagged else "unknown"
    conventions = Conventions("Movella DOT", "m/s²", "°/s" if tagged else None, clock)
    channels = extract(table, xsens_columns(table, "sampletimefine"), conventions)
    for channel in channels:
        channel.sensor = re.sub(r"_\d{8}_\d{6}(_\d{3})?$", "", table.path.stem)
    return channels


def _tick_s(table: Table) -> float:
    """At 10 to 1000 Hz a step is 1000 ticks or more of a DOT, and fewer of an MT or of the DOT's PC SDK."""
    ticks = table.read([column_names(table).index("sampletimefine")])[:50, 0]
    return 1e-6 if sorted(ticks[1:] - ticks[:-1])[len(ticks) // 2 - 1] > 1000 else 1e-4
