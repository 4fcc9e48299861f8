"""Draw sets of sensors from a corpus: which trial, which sensors, which windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.trial import WINDOW, is_walking
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.nn.data.layouts import Layouts
from sensorloc.segments import nearest_label, part_of, side_of

_HOP = 86  # three windows span 6 s
_ARM_TASK = 1.5  # the forearms turn this many times as much as the thighs, or more


@dataclass
class Draw:
    """One set, as places in a corpus."""

    corpus: Corpus
    rows: Array  # (sensors,): where each sensor's trial starts in `Corpus.signals`
    positions: Array  # (sensors, windows, WINDOW): fractional samples from there
    admissible: Array  # (sensors, labels)
    allowed: Array  # (sensors, labels): what the user says. A single label is a pin
    pace: float
    synchronized: bool
    shared: bool  # two sensors may be on one segment
    one_body: bool = True
    reflected: bool = False  # the signals are to be mirrored and the labels not, so that only a pin gives the sides
    walking: bool = False


def _weights_within(groups: Array, sizes: Array, within: Array, power: float) -> Array:
    """For each item, its group's weight among the groups in the same `within`, by group size to a `power`."""
    _, first, member = np.unique(np.stack([within, groups]), axis=1, return_index=True, return_inverse=True)
    weight = np.bincount(member.ravel(), sizes) ** power
    _, parent = np.unique(within[first], return_inverse=True)
    return (weight / np.bincount(parent, weight)[parent])[member.ravel()]


def trial_weights(corpus: Corpus, numbers: Array, dataset_weights: Mapping[str, float]) -> Array:
    """Balance by dataset, then walking against the rest, then person and activity, rather than by minutes."""
    dataset, person, activity, sizes = (
        corpus.trials[key][numbers] for key in ("dataset", "person", "activity", "starts")
    )
    walking = np.array([is_walking(name) for name in corpus.activities])[activity]
    weights = np.array([dataset_weights.get(name, 1.0) for name in corpus.datasets], float)[dataset]
    within = dataset.astype(np.int64)
    for groups, power in ((walking, 0.3), (person, 0.3), (activity, 0.4), (np.arange(len(numbers)), 0.7)):
        weights *= _weights_within(groups, sizes, within, power)
        within = np.unique(within * (int(groups.max()) + 1) + groups, return_inverse=True)[1]
    return weights / weights.sum()


class Sampler:
    """Draws training sets from the trials with those `numbers`, weighted by dataset."""

    def __init__(
        self, corpus: Corpus, numbers: Array, labels: Sequence[str], dataset_weights: Mapping[str, float]
    ) -> None:
        self.corpus, self.labels = corpus, list(labels)
        nearest = [nearest_label(label, labels) for label in corpus.labels]
        self._to_labels = np.array([[a == b for b in labels] for a in nearest])
        self.numbers = np.array([n for n in numbers if self._is_usable(corpus.admissible(n))], int)
        if not len(self.numbers):
            raise InputError(f"{corpus.path}: no trial to train on has any of the labels {', '.join(labels)}.")
        self._cumulative = np.cumsum(trial_weights(corpus, self.numbers, dataset_weights))
        self._layouts = Layouts(labels)
        self._sided = np.array([side_of(label) is not None for label in labels])
        self._forearms, self._thighs = (np.array([part_of(x) == p for x in labels]) for p in ("forearm", "upper_leg"))
        self.most_sensors = max(17, int(corpus.trials["sensors"][self.numbers].max()))

    def _is_usable(self, admissible: Array) -> bool:
        """A trial without any label is not of a body, and teaches that."""
        return bool((admissible @ self._to_labels).any() or not admissible.any())

    def draw(self, rng: np.random.Generator, windows: int, plain: bool = False) -> Draw:
        """A `plain` set is a trial's sensors as they were recorded, with nothing said of them."""
        place = min(int(np.searchsorted(self._cumulative, rng.random())), len(self.numbers) - 1)
        number = self.numbers[place]
        family, admissible = self._layouts.family(rng, self.corpus.admissible(number) @ self._to_labels)
        if not admissible.any():
            placed = self._place(rng, number, np.arange(len(admissible)), windows, 1.0)
            return Draw(self.corpus, *placed, admissible, np.tile(family, (len(admissible), 1)), 1.0, True, False)
        sensors = np.flatnonzero(admissible.any(1))
        synchronized = bool(self.corpus.trials[number]["synchronized"])
        if not plain:
            arm_task = len(sensors) > 9 and self._is_arm_task(number, admissible)
            sensors = sensors[self._layouts.subset(rng, admissible[sensors], family, arm_task)]
        exact = admissible[sensors][admissible[sensors].sum(1) == 1]
        shared = bool(exact.sum(0).max() > 1 or len(sensors) > admissible[sensors].any(0).sum())
        if plain:
            placed = self._place(rng, number, sensors, windows, 1.0)
            return Draw(
                self.corpus, *placed, admissible[sensors], np.tile(family, (len(sensors), 1)), 1.0, synchronized, shared
            )

        stated = self._layouts.stated(rng, admissible[sensors], family)
        if rng.random() < 0.04:
            shared = True
            doubled = rng.permutation(sensors)[: min(rng.integers(4), max(0, 17 - len(sensors)))]
            sensors = np.concatenate([sensors, doubled])
        synchronized &= rng.random() > (0.5 if family is self._layouts.carried else 0.1)
        pace = float(np.exp(rng.uniform(-0.22, 0.16)))
        jitter = 15.0 if not synchronized else 2.5 * rng.random() if rng.random() < 0.3 else 0.0
        placed = self._place(rng, number, sensors, windows, pace, jitter)
        draw = Draw(
            self.corpus, *placed, admissible[sensors], np.tile(stated, (len(sensors), 1)), pace, synchronized, shared
        )
        draw.walking = is_walking(self.corpus.activities[self.corpus.trials[number]["activity"]])
        if synchronized and len(sensors) > 1 and rng.random() < 0.06:
            self._mix_in_stranger(rng, draw, number, sensors)
        elif len(sensors) > 1 and rng.random() < 0.15:
            self._pin(rng, draw)
        return draw

    def _is_arm_task(self, number: int, admissible: Array) -> bool:
        entry = self.corpus.trials[number]
        signals = self.corpus.signals[entry["row"] :][: entry["sensors"] * entry["samples"]]
        angular_speed = np.abs(signals.reshape(entry["sensors"], -1, 6)[:, ::25, 3:]).mean((1, 2))
        return bool(
            angular_speed @ (admissible @ self._forearms) > _ARM_TASK * (angular_speed @ (admissible @ self._thighs))
        )

    def _pin(self, rng: np.random.Generator, draw: Draw) -> None:
        """Without reflected sets a network would ignore pins, as it can tell the sides of its training data anyway."""
        known = rng.permutation(np.flatnonzero(draw.admissible.sum(1) == 1))[: 1 + (rng.random() < 0.2)]
        draw.allowed[known] = draw.admissible[known]
        draw.reflected = bool((draw.admissible[known] @ self._sided).any() and rng.random() < 0.2)

    def _place(
        self, rng: np.random.Generator, number: int, sensors: Array, windows: int, pace: float, jitter: float = 0.0
    ) -> tuple[Array, Array]:
        entry, starts = self.corpus.trials[number], self.corpus.starts(number)
        last = int(entry["samples"]) - 1
        first = starts[rng.integers(len(starts))]
        wanted = min(first, starts[-1] - (windows - 1) * _HOP) + _HOP * np.arange(windows)
        if rng.random() < 0.15:  # from anywhere in the trial, as when the movement comes in bursts
            wanted = starts[rng.integers(len(starts), size=windows)]
        begins = starts[np.searchsorted(starts, wanted)] + rng.uniform(-4, 4, windows)
        room = max(0.0, last - (WINDOW - 1) * pace)
        begins = np.clip(begins, 0, room) + rng.uniform(-jitter, jitter, (len(sensors), 1))
        positions = np.clip(begins, 0, room)[..., None] + np.arange(WINDOW) * pace
        return entry["row"] + sensors * entry["samples"], np.minimum(positions, last - 1e-3)

    def _mix_in_stranger(self, rng: np.random.Generator, draw: Draw, number: int, sensors: Array) -> None:
        """Take some sensors from another person in the same lab doing the same thing."""
        candidates = self.numbers[np.minimum(np.searchsorted(self._cumulative, rng.random(200)), len(self.numbers) - 1)]
        entry, others = self.corpus.trials[number], self.corpus.trials[candidates]
        matching = np.all([others[key] == entry[key] for key in ("dataset", "activity", "sensors")], 0)
        matching &= others["person"] != entry["person"]
        if matching.any() and not np.array_equal(
            self.corpus.admissible(number), self.corpus.admissible(candidates[matching][0])
        ):
            return
        if matching.any():
            swapped = rng.permutation(len(sensors))[: rng.integers(1, len(sensors) // 2 + 1)]
            stranger = candidates[matching][0]
            place = self._place(rng, stranger, sensors[swapped], draw.positions.shape[1], draw.pace)
            draw.rows[swapped], draw.positions[swapped] = place
            draw.one_body = False


class Mixture:
    """Sets from a corpus, and for a `fraction` of them from another."""

    def __init__(self, first: Sampler, second: Sampler, fraction: float) -> None:
        self._first, self._second, self._fraction = first, second, fraction
        self.labels = first.labels
        self.most_sensors = max(first.most_sensors, second.most_sensors)

    def draw(self, rng: np.random.Generator, windows: int, plain: bool = False) -> Draw:
        return (self._second if rng.random() < self._fraction else self._first).draw(rng, windows, plain)
