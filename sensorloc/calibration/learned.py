"""The mounting network, run by onnxruntime: each sensor's body axes from any movement, and how sure they are."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.calibration.inputs import Excerpt
from sensorloc.calibration.rotations import nearest_rotation
from sensorloc.inference.model import open_session, shipped_file
from sensorloc.kinematics import movement
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, evenly, resample, runs
from sensorloc.segments import ARM, SEGMENTS, part_of
from sensorloc.utils.grouping import spread_evenly

FORMAT_VERSION = 1
METADATA_KEY = "sensorloc-mounting"
INPUTS = ("signals", "places", "stance", "together")
RATE_HZ, SAMPLES = 50.0, 256
_LEAST_SAMPLES = 100
_MOST_PIECES = 12
# Of the errors that the concentrations imply. For legs and trunks it is fitted on real wearings of labs left out.
_SCALES = np.array([1.0 if part_of(name) in ARM else 0.72 for name in SEGMENTS])
# The network finds a segment's own axes, and an arm hangs in the stance with some twist of its own.
_TWISTS_DEG = np.array([{"upper_arm": 8, "forearm": 17, "hand": 19}.get(part_of(name), 0) for name in SEGMENTS])


class Estimate(NamedTuple):
    """The network's rotation `body_from_sensor` for one sensor, with its expected errors."""

    rotation: Array
    axes_error_deg: float  # how far it may be from the segment's own axes
    twist_deg: float = 0.0

    @property
    def error_deg(self) -> float:
        return math.hypot(self.axes_error_deg, self.twist_deg)


class MountingModel:
    def __init__(self, path: Path) -> None:
        self._session, _ = open_session(path, METADATA_KEY, FORMAT_VERSION)

    def run(self, *inputs: Array) -> Array:
        """(sensors, 3, 3): forward, left and up in each sensor's axes. An axis's length is its concentration."""
        feed = {name: np.ascontiguousarray(values, np.float32) for name, values in zip(INPUTS, inputs, strict=True)}
        return self._session.run(None, feed)[0].astype(float)


@cache
def shipped_model() -> MountingModel:
    return MountingModel(shipped_file("models/mounting.onnx"))


def padded(signals: Array) -> Array:
    """(sensors, SAMPLES, 6). A short piece goes on at rest, in its last posture."""
    rest = np.concatenate([signals[:, -25:, :3].mean(1), signals[..., 3:].mean(1)], -1)[:, None]
    return np.concatenate([signals, rest.repeat(SAMPLES - signals.shape[1], 1)], 1)


def pieces_of(excerpts: Sequence[Excerpt]) -> list[Array]:
    """Overlapping pieces in which something moves, spread over the recordings. A sensor with a gap has NaN there."""
    pieces = []
    for excerpt in excerpts:
        signals = resample(excerpt.signals, excerpt.rate_hz, RATE_HZ)
        signals[~movement.has_gyroscope(signals, (1, 2)), :, 3:] = 0
        known = np.isfinite(signals).all(2)
        for start, stop in runs(known.sum(0) > known.sum(0).max() / 2).tolist():
            room = max(0, stop - start - SAMPLES)
            firsts = start + evenly(room, 1 + -(-2 * room // SAMPLES)).astype(int)
            pieces += [padded(signals[:, k:stop][:, :SAMPLES]) for k in firsts if stop - start >= _LEAST_SAMPLES]
    levels = [np.nan_to_num(movement.level(movement.rms(piece, RATE_HZ))).max() for piece in pieces]
    moving = [piece for piece, level in zip(pieces, levels, strict=True) if level > max(0.5, 0.25 * max(levels))]
    return spread_evenly(moving, _MOST_PIECES)


def estimates(
    model: MountingModel, pieces: Sequence[Array], candidates: Sequence[Sequence[str]], ups: Array, synchronized: bool
) -> list[Estimate | None]:
    """`candidates` are the places that each sensor may be on, and `ups` (sensors, 3) the stance's, or NaN."""
    places = np.array([np.isin(SEGMENTS, list(segment_names)) for segment_names in candidates])
    axes_by_piece = np.zeros((len(pieces), len(places), 3, 3))
    for piece_axes, signals in zip(axes_by_piece, pieces, strict=True):
        rms = movement.rms(signals, RATE_HZ)
        if (used := places.any(1) & np.isfinite(rms).all(1) & ~movement.is_still(rms)).any():
            priors = places[used] / places[used].sum(1, keepdims=True)
            together = 1 - np.eye(used.sum())
            piece_axes[used] = model.run(signals[used], priors, np.nan_to_num(ups[used]), together * synchronized)
    return [
        _pooled(axes, sensor_places) if axes.any() else None
        for axes, sensor_places in zip(axes_by_piece.swapaxes(0, 1), places, strict=True)
    ]


def _pooled(axes: Array, places: Array) -> Estimate:
    """From one sensor's axes in each piece (pieces, 3, 3). A person's mistakes repeat, so pieces add no certainty."""
    lengths = np.linalg.norm(axes, axis=-1)
    rotation = nearest_rotation(axes.sum(0))
    weights = lengths / lengths.sum(0)
    stated = 1 / (weights * lengths).sum(0)  # the mean of 1 - cos, by the network's word
    scattered = (weights * (1 - (quat.unit(axes) * rotation).sum(-1))).sum(0)
    error_deg = _SCALES[places].max() * np.degrees(np.sqrt((stated + scattered).sum()))
    return Estimate(rotation, float(error_deg), float(_TWISTS_DEG[places].max()))
