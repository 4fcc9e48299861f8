"""Axivity's own .cwa files, of the AX3 and the AX6: a header of 1024 bytes, then sectors of 512 with a checksum each.

The layout is that of Docs/ax3/cwa.h in openmovementproject/openmovement.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Channel, Spool
from sensorloc.reading.clocks.drift import clock_of_pages
from sensorloc.reading.clocks.pauses import Filler
from sensorloc.utils.progress import track

_HEADER_BYTES, _SECTORS_AT_ONCE = 1024, 4096
_SECTOR = np.dtype(
    [("mark", "S2"), ("length", "<u2"), ("fraction", "<u2"), ("session", "<u4"), ("sequence", "<u4"), ("time", "<u4")]
    + [("scales", "<u2"), ("temperature", "<u2"), ("events", "u1"), ("battery", "u1"), ("rate", "u1"), ("layout", "u1")]
    + [("offset", "<i2"), ("count", "<u2"), ("data", "u1", 480), ("checksum", "<u2")]
)
_PACKED, _PLAIN = 0x30, 0x32  # three axes in 32 bits, or in 16 each; the AX6 has 0x62 or 0x92
_SAMPLES = {_PACKED: 120, _PLAIN: 80, 0x62: 40, 0x92: 26}
_PAUSE_S = 1.0  # a sector that comes this much later than it is due follows a pause


def read(path: Path, start: bytes) -> list[Channel] | None:
    if not start.startswith(b"MD\xfc\x03") or len(start) < _HEADER_BYTES:
        return None
    upper = int.from_bytes(start[11:13], "little")
    serial = str(int.from_bytes(start[5:7], "little") + (0 if upper == 0xFFFF else upper << 16))
    spools = {"acc": Spool(3), "gyr": Spool(3)}
    filler, layout, rate_code = Filler(path), 0, 0
    last = (0.0, 0)  # the start and the samples of the sector before
    seconds = samples = damaged = 0.0
    pages: list[Array] = []  # the first row and the time of each sector
    for sectors, bad in _valid_sectors(path):
        if not layout and len(sectors):
            layout, rate_code = int(sectors["layout"][0]), int(sectors["rate"][0])
        same_layout = (sectors["layout"] == layout) & (sectors["rate"] == rate_code)
        sectors, damaged = sectors[same_layout], damaged + bad + np.sum(~same_layout)
        if not len(sectors):
            continue
        nominal_hz, counts = 3200 / 2 ** (15 - (rate_code & 15)), sectors["count"].astype(int)
        starts = _start_times(sectors, nominal_hz)
        last = last if last[1] else (starts[0], 0)
        steps, due = np.diff(starts, prepend=last[0]), np.r_[last[1], counts[:-1]]
        late = steps - due / nominal_hz
        # The clock is only good to a second in old firmware, but the sectors' numbers show each one that is lost.
        pauses = (late > _PAUSE_S + 0.1 * due / nominal_hz) | (
            np.diff(sectors["sequence"].astype(int), prepend=-9) > 1
        ) & (late > 0.5 * due / nominal_hz)
        steady = ~pauses & (late > -_PAUSE_S - 0.1 * due / nominal_hz)
        seconds = seconds + steps[steady].sum()
        samples = samples + due[steady].sum()
        last = (starts[-1], counts[-1])
        rate_hz = samples / seconds if seconds > 5 else nominal_hz
        for run in np.split(np.arange(len(sectors)), np.flatnonzero(pauses)):
            for kind, values in _samples(sectors[run], layout).items() if len(run) else ():
                filler.skip(spools[kind], round(steps[run[0]] * rate_hz - due[run[0]]) if pauses[run[0]] else 0)
                if kind == "acc":
                    firsts = spools[kind].rows + np.cumsum(counts[run]) - counts[run]
                    pages.append(np.stack([firsts, starts[run]]))
                spools[kind].append(values)
    if not spools["acc"].rows:
        raise InputError(f"{path}: an Axivity file without a valid sample. Download it from the device again.")
    rows, times_s = np.concatenate(pages, 1)
    clock = clock_of_pages(rows, times_s, spools["acc"].rows, nominal_hz)
    warnings = [f"{path.name}: {damaged:.0f} damaged sectors were left out."] if damaged else []
    return [
        Channel(kind, spool, clock, path, "Axivity CWA", serial, path.stem, unit, "format", warnings=warnings)
        for (kind, spool), unit in zip(spools.items(), ("g", "°/s"), strict=True)
        if spool.rows
    ]


def _valid_sectors(path: Path) -> Iterator[tuple[Array, int]]:
    """Each block's sectors of samples, and the number of those that fail their checksum."""
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        for _ in track(
            range(_HEADER_BYTES, path.stat().st_size, 512 * _SECTORS_AT_ONCE), f"reading {path.name}, blocks"
        ):
            raw = file.read(512 * _SECTORS_AT_ONCE)
            sectors = np.frombuffer(raw, _SECTOR, len(raw) // 512)
            sums = np.frombuffer(raw, "<u2", 256 * len(sectors)).reshape(-1, 256).sum(1, dtype=np.uint16)
            most = sum(size * (sectors["layout"] == layout) for layout, size in _SAMPLES.items())
            marked = sectors["mark"] == b"AX"
            valid = marked & (sums == 0) & (sectors["count"] > 0) & (sectors["count"] <= most)
            yield sectors[valid], int(np.sum(~valid & (marked | (sums != 0) & (sectors["length"] % 0xFFFF != 0))))


def _start_times(sectors: Array, nominal_hz: float) -> Array:
    """Of each sector's first sample, in seconds of local time since 1970."""
    packed = sectors["time"].astype(np.int64)
    months = (2000 - 1970 + (packed >> 26)) * 12 + (packed >> 22 & 15) - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + (packed >> 17 & 31) - 1
    whole_s = days * 86400 + (packed >> 12 & 31) * 3600 + (packed >> 6 & 63) * 60 + (packed & 63)
    fraction = np.where(sectors["fraction"] >> 15, (sectors["fraction"] & 0x7FFF) / 32768, 0)
    # The offset points at the sample of the whole second, and was rounded down to get there from the fraction.
    return whole_s + fraction - (sectors["offset"] + np.floor(fraction * nominal_hz)) / nominal_hz


def _samples(sectors: Array, layout: int) -> dict[str, Array]:
    """In g and °/s."""
    size, data = _SAMPLES[layout], np.ascontiguousarray(sectors["data"])
    filled = np.arange(size) < sectors["count"][:, None]
    if layout == _PACKED:
        words = data.view("<i4")[filled]
        counts = np.stack([words << shift >> 22 for shift in (22, 12, 2)], 1) << (words >> 30 & 3)[:, None]
        return {"acc": counts.astype(np.float32) / 256}
    counts = data.view("<i2")[:, : size * (layout >> 4)].reshape(len(sectors), size, -1)
    scales = sectors["scales"].astype(int)[:, None, None]
    g = 2.0 ** -(8 + (scales >> 13))
    if layout == _PLAIN:
        return {"acc": (counts * g)[filled]}
    range_code = scales >> 10 & 7
    range_deg_s = np.where(range_code, 8000 / 2.0**range_code, 2000)
    return {"acc": (counts[..., 3:6] * g)[filled], "gyr": (counts[..., :3] * range_deg_s / 32768)[filled]}
