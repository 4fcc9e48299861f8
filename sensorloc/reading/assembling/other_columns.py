"""The columns that sensorloc does not use, such as a magnetometer's or an annotation, on the recording's time grid."""

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.reading.assembling.to_recording import Assembly
from sensorloc.reading.clocks.timeline import Timeline
from sensorloc.reading.tables.headers import magnetometer_axis
from sensorloc.recording import Column


def other_columns(assembly: Assembly) -> dict[str, list[Column]]:
    """By sensor id. Each sample gets the nearest row's cell as it was written, so a label is never interpolated."""
    by_sensor = {}
    for sensor in assembly.sensors:
        others = [other.name.lower() for other in assembly.sensors if other is not sensor]
        columns: dict[str, Column] = {}
        for channel in (channel for channel in sensor.channels if channel.other_columns):
            rows = _nearest_rows(assembly, assembly.timelines[channel.clock], channel.values.rows)
            for name, cells in channel.other_columns.items():
                # In a table of several sensors, a column with another's name is that one's.
                owners = [owner for owner in (sensor.name.lower(), *others) if len(owner) > 1 and owner in name.lower()]
                if name not in columns and (
                    channel.whose is not None or max(owners, key=len, default="") not in others
                ):
                    columns[name] = Column(name, np.where(rows < 0, "", cells[rows]), magnetometer_axis(name))
        by_sensor[sensor.name] = list(columns.values())
    return by_sensor


def _nearest_rows(assembly: Assembly, line: Timeline, count: int) -> Array:
    """For each sample of the grid, or -1 where the table has no row within one of its own steps."""
    times_s = assembly.start_s + np.arange(assembly.samples) / assembly.rate_hz
    wanted = line.rows_at((times_s - line.start_s) * line.rate_hz)
    slots = np.arange(count, dtype=float) if line.slots is None else line.slots.load()[:count, 0]
    order = np.argsort(slots, kind="stable")[: np.isfinite(slots).sum()]
    nearest = order[np.searchsorted((slots[order][1:] + slots[order][:-1]) / 2, wanted)]
    return np.where(np.abs(slots[nearest] - wanted) < 0.99, nearest, -1)
