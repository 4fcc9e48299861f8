"""From a clock's raw ticks to the instant of each row."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array, runs
from sensorloc.reading import units
from sensorloc.reading.channels import Clock, Spool, spooled
from sensorloc.reading.clocks import stamps

MOST_TIMES_ROWS, SPARE_SAMPLES = 20, 10**6  # a grid has at most so many times its rows, and so many more
_STEADY_ROWS = 25
_SAMPLED_RUNS, _STEPS_IN_A_RUN = 50, 1000
_DAYS = ((2e4, 8e4), (7e5, 8e5))  # dates as Excel and MATLAB count them


@dataclass
class Timeline:
    """Where the rows of one clock lie in time."""

    start_s: float
    rate_hz: float
    length: int  # samples on an even grid from the first row to the last
    slots: Spool | None = None  # each row's place on that grid, NaN to leave it out; None if the rows are the grid
    wrap_s: float | None = None
    timed: bool = True
    tick_s: float = 0.0  # 0 without ticks
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    not_lost: int = 0  # samples of the grid that lie between rows because the rate was lower
    knots: Array | None = None  # (2, knots): places on the grid, and the rows there, if the rate drifts

    def rows_at(self, places: Array) -> Array:
        return (
            places if self.knots is None else places + np.interp(places, self.knots[0], self.knots[1] - self.knots[0])
        )

    @property
    def end_s(self) -> float:
        return self.start_s + (self.length - 1) / self.rate_hz


def build_timeline(clock: Clock, rows: int, path: Path, rate_hz: float | None) -> Timeline:
    """`rate_hz` is the user's word, which overrides the file's."""
    stated = rate_hz or clock.rate_hz
    ticks = clock.ticks.load()[:, 0] if clock.ticks else np.empty(0)
    known = np.abs(ticks) < 1e20
    if clock.counter and known.all() and _comes_in_bursts(_sample_of(np.diff(ticks))):
        ticks = stamps.by_counter(ticks, clock.counter.load()[:, 0])
    if known.sum() < 2 or np.ptp(ticks[known]) == 0:
        return Timeline(
            clock.start_s or 0.0, _required(stated, path), rows, timed=clock.start_s is not None, knots=clock.knots
        )
    notes = []
    warnings = [f"{rows - known.sum()} rows without a time were left out."] if not known.all() else []
    ticks, wrap, order = stamps.repaired(ticks[known], clock.wrap, warnings)
    steps = np.diff(ticks)
    counts = clock.counts_samples or (
        clock.tick_s is None
        and np.median(_sample_of(steps)) == 1
        and not np.any(ticks % 1)
        and not _comes_in_bursts(_sample_of(steps))
    )
    if counts:
        tick_s = 1 / (_required(stated, path) * max(1.0, float(np.median(steps))))
    elif (tick_s := clock.tick_s or 0.0) == 0:
        tick_s, unit = _inferred_tick(ticks[0], _sample_of(steps), path)
        notes.append(f"time in {unit}, inferred from its steps")
    steps = stamps.with_clock_changes(steps * tick_s, warnings)
    if steps.min() < -1:
        row = int(np.flatnonzero(known)[steps.argmin() + 1]) + 1
        at_s = steps[: steps.argmin()].sum() + np.median(steps)
        raise InputError(
            f"{path}: its clock restarts at {at_s:.1f} s: time jumps back by {-steps.min():.3g} s at sample {row}, and "
            "how long it was off is unknown. Split the file there. If another sensor starts, add a `sensor` column."
        )
    times = (ticks - ticks[0]) * tick_s
    if abs(times[-1] - steps.sum()) > 1:
        times = np.r_[0, np.cumsum(steps)]
    start_s = float(ticks[0] * tick_s) + (clock.start_s or 0.0)
    del ticks
    slots, measured_hz, shift_s = _slots(times, steps)
    slower = _slower_stretches(steps, measured_hz)
    warnings += [
        f"its rate is {1 / step:.3g} Hz from {times[a]:.1f} to {times[b]:.1f} s, interpolated to {measured_hz:.4g} Hz."
        for a, b, step in slower[:3]
    ]
    start_s += shift_s
    if stated and abs(measured_hz / stated - 1) < 5e-4:
        measured_hz = stated
    elif rate_hz and abs(measured_hz / rate_hz - 1) > 0.03:
        notes.append(f"the rate was set to {rate_hz:g} Hz, although the timestamps give {measured_hz:.4g} Hz")
        start_s, measured_hz = start_s * measured_hz / rate_hz, rate_hz
    last = np.nanmax(slots)
    if not (1 <= measured_hz <= 20_000 and last <= MOST_TIMES_ROWS * rows + SPARE_SAMPLES):
        raise InputError(
            f"{path}: {rows} samples span {times.max():.6g} s by their timestamps, which cannot be one recording. "
            "Check the time column, or remove it and give --rate. A spreadsheet may have dropped the decimal marks."
        )
    every_row = np.full(rows, np.nan)
    every_row[order if known.all() else np.flatnonzero(known)[order]] = slots
    even = rows == last + 1 and np.array_equal(every_row, np.arange(rows))
    spool = None if even else spooled(every_row, np.float64)
    line = Timeline(start_s, measured_hz, int(last) + 1, spool, wrap and wrap * tick_s, True, tick_s, notes, warnings)
    line.not_lost = round(sum((b - a) * (step * measured_hz - 1) for a, b, step in slower))
    return line


def _slower_stretches(steps: Array, rate_hz: float) -> list[tuple[int, int, float]]:
    """The rows between which the rate is steadily lower, and their step. Lost packets would not be so regular."""
    longer = runs(steps * rate_hz > 1.4)
    stretches = [
        (a, b, float(np.median(steps[a:b]))) for a, b in longer[np.ptp(longer, axis=1) >= _STEADY_ROWS].tolist()
    ]
    return [(a, b, step) for a, b, step in stretches if np.mean(np.abs(steps[a:b] / step - 1) < 0.25) > 0.9]


def _sample_of(steps: Array) -> Array:
    """Of very many steps, enough for a median. They come in runs, as steps can repeat in a pattern."""
    if len(steps) < 2 * _SAMPLED_RUNS * _STEPS_IN_A_RUN:
        return steps
    sample = (
        steps[: len(steps) // _SAMPLED_RUNS * _SAMPLED_RUNS].reshape(_SAMPLED_RUNS, -1)[:, :_STEPS_IN_A_RUN].ravel()
    )
    return sample if sample.max() > 0 else steps


def _required(rate_hz: float | None, path: Path) -> float:
    if not rate_hz or not 1 <= rate_hz <= 20_000:
        raise InputError(
            f"{path}: the file has no usable timestamps and states no sampling rate. "
            "Give the rate that you recorded at with --rate (rate_hz= in Python)."
        )
    return rate_hz


def _inferred_tick(first: float, steps: Array, path: Path) -> tuple[float, str]:
    """The units are a thousand apart, so just one of them gives a rate from 4 to 4000 Hz."""
    step = np.median(steps[steps > 0]) * np.mean(steps > 0) if np.any(steps > 0) else np.inf
    step = np.mean(steps) if _comes_in_bursts(steps) else step
    if any(low < first < high for low, high in _DAYS) and 1 / 4000 < step * 86400 <= 1 / 4:
        return 86400.0, "days"
    for unit in ("s", "ms", "µs", "ns"):
        if 1 / 4000 < step * units.TIME[unit] <= 1 / 4:
            return units.TIME[unit], unit
    raise InputError(
        f"{path}: time steps of {step:.3g} fit no unit. Put it in the header, as in `time (ms)`. "
        "A spreadsheet may have dropped the decimal marks."
    )


def _slots(times: Array, steps: Array) -> tuple[Array, float, float]:
    """Each row's place on an even grid, that grid's rate, and how far its start lies from the first timestamp."""
    sample = _sample_of(steps)
    usual = float(np.median(sample[sample > 0])) if np.any(sample > 0) else 1.0
    if _comes_in_bursts(sample):
        times, usual = _without_bursts(times, steps)
        return (
            (times - times.min()) * _rounded(1 / usual, len(times)),
            _rounded(1 / usual, len(times)),
            float(times.min()),
        )
    usual = _step_despite_losses(times, steps) or _quicker_step(steps, usual)
    unbroken = steps.min() > 0 and np.ptp(steps) < 0.1 * usual  # as in most files: no losses to count
    if unbroken and (steady := _steady(times, np.arange(len(times), dtype=float))):
        return steady
    single = np.abs(steps / usual - 1) < 0.3
    if single.mean() > 0.6:
        usual = float(steps[single].mean())
    multiples = np.rint(steps / usual)
    countable = np.mean((np.abs(steps / usual - multiples) < 0.3) & (multiples > 0)) > 0.9 and steps.min() >= 0
    if countable and (steady := _steady(times, np.r_[0, np.cumsum(multiples)])):
        return steady
    if np.mean(steps < 0.4 * usual) > 0.05 or np.mean(np.abs(steps / usual - multiples) > 0.3) > 0.1:
        times, usual = _without_bursts(times, steps)
    first = float(times.min())
    rate_hz = _rounded(1 / usual, len(times))
    return (times - first) * rate_hz, rate_hz, first


def _comes_in_bursts(steps: Array) -> bool:
    """Most rows arrive together, and the time passes between the bursts."""
    waits = steps[steps > 5 * max(np.median(steps), 0)]
    return bool(
        len(waits) > max(8, len(steps) / 200) and np.median(waits) * len(waits) > 0.6 * steps.sum() and steps.min() >= 0
    )


def _quicker_step(steps: Array, usual: float) -> float:
    """The step of a steady stretch at a higher rate than most rows have, or else the `usual` one."""
    quicker = runs((steps > 0) & (steps < usual / 1.4))
    steady = [steps[a:b] for a, b in quicker[np.ptp(quicker, axis=1) >= 4 * _STEADY_ROWS].tolist()]
    medians = [float(np.median(run)) for run in steady if np.ptp(run) < 0.5 * np.median(run)]
    return min([usual, *medians])


def _steady(times: Array, slots: Array) -> tuple[Array, float, float] | None:
    """As `_slots`, if these fit a steady clock whose stamps were rounded or jitter a little."""
    rate_hz = _rounded(slots[-1] / times[-1], slots[-1])
    off = times * rate_hz
    off -= slots
    return (slots, rate_hz, 0.0) if max(off.max(), -off.min()) < 1 else None


def _step_despite_losses(times: Array, steps: Array) -> float | None:
    """The sampling step where so many packets are lost that most steps are several of it.

    Coarse or jittery stamps also come in multiples of a step, but they stay near a straight line, and losses do not.
    """
    median, least = np.percentile(_sample_of(steps), [50, 10]).tolist()
    if len(steps) < 200 or steps.min() <= 0 or median < 1.5 * least:
        return None
    stretches = times[: len(times) // 100 * 100].reshape(-1, 100)[:500]
    straying = np.abs(stretches - np.linspace(stretches[:, 0], stretches[:, -1], 100, axis=1)).max(1)
    in_multiples = np.mean(np.abs(steps / least - np.rint(steps / least)) < 0.2) > 0.95
    return least if in_multiples and np.median(straying) > 3 * least else None


def _rounded(rate_hz: float, samples: float) -> float:
    """The nearest whole rate, if that moves no sample by a third of a step."""
    if not 0.5 < rate_hz < 1e9:
        return rate_hz
    return float(round(rate_hz) if abs(round(rate_hz) - rate_hz) * samples < rate_hz / 3 else rate_hz)


def _without_bursts(times: Array, steps: Array) -> tuple[Array, float]:
    """Stamps given on arrival say little about one row. Between gaps, space the rows evenly along their trend."""
    waits = steps[steps > 5 * np.median(steps)] if _comes_in_bursts(_sample_of(steps)) else steps[steps > 0]
    gaps = steps > max(0.3, 3 * np.percentile(waits, 90))
    out, spans = times.copy(), np.zeros(2)
    for rows in np.split(np.arange(len(times)), np.flatnonzero(gaps) + 1):
        if len(rows) > 1:
            slope, offset = np.polyfit(rows - rows[0], times[rows], 1)
            line = offset + slope * (rows - rows[0])
            edges = np.linspace(0, len(rows), int(np.clip(slope * len(rows) / 2, 1, len(rows))) + 1).astype(int)
            edges = np.unique(edges)
            trend = np.add.reduceat(times[rows] - line, edges[:-1]) / np.diff(edges)
            out[rows] = line + np.interp(rows - rows[0], (edges[:-1] + edges[1:] - 1) / 2, trend)
            spans += slope * len(rows), len(rows)
    return out, max(1e-9, spans[0] / max(1, spans[1]))
