"""A simulated logger's file, as an Axivity AX3 writes it."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk

_PER_SECTOR = 120
_START = np.datetime64("2024-02-28T22:00:00")


def write_cwa(path: Path, blocks: Iterable[Array], true_hz: float = 100.0) -> None:
    """From blocks of acceleration (samples, 3) in m/s² at a nominal 100 Hz, each a multiple of 120 samples long."""
    with path.open("wb") as file:
        file.write((b"MD\xfc\x03\x17" + (4711).to_bytes(2, "little")).ljust(36, b"\0") + b"\x4a".ljust(988, b"\0"))
        done = 0
        for acc in blocks:
            numbers = done + np.arange(len(acc) // _PER_SECTOR)
            file.write(_sectors(numbers, acc, true_hz).tobytes())
            done += len(numbers)


def _sectors(numbers: Array, acc: Array, true_hz: float) -> Array:
    whole_s = np.ceil(numbers * _PER_SECTOR / true_hz).astype(int)  # the first whole second in each sector
    when = _START + whole_s
    months, days = when.astype("M8[M]"), when.astype("M8[D]")
    month, second = months.astype(int) - 30 * 12, (when - days).astype(int)
    date = month // 12 << 9 | month % 12 + 1 << 5 | (days - months).astype(int) + 1
    words = np.zeros((len(numbers), 128), "<u4")
    halves = words.view("<u2")
    for at, value in ((5, numbers), (7, date << 17 | second // 3600 << 12 | second // 60 % 60 << 6 | second % 60)):
        halves[:, at], halves[:, at + 1] = value & 0xFFFF, value >> 16
    halves[:, [0, 1, 12, 14]] = 0x5841, 508, 0x304A, _PER_SECTOR  # "AX"; the length; packed and 100 Hz; the count
    halves[:, 13] = np.round(whole_s * true_hz) - numbers * _PER_SECTOR
    counts = np.clip(np.round(acc / GRAVITY * 64), -512, 511).astype(np.int64) & 1023  # in steps of 4/256 g
    halves[:, 15:255] = (counts @ [1, 1 << 10, 1 << 20] | 2 << 30).astype("<u4").view("<u2").reshape(len(numbers), -1)
    halves[:, 255] = -halves.sum(1, dtype=np.int64) & 0xFFFF
    return words


def days_on(segment: str, hours: int) -> Iterator[Array]:
    """Hour by hour: off at night, and by day at rest or fidgeting, with a walk of a minute every third hour."""
    rng = np.random.default_rng(15)
    stroll = virtual_imus(walk(Gait(), 60, rng), rng)[SEGMENTS.index(segment), :, :3]
    for hour in range(hours):
        acc = np.tile(np.array([0, 0, GRAVITY]), (360_000, 1))
        if hour % 24 < 16:
            tilt = np.interp(np.arange(len(acc)), np.arange(0, len(acc), 150), rng.normal(0, 0.12, 2400))
            acc = np.stack([np.sin(tilt), 0 * tilt, np.cos(tilt)], 1) * GRAVITY
            if hour % 3 == 1:
                acc[100_000 : 100_000 + len(stroll)] = stroll
        yield acc
