"""UI-PRMD (Vakanski et al. 2018): virtual IMUs on Plug-in Gait markers in rehabilitation exercises. Simulated.

It reads the 39 markers as CSV with a header, in mm at 50 Hz. Their names are model-labelled.
"""

import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.datasets.sources.mocap import whole_body
from sensorloc.datasets.trial import Piece, Trial, each
from sensorloc.kinematics.signals import bridge, runs
from sensorloc.reading.tables.table import Table
from sensorloc.simulation.plug_in_gait import from_markers
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.variation import Style, vary

_RATE_HZ = 50.0
_TAKES = 6
_SECONDS = 7.5
_EXERCISES = ("squat", "hurdle_step", "lunge", "side_lunge", "sit_to_stand", "leg_raise", *["shoulder_exercise"] * 4)
_GLITCH_RAD_S = 12.0  # faster than any of these exercises: two markers have changed places
_JUMP_M = 0.12  # no marker moves this far in one frame, so the repetitions on either side do not join up


def load(root: Path) -> list[Piece]:
    return each(root.rglob("s*_m*.csv"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    table = Table(path)
    names = [name.removesuffix("_x") for name in table.header[-1][::3]]
    rows = table.read(range(3 * len(names))) / 1000
    rows[(rows.reshape(len(rows), -1, 3) == 0).all(-1).any(-1)] = np.nan
    paths = bridge(rows, _RATE_HZ).reshape(len(rows), -1, 3)
    joined = np.linalg.norm(np.diff(paths, axis=0), axis=-1).max(-1) < _JUMP_M
    start, stop = max(runs(joined), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start < 3.5 * _RATE_HZ:
        return
    clip = from_markers(dict(zip(names, paths[start:stop].swapaxes(0, 1), strict=True)), _RATE_HZ)
    person, number = path.stem.split("_")[:2]
    rng = np.random.default_rng(zlib.crc32(path.name.encode()))
    for take in range(_TAKES):
        motion = vary(clip, [], Style(pace=rng.uniform(0.75, 1.35)), rng, _SECONDS)
        signals = virtual_imus(motion, rng)
        if np.abs(signals[..., 3:]).max() < _GLITCH_RAD_S:
            yield whole_body(person, _EXERCISES[int(number[1:]) - 1], f"{path.name} take {take}", signals)
