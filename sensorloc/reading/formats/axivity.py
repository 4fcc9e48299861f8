"""Axivity AX3 and AX6 CSV: a time, then g and °/s. OmGui writes no header, and omconvert a short one."""

import numpy as np

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_UNIX_S = (1e9, 4e9)


def read(table: Table) -> list[Channel] | None:
    if "accel-x(g)" in names_of(table):
        return extract(table, columns_of(table), Conventions("Axivity", "g", "°/s", Clock(relation="loose")))
    if table.width < 4 or not table.cells(0) or any(sum(map(bool, row)) > 3 for row in table.header):
        return None
    values = np.array(
        [[cells.number(c, table.decimal) or 0 for c in table.head(k)] for k in range(min(7, table.width))]
    ).T
    dated = table.is_stamp(0) or (len(values) > 0 and _UNIX_S[0] < values[0, 0] < _UNIX_S[1])
    # Seconds from the start and days since 1900 could be anyone's, so the values must look like Axivity's too.
    if not dated and not (table.width in (4, 7, 10) and len(values) > 1 and _is_time_then_g(values)):
        return None
    # An AX3 with light, temperature and battery also has seven columns. Those are positive, and the last is steady.
    extras = (
        table.width == 7 and np.all(values[:, 4:] >= [0, 1, 1]) and np.ptp(values[:, 6]) <= 0.05 * values[:, 6].max()
    )
    kinds = ("acc", "gyr") if table.width >= 7 and not extras else ("acc",)
    columns = [Column("time"), *(Column(kind, "", axis) for kind in kinds for axis in range(3))]
    if dated:
        return extract(table, columns, Conventions("Axivity", "g", "°/s", Clock(tick_s=1.0, relation="loose")))
    name = "no header, so taken for Axivity's time, acceleration and angular velocity (else use --columns)"
    return extract(table, columns, Conventions(name, "g", None, Clock(relation="loose"), apple_sign=None))


def _is_time_then_g(values: np.ndarray) -> bool:
    steps, size = np.diff(values[:, 0]), np.median(np.linalg.norm(values[:, 1:4], axis=1))
    return bool(steps.min() >= 0 and 0 < np.median(steps) < 0.25 and 0.7 < size < 1.6)
