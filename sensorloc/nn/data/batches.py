"""Batches of sets. A batch depends only on the seed, the process's rank and the step, so a run resumes exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset

from sensorloc.common import movement
from sensorloc.common.signals import Array
from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.nn.data.augmentation import augment, cross_axes, rotated
from sensorloc.nn.data.sampling import Draw, Sampler
from sensorloc.nn.outputs import Setting
from sensorloc.segments import ARM, mirror_order, part_of
from sensorloc.simulation.faults import not_a_body

_WINDOWS = (1, 2, 3, 2, 3)
_SPARE = 1.08  # sensors drawn for each place in a batch, as some are still
_NO_SET = -1


class Batch(NamedTuple):
    """Sets packed into rows of one length. PyTorch compiles CPU kernels for each new shape, so few shapes save time."""

    signals: Tensor  # (rows, places, windows, samples, 6)
    sets: Tensor  # (rows, places): each sensor's set, or -1 for padding
    options: Tensor  # (rows, places, 2)
    allowed: Tensor  # (rows, places, labels)
    admissible: Tensor  # (rows, places, labels); none for a sensor that is on no body
    one_body: Tensor  # (rows, places): no stranger in the set, and no gyroscope with the wrong axes
    reflected: Tensor  # (rows, places)

    @property
    def setting(self) -> Setting:
        together = (self.sets[:, :, None] == self.sets[:, None]).float()
        return Setting(self.options, self.allowed.float(), together)


def _packed(sets: Array, rows: int, places: int) -> Array:
    """The sensor at each place (rows, places), or -1. The largest sets go first, and what does not fit is dropped."""
    sensors, used = np.full((rows, places), _NO_SET), np.zeros(rows, int)
    sizes = np.bincount(sets)
    firsts = np.cumsum(sizes) - sizes
    for number in np.argsort(-sizes, kind="stable"):
        row = int(np.argmax(used + sizes[number] <= places))
        if used[row] + sizes[number] <= places:
            sensors[row, used[row] : used[row] + sizes[number]] = firsts[number] + np.arange(sizes[number])
            used[row] += sizes[number]
    return sensors


@dataclass
class Batches(Dataset[Batch]):
    """`sets` is the mean number in a batch. `plain` batches are not augmented."""

    sampler: Sampler
    steps: range
    sets: int
    seed: Sequence[int]
    rotate: bool
    mirror: bool
    plain: bool = False
    without_gyroscope: float = 0.0  # the share of sets

    def __post_init__(self) -> None:
        rng = np.random.default_rng(0)
        self._mean_size = np.mean([len(self.sampler.draw(rng, 1, self.plain).rows) for _ in range(300)])
        self._on_arm = np.array([part_of(label) in ARM[1:] for label in self.sampler.labels])
        self._mirror = mirror_order(self.sampler.labels) if self.mirror and not self.plain else None

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Batch:
        rng = np.random.default_rng([*self.seed, self.steps[index]])
        windows = 3 if self.plain else _WINDOWS[self.steps[index] % len(_WINDOWS)]
        places = self.sampler.most_sensors
        # Sets of one window are cheap, so there are more of them.
        rows = int(np.ceil(self.sets * self._mean_size / places * (1 if self.plain else (2 / windows) ** 0.5)))
        draws, signals, sets, usable = self._usable_draws(rng, windows, rows * places)
        sensors = _packed(sets[usable], rows, places)
        placed = np.sort(sensors[sensors != _NO_SET])
        chosen = np.flatnonzero(usable)[placed]
        admissible = np.concatenate([draw.admissible for draw in draws])[chosen]
        allowed = np.concatenate([draw.allowed for draw in draws])[chosen]
        flags = np.array([(d.synchronized, d.shared, d.one_body, d.reflected) for d in draws])[sets[chosen]]
        signals, sets = signals[chosen], np.unique(sets[chosen], return_inverse=True)[1]
        flags[:, 3] &= np.isin(sets, sets[allowed.sum(1) == 1]) & bool(self._mirror)  # unless the pinned one was still

        has_gyroscope = movement.has_gyroscope(signals, (1, 2, 3))
        if not self.plain:
            self._add_non_bodies(rng, signals, admissible, sets)
        signals = np.ascontiguousarray(signals.transpose(0, 3, 1, 2))
        if not self.plain:
            signals = augment(signals, sets, admissible @ self._on_arm, rng)
            has_gyroscope &= ~self._dropped_gyroscopes(rng, sets)
        signals[~has_gyroscope, 3:] = 0
        if not self.plain:
            flags[:, 2] &= ~cross_axes(signals, sets, rng)
        if self._mirror:
            flipped = (rng.random(sets[-1] + 1) < 0.5)[sets]
            signals[flipped ^ flags[:, 3], 1::2] *= -1  # acc y, gyr x and gyr z
            for labels in (admissible, allowed):
                labels[flipped] = labels[flipped][:, self._mirror]
        if self.rotate:
            signals = rotated(signals, rng)

        present = sensors != _NO_SET
        at = np.where(present, np.searchsorted(placed, sensors), np.arange(rows * places).reshape(rows, -1) % len(sets))
        arrays = (
            signals[at].transpose(0, 1, 3, 4, 2),
            np.where(present, sets[at], _NO_SET),
            flags[at, :2].astype(np.float32),
            allowed[at],
            admissible[at] & present[..., None],
            flags[at, 2],
            flags[at, 3],
        )
        return Batch(*map(torch.from_numpy, arrays))

    def _usable_draws(
        self, rng: np.random.Generator, windows: int, places: int
    ) -> tuple[list[Draw], Array, Array, Array]:
        """Sets, their signals, each sensor's set, and whether `identify` would use the sensor."""
        while True:
            draws, count = [], 0
            while count < _SPARE * places:
                draws.append(self.sampler.draw(rng, windows, self.plain))
                count += len(draws[-1].rows)
            signals, sets = self._gather(draws)
            spreads = movement.spread(signals, RATE_HZ)
            usable = np.isfinite(spreads).all((1, 2)) & ~movement.is_still(spreads).all(1)
            usable &= np.isin(sets, sets[usable & (movement.level(spreads) > 1).any(1)])
            if usable.any():
                return draws, signals, sets, usable

    def _dropped_gyroscopes(self, rng: np.random.Generator, sets: Array) -> Array:
        """All of a set's, or in one such set of five only some."""
        chance = rng.random(sets[-1] + 1)[sets]
        mixed = chance < 0.2 * self.without_gyroscope
        return (chance < self.without_gyroscope) & ~(mixed & (rng.random(len(sets)) < 0.5))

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
