"""Step 1. Refuse what no body produces, and find the sensors that cannot be taken at their word."""

from dataclasses import dataclass

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.model import InputSpec
from sensorloc.kinematics.signals import GRAVITY, squared_lengths
from sensorloc.quality import screening
from sensorloc.recording import Misfit, Recording, require_recording

RECORD = "Record at least 6 s of walking, or of another movement that involves every sensor."
LOWEST_RATE_HZ = 9.5  # a nominal 10 Hz runs a few percent slow in some devices
_UNFITTED = "This model has no fitted confidence, so `ok` may be wrong more often. Fit one with `sensorloc confidence`."
_PLAUSIBLE_G = (0.4, 20.0)  # the mean size of a body's acceleration
_GRAVITY_GONE_G = 0.25


@dataclass(frozen=True)
class Validated:
    recording: Recording
    sample: screening.Sample
    copies: dict[int, int]  # sensors that repeat an earlier one, with that one
    crossed: list[Misfit]  # gyroscopes that disagree with their accelerometers
    faulty: list[int]  # sensors of which nothing can be used
    warnings: list[str]


def validate(recording: Recording, needs: InputSpec) -> Validated:
    if require_recording(recording).rate_hz < LOWEST_RATE_HZ:
        raise InputError(
            f"{recording.rate_hz:g} Hz is too slow to follow a limb. Record at 20 Hz or more, or check --rate."
        )
    if recording.samples <= round((needs.window - 1) * recording.rate_hz / needs.rate_hz):
        needed_s = needs.window / needs.rate_hz
        raise InputError(
            f"The recording is too short: {recording.duration_s:.1f} s, where {needed_s:.1f} s is the least. {RECORD}"
        )
    recording, faulty = screening.without_faults(recording)
    sample = screening.Sample.of(recording)
    _require_gravity(recording.ids, sample)
    copies = sample.copies()
    # The search for crossed axes is slow. `read` has made it already, and a later model says when it is needed.
    crossed = recording.misfits
    if crossed is None:
        crossed = sample.misfits(only_if_glaring=needs.fitted)
    warnings = screening.warnings(recording.ids, copies, crossed) + [_UNFITTED] * (not needs.fitted)
    return Validated(recording, sample, copies, crossed, faulty, warnings)


def _require_gravity(ids: list[str], sample: screening.Sample) -> None:
    """Arrays that did not come through `read` may be in other units."""
    acc, sizes, known = sample.windows[..., :3], sample.sizes, ~np.isnan(sample.sizes)
    if not known.all():
        acc, sizes = np.where(known[..., None], acc, 0), np.where(known, sizes, 0)
    count = known.sum(2)
    seen, to_g = count.max(1) > acc.shape[2] / 4, 1 / (GRAVITY * np.maximum(count, 1))
    sizes = (sizes.sum(2) * to_g).max(1)
    means = np.sqrt(squared_lengths(acc.sum(2) * to_g[..., None]).max(1))
    wrong = (sizes < _PLAUSIBLE_G[0]) | (sizes > _PLAUSIBLE_G[1])
    gone = seen & (means < _GRAVITY_GONE_G)
    if gone.any() and np.median(means[seen]) < _GRAVITY_GONE_G:  # one sensor's mean can vanish as it tumbles
        wrong |= gone
    for sensor in np.flatnonzero(wrong & seen):
        raise InputError(
            f"{ids[sensor]}: acceleration averages {means[sensor] * GRAVITY:.3g}, "
            "where gravity alone gives 9.8. It must be in m/s², with gravity left in."
        )
