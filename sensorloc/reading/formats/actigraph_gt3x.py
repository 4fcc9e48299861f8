"""ActiGraph .gt3x and .agdc: a zip with `info.txt`, and `log.bin` with a record for each second of acceleration.

The layout is that of actigraph/GT3X-File-Format.
"""

import json
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.clocks.pauses import Filler
from sensorloc.reading.finding.archives import ZIP_ERRORS, most_unpacked
from sensorloc.reading.finding.foreign import zip_names
from sensorloc.reading.formats.actigraph_imu import Imu
from sensorloc.utils.progress import track

_RECORD = struct.Struct("<BBIH")  # separator, type, time in s, size of the payload; a checksum byte follows that
_SEPARATOR, _ACTIVITY, _EVENT, _SCHEMA, _IMU, _ACTIVITY2, _ACTIVITY3 = 0x1E, 0x00, 0x03, 0x18, 0x19, 0x1A, 0x1B
_FALLS_ASLEEP = b"\x08"
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}  # where info.txt has none
_SECONDS_AT_ONCE = 2000


def read(path: Path, start: bytes) -> list[Channel] | None:
    names = zip_names(path) if start.startswith(b"PK") else []
    if "info.txt" not in names or not {"log.bin", "activity.bin"} & set(names):
        if path.suffix.lower() == ".gt3x":
            raise InputError(f"{path}: a damaged or incomplete .gt3x file. Download it from the device again.")
        return None
    if "log.bin" not in names:
        raise InputError(f"{path}: the .gt3x of firmware 2.5 or older is not read. Export raw CSV from ActiLife.")
    try:
        with zipfile.ZipFile(path) as archive, archive.open("log.bin") as log, archive.open("info.txt") as listing:
            lines = listing.read(2**16).decode("utf-8-sig", "replace").splitlines()
            info = {key.strip().lower(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
            serial, rate_hz = info["serial number"], int(info["sample rate"])
            scale = float(info.get("acceleration scale", "0").replace(",", ".")) or _COUNTS_PER_G[serial[:3]]
            if not (1 <= rate_hz <= 4096 and 0 < scale < 1e6) or archive.getinfo("log.bin").file_size > most_unpacked(
                path
            ):
                raise ValueError("its rate, its scale or its size is absurd")
            reader = _Log(path, rate_hz, _calibration(archive, rate_hz) or (np.zeros(3), np.eye(3) / scale))
            reader.read(log)
    except InputError:
        raise
    except (*ZIP_ERRORS, KeyError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{path}: a damaged .gt3x file ({error}). Download it from the device again.") from error
    if not reader.spool.rows:
        if channels := reader.imu.channels(serial):
            return channels
        raise InputError(f"{path}: no raw acceleration in it. Record with raw data on.")
    clock = Clock(rate_hz=rate_hz, relation="loose", start_s=reader.first_s)
    channel = Channel("acc", reader.spool, clock, path, "ActiGraph GT3X", serial, path.stem, "g", "format")
    if reader.slept:
        channel.notes.append("it slept while it lay still, and its last value stands for that time")
    channel.warnings += reader.warnings
    return [channel, *reader.imu.gyroscope_for(channel)]


def _calibration(archive: zipfile.ZipFile, rate_hz: int) -> tuple[Array, Array] | None:
    """The offsets and the matrix that take a CentrePoint device's counts to g."""
    if "calibration.json" not in archive.namelist():
        return None
    with archive.open("calibration.json") as file:
        stored = json.loads(file.read(2**16).decode("utf-8-sig"))
    if stored.get("isCalibrated", True):
        return None
    offsets = np.array([stored[f"offset{axis}_{rate_hz}"] for axis in "XYZ"], float)
    counts = np.array([[stored[f"sensitivity{min(a, b)}{max(a, b)}_{rate_hz}"] / 100 for b in "XYZ"] for a in "XYZ"])
    return offsets, np.where(np.eye(3), 1 / counts, 1 / (counts + 250) - 1 / 250)


class _Log:
    def __init__(self, path: Path, rate_hz: int, calibration: tuple[Array, Array]) -> None:
        self._path = path
        self._rate_hz = rate_hz
        self._calibration = calibration
        self.imu = Imu(path)
        self._sizes = {_ACTIVITY: -(-rate_hz * 9 // 2), _ACTIVITY2: rate_hz * 6, _ACTIVITY3: -(-rate_hz * 9 // 2)}
        self._filler, self._pending, self._kind = Filler(path), list[bytes](), _ACTIVITY2
        self.spool, self.first_s, self.faults, self.slept = Spool(3), 0.0, 0, False

    @property
    def warnings(self) -> list[str]:
        return [f"{self._path.name}: {self.faults} damaged or repeated records were left out."] if self.faults else []

    def read(self, log: IO[bytes]) -> None:
        due, asleep = None, False
        for kind, time_s, payload in track(self._records(log), f"reading {self._path.name}, records"):
            asleep |= kind == _EVENT and payload == _FALLS_ASLEEP
            if kind in (_SCHEMA, _IMU):
                self.faults += not (self.imu.describe(payload) if kind == _SCHEMA else self.imu.add(time_s, payload))
            if kind not in self._sizes or len(payload) <= 1:  # a single byte marks a USB connection
                continue
            if len(payload) != self._sizes[kind] or (due is not None and time_s < due):
                self.faults += 1
                continue
            if due is None:
                self.first_s = due = time_s
            if time_s > due or kind != self._kind or len(self._pending) == _SECONDS_AT_ONCE:
                self._flush()
                held = self.spool.load(self.spool.rows - 1) if asleep and self.spool.rows else np.nan
                self._filler.skip(self.spool, (time_s - due) * self._rate_hz, held)
                self.slept |= asleep and time_s > due
            self._pending.append(payload)
            self._kind, due, asleep = kind, time_s + 1, False
        self._flush()

    def _records(self, log: IO[bytes]) -> Iterator[tuple[int, int, bytes]]:
        """Those with a right checksum. After any other, the next separator is looked for."""
        data, at, in_step = b"", 0, True
        while more := log.read(2**22):
            data, at = data[at:] + more, 0
            parity = np.bitwise_xor.accumulate(np.frombuffer(b"\0" + data, np.uint8)).tobytes()
            while at + _RECORD.size < len(data):
                separator, kind, time_s, size = _RECORD.unpack_from(data, at)
                end = at + _RECORD.size + size + 1
                if separator == _SEPARATOR and end > len(data) and len(more) == 2**22:
                    break
                if separator == _SEPARATOR and end <= len(data) and parity[end] ^ parity[at] == 0xFF:
                    yield kind, time_s, data[at + _RECORD.size : end - 1]
                    at, in_step = end, True
                else:
                    self.faults += in_step and separator != 0  # zeros pad the end of a page
                    separator_at = data.find(_SEPARATOR, at + 1)
                    at, in_step = separator_at if separator_at > 0 else len(data), False

    def _flush(self) -> None:
        if self._pending:
            payloads = np.frombuffer(b"".join(self._pending), np.uint8).reshape(len(self._pending), -1)
            counts = payloads.view("<i2") if self._kind == _ACTIVITY2 else _twelve_bits(payloads, self._rate_hz)
            counts = counts.reshape(-1, 3)[:, [1, 0, 2] if self._kind == _ACTIVITY else [0, 1, 2]]
            self.spool.append((counts - self._calibration[0]) @ self._calibration[1])
            self._pending = []


def _twelve_bits(payloads: Array, rate_hz: int) -> Array:
    """Signed, with the highest bit first."""
    nibbles = np.stack([payloads >> 4, payloads & 15], -1).reshape(len(payloads), -1)[:, : 9 * rate_hz]
    nibbles = nibbles.reshape(-1, 3, 3).astype(np.int16)
    return (nibbles[..., 0] << 12 | nibbles[..., 1] << 8 | nibbles[..., 2] << 4) >> 4
