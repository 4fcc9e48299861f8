"""From a clock's raw ticks to the instant of each row, and from rows to an even grid."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorloc.common.signals import Array, anti_alias, bridge, longest_bridge, sample_at
from sensorloc.errors import InputError
from sensorloc.reading import units
from sensorloc.reading.channels import Clock, Spool, spooled

_BLOCK = 2**18


@dataclass
class Timeline:
    start_s: float
    rate_hz: float
    length: int  # samples on an even grid from the first row to the last
    slots: Spool | None = None  # each row's place on that grid, NaN to leave it out; None if the rows are the grid
    wrap_s: float | None = None
    timed: bool = True
    notes: list[str] = field(default_factory=list)

    @property
    def end_s(self) -> float:
        return self.start_s + (self.length - 1) / self.rate_hz


def build_timeline(clock: Clock, rows: int, path: Path, rate_hz: float | None) -> Timeline:
    """`rate_hz` is the user's word, which overrides the file's."""
    stated = rate_hz or clock.rate_hz
    ticks = clock.ticks.load()[:, 0] if clock.ticks else np.full(rows, np.nan)
    known = np.isfinite(ticks) & (np.abs(ticks) < 1e20)
    ticks = ticks[known]
    if len(ticks) < 2 or ticks.min() == ticks.max():
        return Timeline(0.0, _required(stated, path), rows, timed=False)
    ticks, wrap = _unwrapped(ticks, clock.wrap)
    steps = np.diff(ticks)
    if np.mean(steps < 0) > 0.5:
        raise InputError(f"{path}: time runs backwards. Sort the rows by time, the earliest first.")
    notes = []
    counts = clock.counts_samples or (clock.tick_s is None and np.median(steps) == 1 and not np.any(ticks % 1))
    if counts:
        tick_s = 1 / (_required(stated, path) * max(1.0, float(np.median(steps))))
    elif (tick_s := clock.tick_s or 0.0) == 0:
        tick_s, unit = _inferred_tick(steps, path)
        notes.append(f"time in {unit}, inferred from its steps")
    steps *= tick_s
    if steps.min() < -1:
        row = int(np.flatnonzero(known)[steps.argmin() + 1]) + 1
        raise InputError(
            f"{path}: time jumps back by {-steps.min():.3g} s at sample {row}. If that starts another trial or sensor, "
            "split the file there or add a `sensor` column."
        )
    times = (ticks - ticks[0]) * tick_s
    start_s = float(ticks[0] * tick_s)
    del ticks
    slots, found_hz, shift_s = _slots(times, steps)
    start_s += shift_s
    if stated and abs(found_hz / stated - 1) < 5e-4:
        found_hz = stated
    elif rate_hz and abs(found_hz / rate_hz - 1) > 0.03:
        notes.append(f"the rate was set to {rate_hz:g} Hz, although the timestamps give {found_hz:.4g} Hz")
        start_s, found_hz = start_s * found_hz / rate_hz, rate_hz
    last = np.nanmax(slots)
    if not 1 <= found_hz <= 20_000 or last > 20 * rows + 10**6:
        raise InputError(
            f"{path}: {rows} samples span {times.max():.6g} s by their timestamps, which cannot be one recording. "
            "Check the time column, or remove it and give --rate."
        )
    every_row = np.full(rows, np.nan)
    every_row[known] = slots
    even = rows == last + 1 and np.array_equal(every_row, np.arange(rows))
    spool = None if even else spooled(every_row, np.float64)
    return Timeline(start_s, found_hz, int(last) + 1, spool, wrap and wrap * tick_s, notes=notes)


def _required(rate_hz: float | None, path: Path) -> float:
    if not rate_hz or not 1 <= rate_hz <= 20_000:
        raise InputError(
            f"{path}: the file has no usable timestamps and states no sampling rate. "
            "Give the rate that you recorded at with --rate (rate_hz= in Python)."
        )
    return rate_hz


def _unwrapped(ticks: Array, wrap: float | None) -> tuple[Array, float | None]:
    drop = -np.diff(ticks).min()
    wrap = wrap or next(
        (2.0**bits for bits in (8, 16, 24, 32) if 0.9 < drop / 2**bits < 1 and ticks.max() < 2**bits), None
    )
    if wrap and drop > 0.9 * wrap:
        ticks[1:] += wrap * np.cumsum(np.diff(ticks) < -0.9 * wrap)
    return ticks, wrap


def _inferred_tick(steps: Array, path: Path) -> tuple[float, str]:
    """The units are a thousand apart, so just one of them gives a rate from 4 to 4000 Hz."""
    step = np.median(steps[steps > 0]) * np.mean(steps > 0) if np.any(steps > 0) else np.inf
    for unit in ("s", "ms", "µs", "ns"):
        if 1 / 4000 < step * units.TIME[unit] <= 1 / 4:
            return units.TIME[unit], unit
    raise InputError(f"{path}: time steps of {step:.3g} fit no unit. Put it in the header, as in `time (ms)`.")


def _slots(times: Array, steps: Array) -> tuple[Array, float, float]:
    """Each row's place on an even grid, that grid's rate, and how far its start lies from the first timestamp."""
    usual = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 1.0
    single = np.abs(steps / usual - 1) < 0.3
    if single.mean() > 0.6:
        usual = float(steps[single].mean())
    multiples = np.rint(steps / usual)
    if np.mean((np.abs(steps / usual - multiples) < 0.3) & (multiples > 0)) > 0.9 and steps.min() >= 0:
        slots = np.r_[0, np.cumsum(multiples)]
        rate_hz = _rounded(slots[-1] / times[-1], slots[-1])
        if np.abs(times * rate_hz - slots).max() < 1:  # a steady clock, whose stamps were rounded or jitter a little
            return slots, rate_hz, 0.0
    if np.mean(steps < 0.4 * usual) > 0.05 or np.mean(np.abs(steps / usual - multiples) > 0.3) > 0.1:
        times, usual = _without_bursts(times, steps)
    first = float(times.min())
    rate_hz = _rounded(1 / usual, len(times))
    return (times - first) * rate_hz, rate_hz, first


def _rounded(rate_hz: float, samples: float) -> float:
    """The nearest whole rate, if that moves no sample by a third of a step."""
    return float(round(rate_hz) if abs(round(rate_hz) - rate_hz) * samples < rate_hz / 3 else rate_hz)


def _without_bursts(times: Array, steps: Array) -> tuple[Array, float]:
    """Stamps given on arrival say little about one row. Between gaps, space the rows evenly along their trend."""
    gaps = steps > max(0.3, 3 * np.percentile(steps[steps > 0], 90))
    out, spans = times.copy(), np.zeros(2)
    for rows in np.split(np.arange(len(times)), np.flatnonzero(gaps) + 1):
        if len(rows) > 1:
            slope, offset = np.polyfit(rows - rows[0], times[rows], 1)
            line = offset + slope * (rows - rows[0])
            edges = np.linspace(0, len(rows), max(1, int(slope * len(rows) / 2)) + 1).astype(int)
            edges = np.unique(edges)
            trend = np.add.reduceat(times[rows] - line, edges[:-1]) / np.diff(edges)
            out[rows] = line + np.interp(rows - rows[0], (edges[:-1] + edges[1:] - 1) / 2, trend)
            spans += slope * len(rows), len(rows)
    return out, max(1e-9, spans[0] / max(1, spans[1]))


def on_own_grid(values: Array, timeline: Timeline) -> tuple[Array, int]:
    """Rows on the timeline's even grid, with short gaps bridged; and how many samples were lost between the ends."""
    present = np.isfinite(values).all(1)
    slots = np.arange(len(values), dtype=float) if timeline.slots is None else timeline.slots.load()[:, 0]
    present &= np.isfinite(slots)
    if timeline.slots is None and present.all():
        return values, 0
    out = np.full((timeline.length, values.shape[1]), np.nan, np.float32)
    slots, first = np.unique(slots[present], return_index=True)
    if not len(slots):
        return out, 0
    values, steps = values[present][first], np.diff(slots)
    lost = int(np.sum(np.rint(steps[steps > 1.6]) - 1))
    if not np.any(slots % 1):
        out[slots.astype(int)] = values
        return bridge(out, timeline.rate_hz), lost
    grid = np.arange(timeline.length)
    for k in range(values.shape[1]):
        out[:, k] = np.interp(grid, slots, values[:, k], np.nan, np.nan)
    for gap in np.flatnonzero(steps > longest_bridge(timeline.rate_hz) + 1.5):
        out[int(slots[gap]) + 1 : int(np.ceil(slots[gap + 1]))] = np.nan
    return out, lost


def on_common_grid(values: Array, timeline: Timeline, start_s: float, rate_hz: float, length: int) -> Array:
    """From a timeline's grid to the recording's, with NaN where the sensor was not running."""
    ratio, first = timeline.rate_hz / rate_hz, (start_s - timeline.start_s) * timeline.rate_hz
    if abs(first - round(first)) < 0.02:
        first = round(first)
    out = np.full((length, values.shape[1]), np.nan, np.float32)
    values = anti_alias(values, ratio)
    for block in range(0, length, _BLOCK):
        positions = first + np.arange(block, min(length, block + _BLOCK)) * ratio
        inside = np.flatnonzero((positions > -0.5) & (positions < len(values) - 0.5))
        out[block + inside] = sample_at(values, positions[inside])
    return out
