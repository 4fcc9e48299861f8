"""From channels to a `Recording`, one sensor at a time so that a day-long one never sits in memory."""

import hashlib
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from sensorloc.common.progress import track
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.reading import quality, units
from sensorloc.reading.alignment import align
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.physics import Probe
from sensorloc.reading.rebuilding import ACCELERATIONS, as_quaternions, rebuild
from sensorloc.reading.timeline import Timeline, build_timeline, on_common_grid, on_own_grid
from sensorloc.recording import MAX_SENSORS, Recording

MAX_SAMPLES = 2 * 10**8
_IN_MEMORY_BYTES = 2**28


@dataclass(frozen=True)
class Overrides:
    rate_hz: float | None = None
    acc_unit: str | float | None = None
    gyr_unit: str | float | None = None
    synchronized: bool | None = None


class Store:
    """Signals (sensors, samples, 6), in a temporary file if they are large."""

    def __init__(self, sensors: int, samples: int) -> None:
        self.shape = (sensors, samples, 6)
        self._file = tempfile.TemporaryFile() if sensors * samples * 24 > _IN_MEMORY_BYTES else None  # noqa: SIM115
        self._array = np.empty((0,) if self._file else self.shape, np.float32)

    def put(self, sensor: int, signals: Array) -> None:
        if self._file is None:
            self._array[sensor] = signals
        else:
            self._file.seek(sensor * signals.nbytes)
            self._file.write(signals.data)

    def get(self, sensor: int) -> Array:
        if self._file is None:
            return self._array[sensor]
        self._file.seek(sensor * self.shape[1] * 24)
        return np.fromfile(self._file, np.float32, self.shape[1] * 6).reshape(-1, 6)

    def finish(self) -> Array:
        if self._file is None:
            return self._array
        with self._file:
            self._file.flush()
            return np.memmap(self._file, np.float32, "r", shape=self.shape)


class Assembly:
    def __init__(self, channels: list[Channel], overrides: Overrides) -> None:
        self.overrides = overrides
        self.warnings = list(dict.fromkeys(warning for channel in channels for warning in channel.warnings))
        self.notes: dict[str, list[str]] = defaultdict(list)  # by sensor
        self.unknown: dict[str, set[str]] = defaultdict(set)  # by sensor: acc and gyr, where nothing states the unit
        self.sensors = self._by_sensor(channels)
        self.timelines: dict[Clock, Timeline] = {}
        for channel in (channel for own in self.sensors.values() for channel in own):
            if channel.clock not in self.timelines:
                self.timelines[channel.clock] = build_timeline(
                    channel.clock, channel.values.rows, channel.path, overrides.rate_hz
                )
        self.doubt = align(self.sensors, self.timelines)
        lines = list(self.timelines.values())
        fastest, usual = max(line.rate_hz for line in lines), float(np.median([line.rate_hz for line in lines]))
        self.rate_hz = usual if fastest < 1.02 * usual else fastest
        self.start_s = min(line.start_s for line in lines)
        self.samples = round((max(line.end_s for line in lines) - self.start_s) * self.rate_hz) + 1
        if self.samples > MAX_SAMPLES:
            raise InputError(
                f"The recording spans {self.samples:,} samples, over the limit of {MAX_SAMPLES:,}. Split it."
            )

    def _by_sensor(self, channels: list[Channel]) -> dict[str, list[Channel]]:
        sensors, empty = defaultdict(list), []
        for channel in channels:
            values = channel.values.load()
            if np.sum(np.isfinite(values).all(1) & (values.any(1) | (channel.kind == "gyr"))) > 1:
                sensors[channel.sensor].append(channel)
            else:
                empty.append(channel.sensor)
        lacking = [name for name, own in sensors.items() if not any(c.kind in ACCELERATIONS for c in own)]
        kept = {name: own for name, own in sensors.items() if name not in lacking}
        if not kept:
            raise InputError(
                f"{channels[0].path}: no acceleration in it or in a file beside it. Export the accelerometer too."
            )
        if len(kept) > MAX_SENSORS:
            raise InputError(f"{len(kept)} sensors are over the limit of {MAX_SENSORS}. Name the files of one trial.")
        self.warnings += [f"{name}: left out, as it has no acceleration." for name in lacking]
        self.warnings += [
            f"{name}: left out, as it has no samples." for name in dict.fromkeys(empty) if name not in sensors
        ]
        for name, own in kept.items():
            if {"acc", "gyr"} <= {channel.kind for channel in own}:
                kept[name] = [channel for channel in own if channel.kind in ("acc", "gyr")]
        return kept

    def recording(self) -> Recording:
        store, probes = Store(len(self.sensors), self.samples), {}
        for i, name in enumerate(track(list(self.sensors), "aligning sensors")):
            signals = self._raw_signals(name)
            if not np.isfinite(signals[:, :3]).all(1).any():
                raise InputError(f"{name}: its files have no instant in common, so they are not of one trial.")
            probes[name] = Probe.of(signals, self.rate_hz)
            store.put(i, signals)
        votes = {name: probes[name].gyroscope_unit() for name in self.sensors if "gyr" in self.unknown[name]}
        usual = next((unit for unit, _ in Counter(votes.values()).most_common() if unit), "rad/s")
        seen: dict[bytes, str] = {}
        for i, (name, probe) in enumerate(track(list(probes.items()), "checking sensors")):
            signals = store.get(i)
            signals *= self._inferred_factors(name, probe, votes.get(name) or usual)
            self.warnings += probe.verify(name, "gyr" in self.unknown[name])
            if (original := seen.setdefault(hashlib.sha256(probe.windows.round(3).tobytes()).digest(), name)) != name:
                self.warnings.append(f"{name}: its signal is a copy of {original}'s.")
            self.warnings += [
                f"{name}: {fault}" for fault in quality.clipping(signals) + quality.remove_bias(signals, self.rate_hz)
            ]
            store.put(i, signals)
        return self._described(store.finish())

    def _raw_signals(self, name: str) -> Array:
        found, most_lost = {}, 0.0
        for channel in self.sensors[name]:
            line, values, kind = self.timelines[channel.clock], channel.values.load(), channel.kind
            values[~(np.abs(values) < 1e30).all(1)] = np.nan
            if kind in ("quat", "matrix", "euler"):
                kind, values = "quat", as_quaternions(kind, values)
            elif kind == "acc":
                values[~values.any(1)] = np.nan  # how several devices mark a lost sample
            elif kind == "gyr":
                self._blank_where_acc_is_zero(name, channel, values)
            if kind not in ("quat", "dq", "dv"):
                values *= np.float32(channel.sign * self._stated_factor(name, channel))
            values, lost = on_own_grid(values, line)
            most_lost = max(most_lost, lost / line.length)
            found[kind] = on_common_grid(values, line, self.start_s, self.rate_hz, self.samples)
            self.notes[name] = [channel.format, *self.notes[name], *line.notes]
        acc, gyr, notes = rebuild(found, self.rate_hz)
        self.notes[name] += notes
        if gyr is None:
            gyr = np.full_like(acc, np.nan)
            self.warnings.append(f"{name}: no gyroscope and no orientation.")
        if most_lost > 0.001:
            self.warnings.append(f"{name}: {most_lost:.1%} of the samples were lost. Gaps of up to 0.1 s were bridged.")
        if (covered := np.isfinite(acc[:, 0]).mean()) < 0.9 - most_lost:
            self.warnings.append(f"{name}: has samples for only {covered:.0%} of the recording.")
        return np.concatenate([acc, gyr], 1, dtype=np.float32)

    def _blank_where_acc_is_zero(self, name: str, gyr: Channel, values: Array) -> None:
        for other in self.sensors[name]:
            if other.kind == "acc" and other.clock is gyr.clock and not values.any(1).all():
                values[~other.values.load().any(1)] = np.nan

    def _stated_factor(self, name: str, channel: Channel) -> float:
        kind = "gyr" if channel.kind == "gyr" else "acc"
        given, known = (self.overrides.gyr_unit, units.GYR) if kind == "gyr" else (self.overrides.acc_unit, units.ACC)
        unit = given if given is not None else channel.unit
        if unit is None:
            self.unknown[name].add(kind)
            return 1.0
        self.notes[name].append(
            f"{kind} in {unit}, " + ("as given" if given is not None else f"from the {channel.unit_source}")
        )
        return units.factor(unit, known)

    def _inferred_factors(self, name: str, probe: Probe, gyr_unit: str) -> Array:
        """Factors (6,) for the units that nothing states. The probe is scaled by them too."""
        acc = gyr = 1.0
        if "gyr" in self.unknown[name]:
            gyr = units.GYR[gyr_unit]
            self.notes[name].append(f"gyr in {gyr_unit}, inferred from how it follows gravity")
        if "acc" in self.unknown[name]:
            acc = units.ACC[unit := probe.accelerometer_unit(name, gyr)]
            self.notes[name].append(f"acc in {unit}, inferred from the size of gravity")
        factors = np.repeat([acc, gyr], 3).astype(np.float32)
        probe.windows *= factors
        return factors

    def _described(self, signals: Array) -> Recording:
        given = self.overrides.synchronized
        synchronized = not self.doubt if given is None else given
        recording = Recording(
            signals[..., :3], signals[..., 3:], self.rate_hz, list(self.sensors), synchronized=synchronized
        )
        if self.doubt and given is None:
            self.warnings.append(
                f"The sensors cannot be shown to share a clock: {self.doubt}. Their relative timing is ignored. "
                "If they were synchronised, say so with --clock shared."
            )
        alike = defaultdict(list)
        for name, notes in self.notes.items():
            alike["; ".join(dict.fromkeys(notes))].append(name)
        recording.notes = [text if len(alike) == 1 else f"{', '.join(names)}: {text}" for text, names in alike.items()]
        recording.warnings = self.warnings
        recording.names = [own[0].name or name for name, own in self.sensors.items()]
        recording.files = [
            list(dict.fromkeys(c.path for c in own if c.path.is_file())) for own in self.sensors.values()
        ]
        return recording
