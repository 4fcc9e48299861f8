"""The IMU of an ActiGraph GT9X Link, within its .gt3x: a record that describes the columns, then one for each second.

It has an accelerometer of its own, which shows how its gyroscope lies against the device's main accelerometer.
"""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.quality.axes import MAPPINGS
from sensorloc.reading.channels import BLOCK, Channel, Spool
from sensorloc.reading.clocks.drift import clock_of_pages
from sensorloc.reading.clocks.pauses import Filler

_COLUMN = struct.Struct("<BBBi16s")  # byte order and sign, offset and size in bits, scale, label
_NAMES = {"acc": "accelerometer", "gyr": "gyroscope"}
_NOMINAL_HZ = 100.0
_TURNS = MAPPINGS[np.linalg.det(MAPPINGS) > 0]
_CLEARLY_G2 = 0.003


class Imu:
    def __init__(self, path: Path) -> None:
        self._path, self._filler = path, Filler(path)
        self._row: np.dtype | None = None
        self._scales: dict[str, float] = {}
        self._spools = {kind: Spool(3) for kind in _NAMES}
        self._pages: list[tuple[int, int]] = []

    def describe(self, payload: bytes) -> bool:
        """Each of these two returns whether the record is valid."""
        if len(payload) <= 6 or (len(payload) - 6) % _COLUMN.size:
            return False
        fields: list[Any] = []
        for k, (flags, _, bits, scale, label) in enumerate(_COLUMN.iter_unpack(payload[6:])):
            name = label.decode("latin-1").strip().lower()
            if bits not in (8, 16) or name in dict(fields):
                return False
            fields.append((name or str(k), f"{'<>'[flags & 1]}{'ui'[flags >> 1 & 1]}{bits // 8}"))
            # A fraction of 24 bits, under an exponent of 8.
            self._scales[name] = (((scale & 0xFFFFFF) ^ 0x800000) - 0x800000) * 2.0 ** ((scale >> 24) - 23) or 1.0
        wanted = {f"{name} {axis}" for name in _NAMES.values() for axis in "xyz"}
        self._row = np.dtype(fields) if wanted <= dict(fields).keys() and len(dict(fields)) == len(fields) else None
        return True

    def add(self, time_s: int, payload: bytes) -> bool:
        if self._row is None:
            return True
        late_s = time_s - self._pages[-1][1] - 1 if self._pages else 0
        if len(payload) <= 2 or (len(payload) - 2) % self._row.itemsize or late_s < 0:
            return False
        rows = np.frombuffer(payload, self._row, offset=2)
        for kind, name in _NAMES.items():
            self._filler.skip(self._spools[kind], round(late_s * _NOMINAL_HZ))
            self._spools[kind].append(np.stack([rows[f"{name} {x}"] / self._scales[f"{name} {x}"] for x in "xyz"], 1))
        self._pages.append((self._spools["acc"].rows - len(rows), time_s))
        return True

    def channels(self, serial: str) -> list[Channel]:
        if not self._pages:
            return []
        rows, times_s = np.array(self._pages, float).T
        clock = clock_of_pages(rows, times_s, self._spools["acc"].rows, _NOMINAL_HZ)
        return [
            Channel(kind, spool, clock, self._path, "ActiGraph GT9X IMU", serial, self._path.stem, unit, "format")
            for (kind, spool), unit in zip(self._spools.items(), ("g", "°/s"), strict=True)
        ]

    def gyroscope_for(self, main: Channel) -> list[Channel]:
        """In the axes of `main`, and for its grid. Where the movement leaves those open, they are taken as they are."""
        if not (channels := self.channels(main.sensor)):
            return []
        acc_channel, gyr = channels
        acc, clock = acc_channel.values.load(0, BLOCK), acc_channel.clock
        elapsed = (
            np.arange(len(acc)) / float(clock.rate_hz or 1) + float(clock.start_s or 0) - float(main.clock.start_s or 0)
        )
        rows = np.rint(elapsed * float(main.clock.rate_hz or 1)).astype(int)
        first = max(0, int(rows[0]))
        other = main.values.load(first, max(first, int(rows[-1]) + 1))
        inside = (rows >= first) & (rows < first + len(other))
        products = np.nan_to_num(other[rows[inside] - first]).T @ np.nan_to_num(acc[inside]) / max(1, inside.sum())
        fits = (_TURNS * products).sum((1, 2))
        if fits.max() > fits[0] + _CLEARLY_G2:
            turned = Spool(3)
            for block in gyr.values.blocks():
                turned.append(block @ _TURNS[fits.argmax()].T)
            gyr.values = turned
        gyr.clock.sets_rate = False
        return [gyr]
