"""Batches of sets. A batch depends only on the seed, the process's rank and the step, so a run resumes exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset

from sensorloc.common import movement
from sensorloc.common.signals import Array
from sensorloc.research.datasets.trial import RATE_HZ, WINDOW
from sensorloc.research.simulation.faults import not_a_body
from sensorloc.research.training.augmentation import augment, rotated
from sensorloc.research.training.sampling import Draw, Sampler
from sensorloc.segments import mirror_order

_WINDOWS = (1, 2, 2, 3, 3)
_SMALL = 7  # sets up to this size are padded apart from the larger ones, which saves most of the padding


class Group(NamedTuple):
    options: Tensor  # (sets, 2)
    present: Tensor  # (sets, most sensors)
    admissible: Tensor  # (sets, most sensors, labels); none for a sensor that is on no body
    one_body: Tensor  # (sets,)


class Batch(NamedTuple):
    signals: Tensor  # (sensors of all groups and then some padding, windows, samples, 6)
    groups: list[Group]


def _filled(values: Array, multiple: int) -> Array:
    """Zeros appended up to a multiple.

    PyTorch compiles CPU kernels for each new shape, so few shapes halve the time.
    """
    return np.concatenate([values, np.zeros((-len(values) % multiple, *values.shape[1:]), values.dtype)])


class Batches(Dataset[Batch]):
    def __init__(
        self,
        sampler: Sampler,
        steps: range,
        sets: int,
        seed: Sequence[int],
        rotate: bool,
        mirror: bool,
        plain: bool = False,
    ) -> None:
        self.sampler, self.steps, self.sets, self.seed = sampler, steps, sets, seed
        self.rotate, self.plain = rotate, plain
        self.mirror = mirror_order(sampler.labels) if mirror and not plain else None

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Batch:
        rng = np.random.default_rng([*self.seed, self.steps[index]])
        windows = 3 if self.plain else _WINDOWS[self.steps[index] % len(_WINDOWS)]
        while True:
            draws = [self.sampler.draw(rng, windows, self.plain) for _ in range(self.sets)]
            draws.sort(key=lambda draw: len(draw.rows))
            signals, sets = self._gather(draws)
            spreads = movement.spread(signals, RATE_HZ)
            usable = np.isfinite(spreads).all((1, 2)) & ~movement.is_still(spreads).all(1)
            if usable.any():
                break
        admissible = np.concatenate([draw.admissible for draw in draws])[usable]
        kept, sets = np.unique(sets[usable], return_inverse=True)
        draws, signals = [draws[k] for k in kept], signals[usable]
        if not self.plain:
            self._add_non_bodies(rng, signals, admissible, sets)
        signals = np.ascontiguousarray(signals.transpose(0, 3, 1, 2))
        if not self.plain:
            signals = augment(signals, sets, rng)
        if self.mirror:
            flipped = (rng.random(len(draws)) < 0.5)[sets]
            signals[flipped, 1::2] *= -1  # acc y, gyr x and gyr z
            admissible[flipped] = admissible[flipped][:, self.mirror]
        if self.rotate:
            signals = rotated(signals, rng)

        sizes, groups = np.bincount(sets), []
        options = np.array([(draw.synchronized, draw.shared) for draw in draws], np.float32)
        one_body, small = np.array([draw.one_body for draw in draws]), np.array([len(d.rows) <= _SMALL for d in draws])
        for members in (small, ~small):
            if members.any():
                most = max(sizes[members].max(), _SMALL if members is small else admissible.shape[1])
                present = _filled(np.arange(most) < sizes[members, None], 4)
                padded = np.zeros((*present.shape, admissible.shape[1]), bool)
                padded[present] = admissible[members[sets]]
                arrays = (_filled(options[members], 4), present, padded, _filled(one_body[members], 4))
                groups.append(Group(*map(torch.from_numpy, arrays)))
        signals = signals[np.arange(len(signals) + -len(signals) % 16) % len(signals)]
        return Batch(torch.from_numpy(signals.transpose(0, 2, 3, 1)), groups)

    def _gather(self, draws: list[Draw]) -> tuple[Array, Array]:
        """Signals (sensors, windows, samples, 6), and each sensor's set."""
        sets = np.repeat(np.arange(len(draws)), [len(draw.rows) for draw in draws])
        positions = np.concatenate([draw.positions for draw in draws])
        whole = positions.astype(np.intp)
        rows = np.concatenate([draw.rows for draw in draws])[:, None, None] + whole
        signals, after = (self.sampler.corpus.signals.take(rows + k, axis=0) for k in (0, 1))
        signals += (after - signals) * (positions - whole).astype(np.float32)[..., None]
        signals[..., 3:] *= np.array([draw.pace for draw in draws], np.float32)[sets, None, None, None]
        return signals, sets

    @staticmethod
    def _add_non_bodies(rng: np.random.Generator, signals: Array, admissible: Array, sets: Array) -> None:
        """Turn a few sensors, and now and then a small set, into noise or a machine's vibration."""
        for number in np.flatnonzero(rng.random(sets[-1] + 1) < 0.05):
            members = np.flatnonzero(sets == number)
            members = members if len(members) < 7 and rng.random() < 0.4 else rng.choice(members, 1)
            fake = not_a_body(rng, len(members), signals.shape[1] * WINDOW, RATE_HZ, vibration=rng.random() < 0.5)
            signals[members], admissible[members] = fake.reshape(len(members), -1, WINDOW, 6), False
