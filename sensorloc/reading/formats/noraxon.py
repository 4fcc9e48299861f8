"""Noraxon myoMOTION, which spells one sensor differently for its accelerometer and its gyroscope."""

import re
from dataclasses import replace

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_BOILERPLATE = {"noraxon", "myomotion", "ultium", "segments", "sensor"}
_SIDES = {"lt": "LT", "left": "LT", "rt": "RT", "right": "RT"}


def _sensor(name: str) -> str:
    words = [word for word in re.findall(r"[^\W_]+", name.lower()) if word not in _BOILERPLATE]
    site = " ".join(word for word in words if word not in _SIDES).capitalize()
    return " ".join([site, *(_SIDES[word] for word in words if word in _SIDES)])


def read(table: Table) -> list[Channel] | None:
    if not any(re.search("accel(sensor|earth)|myomotion-", name) for name in names_of(table)):
        return None
    columns = [column and replace(column, sensor=_sensor(column.sensor)) for column in columns_of(table)]
    # A sensor's own columns and the segment's may both be there; the first of each is kept.
    seen = [column and (column.kind, column.sensor, column.place) for column in columns]
    columns = [
        column if seen.index(key) == k else None for k, (column, key) in enumerate(zip(columns, seen, strict=True))
    ]
    return extract(table, columns, Conventions("Noraxon", "mg", "°/s"))
