"""One sensor's channels, on their way to acceleration and angular velocity in SI units."""

import numpy as np

from sensorloc.errors import InputError, UnusableTrial
from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.quality import faults
from sensorloc.reading import units
from sensorloc.reading.assembling.onto_grid import Stream
from sensorloc.reading.assembling.rebuilding import ACCELERATIONS, rebuild
from sensorloc.reading.assembling.signal_store import Store
from sensorloc.reading.channels import BLOCK, Channel, Clock
from sensorloc.reading.clocks.timeline import Timeline
from sensorloc.reading.health import quality
from sensorloc.reading.health.physics import Excerpt
from sensorloc.reading.options import Options
from sensorloc.utils.progress import track

_EXCERPT_WINDOW_S, _EXCERPT_WINDOWS = 2.5, 200
_SECONDS_FOR_BIAS = 2000
_UNKNOWN_SIGN = (
    "acc taken to read +1 g upwards at rest, in right-handed axes (Apple's devices and some others are mirrored, and "
    "need --apple-sign: check an unknown one on a trial with a known side)"
)
_LITTLE_LOST = 0.001
_LEAST_ACC_PER_RAD_S = 0.35  # m/s² of a body's acceleration for each rad/s; in g it is a tenth of that


class FaultySensor(UnusableTrial):
    """The fault is the sensor's own, and says nothing of the others."""


class Sensor:
    """`write` puts its signals in the store, and `finish` applies the units that had to be inferred from them.

    Units are inferred in between, because a sensor that hardly moves takes its gyroscope's unit from the others.
    """

    def __init__(self, name: str, channels: list[Channel], options: Options) -> None:
        kinds = {channel.kind for channel in channels}
        needed = (
            {"acc", "gyr"}
            if {"acc", "gyr"} <= kinds
            else kinds - ({"free", "free_world", "gravity"} if "acc" in kinds else set())
        )
        if {"free", "gravity", "gyr"} <= needed:
            needed = {"free", "gravity", "gyr"}
        self.name, self.options, self.has_raw = name, options, "acc" in kinds
        self.channels = [channel for channel in channels if channel.kind in needed]
        self.notes = [channel.format for channel in self.channels]
        self.warnings: list[str] = []
        self.stated: dict[str, str] = {}  # for acc and gyr, the unit and who says so; absent where nothing does
        self._unknown: set[str] = set()
        self.factors: dict[str, float] = {}  # by kind, from the file's values to SI units
        self.gyr_is_guess = False
        self.lost = 0.0  # the fraction of its samples
        self.excerpt: Excerpt

    def write(self, store: Store, row: int, lines: dict[Clock, Timeline], start_s: float, rate_hz: float) -> None:
        """Put its signals on the recording's grid, in SI units as far as those are stated."""
        streams = {}
        for channel in self.channels:
            partner = next((c for c in self.channels if c.kind == "acc" and c.clock is channel.clock), None)
            self.factors[channel.kind] = self._factor(channel)
            stream = Stream(channel, lines[channel.clock], self.factors[channel.kind], partner)
            streams[stream.kind] = stream
            self.notes += [*lines[channel.clock].notes, *channel.notes]
            if channel.kind in ("dv", "dq"):
                self.notes.append("rebuilt from increments of velocity and orientation")
            self.warnings += lines[channel.clock].warnings
        if "free_world" in streams and streams.keys().isdisjoint(("quat", "acc", "free")):
            raise InputError(
                f"{self.name}: its acceleration is in the earth's frame, and the file has no orientation to turn it "
                "into the sensor's. Export the acceleration in the sensor's frame."
            )
        # Rebuilding decides on the whole recording, so only raw signals go block by block.
        size = BLOCK if streams.keys() <= {"acc", "gyr"} else store.samples
        covered = 0
        signal_faults = []
        for start in track(range(0, store.samples, size), f"aligning {self.name}, blocks"):
            stop = min(store.samples, start + size)
            acc, gyr, notes = rebuild(
                {k: s.on_grid(start_s, rate_hz, start, stop) for k, s in streams.items()}, rate_hz
            )
            signals = np.empty((stop - start, 6), np.float32)
            signals[:, :3], signals[:, 3:] = acc, np.nan if gyr is None else gyr
            store.put(row, start, signals)
            signal_faults += faults.find_faults(signals, rate_hz, start)
            covered += int(np.isfinite(acc[:, 0]).sum())
            self.notes += notes
        if not covered:
            raise InputError(f"{self.name}: its files have no instant in common, so they are not of one trial.")
        self._leave_out(faults.summed_up(signal_faults, store.samples), store, row, rate_hz)
        if gyr is None:
            self.notes.append("no gyroscope")
        self.warnings += [text for stream in streams.values() for text in stream.warnings]
        lost = self.lost = max(
            stream.lost / lines[c.clock].length for c, stream in zip(self.channels, streams.values(), strict=False)
        )
        if lost > _LITTLE_LOST or any(
            stream.lost and not stream.warnings and stream.is_even for stream in streams.values()
        ):
            self.warnings.append(f"{max(lost, 0.001):.1%} of the samples were lost. Gaps of up to 0.1 s were bridged.")
        if covered / store.samples < 0.9 - lost:
            self.warnings.append(f"has samples for only {covered / store.samples:.0%} of the recording.")
        excerpt = store.excerpt(row, round(_EXCERPT_WINDOW_S * rate_hz), _EXCERPT_WINDOWS)
        if not np.isfinite(excerpt[:, 0]).any():  # a short stretch in a long recording
            excerpt = next(block for _, block in store.blocks(row) if np.isfinite(block[:, 0]).any())
        self.excerpt = Excerpt.of(excerpt, rate_hz)

    def _leave_out(self, signal_faults: list[faults.Fault], store: Store, row: int, rate_hz: float) -> None:
        """What is faulty would otherwise pass for another unit, or for a bias."""
        texts, valid_samples = faults.in_words(signal_faults, rate_hz, store.samples), 0
        for start, signals in store.blocks(row) if signal_faults else ():
            store.put(row, start, faults.without(signals, signal_faults, start))
            valid_samples += int(np.isfinite(signals[:, 0]).sum())
        if signal_faults and valid_samples < rate_hz:
            raise FaultySensor(f"{self.name}: {' '.join(texts)} Replace it, or check its export.")
        self.warnings += texts

    def _factor(self, channel: Channel) -> float:
        """From the file's values to SI units and the usual sign, or to the usual sign alone if the unit is unknown."""
        if channel.kind == "gyr":
            return self._to_si("gyr", channel, self.options.gyr_unit, units.GYR)
        if channel.kind not in (*ACCELERATIONS, "gravity"):
            return 1.0
        given = self.options.acc_unit
        flipped = given is not None and units.factor(given, units.ACC) < 0
        apple = channel.apple_sign if self.options.apple_sign is None else self.options.apple_sign
        if apple:
            self.notes.append("Apple's sign of acceleration undone")
        elif apple is None and not flipped:
            self.notes.append(_UNKNOWN_SIGN)
        if channel.kind == "dv":
            size = 1.0
        elif channel.kind == "gravity":  # its length shows its unit, which need not be that of the acceleration
            size = (self._gravity_unit() or self._to_si("acc", channel, given, units.ACC)) * (-1 if flipped else 1)
        elif channel.kind != "acc" and given is None and channel.unit is None:
            size = self._free_unit(channel)
        else:
            size = self._to_si("acc", channel, given, units.ACC)
        return -size if apple else size

    def _to_si(self, kind: str, channel: Channel, given: str | float | None, known: dict[str, float]) -> float:
        unit = given if given is not None else channel.unit
        if unit is None:
            self._unknown.add(kind)
            return 1.0
        source = "as given" if given is not None else f"from the {channel.unit_source}"
        self.notes.append(f"{kind} in {unit}, {source}")
        if given is None:
            self.stated[kind] = str(unit)
        return units.factor(unit, known)

    def _first_rows(self, kind: str) -> Array:
        rows = next((c.values.load(0, 20_000) for c in self.channels if c.kind == kind), np.empty((0, 3)))
        return rows[np.isfinite(rows).all(1)].astype(float)

    def _gravity_unit(self) -> float | None:
        sizes = np.linalg.norm(self._first_rows("gravity"), axis=1)
        size = np.median(sizes) if len(sizes) else 0
        return next((f for f in (1.0, GRAVITY, GRAVITY / 1000) if 0.7 < size * f / GRAVITY < 1.3), None)

    def _free_unit(self, channel: Channel) -> float:
        """Without gravity in it, an acceleration does not show its unit. It has to be known before gravity is added."""
        free, kinds = self._first_rows(channel.kind), {other.kind for other in self.channels}
        if channel.kind == "free" and (
            kinds.isdisjoint(("gravity", "quat", "matrix", "euler"))
            or not len(free)
            or np.linalg.norm(free.mean(0)) > 3
        ):
            self._unknown.add("acc")  # gravity is in it after all, or it is refused
            return 1.0
        if channel.apple_sign and self._gravity_unit() == GRAVITY:
            self.notes.append("acc in g, as Core Motion has it")
            return GRAVITY
        factor, gyr_rows = self._gravity_unit() or 1.0, self._first_rows("gyr")
        if len(free) and len(gyr_rows) and 0.5 < (speed := np.linalg.norm(gyr_rows.std(0))) < 8:
            factor = GRAVITY if factor == 1 and np.linalg.norm(free.std(0)) < _LEAST_ACC_PER_RAD_S * speed else factor
        unit = next(name for name, size in units.ACC.items() if size == factor)
        self.warnings.append(
            f"the acceleration without gravity states no unit, and {unit} is a guess. Set it with --acc-unit."
        )
        return factor

    def gyroscope_vote(self) -> tuple[str, str] | None:
        return self.excerpt.gyroscope_unit() if "gyr" in self._unknown else None

    def finish(self, store: Store, row: int, usual_gyr: str | None, mapping: Array | None) -> None:
        """Apply the units that nothing states, then check the signals and remove a bias."""
        excerpt, acc, gyr = self.excerpt, 1.0, 1.0
        self.gyr_is_guess = "gyr" in self._unknown and not excerpt.fastest
        if "gyr" in self._unknown and excerpt.fastest:
            unit, why = self.gyroscope_vote() or (usual_gyr or "rad/s", "the other sensors")
            if self.gyroscope_vote() or usual_gyr:
                self.notes.append(f"gyr in {unit}, inferred from {why}")
            else:
                self.gyr_is_guess = True
                self.notes.append(f"gyr in {unit}, a guess")
                self.warnings.append(
                    "it moves too little to show its gyroscope's unit. rad/s is a guess: set it with --gyr-unit."
                )
            gyr = units.GYR[unit]
        if mapping is not None:
            excerpt.windows[..., 3:] = excerpt.windows[..., 3:] @ mapping.T
            self.notes.append("gyr axes as given")
        if "acc" in self._unknown:
            acc = units.ACC[unit := excerpt.accelerometer_unit(self.name, gyr)]
            self.notes.append(f"acc in {unit}, inferred from the size of gravity")
        factors = np.repeat([acc, gyr], 3).astype(np.float32)
        excerpt.windows *= factors
        excerpt.at_rest *= acc
        self.factors = {kind: size * (gyr if kind == "gyr" else acc) for kind, size in self.factors.items()}
        self.warnings += excerpt.verify(
            self.name, "gyr" in self._unknown, self.stated, abs(self.factors.get("acc", 1.0))
        )

        def converted(signals: Array) -> Array:
            if mapping is not None:
                signals[:, 3:] = signals[:, 3:] @ mapping.T
            return signals * factors if acc != 1 or gyr != 1 else signals

        seconds = converted(store.excerpt(row, round(excerpt.rate_hz), _SECONDS_FOR_BIAS))
        bias, bias_warnings = quality.gyroscope_bias(seconds, excerpt.rate_hz)
        clipping = quality.Clipping()
        for start, signals in store.blocks(row):
            signals = converted(signals)
            clipping.add(signals)
            if bias.any():
                signals[:, 3:] -= bias
            if acc != 1 or gyr != 1 or bias.any() or mapping is not None:
                store.put(row, start, signals)
        self.warnings += clipping.warnings() + bias_warnings
