"""Where a sensor stops measuring: a frozen stream, a dead, stuck or weak axis, and values that no body produces.

Signals are (samples, 6) in any units, as this comes before the units are inferred. NaN is missing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.signals import Array, runs, squared_lengths
from sensorloc.parameters import FAULTS

_INSTRUMENTS = (("acc", slice(0, 3)), ("gyr", slice(3, 6)))


class Fault(NamedTuple):
    """A stretch of samples in which a sensor measured nothing valid."""

    start: int
    stop: int
    columns: slice  # what is lost in that time: the gyroscope, or all of the sensor
    what: str

    def in_words(self, rate_hz: float, samples: int, start_s: float) -> str:
        since, until = (f"{start_s + edge / rate_hz:.1f}" for edge in (self.start, self.stop))
        when = f"from {since} s on" if self.stop == samples else f"from {since} to {until} s"
        lost = "gyroscope" if self.columns.start else "sensor"
        if self.stop - self.start == samples:
            return f"{self.what}, so the {lost} is not used."
        return f"{self.what} {when}. That time counts as lost{' to the gyroscope' if lost != 'sensor' else ''}."


def suspects(series: Array, rate_hz: float) -> Array:
    """The sensors of `series` (sensors, 6, samples) that `find_faults` has to look at. Quick, as most are valid."""
    flat = series.ravel()
    steps: Array = np.empty(series.shape, series.dtype)
    np.subtract(flat[1:], flat[:-1], out=steps.ravel()[:-1])  # one long row is far quicker than many short ones
    steps[..., -1] = steps[..., -2]
    np.abs(steps, out=steps)
    size = min(round(FAULTS.frozen_s * rate_hz / 2), steps.shape[2])
    sums = steps[..., : steps.shape[2] // size * size].reshape(-1, size) @ np.ones(size, series.dtype)
    sums = sums.reshape(len(series), 2, 3, -1)
    total, usual = sums.sum(3), np.abs(series[:, :3, :: series.shape[2] // 16 + 1]).max(1)
    suspect = steps[:, :3].max((1, 2)) > FAULTS.absurd / 4 / usual.shape[1] * usual.sum(1)
    if not sums.all():
        suspect |= ((sums.min(3) == 0) & (total > 0).any(2, keepdims=True)).any((1, 2))
    if not series[:, 0].all():
        suspect |= ~np.all(series[:, :3].any(1), axis=1)
    if (gaps := np.isnan(total[..., 0])).any():
        suspect |= gaps[:, 0] | (gaps[:, 1] & ~np.isnan(series[:, 3]).all(1))
    sensors, kinds = _may_be_weak(total).nonzero()
    suspect_axes = series.reshape(len(series), 2, 3, -1)[sensors, kinds]
    rough = _may_be_weak(
        np.sqrt(squared_lengths(suspect_axes[..., 2:] + suspect_axes[..., :-2] - 2 * suspect_axes[..., 1:-1]))
    )
    for i, k in zip(sensors[rough].tolist(), kinds[rough].tolist(), strict=True):
        pieces = series[i, :, : sums.shape[3] * size].reshape(6, -1, size)
        suspect[i] |= bool(_weak_axis(pieces, _sizes(pieces).mean(), _INSTRUMENTS[k][1], margin=1.1))
    return suspect.nonzero()[0]


def _may_be_weak(rms: Array) -> Array:
    """From some measure of three axes, (..., 3)."""
    return rms.min(-1) ** 3 < (1.5 * FAULTS.weak[0]) ** 2 * rms.prod(-1)


def _sizes(pieces: Array) -> Array:
    return np.sqrt(np.einsum("kpt,kpt->pt", pieces[:3], pieces[:3]))


def find_faults(signals: Array, rate_hz: float, first: int = 0) -> list[Fault]:
    """In a block that begins at the sample `first`."""
    known = np.isfinite(signals[:, 0]) & (signals[:, 0] != 0)
    known |= np.isfinite(signals[:, 1]) & (signals[:, 1:3] != 0).any(1) if not known.all() else False
    if known.sum() < FAULTS.stuck_s * rate_hz:
        return []
    sizes = np.sqrt(np.einsum("tk,tk->t", signals[:, :3], signals[:, :3], dtype=float))
    usual = float(np.nanmedian(sizes[known][:: known.sum() // 5000 + 1]))
    series = np.ascontiguousarray(signals.T)
    faults = [Fault(a, b, slice(0, 6), "it reads nothing but zeros") for a, b in runs(sizes == 0).tolist()]
    faults += [*_absurd(sizes / (usual + 1e-30), rate_hz), *_frozen(series, usual, rate_hz)]
    if faults:
        series = series.copy()
        for fault in faults:
            series[fault.columns, fault.start : fault.stop] = np.nan
    faults += _bad_axes(series, usual, rate_hz)
    return [fault._replace(start=fault.start + first, stop=fault.stop + first) for fault in faults]


def _absurd(sizes: Array, rate_hz: float) -> Iterator[Fault]:
    """An impact is as strong, but far shorter."""
    high = np.concatenate([runs(sizes > FAULTS.absurd), [[len(sizes) + round(rate_hz)] * 2]])
    apart = np.flatnonzero(high[1:, 0] - high[:-1, 1] > FAULTS.absurd_s * rate_hz)
    for first, last in zip(np.r_[0, apart + 1].tolist(), apart.tolist(), strict=False):
        start, stop = int(high[first, 0]), int(high[last, 1])
        top = np.nanmax(sizes[start:stop])
        if stop - start > max(2, FAULTS.absurd_s * rate_hz) or top > FAULTS.spike:
            yield Fault(start, stop, slice(0, 6), f"it has absurd values, of up to {top:.0f} times gravity,")


def _frozen(series: Array, usual: float, rate_hz: float) -> Iterator[Fault]:
    """A coarse sensor at rest repeats itself too, but it comes to rest gradually."""
    before, same = max(4, round(0.25 * rate_hz)), series[:, 1:] == series[:, :-1]
    still = [same[columns].all(0) for _, columns in _INSTRUMENTS]
    for start, stop in _long_runs(still[0], FAULTS.frozen_s * rate_hz, before):
        lead = slice(start - before, start)
        both = still[1][start:stop].all() and not same[:, lead].sum(0).max() > 2
        jump = np.median(np.abs(np.diff(series[:3, start - before : start + 1])).max(0))
        if series[:3, start].any() and jump > usual * (5e-4 if both else 0.02):
            what = "it repeats one sample" if both or np.isnan(series[3, start]) else "its accelerometer is frozen"
            yield Fault(start + 1, stop + 1, slice(0, 6), what)


def _long_runs(mask: Array, least: float, first: int = 0) -> list[list[int]]:
    stretches = runs(mask)
    return stretches[(stretches[:, 1] - stretches[:, 0] >= least) & (stretches[:, 0] >= first)].tolist()  # type: ignore[no-any-return]


def _bad_axes(series: Array, usual: float, rate_hz: float) -> Iterator[Fault]:
    size = max(5, round(FAULTS.piece_s * rate_hz))
    pieces = series[:, : series.shape[1] // size * size].reshape(6, -1, size)
    ranges = np.ptp(pieces, axis=2)
    sizes = _sizes(pieces)
    lively = (ranges[:3].max(0) > FAULTS.lively * usual) & (np.ptp(sizes, axis=1) > FAULTS.lively / 2 * usual)
    flat = np.nan_to_num(ranges[:, lively]).max(1, initial=0) == 0
    in_one_plane = (
        flat[:3].sum() == 1 and (flat[:3] | flat[3:]).all() and has_gyroscope(series.T)
    )  # as a simulated hinge
    if lively.sum() < FAULTS.least_lively or in_one_plane:
        return
    for name, columns in _INSTRUMENTS:
        if flat[columns].all():
            continue
        lost, lively_axes = slice(columns.start, 6), pieces[columns][:, lively][:, :400]
        lively_axes = lively_axes[:, np.isfinite(lively_axes).all((0, 2))]
        steps = np.abs(np.diff(lively_axes))
        coarse = FAULTS.resolution_steps * steps[steps > 0].min(initial=np.inf)
        moving = lively & ((ranges[columns].max(0) > coarse) | (name == "gyr") & (ranges[columns].max(0) == 0))
        stuck = []
        for axis, values in zip("xyz", series[columns], strict=True):
            for start, stop in _long_runs(values[1:] == values[:-1], FAULTS.stuck_s * rate_hz):
                if moving[-(-start // size) : stop // size].sum() >= FAULTS.least_lively:
                    value = f"stuck at {values[start]:.4g}" if values[start] else "dead"
                    stuck.append(Fault(start, stop + 1, lost, f"its {name} {axis} axis is {value}"))
        yield from stuck
        if not stuck and (weak := _weak_axis(pieces, usual, columns)):
            what = f"its {name} {'xyz'[weak[0]]} axis is far too weak, at {weak[1]:.0%} of the others' RMS"
            yield Fault(0, series.shape[1], lost, what)


def _weak_axis(pieces: Array, usual: float, columns: slice, margin: float = 1.0) -> tuple[int, float] | None:
    """Steps and knocks shake every axis. A swing in one plane spares the acceleration along its axis of rotation."""
    pieces = pieces[:, np.ptp(_sizes(pieces), axis=1) > FAULTS.jolted * usual / margin][:, :400]
    pieces = pieces[:, np.isfinite(pieces[columns]).all((0, 2))]
    if pieces.shape[1] < 2 * FAULTS.least_lively:
        return None
    powers = np.array([pieces.var(2), (np.diff(pieces, 2) ** 2).mean(2)])  # (2, channels, pieces)
    # The median too, as a few hard knocks from one side make the other axes look weak on average.
    rms = np.sqrt(np.concatenate([powers.mean(2), np.median(powers, axis=2)])) + 1e-30
    kind_rms = rms[:, columns]
    ratios = (kind_rms**1.5 / kind_rms.prod(1, keepdims=True) ** 0.5).max(0)
    axis, gyr_rms = int(ratios.argmin()), rms[0, 3:]
    in_its_plane = not columns.start and gyr_rms[axis] > 2 * np.delete(gyr_rms, axis).max()
    is_weak = ratios[axis] < margin * FAULTS.weak[columns.start // 3]
    return (axis, float(ratios[axis])) if is_weak and not in_its_plane else None


def without(signals: Array, faults: list[Fault], first: int = 0) -> Array:
    """The signals (samples, 6) from sample `first` on, with NaN where the faults are. They are changed in place."""
    for fault in faults:
        signals[max(0, fault.start - first) : max(0, fault.stop - first), fault.columns] = np.nan
    return signals


def summed_up(faults: list[Fault], samples: int) -> list[Fault]:
    """Those that go on from block to block are joined. A gyroscope that is mostly faulty is lost altogether."""
    joined: list[Fault] = []
    for fault in sorted(faults, key=lambda item: (item.what, item.start)):
        if joined and joined[-1].what == fault.what and fault.start <= joined[-1].stop + 1:
            fault = fault._replace(start=joined.pop().start)
        joined.append(fault)
    return [
        fault._replace(start=0, stop=samples)
        if fault.stop - fault.start > samples * (0.3 if fault.columns.start else 0.9)
        else fault
        for fault in sorted(joined, key=lambda item: item.start)
    ]


def in_words(faults: list[Fault], rate_hz: float, samples: int, start_s: float = 0.0) -> list[str]:
    texts = [fault.in_words(rate_hz, samples, start_s) for fault in faults[:3]]
    if len(faults) > 3:
        texts.append(f"{len(faults) - 3} more such stretches count as lost.")
    return texts
