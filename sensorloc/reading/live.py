"""Rows from a pipe as they come, to chunks of samples on one grid.

The first second is read as a file would be, which settles the format, the columns, the sensors and the rate.
"""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading import units
from sensorloc.reading.assembling.to_recording import Assembly
from sensorloc.reading.channels import Channel
from sensorloc.reading.clocks.timeline import Timeline
from sensorloc.reading.formats.recognise import read_file
from sensorloc.reading.health.physics import Excerpt
from sensorloc.reading.options import Options
from sensorloc.reading.tables import cells
from sensorloc.reading.tables.table import Table, is_comment, split
from sensorloc.utils.progress import logger

_FIRST_LINES, _MOST_FIRST_LINES, _FIRST_S = 40, 50_000, 1.0
_CHUNK_S = 0.1
_PATIENCE_S = 1.0  # how long a silent sensor is waited for
_LONGEST_GAP_S = 0.15  # that is interpolated
_WILD_S = 30.0  # a row this far from the one before has a wrong time, unless those after it agree
_UNIT_S = 5.0  # of samples, in which a gyroscope's unit is looked for


class _Feed:
    """One channel's rows, with their times."""

    def __init__(self, channel: Channel, line: Timeline, table: Table, factor: float) -> None:
        self.channel, self.factor, self._line, self._decimal = channel, factor, line, table.decimal
        ticks = channel.clock.ticks.load()[:, 0] if channel.clock.ticks and line.tick_s else np.empty(0)
        self._timed = len(ticks) > 0
        self._is_stamp = channel.when is not None and table.is_stamp(channel.when)
        self._in_bursts = self._timed and np.mean(np.diff(ticks) == 0) > 0.05
        self._tick, self._stamp_s, self._wild = np.nan, line.start_s, 0
        self.times: list[float] = []
        self._values: list[list[float]] = []

    def add(self, row: list[str]) -> None:
        """Raises ValueError or IndexError for a row that cannot be used."""
        values = [cells.number(row[k], self._decimal) for k in self.channel.places]
        if None in values:
            raise ValueError("text for a number")
        if np.isfinite(np.array(values, float)).all():
            self.times.append(self._time_s(row))
            self._values.append(values)  # type: ignore[arg-type]

    def _time_s(self, row: list[str]) -> float:
        due_s = self.times[-1] + 1 / self._line.rate_hz if self.times else self._line.start_s
        if not self._timed or self.channel.when is None:
            return due_s
        cell = row[self.channel.when]
        tick = cells.instant(cell) if self._is_stamp else cells.number(cell, self._decimal)
        if tick is None or not np.isfinite(tick):
            raise ValueError("no time")
        step_s = 0.0 if np.isnan(self._tick) else (tick - self._tick) * self._line.tick_s
        if self._line.wrap_s and step_s < -0.9 * self._line.wrap_s:
            step_s += self._line.wrap_s
        if not -1 < step_s < _WILD_S:
            self._wild += 1
            if self._wild < 4:
                raise ValueError("a wild time")
            step_s = float(np.clip(step_s, 1 / self._line.rate_hz, 3600))  # the clock was reset, or paused
        self._tick, self._stamp_s, self._wild = tick, self._stamp_s + step_s, 0
        if self._in_bursts and abs(self._stamp_s - due_s) < 0.5:  # stamped on arrival, so only the trend counts
            return due_s + 0.02 * (self._stamp_s - due_s) * (self._stamp_s - due_s > -0.4)
        if self.times and self._stamp_s <= self.times[-1]:
            raise ValueError("a time that is not later")
        return self._stamp_s

    def at(self, grid_s: Array) -> Array:
        """Its values at those times, after which the rows before them are forgotten."""
        if len(self.times) < 2:
            return np.full((len(grid_s), 3), np.nan)
        times, values = np.array(self.times), np.array(self._values) * self.factor
        out = np.stack([np.interp(grid_s.clip(times[0]), times, v, right=np.nan) for v in values.T], 1)
        after = np.searchsorted(times, grid_s).clip(1, len(times) - 1)
        gap_s = max(_LONGEST_GAP_S, 2.5 / self._line.rate_hz)
        out[(times[after] - times[after - 1] > gap_s) | (grid_s < times[0] - gap_s)] = np.nan
        del self.times[: after[-1] - 1], self._values[: after[-1] - 1]
        return out


class Live:
    """Iterating gives chunks (sensors, samples, 6) in SI units. `recording` holds the first second."""

    def __init__(self, lines: Iterable[str], options: Options) -> None:
        self._lines, self._head = iter(lines), list[str]()
        self.skipped = 0
        with tempfile.TemporaryDirectory(prefix="sensorloc-") as folder:
            path = Path(folder, "pipe.csv")
            try:
                assembly = self._begin(path, options)
                self.recording, self._table = assembly.recording(), Table(path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), "the pipe")) from error
        self._start_s, self._sent = assembly.start_s, 0
        self._feeds: list[dict[str, _Feed]] = []
        for sensor in assembly.sensors:
            raw = {c.kind: c for c in sensor.channels if c.kind in ("acc", "gyr") and c.places}
            if "acc" not in raw:
                raise InputError(f"{sensor.name}: a pipe must carry the raw acceleration, with gravity in it.")
            lines_of = {kind: assembly.timelines[channel.clock] for kind, channel in raw.items()}
            self._feeds.append({k: _Feed(c, lines_of[k], self._table, sensor.factors[k]) for k, c in raw.items()})
        self._mappings = {self.recording.ids.index(i): m for i, m in options.mappings(self.recording.ids).items()}
        self._guessed = [feeds["gyr"] for s, feeds in zip(assembly.sensors, self._feeds, strict=True) if s.gyr_is_guess]
        self._held: Array = np.empty((len(self._feeds), 0, 6))
        # What one second showed of its end and of the gyroscope's unit does not hold for the stream.
        self.recording.warnings = [text for text in self.recording.warnings if "clock" in text]
        self.recording.misfits = None

    def _begin(self, path: Path, options: Options) -> Assembly:
        wanted, error = _FIRST_LINES, None
        while wanted < _MOST_FIRST_LINES:
            self._head += [line for _, line in zip(range(wanted - len(self._head)), self._lines, strict=False)]
            ended = len(self._head) < wanted
            path.write_text("".join(line.rstrip("\r\n") + "\n" for line in self._head), encoding="utf-8")
            try:
                channels = read_file(path, options.columns)
                for channel in channels:
                    channel.sensor = channel.sensor or "sensor"
                assembly = Assembly(channels, options)
                if ended or assembly.samples >= _FIRST_S * assembly.rate_hz:
                    return assembly
            except InputError as fault:
                if ended or wanted > 400:  # the rows may begin below a long preamble
                    raise
                error = fault
            wanted = round(1.5 * wanted)
        raise error or InputError(f"The pipe's first {len(self._head)} rows span less than a second. Check its times.")

    def __iter__(self) -> Iterator[Array]:
        feeds = [feed for sensor_feeds in self._feeds for feed in sensor_feeds.values()]
        rate_hz = self.recording.rate_hz
        for line in (line for part in (self._head[self._table.first_row :], self._lines) for line in part):
            self._add(line, feeds)
            latest = [feed.times[-1] if feed.times else self._start_s for feed in feeds]
            ready = int((max(min(latest), max(latest) - _PATIENCE_S) - self._start_s) * rate_hz + 1e-6)
            while ready - self._sent >= _CHUNK_S * rate_hz:
                yield from self._in_known_units(self._chunk(min(ready, self._sent + round(10 * rate_hz))))
        if self._held.size:
            yield self._held

    def _add(self, line: str, feeds: list[_Feed]) -> None:
        row = split(line.rstrip("\r\n"), self._table.delimiter)
        if not any(row) or is_comment(line):
            return
        try:
            sensor_feeds = [f for f in feeds if f.channel.whose is None or row[f.channel.whose] == f.channel.sensor]
            if not sensor_feeds or len(row) != self._table.width:
                raise ValueError("an unknown sensor or the wrong number of cells")
            for feed in sensor_feeds:
                feed.add(row)
        except (ValueError, IndexError) as error:
            self.skipped += 1
            if self.skipped == 1:
                logger.info(f"Warning: a row was left out ({error}). Further ones are counted.")

    def _chunk(self, stop: int) -> Array:
        grid_s = self._start_s + np.arange(self._sent, stop) / self.recording.rate_hz
        signals = np.full((len(self._feeds), len(grid_s), 6), np.nan)
        for sensor, feeds in enumerate(self._feeds):
            for kind, feed in feeds.items():
                signals[sensor, :, slice(0, 3) if kind == "acc" else slice(3, 6)] = feed.at(grid_s)
            if sensor in self._mappings:
                signals[sensor, :, 3:] = signals[sensor, :, 3:] @ self._mappings[sensor].T
        self._sent = stop
        return signals

    def _in_known_units(self, chunk: Array) -> Iterator[Array]:
        """While the gyroscope's unit is a guess, the last seconds are held back until some movement shows it."""
        if not self._guessed:
            yield chunk
            return
        self._held = np.concatenate([self._held, chunk], 1)
        size = round(_UNIT_S * self.recording.rate_hz)
        if self._held.shape[1] < size:
            return
        guessed = [i for i, feeds in enumerate(self._feeds) if feeds.get("gyr") in self._guessed]
        known = [self._held[i] for i in guessed if np.isfinite(self._held[i, :, 0]).any()]
        votes = [vote[0] for signal in known if (vote := Excerpt.of(signal, self.recording.rate_hz).gyroscope_unit())]
        count = self._held.shape[1] if votes else size // 2
        if votes:
            unit = max(set(votes), key=votes.count)
            self._held[guessed, :, 3:] *= units.GYR[unit]
            for feed in self._guessed:
                feed.factor *= units.GYR[unit]
            self._guessed = []
            self.recording.notes.append(f"gyr then found to be in {unit}")
        yield self._held[:, :count]
        self._held = self._held[:, count:]
