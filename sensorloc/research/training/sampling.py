"""Draw sets of sensors from a corpus: which trial, which sensors, which windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.research.datasets.corpus import Corpus
from sensorloc.research.datasets.trial import WINDOW, is_walking
from sensorloc.segments import ARM, LAYOUTS, LEG, TRUNK, both, part_of, side_of

_HOP = 86  # three windows span 6 s
_WORN_LAYOUTS = [
    LAYOUTS["lower_body"],
    LAYOUTS["lower_body_trunk"],
    LAYOUTS["upper_body"],
    LAYOUTS["upper_body"],
    (*TRUNK, *both(*ARM[1:], *LEG)),
    ("pelvis", "sternum", *both("upper_arm", "forearm", *LEG)),
    ("pelvis", "sternum", *both("forearm", "foot")),
    ("pelvis", "head", *both("forearm", "lower_leg")),
    ("sternum", *both("upper_arm", "forearm", "upper_leg", "lower_leg")),
    ("sternum", *both(*ARM[1:])),
]


@dataclass
class Draw:
    """One set, as places in the corpus."""

    rows: Array  # (sensors,): where each sensor's trial starts in `Corpus.signals`
    positions: Array  # (sensors, windows, WINDOW): fractional samples from there
    admissible: Array  # (sensors, labels)
    pace: float
    synchronized: bool
    shared: bool  # two sensors may be on one segment
    one_body: bool


def _shares_within(groups: Array, sizes: Array, within: Array, power: float) -> Array:
    """For each item, its group's share among the groups in the same `within`, by group size to a `power`."""
    _, first, member = np.unique(np.stack([within, groups]), axis=1, return_index=True, return_inverse=True)
    weight = np.bincount(member.ravel(), sizes) ** power
    _, parent = np.unique(within[first], return_inverse=True)
    return (weight / np.bincount(parent, weight)[parent])[member.ravel()]


def trial_weights(corpus: Corpus, numbers: Array, shares: Mapping[str, float]) -> Array:
    """Balance by dataset, then walking against the rest, then person and activity, rather than by minutes."""
    dataset, person, activity, sizes = (
        corpus.trials[key][numbers] for key in ("dataset", "person", "activity", "starts")
    )
    walking = np.array([is_walking(name) for name in corpus.activities])[activity]
    weights = np.array([shares.get(name, 1.0) for name in corpus.datasets], float)[dataset]
    within = dataset.astype(np.int64)
    for groups, power in ((walking, 0.0), (person, 0.3), (activity, 0.4), (np.arange(len(numbers)), 0.7)):
        weights *= _shares_within(groups, sizes, within, power)
        within = np.unique(within * (int(groups.max()) + 1) + groups, return_inverse=True)[1]
    return weights / weights.sum()


class Sampler:
    def __init__(self, corpus: Corpus, numbers: Array, labels: Sequence[str], shares: Mapping[str, float]) -> None:
        self.corpus, self.labels = corpus, list(labels)
        self._to_labels = np.array([[a == b for b in labels] for a in corpus.labels])
        self.numbers = np.array([n for n in numbers if (corpus.admissible(n) @ self._to_labels).any()], int)
        if not len(self.numbers):
            raise InputError(f"{corpus.path}: no trial to train on has any of the labels {', '.join(labels)}.")
        self._cumulative = np.cumsum(trial_weights(corpus, self.numbers, shares))
        self._layouts = np.array([[label in layout for label in labels] for layout in _WORN_LAYOUTS])
        self._parts = np.unique([part_of(label) for label in labels], return_inverse=True)[1]
        self._sides = np.array([side_of(label) or "" for label in labels])

    def draw(self, rng: np.random.Generator, windows: int, plain: bool = False) -> Draw:
        """A `plain` set is a trial's sensors as they were recorded."""
        place = min(int(np.searchsorted(self._cumulative, rng.random())), len(self.numbers) - 1)
        number = self.numbers[place]
        admissible = self.corpus.admissible(number) @ self._to_labels
        sensors = np.flatnonzero(admissible.any(1))
        synchronized = bool(self.corpus.trials[number]["synchronized"])
        doubled = len(np.unique(admissible[sensors], axis=0)) < len(sensors) if len(sensors) < 17 else False
        shared = bool(doubled and (admissible[sensors].sum(1) == 1).all()) or len(sensors) > len(self.labels)
        if plain:
            return Draw(
                *self._place(rng, number, sensors, windows, 1.0), admissible[sensors], 1.0, synchronized, shared, True
            )

        sensors = sensors[self._subset(rng, admissible[sensors])]
        if rng.random() < 0.04:
            shared = True
            sensors = np.concatenate(
                [sensors, rng.permutation(sensors)[: min(rng.integers(4), max(0, 17 - len(sensors)))]]
            )
        synchronized &= rng.random() > 0.1
        pace = float(np.exp(rng.uniform(-0.22, 0.16)))
        jitter = 15.0 if not synchronized else 2.5 * rng.random() if rng.random() < 0.3 else 0.0
        rows, positions = self._place(rng, number, sensors, windows, pace, jitter)
        draw = Draw(rows, positions, admissible[sensors], pace, synchronized, shared, True)
        if synchronized and len(sensors) > 1 and rng.random() < 0.06:
            self._mix_in_stranger(rng, draw, number, sensors)
        return draw

    def _subset(self, rng: np.random.Generator, admissible: Array) -> Array:
        """Which of a trial's sensors are worn: mostly layouts that people use, sometimes any."""
        count, choice = len(admissible), rng.random()
        if choice < (0.3 if count > 9 else 0.5):
            return np.arange(count)
        if choice < 0.58 and count > 9:
            keep = admissible @ self._layouts[rng.integers(len(self._layouts))]
        elif choice < 0.8:
            wanted = (rng.random(self._parts.max() + 1) < rng.uniform(0.25, 0.8))[self._parts]
            if rng.random() < 0.25:
                wanted &= self._sides != rng.choice(["left", "right"])
            keep = admissible @ wanted
        else:
            keep = rng.permutation(count) <= int(count * rng.random() ** 1.5)
        return np.flatnonzero(keep) if keep.any() else rng.integers(count, size=1)

    def _place(
        self, rng: np.random.Generator, number: int, sensors: Array, windows: int, pace: float, jitter: float = 0.0
    ) -> tuple[Array, Array]:
        entry, starts = self.corpus.trials[number], self.corpus.starts(number)
        last = int(entry["samples"]) - 1
        first = starts[rng.integers(len(starts))]
        wanted = min(first, starts[-1] - (windows - 1) * _HOP) + _HOP * np.arange(windows)
        begins = starts[np.searchsorted(starts, wanted)] + rng.uniform(-4, 4, windows)
        room = max(0.0, last - (WINDOW - 1) * pace)
        begins = np.clip(begins, 0, room) + rng.uniform(-jitter, jitter, (len(sensors), 1))
        positions = np.clip(begins, 0, room)[..., None] + np.arange(WINDOW) * pace
        return entry["row"] + sensors * entry["samples"], np.minimum(positions, last - 1e-3)

    def _mix_in_stranger(self, rng: np.random.Generator, draw: Draw, number: int, sensors: Array) -> None:
        """Take some sensors from another person in the same lab doing the same thing."""
        candidates = self.numbers[np.minimum(np.searchsorted(self._cumulative, rng.random(200)), len(self.numbers) - 1)]
        entry, others = self.corpus.trials[number], self.corpus.trials[candidates]
        alike = np.all([others[key] == entry[key] for key in ("dataset", "activity", "sensors")], 0)
        alike &= others["person"] != entry["person"]
        if alike.any():
            swapped = rng.permutation(len(sensors))[: rng.integers(1, len(sensors) // 2 + 1)]
            stranger = candidates[alike][0]
            place = self._place(rng, stranger, sensors[swapped], draw.positions.shape[1], draw.pace)
            draw.rows[swapped], draw.positions[swapped] = place
            draw.admissible[swapped] = (self.corpus.admissible(stranger) @ self._to_labels)[sensors[swapped]]
            draw.one_body = False
