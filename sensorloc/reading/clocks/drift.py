"""The clock of a logger, which stamps its pages and not its samples. Its rate drifts, by seconds in a day."""

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Clock

_KNOT_S = 10.0
_HARMLESS_S = 0.05


def clock_of_pages(rows: Array, times_s: Array, total_rows: int, nominal_hz: float) -> Clock:
    """`rows` is where each page begins, and `times_s` when. A clock that was set while it ran counts on."""
    steps, due = np.diff(times_s), np.diff(rows) / nominal_hz
    elapsed = np.r_[0, np.cumsum(np.where(np.abs(steps - due) > 1 + 0.1 * due, due, steps))]
    rate_hz = float(rows[-1] / elapsed[-1]) if elapsed[-1] > 5 else nominal_hz
    clock = Clock(rate_hz=rate_hz, relation="loose", start_s=float(times_s[0]))
    groups = np.flatnonzero(np.diff(rows // (_KNOT_S * nominal_hz), prepend=-1))
    knots = np.add.reduceat([elapsed * rate_hz, rows], groups, 1) / np.diff(groups, append=len(rows))
    if np.abs(knots[0] - knots[1]).max() > _HARMLESS_S * rate_hz and len(groups) > 2 and np.diff(knots[0]).min() > 0:
        clock.knots = np.column_stack([[0, 0], knots[:, 1:-1], [total_rows, total_rows]])
    return clock
