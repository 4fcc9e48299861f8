"""Shimmer CSV, from Consensys or from Shimmer's apps."""

import re
from dataclasses import replace

from sensorloc.errors import InputError
from sensorloc.reading import units
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import names_of
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract

_NAME = re.compile(r"(?:shimmer_)?(.*?)_?(?:(accel_ln|accel_wr|accel|gyro)_([xyz])|timestamp\w*?)_cal", re.IGNORECASE)
_SIGNALS = {
    "wide range accelerometer": "accel_wr",
    "low noise accelerometer": "accel_ln",
    "accelerometer": "accel",
    "gyroscope": "gyro",
}


def _from_four_rows(header: list[list[str]]) -> list[list[str]] | None:
    """Shimmer's apps write the device, the signal, RAW or CAL, and the unit. This gives Consensys's two rows."""
    if len(header) < 4 or "CAL" not in header[-2] or not set(header[-2]) <= {"RAW", "CAL", "UNCAL", ""}:
        return None
    names = []
    for device, signal, form in zip(*header[-4:-1], strict=False):
        for word, short in _SIGNALS.items():
            signal = re.sub(word, short, signal, flags=re.IGNORECASE)
        names.append(f"{device}_{signal}_cal" if form == "CAL" else f"{device}_{signal} ({form})")
    return [names, header[-1]]


def read(table: Table) -> list[Channel] | None:
    header = _from_four_rows(table.header) or table.header
    for number, row in enumerate(header):
        matches = [_NAME.fullmatch(name.replace(" ", "_")) for name in row]
        if any(match and match[2] for match in matches):
            unit_row = [*header[number + 1 :], []][0] + [""] * len(row)
            break
    else:
        if any(re.search(r"(accel|gyro).*_uncal$", name) for name in names_of(table)):
            raise InputError(f"{table.path}: Shimmer's uncalibrated counts. Export it from Consensys as calibrated.")
        return None
    # The low-noise accelerometer clips near 2 g, so the wide-range one is taken where there is one.
    wide = {match[1] for match in matches if match and (match[2] or "").lower() == "accel_wr"}
    columns: list[Column | None] = []
    for match, unit in zip(matches, unit_row, strict=False):
        quantity = (match[2] or "time").lower() if match else ""
        if not match or (quantity == "accel_ln" and match[1] in wide):
            columns.append(None)
            continue
        column = Column("time", match[1], unit=units.parse(unit))
        columns.append(
            column if quantity == "time" else replace(column, kind=quantity[:3], place="xyz".index(match[3].lower()))
        )
    table.names = row
    clock = Clock(tick_s=1e-3, relation="shared" if any("sync" in name.lower() for name in row) else "anonymous")
    return extract(table, columns, Conventions("Shimmer", "m/s²", "°/s", clock))
