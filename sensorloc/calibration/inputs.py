"""What a calibration starts from: signals of a workable size, each sensor's segment, and a known mounting."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.identification import identify
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.kinematics.signals import GRAVITY, Array, bridge, resample
from sensorloc.recording import Recording
from sensorloc.segments import ARM, LEG, SEGMENTS, part_of, resolve
from sensorloc.utils.ids import match_labels

_LONGEST_S = 300.0
_FASTEST_HZ = 130.0


class Excerpt(NamedTuple):
    signals: Array  # (sensors, samples, 6)
    rate_hz: float
    start_s: float


class Guess(NamedTuple):
    """What `identify` is given where there are no labels."""

    segments: str | Iterable[str] | None = None
    pinned: Mapping[str, str] | None = None
    model: ModelSource = None


def excerpt(recording: Recording, ids: Sequence[str], warnings: list[str]) -> Excerpt:
    """The sensors `ids`, in that order. Of a long recording, the first five minutes in which something moves."""
    if set(ids) != set(recording.ids):
        raise InputError(f"The recordings have different sensors: {', '.join(ids)} against {', '.join(recording.ids)}.")
    if recording.duration_s < 1:
        raise InputError(
            f"The recording is too short: {recording.duration_s:.1f} s. Record 2 s of standing and 6 s of walking."
        )
    size = round(_LONGEST_S * recording.rate_hz)
    for start in range(0, recording.samples, size):
        start = max(0, min(start, recording.samples - size))
        signals = recording.signals(start, start + size)
        if np.mean(np.abs(np.linalg.norm(signals[..., :3], axis=-1) - GRAVITY) > 1) > 0.02:
            break
    if recording.samples > size:
        warnings.append(
            f"Only {_LONGEST_S:.0f} s from {start / recording.rate_hz:.0f} s on were used for the calibration."
        )
    rate_hz = recording.rate_hz if recording.rate_hz <= _FASTEST_HZ else 100.0
    signals = signals[[recording.ids.index(name) for name in ids]].astype(float)
    signals = np.concatenate([bridge(part, recording.rate_hz, ends=True) for part in np.split(signals, 2, -1)], -1)
    for name, own in zip(ids, signals, strict=True):
        sizes = np.linalg.norm(own[np.isfinite(own[:, 0]), :3], axis=-1)
        if len(sizes) and not 0.5 * GRAVITY < sizes.mean() < 5 * GRAVITY:
            raise InputError(
                f"{name}: acceleration averages {sizes.mean():.3g}. It must be in m/s², with gravity left in."
            )
    return Excerpt(resample(signals, recording.rate_hz, rate_hz), rate_hz, start / recording.rate_hz)


def find_segments(
    recording: Recording, labels: Mapping[str, Any] | None, guess: Guess, warnings: list[str]
) -> tuple[list[str | None], list[Sequence[str]]]:
    """Each sensor's segment, or None where not even the part is fairly sure; and all the places that it may be on.

    In place of a label for some, `labels` may have those places for every sensor.
    """
    segments, pinned, model = guess
    named: list[str | None]
    if labels and all(isinstance(own, list | tuple) for own in labels.values()):
        places = [labels[name] for name in recording.ids]
        return [own[0] if own and all(_alike(x, own[0]) for x in own) else None for own in places], places
    if labels is not None:
        given = match_labels(labels, recording.ids) | match_labels(pinned or {}, recording.ids)
        known = [*SEGMENTS, *load_model(model).labels]
        named = [resolve(given[name], known) if name in given else None for name in recording.ids]
        return named, [[name] if name else SEGMENTS for name in named]
    segments = segments if segments is None or isinstance(segments, str) else list(segments)
    # A wrong name, pin or model is the caller's to hear of.
    layout = Layout.of(segments, load_model(model).labels).with_pins(pinned, recording.ids)
    try:
        answers = identify(recording, segments, model=model, pinned=pinned).sensors
    except InputError as error:
        warnings.append(f"The segments are unknown, which leaves forward in doubt. Give them with --labels. ({error})")
        named = [layout.labels[layout.pins[i]] if i in layout.pins else None for i in range(len(recording.ids))]
        return named, [[name] if name else [] for name in named]
    named = [
        one.segment
        if one.confidence + sum(a.confidence for a in one.alternatives if _alike(a.segment, one.segment)) > 0.7
        else None
        for one in answers
    ]
    return named, [one.candidates for one in answers]


def _alike(a: str, b: str | None) -> bool:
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
