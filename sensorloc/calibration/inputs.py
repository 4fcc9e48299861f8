"""What a calibration starts from: signals of a workable size, each sensor's segment, and a known mounting."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY, Array, bridge, resample
from sensorloc.recording import Recording
from sensorloc.result import SensorResult
from sensorloc.segments import ARM, LEG, part_of
from sensorloc.utils.ids import match_labels

_LONGEST_S = 300.0
_FASTEST_HZ = 130.0
_FAIRLY_SURE = 0.7


class Excerpt(NamedTuple):
    """The part of a recording that is calibrated, with its start in that recording."""

    signals: Array  # (sensors, samples, 6)
    rate_hz: float
    start_s: float


class Places(NamedTuple):
    """Where each sensor is."""

    segments: list[str | None]  # None where not even the part is fairly sure
    candidates: list[Sequence[str]]  # all the places that it may be on

    @classmethod
    def among(cls, candidates: Sequence[Sequence[str]]) -> "Places":
        """From each sensor's candidates, the likeliest first."""
        segments = [
            places[0] if places and all(_same_forward_rule(x, places[0]) for x in places) else None
            for places in candidates
        ]
        return cls(segments, list(candidates))

    @classmethod
    def identified(cls, answers: Sequence[SensorResult]) -> "Places":
        def is_fairly_sure(answer: SensorResult) -> bool:
            similar = (
                other.confidence for other in answer.alternatives if _same_forward_rule(other.segment, answer.segment)
            )
            return answer.confidence + sum(similar) > _FAIRLY_SURE

        segments = [answer.segment if is_fairly_sure(answer) else None for answer in answers]
        return cls(segments, [answer.candidates for answer in answers])


def excerpt(
    recording: Recording,
    ids: Sequence[str],
    warnings: list[str],
    times_s: tuple[float, float] = (0, np.inf),
    without: Collection[str] = (),
) -> Excerpt:
    """The sensors `ids` in that order, within `times_s`. Of a long time, the first five minutes with movement.

    The sensors in `without` get no samples.
    """
    if set(ids) != set(recording.ids):
        raise InputError(f"The recordings have different sensors: {', '.join(ids)} against {', '.join(recording.ids)}.")
    first, stop = (round(min(time_s, recording.duration_s) * recording.rate_hz) for time_s in times_s)
    if stop - first < recording.rate_hz:
        raise InputError(
            f"The recording is too short: {(stop - first) / recording.rate_hz:.1f} s. "
            "Record 2 s of standing and 6 s of walking."
        )
    size = min(stop - first, round(_LONGEST_S * recording.rate_hz))
    for start in range(first, stop, size):
        start = min(start, stop - size)
        signals = recording.signals(start, start + size)
        if np.mean(np.abs(np.linalg.norm(signals[..., :3], axis=-1) - GRAVITY) > 1) > 0.02:
            break
    if stop - first > size:
        warnings.append(
            f"Only {_LONGEST_S:.0f} s from {start / recording.rate_hz:.0f} s on were used for the calibration."
        )
    rate_hz = recording.rate_hz if recording.rate_hz <= _FASTEST_HZ else 100.0
    signals = signals[[recording.ids.index(name) for name in ids]].astype(float)
    signals[[name in without for name in ids]] = np.nan
    signals = np.concatenate([bridge(part, recording.rate_hz, ends=True) for part in np.split(signals, 2, -1)], -1)
    return Excerpt(resample(signals, recording.rate_hz, rate_hz), rate_hz, start / recording.rate_hz)


def _same_forward_rule(a: str, b: str | None) -> bool:
    """Whether much the same rule tells forward on both segments."""
    parts = {part_of(a), part_of(b or "")}
    return len(parts) == 1 or any(parts <= set(group) for group in (LEG, ARM[1:], ("sternum", "head", "shoulder")))


def left_axis_vector(left_axis: str | Mapping[str, str] | None, sensor: str, ids: Sequence[str]) -> Array | None:
    text = match_labels(left_axis, ids).get(sensor) if isinstance(left_axis, Mapping) else left_axis
    if text is None:
        return None
    if not (match := re.fullmatch(r"([+-]?)([xyz])", text.strip().lower())):
        raise InputError(f"The left axis must be x, y or z, with or without a sign, not {text!r}.")
    return np.eye(3)["xyz".index(match[2])] * (-1 if match[1] == "-" else 1)
