"""Non-wear detection: a logger's days, cut into stretches on the body and off it."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, runs
from sensorloc.parameters import TIMELINE
from sensorloc.recording import Recording
from sensorloc.utils.progress import track

_EPOCH_S, _EPOCHS_AT_ONCE = 10, 360
_BUMP_S = 60  # movement this short between two times off the body is someone passing the table
_DAY_S = 86400


class Stretch(NamedTuple):
    day: int  # from 1
    start_s: float
    end_s: float
    state: Literal["worn", "not_worn", "no_data"]


def _epochs(recording: Recording) -> Array:
    """(2, epochs): whether the first sensor lies still in each 10 s, and whether it has no samples."""
    size, blocks = round(_EPOCH_S * recording.rate_hz), []
    for start in track(range(0, recording.samples - size + 1, size * _EPOCHS_AT_ONCE), "looking for rests, hours"):
        signals = recording.series(start, start + size * _EPOCHS_AT_ONCE)[0]
        epochs = signals[: len(signals) // size * size].reshape(-1, size, 6)
        epochs[..., 3:] = np.nan_to_num(epochs[..., 3:])
        blocks.append([movement.is_still(movement.rms(epochs, recording.rate_hz)), np.isnan(epochs[:, :, 0]).all(1)])
    return np.concatenate(blocks, 1) if blocks else np.zeros((2, 1), bool)


def stretches_of(recording: Recording) -> list[Stretch]:
    """Of a recording of one sensor. Each ends where the state does, or at midnight."""
    still, silent = _epochs(recording)
    epoch_s = round(_EPOCH_S * recording.rate_hz) / recording.rate_hz
    off = np.zeros(len(still), bool)
    for first, last in runs(still | silent):
        off[first:last] = (last - first) * epoch_s >= TIMELINE.non_wear_s or last - first == len(off)
    for first, last in runs(~off):
        off[first:last] = (last - first) * epoch_s <= _BUMP_S and first > 0 and last < len(off)
    edges_s = {0.0, recording.duration_s, *((np.flatnonzero(np.diff(off)) + 1) * epoch_s).tolist()}
    midnight_s = -((recording.start_s or 0) % _DAY_S)
    edges_s |= set(np.arange(midnight_s + _DAY_S, recording.duration_s, _DAY_S).tolist())
    stretches = []
    for start_s, end_s in pairwise(sorted({round(edge_s, 1) for edge_s in edges_s})):
        first = min(len(off) - 1, int(start_s / epoch_s + 0.5))
        epochs = slice(first, max(int(end_s / epoch_s + 0.5), int(start_s / epoch_s) + 2))
        stretch = Stretch(int(((start_s + end_s) / 2 - midnight_s) // _DAY_S) + 1, start_s, end_s, "worn")
        if off[first]:
            stretch = stretch._replace(state="no_data" if silent[epochs].mean() > 0.5 else "not_worn")
        stretches.append(stretch)
    return stretches
