"""Batches of sets. A batch depends only on the seed, the process's rank and its number, so a run resumes exactly.

For the built-in networks, sets are packed into rows of one length. That wastes no padding, and PyTorch compiles CPU
kernels for each new shape, so few shapes save time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch.utils.data import Dataset

from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array
from sensorloc.nn.data.augmentation import augment, cross_axes, rotated
from sensorloc.nn.data.batch import AT_REST, NO_SET, Batch
from sensorloc.nn.data.sampling import Draw, Mixture, Sampler
from sensorloc.segments import ARM, mirror_image, part_of
from sensorloc.simulation.faults import not_a_body

_WINDOWS = (1, 2, 3, 2, 3)
_SPARE = 1.08  # sensors drawn for each place in a batch, as some are still


def _packed(sets: Array, rows: int, places: int) -> Array:
    """The sensor at each place (rows, places), or -1. The largest sets go first, and what does not fit is dropped."""
    sensors, used = np.full((rows, places), NO_SET), np.zeros(rows, int)
    sizes = np.bincount(sets)
    firsts = np.cumsum(sizes) - sizes
    for number in np.argsort(-sizes, kind="stable"):
        row = int(np.argmax(used + sizes[number] <= places))
        if used[row] + sizes[number] <= places:
            sensors[row, used[row] : used[row] + sizes[number]] = firsts[number] + np.arange(sizes[number])
            used[row] += sizes[number]
    return sensors


def _one_set_in_each_row(sets: Array) -> Array:
    """As `_packed`, with as many places as the largest set has sensors."""
    sizes = np.unique(sets, return_counts=True)[1]
    sensors = np.full((len(sizes), sizes.max()), NO_SET)
    sensors[np.arange(sizes.max()) < sizes[:, None]] = np.arange(len(sets))
    return sensors


@dataclass
class Batches(Dataset[Batch]):
    """`sets` is the mean number in a batch. `plain` batches are not augmented."""

    sampler: Sampler | Mixture
    sets: int
    seed: Sequence[int]
    rotate: bool
    mirror: bool
    plain: bool = False
    without_gyroscope: float = 0.0  # the fraction of sets
    pack: bool = True
    length: int = 1  # batches in an epoch. Any number past it gives a further batch

    def __post_init__(self) -> None:
        rng = np.random.default_rng(0)
        # Rounded, so that runs on like data have batches of the same shapes and share their compiled kernels.
        self._mean_size = np.mean([len(self.sampler.draw(rng, 1, self.plain).rows) for _ in range(1000)]).round()
        self._on_arm = np.array([part_of(label) in ARM[1:] for label in self.sampler.labels])
        self._on_belt = np.array(self.sampler.labels) == "pelvis"
        labels = self.sampler.labels
        images = [mirror_image(label, labels) if self.mirror and not self.plain else None for label in labels]
        self._has_no_image = np.array([image is None for image in images])
        self._mirror = [labels.index(image or label) for label, image in zip(labels, images, strict=True)]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> Batch:
        rng = np.random.default_rng([*self.seed, index])
        windows = 3 if self.plain else _WINDOWS[index % len(_WINDOWS)]
        places = self.sampler.most_sensors
        # Sets of one window are cheap, so there are more of them.
        rows = int(np.ceil(self.sets * self._mean_size / places * (1 if self.plain else (2 / windows) ** 0.5)))
        draws, signals, sets, usable = self._usable_draws(rng, windows, rows * places)
        sensors = _packed(sets[usable], rows, places) if self.pack else _one_set_in_each_row(sets[usable])
        placed = np.sort(sensors[sensors != NO_SET])
        chosen = np.flatnonzero(usable)[placed]
        admissible = np.concatenate([draw.admissible for draw in draws])[chosen]
        allowed = np.concatenate([draw.allowed for draw in draws])[chosen]
        flags = np.array([(d.synchronized, d.shared, d.one_body, d.reflected, d.walking) for d in draws])[sets[chosen]]
        signals, sets = signals[chosen], np.unique(sets[chosen], return_inverse=True)[1]
        has_image = ~np.isin(sets, sets[admissible @ self._has_no_image]) & ~self._has_no_image.all()
        flags[:, 3] &= np.isin(sets, sets[allowed.sum(1) == 1]) & has_image  # unless the pinned one was still

        has_gyroscope = movement.has_gyroscope(signals, (1, 2, 3))
        if not self.plain:
            self._add_non_bodies(rng, signals, admissible, sets)
        signals = np.ascontiguousarray(signals.transpose(0, 3, 1, 2))
        if not self.plain:
            signals = augment(signals, sets, admissible @ self._on_arm, admissible @ self._on_belt, rng)
            has_gyroscope &= ~self._dropped_gyroscopes(rng, sets)
        signals[~has_gyroscope, 3:] = 0
        if not self.plain:
            flags[:, 2] &= ~cross_axes(signals, sets, rng)
        if not self._has_no_image.all():
            flipped = (rng.random(sets[-1] + 1) < 0.5)[sets] & has_image
            signals[flipped ^ flags[:, 3], 1::2] *= -1  # acc y, gyr x and gyr z
            for labels in (admissible, allowed):
                labels[flipped] = labels[flipped][:, self._mirror]
        if self.rotate:
            signals = rotated(signals, rng)

        present = sensors != NO_SET
        # Packed padding repeats real sensors, which keeps the statistics of batch normalisation true.
        repeats = np.arange(sensors.size).reshape(sensors.shape) % len(sets)
        at = np.where(present, np.searchsorted(placed, sensors), repeats)
        in_rows = signals[at].transpose(0, 1, 3, 4, 2)
        if not self.pack:
            in_rows[~present] = AT_REST
        arrays = (
            in_rows,
            np.where(present, sets[at], NO_SET),
            flags[at, :2].astype(np.float32),
            allowed[at],
            admissible[at] & present[..., None],
            flags[at, 2],
            flags[at, 3],
            admissible[at].any(-1),
        )
        walking = None if self.plain else torch.from_numpy(flags[at, 4])
        return Batch._make([*map(torch.from_numpy, arrays), self.sampler.labels, walking])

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
            rms = movement.rms(signals, RATE_HZ)
            usable = np.isfinite(rms).all((1, 2)) & ~movement.is_still(rms).all(1)
            usable &= np.isin(sets, sets[usable & (movement.level(rms) > 1).any(1)])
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
        signals, after = np.empty((2, *rows.shape, 6), np.float32)
        for corpus in {draw.corpus for draw in draws}:
            in_corpus = np.array([draw.corpus is corpus for draw in draws])[sets]
            signals[in_corpus], after[in_corpus] = (corpus.signals.take(rows[in_corpus] + k, axis=0) for k in (0, 1))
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
