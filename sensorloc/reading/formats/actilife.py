"""ActiLife's CSV of raw acceleration or of a Link's IMU: ten lines about the device, with its rate and its start."""

import re
from datetime import UTC, datetime

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.columns import columns_of, stated_rate
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    if not table.setting(r"(created by actigraph)"):
        return None
    if re.search("[1-9]", table.setting(r"epoch period \(hh:mm:ss\)\W*([\d:]+)") or ""):
        raise InputError(
            f"{table.path}: these are activity counts for each epoch, not acceleration. Use the .gt3x file, or export "
            "it from ActiLife as raw CSV."
        )
    columns = columns_of(table)
    if not any(columns):
        columns = [*([Column("time")] if table.width > 3 else []), *(Column("acc", "", axis) for axis in range(3))]
    clock = Clock(rate_hz=stated_rate(table), relation="loose", start_s=_start_s(table))
    return extract(table, columns, Conventions("ActiLife", "g", "°/s", clock))


def _start_s(table: Table) -> float | None:
    """The date is in the order that the first line states."""
    order = re.findall("[dmy]", re.sub(r"(.)\1+", r"\1", (table.setting(r"date format (\S+)") or "").lower()))
    numbers = re.findall(r"\d+", table.setting(r"start date\W*([\d/.-]+)") or "")
    time_s = cells.instant(table.setting(r"start time\W*([\d:]+)") or "?")
    try:
        date = dict(zip(order, map(int, numbers), strict=True))
        return datetime(date["y"] % 2000 + 2000, date["m"], date["d"], tzinfo=UTC).timestamp() + float(time_s or 0)
    except (ValueError, KeyError, OverflowError):
        return None
