"""GENEActiv. Its CSV has 100 lines about the device, then time, x, y, z, light, button and temperature.

Its .bin is text too: a header with each axis's gain and offset, then pages of 300 samples, each 12 hex digits.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.clocks.drift import clock_of_pages
from sensorloc.reading.clocks.pauses import Filler
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract
from sensorloc.utils.progress import track

_SAMPLES, _PAGES_AT_ONCE, _LONGEST_LINE = 300, 1000, 2**13


def read_csv(table: Table) -> list[Channel] | None:
    if not table.setting(r"device type\W+(genea)"):
        return None
    if table.width > 8:
        raise InputError(f"{table.path}: these are means for each epoch. Use the .bin file, or convert it to raw CSV.")
    columns = [Column("time"), *(Column("acc", "", axis) for axis in range(3))]
    return extract(table, columns, Conventions("GENEActiv", "g", None, Clock(relation="loose")))


def read(path: Path, start: bytes) -> list[Channel] | None:
    if not start.startswith(b"Device Identity"):
        return None
    lines = start.partition(b"Recorded Data")[0].decode("latin-1").splitlines()
    about = {key.strip().lower(): value.strip("\0 ") for key, _, value in (line.partition(":") for line in lines)}
    try:
        gain, offset = (np.array([int(about[f"{axis} {key}"]) for axis in "xyz"], float) for key in ("gain", "offset"))
        rate_hz = float(about["measurement frequency"].split()[0].replace(",", "."))
        if not 1 <= rate_hz <= 2000 or not np.all((np.abs(gain) > 1000) & (np.abs([gain, offset]) < 1e6)):
            raise ValueError("its rate or its calibration is absurd")
    except (KeyError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{path}: a damaged GENEActiv header ({error}). Extract the file again.") from error
    spool = Spool(3)
    filler = Filler(path)
    pending = list[bytes]()
    pages = list[tuple[int, float]]()
    damaged = 0

    def flush() -> None:
        spool.append((_counts(b"".join(pending)) * 100.0 - offset) / gain)
        pending.clear()

    for time_s, data in track(_pages(path), f"reading {path.name}, pages"):
        if data is None or not time_s > 0:
            damaged += 1
            continue
        late = round((time_s - pages[-1][1]) * rate_hz) - _SAMPLES if pages else 0
        if late > _SAMPLES / 2 or len(pending) == _PAGES_AT_ONCE:
            flush()
            filler.skip(spool, late * (late > _SAMPLES / 2))
        pages.append((spool.rows + _SAMPLES * len(pending), time_s))
        pending.append(data)
    flush()
    if not pages:
        raise InputError(f"{path}: a GENEActiv file without a whole page of samples. Extract it from the device again.")
    rows, times_s = np.array(pages).T
    clock = clock_of_pages(rows, times_s, spool.rows, rate_hz)
    serial = about.get("device unique serial code", "")
    warnings = [f"{path.name}: {damaged} damaged or cut-off pages were left out."] if damaged else []
    return [Channel("acc", spool, clock, path, "GENEActiv", serial, path.stem, "g", "format", warnings=warnings)]


def _pages(path: Path) -> Iterator[tuple[float, bytes | None]]:
    """Each page's time, and its samples if they are whole. They follow the line with the page's rate."""
    time_s, is_due = np.nan, False
    with path.open("rb") as file:
        while line := file.readline(_LONGEST_LINE):
            if line.startswith(b"Page Time:"):
                if is_due:
                    yield time_s, None
                time_s, is_due = cells.instant(line[10:].decode("latin-1")) or np.nan, True
            elif is_due and len(line) > 100:
                whole = len(digits := line.strip()) == 12 * _SAMPLES and re.fullmatch(rb"[0-9A-Fa-f]+", digits)
                yield time_s, bytes.fromhex(digits.decode()) if whole else None
                is_due = False


def _counts(data: bytes) -> Array:
    """Three signed numbers of 12 bits. The rest of a sample is light and the button."""
    a, b, c, d, e, _ = np.frombuffer(data, np.uint8).reshape(-1, 6).astype(np.int16).T
    return np.stack([a << 8 | b, b << 12 | c << 4, d << 8 | e], 1).astype(np.int16) >> 4
