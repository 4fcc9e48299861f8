"""Delsys Trigno, from EMGworks or Trigno Discover. Channels have their own rates, so a row is not one instant."""

import re
from dataclasses import replace

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables import cells, headers
from sensorloc.reading.tables.columns import names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_CONVENTIONS = Conventions("Delsys", "g", "°/s", Clock(tick_s=1.0, relation="shared"))


def read(table: Table) -> list[Channel] | None:
    if "x[s]" in names_of(table):
        channels = extract(table, [_emgworks_column(name) for name in table.header[-1]], _CONVENTIONS)
        for channel in channels:  # the rows below its last time are padding for the EMG
            if ticks := channel.clock.ticks:
                ticks.trim()
                channel.values.rows = ticks.rows
        return channels
    return _discover(table) if table.setting("(trigno discover)") else None


def _emgworks_column(name: str) -> Column | None:
    sensor, _, quantity = name.rpartition(":")
    column = headers.parse(quantity)
    return column and replace(column, sensor=sensor.strip())


def _discover(table: Table) -> list[Channel] | None:
    at = next(
        (i for i, row in enumerate(table.header) if any(re.match("acc x", cell, re.IGNORECASE) for cell in row)), 0
    )
    above = [row for row in table.header[:at] if not any("sensor mode" in cell.lower() for cell in row)]
    if not above:
        return None
    padding = [""] * len(table.header[at])
    sensors, rates = above[-1] + padding, [*table.header[at + 1 :], []][0] + padding
    columns: list[Column | None] = []
    sensor, stated = "", {}
    for k, name in enumerate(table.header[at]):
        sensor = sensors[k] or sensor
        column = headers.parse(name)
        timed = bool(column and column.kind == "time" and re.match("acc|gyro", name, re.IGNORECASE))
        columns.append(replace(column, sensor=sensor) if column and (timed or column.kind in ("acc", "gyr")) else None)
        if column and (rate_hz := cells.number(rates[k].lower().removesuffix("hz"), table.decimal) or 0) > 0:
            stated[sensor, column.kind] = rate_hz
    table.names = table.header[at]
    channels = extract(table, columns, _CONVENTIONS)
    for channel in channels:  # the rows below a slow channel's last sample are padding for the faster ones
        if ticks := channel.clock.ticks:
            ticks.trim()
            channel.values.rows = ticks.rows
        else:
            channel.values.trim()
            channel.clock = replace(
                channel.clock, rate_hz=stated.get((channel.sensor, channel.kind)) or _rate(table, channel)
            )
    return channels


def _rate(table: Table, channel: Channel) -> float | None:
    """Where there is no row of rates: the samples over the stated length of the collection."""
    length = cells.number(table.setting(r"collection length[^:]*:[\s,;\"]*(\d+(?:[.,]\d+)?)") or "", table.decimal)
    return channel.values.rows / length if length and length > 0 else None
