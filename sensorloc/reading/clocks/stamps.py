"""Repair a clock's ticks: wild ones, wrap-arounds, summer time, and rows that are out of order or come twice."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensorloc.kinematics.signals import Array, runs

_NEIGHBOURS = 4  # on each side; as many wild ticks in a row are caught
_WILD_STEPS = 50
_LONGEST_PACKET = 256  # rows
_HOUR_S = 3600.0


def repaired(ticks: Array, wrap: float | None, warnings: list[str]) -> tuple[Array, float | None, Array]:
    """The ticks, the count at which they wrap around, and which row each is now."""
    ticks, wrap = _unwrapped(_without_wild(ticks, warnings), wrap)
    order, steps = np.arange(len(ticks)), np.diff(ticks)
    if steps.min() < 0:
        if (firsts := _without_repeats(ticks, steps)) is not None:
            warnings.append(f"{len(ticks) - len(firsts)} rows came twice, in whole packets, and were left out.")
            return ticks[firsts], wrap, firsts
        by_time = np.argsort(ticks, kind="stable")
        if _interlock(steps, np.diff(ticks[by_time])):
            warnings.append(f"{np.sum(by_time != order)} rows were out of order, and were sorted by their time.")
            return ticks[by_time], wrap, by_time
    return ticks, wrap, order


def _without_repeats(ticks: Array, steps: Array) -> Array | None:
    """The rows that remain if, again and again, a few ticks come once more. A second trial would go back just once."""
    fresh = np.r_[True, ticks[1:] > np.maximum.accumulate(ticks)[:-1]]
    repeats = runs(~fresh)
    short = np.ptp(repeats, axis=1).max() <= min(_LONGEST_PACKET, len(ticks) / 10)
    is_packets = short and np.median(np.ptp(repeats, axis=1)) > 1 and np.isin(ticks[~fresh], ticks[fresh]).all()
    return np.flatnonzero(fresh) if is_packets and np.median(steps) > 0 else None


def by_counter(arrivals: Array, counter: Array) -> Array:
    """Stamps given on arrival show the rate, and the device's count of its samples shows which were lost."""
    counts = _unwrapped(counter.copy(), None)[0]
    if not np.isfinite(counts).all() or np.diff(counts).min() < 1 or np.median(np.diff(counts)) != 1:
        return arrivals
    slope, offset = np.polyfit(counts - counts[0], arrivals - arrivals[0], 1)
    fitted = arrivals[0] + offset + slope * (counts - counts[0])
    return fitted if np.abs(fitted - arrivals).max() < 5 * np.percentile(np.diff(arrivals), 99) else arrivals


def with_clock_changes(steps_s: Array, warnings: list[str]) -> Array:
    """The steps, where a clock that was set to or from summer time counts on. It jumps by an hour to the sample."""
    usual = float(np.median(steps_s[:: len(steps_s) // 10_000 + 1]))
    if max(steps_s.max(), -steps_s.min()) > _HOUR_S / 2:
        for row in np.flatnonzero(np.abs(np.abs(steps_s - usual) - _HOUR_S) < max(0.25, 3 * usual)).tolist():
            way = "forward" if steps_s[row] > 0 else "back"
            steps_s[row] -= np.sign(steps_s[row]) * _HOUR_S
            at_s = steps_s[: row + 1].sum()
            warnings.append(
                f"its clock goes {way} by an hour at {at_s:.1f} s, as for daylight saving, which was undone."
            )
    return steps_s


def _without_wild(ticks: Array, warnings: list[str]) -> Array:
    """A tick far from those around it, such as a zero, takes its place between them."""
    steps = np.diff(ticks)
    forward = steps[:: len(steps) // 10_000 + 1]
    forward = np.abs(forward[forward != 0])
    if len(ticks) <= 4 * _NEIGHBOURS or not len(forward):
        return ticks
    limit = max(
        _WILD_STEPS * np.median(forward), 5 * np.percentile(forward, 88, method="lower") * (len(forward) > 50)
    )  # bursts
    if max(steps.max(), -steps.min()) <= limit:
        return ticks
    jumps = np.flatnonzero(np.abs(steps) > limit)
    near = np.unique(np.clip(jumps[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 2), 0, len(ticks) - 1))
    around = sliding_window_view(ticks, 2 * _NEIGHBOURS + 1)[
        np.clip(near - _NEIGHBOURS, 0, len(ticks) - 2 * _NEIGHBOURS - 1)
    ]
    wild = near[np.abs(ticks[near] - np.median(around, axis=1)) > limit]
    if not len(wild) or len(wild) > len(ticks) / 10:
        return ticks
    valid = np.setdiff1d(np.arange(len(ticks)), wild)
    # One that is only misplaced has a gap waiting for it, and is left to the sorting.
    known = np.sort(ticks[valid])
    after = np.searchsorted(known, ticks[wild])
    inside = (after > 0) & (after < len(known))
    room = np.minimum(
        ticks[wild] - known[np.maximum(after - 1, 0)], known[np.minimum(after, len(known) - 1)] - ticks[wild]
    )
    wild = wild[~(inside & (room > 0.7 * np.median(forward)))]
    if not len(wild):
        return ticks
    ticks = ticks.copy()
    beyond = wild - np.clip(wild, valid[0], valid[-1])
    ticks[wild] = np.interp(wild, valid, ticks[valid]) + beyond * np.median(forward)
    warnings.append(f"wild timestamps were put between their neighbours: {len(wild)}, from sample {wild[0] + 1}.")
    return ticks


def _unwrapped(ticks: Array, wrap: float | None) -> tuple[Array, float | None]:
    drop = -np.diff(ticks).min()
    wrap = wrap or next(
        (2.0**bits for bits in (8, 16, 24, 32) if 0.9 < drop / 2**bits < 1 and ticks.max() < 2**bits), None
    )
    if wrap and drop > 0.9 * wrap:
        ticks[1:] += wrap * np.cumsum(np.diff(ticks) < -0.9 * wrap)
    return ticks, wrap


def _interlock(steps: Array, sorted_steps: Array) -> bool:
    """Whether sorting gives one steady series. Two trials or sensors would give steps of nothing, or of half."""
    usual = np.median(sorted_steps)
    if not usual > 0 or np.mean(sorted_steps < 0.6 * usual) > 0.02:
        return False
    in_file = np.median(np.abs(steps))
    in_two_halves = np.sum(steps < 0) == 1 and sorted_steps.max() > 1000 * usual  # the clock was set back
    return not in_two_halves and bool(in_file < 1.3 * usual or np.mean(steps < 0) > 0.1)
