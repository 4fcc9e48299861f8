"""The one assessment of a recording, which every command starts from, whether it came from files or arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY, Array, squared_lengths
from sensorloc.parameters import FAULTS
from sensorloc.quality import screening
from sensorloc.quality.faults import Fault
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.quality.windows import Windows
from sensorloc.recording import Inconsistency, Recording, require_recording

RECORD = "Record at least 6 s of walking, or of another movement that involves every sensor."


class TooShort(InputError):
    """The recording is shorter than one of the model's windows."""


@dataclass(frozen=True)
class InputSpec:
    """What a model asks of its input."""

    rate_hz: float = 50.0
    window: int = 128  # samples
    gyroscope_optional: bool = True
    fitted: bool = False  # it has a fitted confidence, and says itself when a gyroscope's axes are worth a search


@dataclass(frozen=True)
class Assessment:
    """What the signals show without a model: which sensors and which times can be trusted."""

    recording: Recording  # with the faulty stretches as missing samples
    spec: InputSpec
    sample: screening.Sample
    faults: dict[int, list[Fault]]  # by sensor, unless `read` had removed them already
    inconsistencies: list[Inconsistency]  # gyroscopes that disagree with their accelerometers
    trust: Trust
    warnings: list[str]
    start_s: float  # what is added to the times in warnings

    @cached_property
    def acc_only(self) -> Array:
        """(sensors,): those without a gyroscope that can be used."""
        acc_only = ~self.sample.has_gyroscope
        for inconsistency in self.inconsistencies if self.spec.gyroscope_optional else []:
            acc_only[list(inconsistency.sensors)] = True
        return acc_only

    @cached_property
    def windows(self) -> Windows:
        """Raises `TooShort`, or `InputError` if the angular velocity is not in rad/s."""
        recording, spec = self.recording, self.spec
        if recording.samples <= round((spec.window - 1) * recording.rate_hz / spec.rate_hz):
            raise TooShort(
                f"The recording is too short: {recording.duration_s:.1f} s, where {spec.window / spec.rate_hz:.1f} s "
                f"is the least. {RECORD}"
            )
        windows = Windows(recording, spec.rate_hz, spec.window, self.acc_only)
        fastest = np.where(windows.complete, windows.rms[..., 1], 0).max(1)
        if fastest.max() > FAULTS.fastest_rad_s:
            raise InputError(
                f"{recording.ids[fastest.argmax()]}: no body keeps turning at {fastest.max():.0f} rad/s. "
                "Is it in °/s? It must be in rad/s."
            )
        return windows


def assess(recording: Recording, spec: InputSpec, start_s: float = 0.0) -> Assessment:
    """Screen a recording. Raises `InputError` if none of it can be used."""
    if require_recording(recording).rate_hz < FAULTS.lowest_rate_hz:
        raise InputError(
            f"{recording.rate_hz:g} Hz is too slow to follow a limb. Record at 20 Hz or more, or check --rate."
        )
    recording, faults, faulty = screening.without_faults(recording, start_s)
    sample = screening.Sample.of(recording)
    _require_gravity(recording.ids, sample)
    copies = sample.copies()
    # The search for crossed axes is slow. `read` has made it already, and a fitted model says when it is needed.
    inconsistencies = (
        sample.inconsistencies(only_if_glaring=spec.fitted) if recording.misfits is None else recording.misfits
    )

    trust = Trust(dict.fromkeys(copies, "copy"))
    trust.left_out |= dict.fromkeys(faulty, "faulty")
    if not spec.gyroscope_optional:
        trust.left_out |= dict.fromkeys(np.flatnonzero(~sample.has_gyroscope).tolist(), "no_gyroscope")
    trust.abstain(copies.values(), Abstention("copied"))
    trust.abstain(_affected_by(inconsistencies, len(recording.ids)), Abstention("gyroscope"))
    warnings = [*recording.warnings, *screening.warnings(recording.ids, copies, inconsistencies)]
    return Assessment(recording, spec, sample, faults, inconsistencies, trust, warnings, start_s)


def _affected_by(inconsistencies: list[Inconsistency], sensors: int) -> list[int]:
    """Crossed axes may be the accelerometer's fault, which would mirror the sides of all sensors of that make."""
    if any(inconsistency.kind == "axes" for inconsistency in inconsistencies):
        return list(range(sensors))
    return [sensor for inconsistency in inconsistencies for sensor in inconsistency.sensors]


def _require_gravity(ids: list[str], sample: screening.Sample) -> None:
    """Arrays that did not come through `read` may be in other units."""
    acc, norms, known = sample.windows[..., :3], sample.sizes, ~np.isnan(sample.sizes)
    if not known.all():
        acc, norms = np.where(known[..., None], acc, 0), np.where(known, norms, 0)
    count = known.sum(2)
    seen, to_g = count.max(1) > acc.shape[2] / 4, 1 / (GRAVITY * np.maximum(count, 1))
    mean_norms = (norms.sum(2) * to_g).max(1)
    gravity = np.sqrt(squared_lengths(acc.sum(2) * to_g[..., None]).max(1))
    implausible = (mean_norms < FAULTS.plausible_g[0]) | (mean_norms > FAULTS.plausible_g[1])
    # An arm that turns over has little mean acceleration in a window, but still shows gravity in each second.
    second = min(acc.shape[2], round(sample.rate_hz))
    by_second = acc[:, :, : acc.shape[2] // second * second].reshape(len(acc), -1, second, 3).mean(2)
    briefly = np.median(np.sqrt(squared_lengths(by_second)), axis=1) / GRAVITY
    gone = seen & (gravity < FAULTS.no_gravity_g) & (briefly < 2 * FAULTS.no_gravity_g)
    if gone.any() and np.median(gravity[seen]) < FAULTS.no_gravity_g:  # one sensor's mean can vanish as it tumbles
        implausible |= gone
    for sensor in np.flatnonzero(implausible & seen):
        raise InputError(
            f"{ids[sensor]}: acceleration averages {gravity[sensor] * GRAVITY:.3g}, "
            "where gravity alone gives 9.8. It must be in m/s², with gravity left in."
        )
