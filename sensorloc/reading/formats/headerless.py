"""A table without names whose values are a time and an acceleration in g, and perhaps an angular velocity.

Axivity's OmGui writes such tables, and is known by its steps of 1/256 g or finer powers of two.
"""

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_UNIX_S = (1e9, 4e9)
_GUESSED = "no header, so taken for time, acceleration and any angular velocity, as Axivity's (else use --columns)"


def read(table: Table) -> list[Channel] | None:
    if table.width < 4 or not table.cells(0) or any(sum(map(bool, row)) > 3 for row in table.header):
        return None
    numbers = [[cells.number(c, table.decimal) or 0 for c in table.head(k)] for k in range(min(7, table.width))]
    values = np.nan_to_num(np.array(numbers).T, posinf=0, neginf=0)
    dated = table.is_stamp(0) or (len(values) > 0 and _UNIX_S[0] < values[0, 0] < _UNIX_S[1])
    if not dated and not (table.width in (4, 7, 10) and len(values) > 1 and _is_time_then_g(values)):
        return None
    kinds = ("acc", "gyr") if table.width >= 7 and _may_be_turning(values[:, 4:]) else ("acc",)
    columns = [Column("time"), *(Column(kind, "", axis) for kind in kinds for axis in range(3))]
    clock = Clock(tick_s=1.0 if dated else None, relation="loose")
    if dated and _has_axivity_steps(values[:, 1:4]):
        return extract(table, columns, Conventions("Axivity", "g", "°/s", clock))
    return extract(table, columns, Conventions(_GUESSED, None if dated else "g", None, clock, apple_sign=None))


def _is_time_then_g(values: Array) -> bool:
    steps, size = np.diff(values[:, 0]), np.median(np.linalg.norm(values[:, 1:4], axis=1))
    return bool(steps.min() >= 0 and 0 < np.median(steps) < 0.25 and 0.7 < size < 1.6)


def _may_be_turning(values: Array) -> bool:
    """Light, temperature, battery and a button are never negative, and one of them is steady and well above zero."""
    return not (len(values) and values.min() >= 0 and np.any(np.ptp(values, axis=0) < 0.05 * values.max(0)))


def _has_axivity_steps(acc: Array) -> bool:
    return bool(
        np.any(acc % 0.25) and np.abs(acc).max() <= 16 and np.abs(acc - np.round(acc * 2**14) / 2**14).max() < 2e-6
    )
