"""From channels to a `Recording`. A sensor that cannot be read is left out with a warning, unless most cannot."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from sensorloc.errors import InputError
from sensorloc.quality import screening
from sensorloc.reading.assembling.rebuilding import ACCELERATIONS
from sensorloc.reading.assembling.signal_store import Store
from sensorloc.reading.assembling.to_si_units import FaultySensor, Sensor
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.clocks.alignment import WALL_CLOCK_S, align
from sensorloc.reading.clocks.timeline import MOST_TIMES_ROWS, SPARE_SAMPLES, Timeline, build_timeline
from sensorloc.reading.options import Options
from sensorloc.recording import MAX_SENSORS, Recording, Source
from sensorloc.utils.progress import track

MAX_SAMPLES = 2 * 10**8


class Assembly:
    """The sensors of one trial, while they are put on one time grid."""

    def __init__(self, channels: list[Channel], options: Options) -> None:
        self.options = options
        self._unread: dict[str, str] = {}
        self.warnings = list(dict.fromkeys(warning for channel in channels for warning in channel.warnings))
        self.sensors = [
            Sensor(name, sensor_channels, options) for name, sensor_channels in self._by_sensor(channels).items()
        ]
        self._mappings = options.mappings([sensor.name for sensor in self.sensors])
        self._total, self._faults = len(self.sensors), list[InputError]()
        self._rate_hz = self._given_or_physical_rate(channels)
        self.timelines: dict[Clock, Timeline] = {}
        self._each(self._time, "timing sensors")
        self.timelines = {c.clock: self.timelines[c.clock] for sensor in self.sensors for c in sensor.channels}
        self.clock_problem = align({s.name: s.channels for s in self.sensors}, self.timelines, options.synchronized)
        lines = list(self.timelines.values())
        rates = [line.rate_hz for clock, line in self.timelines.items() if clock.sets_rate]
        fastest, usual = max(rates), float(np.median(rates))
        self.rate_hz = usual if fastest < 1.02 * usual else fastest
        self.start_s = min(line.start_s for line in lines)
        span_s = max(line.end_s for line in lines) - self.start_s
        rows = max(channel.values.rows for sensor in self.sensors for channel in sensor.channels)
        if not span_s * self.rate_hz < MOST_TIMES_ROWS * rows + SPARE_SAMPLES:
            raise InputError(
                f"{channels[0].path}: by their timestamps these streams span {span_s:.4g} s, far more than their "
                f"{rows} rows fill. Check the time columns, and that the files are of one trial."
            )
        self.samples = round(span_s * self.rate_hz) + 1
        if self.samples > MAX_SAMPLES:
            raise InputError(
                f"The recording spans {self.samples:,} samples, over the limit of {MAX_SAMPLES:,}. Split it."
            )

    def _by_sensor(self, channels: list[Channel]) -> dict[str, list[Channel]]:
        sensors, empty = defaultdict(list), []
        for channel in channels:
            if any(
                _has_samples(block[:: 1 + len(block) // 5000], channel.kind) or _has_samples(block, channel.kind)
                for block in channel.values.blocks()
            ):
                sensors[channel.sensor].append(channel)
            else:
                empty.append(channel.sensor)
                filled = np.isfinite(channel.values.load(0, 1000)).sum(0) > 0
                if filled.any() and not filled.all():
                    self.warnings.append(
                        f"{channel.path.name}: {', '.join(channel.columns)} not used, as one is empty."
                    )
        lacking = [
            name
            for name, sensor_channels in sensors.items()
            if not any(c.kind in ACCELERATIONS for c in sensor_channels)
        ]
        kept = {name: sensor_channels for name, sensor_channels in sensors.items() if name not in lacking}
        if not kept:
            raise InputError(
                f"{channels[0].path}: no acceleration in it or in a file beside it. Export the accelerometer too."
            )
        if len(kept) > MAX_SENSORS:
            raise InputError(f"{len(kept)} sensors are over the limit of {MAX_SENSORS}. Name the files of one trial.")
        self._unread |= {name: f"{name}: left out, as it has no acceleration." for name in lacking}
        self._unread |= {name: f"{name}: left out, as it has no samples." for name in empty if name not in sensors}
        self.warnings += self._unread.values()
        return kept

    def _given_or_physical_rate(self, channels: list[Channel]) -> float | None:
        """Where files state no rate but their signals agree on one, that counts, even against the user's word."""
        given, physical = self.options.rate_hz, {channel.clock.physical_hz for channel in channels} - {None}
        if len(physical) != 1 or any(channel.clock.rate_hz for channel in channels):
            return given
        rate_hz = float(physical.pop() or 0)
        if given and abs(given / rate_hz - 1) < 0.04:
            return given
        if given:
            self.warnings.append(
                f"The rate was given as {given:g} Hz, but the orientations and the gyroscopes show {rate_hz:g} Hz, "
                "which is used."
            )
        for sensor in self.sensors:
            sensor.notes.append(f"rate of {rate_hz:g} Hz, inferred from how the orientation follows the gyroscope")
        return rate_hz

    def _each(self, work: Callable[[Sensor], None], what: str) -> None:
        """A fault that half the sensors have is one of the export or the options, and the rest cannot be trusted."""
        for sensor in track(list(self.sensors), what):
            try:
                work(sensor)
            except InputError as error:
                is_stray = not sensor.has_raw and any(other.has_raw for other in self.sensors)
                self._faults += [] if is_stray or isinstance(error, FaultySensor) else [error]
                self.sensors.remove(sensor)
                if 2 * len(self._faults) >= self._total or not self.sensors:
                    raise [*self._faults, error][0] from None
                self._unread[sensor.name] = str(error)
                self.warnings.append(
                    f"Left out {error}" + (f" It is from {sensor.channels[0].path.name}." if is_stray else "")
                )

    def _time(self, sensor: Sensor) -> None:
        for channel in sensor.channels:
            if channel.clock not in self.timelines:
                line = build_timeline(channel.clock, channel.values.rows, channel.path, self._rate_hz)
                self.timelines[channel.clock] = line

    def recording(self) -> Recording:
        store = Store(len(self.sensors), self.samples)
        rows = {s.name: k for k, s in enumerate(self.sensors)}
        self._each(
            lambda s: s.write(store, rows[s.name], self.timelines, self.start_s, self.rate_hz), "aligning sensors"
        )
        votes = Counter(vote[0] for sensor in self.sensors if (vote := sensor.gyroscope_vote()))
        usual = votes.most_common(1)[0][0] if votes else None
        self._each(lambda s: s.finish(store, rows[s.name], usual, self._mappings.get(s.name)), "checking sensors")
        self.clock_problem = self.clock_problem if len(self.sensors) > 1 else None
        signals = store.finish([rows[sensor.name] for sensor in self.sensors])
        given = self.options.synchronized
        ids = [sensor.name for sensor in self.sensors]
        synchronized = not self.clock_problem if given is None else given
        recording = Recording(signals[..., :3], signals[..., 3:], self.rate_hz, ids, synchronized=synchronized)
        self._describe(recording)
        return recording

    def _describe(self, recording: Recording) -> None:
        sample = screening.Sample.of(recording)
        recording.misfits = sample.inconsistencies()
        self.warnings += [
            f"{sensor.name}: {text}" for sensor in self.sensors for text in dict.fromkeys(sensor.warnings)
        ]
        self.warnings += screening.warnings(recording.ids, sample.copies(), recording.misfits)
        if self.clock_problem and self.options.synchronized is None:
            self.warnings.append(
                f"The sensors cannot be shown to share a clock: {self.clock_problem}. "
                "Their relative timing is ignored. If they were synchronised, say so with --clock shared."
            )
        by_note = defaultdict(list)
        for sensor in self.sensors:
            by_note["; ".join(dict.fromkeys(sensor.notes))].append(sensor.name)
        recording.notes = [
            text if len(by_note) == 1 else f"{', '.join(names)}: {text}" for text, names in by_note.items()
        ]
        recording.warnings, recording.unread = self.warnings, self._unread
        recording.start_s = self.start_s if WALL_CLOCK_S < self.start_s < 15 * WALL_CLOCK_S else None
        recording.lost = [sensor.lost for sensor in self.sensors]
        recording.names = [sensor.channels[0].name or sensor.name for sensor in self.sensors]
        recording.files = [list(dict.fromkeys(c.path for c in s.channels if c.path.is_file())) for s in self.sensors]
        recording.from_phone = any(channel.from_phone for sensor in self.sensors for channel in sensor.channels)
        recording.sources = [
            [
                Source(
                    str(c.path), c.format, c.kind, c.values.rows, self.timelines[c.clock].rate_hz, c.columns, c.unused
                )
                for c in s.channels
            ]
            for s in self.sensors
        ]


def _has_samples(values: np.ndarray, kind: str) -> bool:
    return bool(np.sum(np.isfinite(values).all(1) & (values.any(1) | (kind == "gyr"))) > 1)
