"""One channel in SI units on the recording's grid, block by block, so that a week of it never sits in memory."""

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, anti_alias, bridge, longest_bridge, sample_at
from sensorloc.reading.assembling.rebuilding import as_quaternions
from sensorloc.reading.channels import BLOCK, Channel, Spool, spooled
from sensorloc.reading.clocks.timeline import Timeline

_MARGIN_S = 0.5  # around a block, for bridging and filtering
_ABSURD = 1e30
_LOOKED_AT = 20_000  # rows, for held and interleaved values
_LONGEST_HOLD_S = 0.6
_SPARSE = 0.2  # a table with more empty rows than this keeps its streams in rows of their own


def _all(mask: Array) -> Array:
    """`mask.all(1)`, which is slow over so short an axis."""
    out = mask[:, 0].copy()
    for column in mask.T[1:]:
        out &= column
    return out


class Stream:
    """`kind` is the channel's, or `quat` for any orientation, or `acc` and `gyr` for their increments."""

    def __init__(self, channel: Channel, timeline: Timeline, factor: float, partner: Channel | None = None) -> None:
        """`factor` takes the values to SI units. Where the acceleration `partner` is all zeros, a sample is lost."""
        self._channel = channel
        self._line = timeline
        self._factor = np.float32(factor)
        self._partner = partner
        self.kind = {"matrix": "quat", "euler": "quat", "dv": "acc", "dq": "gyr"}.get(channel.kind, channel.kind)
        self.lost = 0  # samples that are missing between the ends
        self.warnings: list[str] = []
        self._spool: Spool | None = None
        self._wraps = channel.kind in ("acc", "gyr") and _is_unsigned(channel.values.load(0, _LOOKED_AT))
        if self._wraps:
            self.warnings.append("its signed 16-bit counts were written unsigned, which was undone.")
        first = self._rows(0, _LOOKED_AT)
        if timeline.slots is not None:  # less the packets that came twice
            first = first[np.isfinite(timeline.slots.load(0, _LOOKED_AT)[:, 0])]
        if self.kind == "acc" and _is_interleaved(first):
            raise InputError(
                f"{channel.path}: its rows jump to and fro between two or more signals, as if several devices took "
                "turns. Add a `sensor` column that says whose each row is, or name it with --columns."
            )
        held = _rows_held(first) if timeline.length < 20 * BLOCK else 0
        held *= held < _LONGEST_HOLD_S * timeline.rate_hz
        if timeline.slots is not None or self.kind == "quat" or held:
            self._spool = spooled(self._on_own_grid(self._rows(0, channel.values.rows), held))

    @property
    def is_even(self) -> bool:
        """Whether each row is a sample, so that a lost sample is a row that could not be used."""
        return self._spool is None

    def _rows(self, start: int, stop: int) -> Array:
        channel = self._channel
        values = channel.values.load(start, stop)
        if self._wraps:
            values[values >= 2**15] -= 2**16
        usual = values.max(initial=0) < _ABSURD and values.min(initial=0) > -_ABSURD  # far quicker than row by row
        valid = np.ones(len(values), bool) if usual else _all(np.abs(values) < _ABSURD)
        if channel.kind == "acc":
            valid &= ~_all(values == 0)  # how several devices mark a lost sample
        elif channel.kind == "gyr" and self._partner and _all(values == 0).any():
            valid &= ~_all(self._partner.values.load(start, stop) == 0)
        values[~valid] = np.nan
        if self.kind == "quat":
            values = as_quaternions(channel.kind, values)
            return values if channel.upright is None else quat.multiply(channel.upright, values)
        if channel.kind in ("dv", "dq"):  # over one of this sensor's own samples
            values = (values if channel.kind == "dv" else quat.to_rotvec(values)) * np.float32(self._line.rate_hz)
        elif channel.kind == "free_world" and channel.upright is not None:
            values = quat.rotate(channel.upright, values)
        return values * self._factor if self._factor != 1 else values

    def _on_own_grid(self, values: Array, held: float) -> Array:
        line = self._line
        slots = np.arange(len(values), dtype=float) if line.slots is None else line.slots.load()[:, 0]
        filled = _all(np.isfinite(values))
        rows = np.flatnonzero(filled & np.isfinite(slots))
        slots, first = np.unique(slots[rows], return_index=True)
        out = np.full((line.length, values.shape[1]), np.nan, np.float32)
        if not len(slots):
            return out
        if repeats := len(rows) - len(slots):
            self.warnings.append(f"{repeats} rows repeat an earlier row's time, and were left out.")
        values, steps = values[rows[first]], np.diff(slots)
        self.lost = max(0, int(np.sum(np.rint(steps[steps > 1.6]) - 1)) - line.not_lost)
        if 0 < (empty := np.sum(~filled[rows[0] : rows[-1]])) < _SPARSE * len(filled):
            self.warnings.append(f"{empty} rows are empty, zero or absurd, and count as lost.")
        if not held and not np.any(slots % 1):
            out[slots.astype(int)] = values
            return out
        fresh = np.ones(len(slots), bool)
        if held:
            name = {"quat": "orientation", "gyr": "angular velocity"}.get(self.kind, "acceleration")
            self.warnings.append(
                f"the {name} is held for about {held:.0f} rows, so it changes only {line.rate_hz / held:.0f} times a "
                "second. It was interpolated between its changes."
            )
            fresh[1:-1] = ~_all(values[1:-1] == values[:-2])
            long_held = np.diff(slots[fresh]) > 2 * _LONGEST_HOLD_S * line.rate_hz  # at rest, and not a slow stream
            fresh[np.flatnonzero(fresh)[1:][long_held] - 1] = True
        grid = np.arange(line.length)
        for k in range(values.shape[1]):
            out[:, k] = np.interp(grid, slots[fresh], values[fresh, k], np.nan, np.nan)
        for gap in np.flatnonzero(steps > longest_bridge(line.rate_hz) + 1.5):
            out[int(slots[gap]) + 1 : int(np.ceil(slots[gap + 1]))] = np.nan
        return out

    def on_grid(self, start_s: float, rate_hz: float, start: int, stop: int) -> Array:
        """Samples of the grid that begins at `start_s`, with short gaps bridged, and NaN where it was not running."""
        line = self._line
        ratio, first = line.rate_hz / rate_hz, (start_s - line.start_s) * line.rate_hz
        first = round(first) if abs(first - round(first)) < 0.02 else first
        low, high = line.rows_at(np.array([first + start * ratio, first + (stop - 1) * ratio])).tolist()
        margin = round(_MARGIN_S * line.rate_hz) + 8
        a = int(np.clip(low - margin, 0, line.length))
        b = int(np.clip(high + margin, 0, line.length))
        values = self._spool.load(a, b) if self._spool else self._rows(a, b)
        if not self._spool:
            missing = np.isnan(values[max(0, int(low) - a) : max(0, int(high) + 1 - a), 0])
            self.lost += int(missing.sum())
        values = bridge(values, line.rate_hz)
        if ratio == 1 and line.knots is None and low == int(low) and a <= low and high < b:
            return values[int(low) - a : int(high) + 1 - a]
        out = np.full((stop - start, values.shape[1]), np.nan, np.float32)
        positions = line.rows_at(first + np.arange(start, stop) * ratio) - a
        inside = np.flatnonzero((positions > -0.5) & (positions < len(values) - 0.5))
        if len(values):
            out[inside] = sample_at(anti_alias(values, ratio), positions[inside])
        return out


def _is_unsigned(values: Array) -> bool:
    """Whole numbers of 16 bits near both ends of their range. A true offset would keep them near its middle."""
    values = values[np.isfinite(values)]
    if not len(values) or values.min() < 0 or not 2**15 <= values.max() < 2**16 or np.any(values % 1):
        return False
    return bool(np.mean(np.abs(values - 2**15) > 2**13) > 0.8)


def _rows_held(values: Array) -> float:
    """For how many rows each value stands, if an app writes faster than its sensor measures. Otherwise 0.

    A coarse sensor at rest repeats itself too, but then changes one axis at a time.
    """
    changed = np.diff(values[_all(np.isfinite(values))], axis=0) != 0
    changes = np.flatnonzero(changed.any(1))
    if len(changes) < 12 or changed[changes].mean() < 0.9:
        return 0
    holds = np.diff(changes)
    return float(np.mean(holds[holds <= 4 * np.median(holds)])) if np.mean(holds > 1) > 0.6 else 0


def _is_interleaved(acc: Array) -> bool:
    """Whether the signal keeps making large jumps, each to just where it was a few rows before."""
    acc, memory = acc[_all(np.isfinite(acc))][:3000].astype(float), 20
    if len(acc) < 5 * memory:
        return False
    jumps = np.linalg.norm(np.diff(acc, axis=0), axis=1)[memory - 1 :]
    large = np.flatnonzero(jumps > 0.15 * np.median(np.linalg.norm(acc, axis=1)))
    if len(large) < 0.08 * len(jumps):
        return False
    before = acc[large[:, None] + np.arange(memory - 1)]
    nearest = np.linalg.norm(before - acc[large + memory, None], axis=-1).min(1)
    # A shaker returns on itself too, but swings about gravity, where each device's rows are as long as gravity.
    vibrates = np.ptp(np.percentile(np.linalg.norm(acc, axis=1), [25, 75])) > 0.5 * np.median(jumps[large]) and len(
        large
    ) > 0.6 * len(jumps)
    return bool(np.median(nearest / jumps[large]) < 0.12 and not vibrates)
