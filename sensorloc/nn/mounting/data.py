"""Sets of sensors in their segments' own axes. As the network is equivariant, its target is then the identity.

Simulated signals are in those axes already. Real ones are turned by their wearing's walks, so they are model-labelled.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset

from sensorloc.calibration.learned import SAMPLES, padded
from sensorloc.datasets.corpus import DERIVED, Corpus
from sensorloc.datasets.mountings import mountings_of
from sensorloc.datasets.sources.mocap import whole_body
from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.errors import InputError
from sensorloc.kinematics import movement
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array, sample_at
from sensorloc.nn.data.augmentation import augment
from sensorloc.nn.data.sampling import trial_weights
from sensorloc.segments import ARM, LEG, SEGMENTS, mirror_order, part_of, region_of
from sensorloc.simulation.machines import MACHINES, ride
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.utils.progress import track

_RIDERS, _RIDERS_WEIGHT = 240, 0.05
_STANCE_RAD = np.radians([6.0 if part_of(name) in (*ARM, "head") else 2.5 for name in SEGMENTS])
_ON_ARM = np.array([part_of(name) in ARM[1:] for name in SEGMENTS])
_ON_LEG = np.array([part_of(name) in LEG for name in SEGMENTS])
_SAME_PART, _SAME_REGION = (
    np.array([[name(a) == name(b) for b in SEGMENTS] for a in SEGMENTS]) for name in (part_of, region_of)
)


class Worn(NamedTuple):
    """A trial in which the mounting of some sensors is known."""

    signals: Array  # (sensors, samples, 6), of the whole trial
    starts: Array
    sensors: Array  # those whose mounting is known
    segments: Array  # (those, 17): where each may be
    body_from_sensor: Array
    synchronized: bool = True


class MountingBatch(NamedTuple):
    signals: Tensor
    places: Tensor
    stance: Tensor
    together: Tensor


def _whole_body(signals: Array, starts: Array) -> Worn:
    return Worn(signals, starts, np.arange(17), np.eye(17, dtype=bool), np.tile(np.eye(3), (17, 1, 1)))


def _rider(person: int) -> Worn:
    rng, name = np.random.default_rng([12, person]), list(MACHINES)[person % len(MACHINES)]
    return _whole_body(whole_body("", name, "", virtual_imus(ride(name, 7.5, rng), rng)).signals, np.arange(0, 240, 8))


def worn_trials(corpus: Corpus, numbers: Array) -> dict[int, Worn]:
    """Those trials in which some sensor's mounting is known."""
    by_trial, real = {}, []
    for number in numbers.tolist():
        dataset = corpus.dataset_of(number)
        if dataset not in corpus.simulated:
            real.append(number)
        elif dataset.partition(DERIVED)[0] in corpus.simulated and corpus.trials[number]["sensors"] == len(SEGMENTS):
            trial = corpus.trial(number)
            if [labels[0] for labels in trial.admissible] == list(SEGMENTS):
                by_trial[number] = _whole_body(trial.signals, corpus.starts(number))
    for number, rotations in mountings_of(corpus, real).items():
        trial, sensors = corpus.trial(number), np.array(list(rotations))
        segments = np.array([np.isin(SEGMENTS, trial.admissible[i]) for i in sensors])
        turns = np.array(list(rotations.values()))
        by_trial[number] = Worn(trial.signals, corpus.starts(number), sensors, segments, turns, trial.synchronized)
    return by_trial


class MountingBatches(Dataset[MountingBatch]):
    """A batch depends only on the seed and its number."""

    def __init__(
        self, corpus: Corpus, numbers: Array, dataset_weights: Mapping[str, float], sensors: int, seed: int
    ) -> None:
        worn = worn_trials(corpus, numbers)
        if not worn:
            raise InputError(f"{corpus.path}: no trial has a known mounting. Add simulated people, or level walks.")
        self.sensors, self.seed = sensors, seed
        self.trials = [*worn.values(), *map(_rider, track(range(_RIDERS), "simulating riders"))]
        weights = trial_weights(corpus, np.array(list(worn)), dataset_weights) * (1 - _RIDERS_WEIGHT)
        self._cumulative = np.cumsum([*weights, *[_RIDERS_WEIGHT / _RIDERS] * _RIDERS])

    def _draw(self, rng: np.random.Generator) -> tuple[Array, Array, bool]:
        """The signals and the segments of some sensors of one trial, and whether they are on one clock."""
        worn = self.trials[min(int(np.searchsorted(self._cumulative, rng.random())), len(self.trials) - 1)]
        chosen = np.flatnonzero(_subset(rng, worn.segments.argmax(1)))
        pace, samples = np.exp(rng.uniform(-0.25, 0.15)), worn.signals.shape[1]
        size = SAMPLES if rng.random() < 0.85 else int(rng.integers(WINDOW, SAMPLES))
        size = min(size, int((samples - 1) / pace))
        first = max(0, min(int(rng.choice(worn.starts) - rng.integers(WINDOW)), int(samples - 1 - size * pace)))
        piece = worn.signals[worn.sensors[chosen], first : first + int(size * pace) + 2]
        signals = padded(remounted(sample_at(piece, np.arange(size) * pace), worn.body_from_sensor[chosen]))
        signals[..., 3:] *= pace
        rms = movement.rms(signals, RATE_HZ)
        usable = np.isfinite(rms).all(1) & ~movement.is_still(rms)
        return signals[usable], worn.segments[chosen][usable], worn.synchronized and rng.random() < 0.93

    def __getitem__(self, index: int) -> MountingBatch:
        rng = np.random.default_rng([self.seed, index])
        draws: list[tuple[Array, Array, bool]] = []
        while sum(len(draw[0]) for draw in draws) < self.sensors:
            draws += [drawn for drawn in [self._draw(rng)] if len(drawn[0])]
        sets = np.repeat(np.arange(len(draws)), [len(draw[0]) for draw in draws])[: self.sensors]
        signals, segments = (np.concatenate([draw[k] for draw in draws])[: self.sensors] for k in (0, 1))
        first = segments.argmax(1)

        def chance(probability: float) -> Array:
            return (rng.random(len(draws)) < probability)[sets]

        has_gyroscope = movement.has_gyroscope(signals, (1, 2)) & ~chance(0.2)
        windows = signals.transpose(0, 2, 1).reshape(len(sets), 6, -1, WINDOW)
        signals = augment(windows, sets, _ON_ARM[first], first == 0, rng).reshape(len(sets), 6, SAMPLES)
        signals[~has_gyroscope, 3:] = 0
        flipped = chance(0.5)
        signals[flipped, 1::2] *= -1
        segments[flipped] = segments[flipped][:, mirror_order(SEGMENTS)]
        # What `identify` leaves open: the side, some other segments in the region, or anything.
        chances = rng.random(segments.shape)
        segments |= chance(0.1)[:, None] & _SAME_PART[first]
        segments |= chance(0.08)[:, None] & _SAME_REGION[first] & (chances < 0.5)
        segments |= chance(0.03)[:, None] & (chances < rng.uniform(0.2, 1.5))
        tilts = rng.normal(size=(len(sets), 3)) * _STANCE_RAD[first, None]
        arrays = (
            signals.transpose(0, 2, 1),
            segments / segments.sum(1, keepdims=True),
            quat.unit(tilts + [0, 0, 1]) * chance(0.45)[:, None],
            (sets[:, None] == sets) & ~np.eye(len(sets), dtype=bool) & np.array([draw[2] for draw in draws])[sets],
        )
        return MountingBatch(*(torch.from_numpy(np.ascontiguousarray(array, np.float32)) for array in arrays))


def _subset(rng: np.random.Generator, segments: Sequence[int] | Array) -> Array:
    """Which sensors are worn. Of a whole body: the legs and the trunk, one arm and the trunk, or any."""
    segments, kind = np.asarray(segments), rng.random()
    likely = np.ones(len(segments))
    if len(segments) > 9 and kind < 0.5:
        likely = np.where(_ON_LEG[segments] | (segments < 2), 1, 0.3 * (segments == 2))
    elif len(segments) > 9 and kind < 0.7:
        likely = ((segments < 3) * 0.7) + ((segments >= 3) & (segments < 7))
    draws = rng.random(len(segments)) / (likely + 1e-9)
    return (draws < rng.choice([0, 0.3, 0.6, 1, 1]) * (0.7 if likely.sum() > 12 else 1)) | (draws == draws.min())
