"""The protocol's cases: a few seconds of movement, with the sensors rotated at random and shuffled."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sensorloc.datasets.corpus import DERIVED, Corpus, is_corpus
from sensorloc.datasets.sources import labelled
from sensorloc.datasets.trial import RATE_HZ, WINDOW, Trial, trials_of
from sensorloc.kinematics import movement
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import MOVEMENT
from sensorloc.recording import Recording
from sensorloc.segments import LAYOUTS, PHONE_PLACES, nearest_label, opposite
from sensorloc.utils.grouping import spread_evenly

SECONDS, SHORT_S = 6.0, 3.0
WHOLE_TRIAL_FROM_S = SECONDS + 0.5  # a case that is longer than this counts as a whole trial


@dataclass(frozen=True)
class Case:
    """What a method is asked once: a stretch of a trial. `admissible` has each sensor's labels that count as right."""

    dataset: str
    simulated: bool
    person: str
    activity: str
    signals: Array  # (sensors, samples, 6)
    admissible: Sequence[Sequence[str]]
    rate_hz: float = RATE_HZ
    synchronized: bool = True
    carried: bool = False
    trial: str = ""
    start_s: float = 0.0  # in that trial
    in_use: Sequence[str] = ()  # the known layout, where it is wider than the case's own sensors

    @property
    def seconds(self) -> float:
        return self.signals.shape[1] / self.rate_hz

    def recording(self) -> Recording:
        return Recording(self.signals[..., :3], self.signals[..., 3:], self.rate_hz, synchronized=self.synchronized)

    def layout(self) -> list[str]:
        """The segments in use. Where a dataset leaves a label open, every label that it admits. For a lone sensor,
        both sides of its part.
        """
        if self.in_use:
            return list(self.in_use)
        if len(self.admissible) == 1:
            return sorted({name for label in self.admissible[0] for name in (label, opposite(label))})
        exact = [labels[0] for labels in self.admissible if len(labels) == 1]
        return sorted([*exact, *{label for labels in self.admissible for label in labels} - set(exact)])

    def family(self) -> list[str] | None:
        """What is said with the layout unknown: nothing, or that the devices are carried."""
        return list(LAYOUTS["carried"]) if self.carried else None

    def subset(self, sensors: Iterable[int]) -> "Case":
        sensors = list(sensors)
        return replace(self, signals=self.signals[sensors], admissible=[self.admissible[i] for i in sensors])

    @classmethod
    def of(cls, dataset: str, simulated: bool, trial: Trial, samples: slice) -> "Case":
        carried = any(label in PHONE_PLACES for labels in trial.admissible for label in labels)
        about = dataset, simulated, trial.person, trial.activity, trial.signals[:, samples], trial.admissible
        return cls(*about, trial.rate_hz, trial.synchronized, carried, trial.name, samples.start / trial.rate_hz)

    def scrambled(self, rng: np.random.Generator) -> "Case":
        case = self.subset(rng.permutation(len(self.signals)))
        return replace(case, signals=remounted(case.signals, random_rotations(rng, len(case.signals))))


Source = tuple[str, bool, Trial]  # a trial with its dataset's name, and whether that is simulated


def corpus_trials(corpus: Corpus, split: str = "test", datasets: Iterable[str] | None = None) -> list[Source]:
    """Those of bodies. Derived sets are left out unless named: they only serve training."""
    names = [name for name in corpus.datasets if DERIVED not in name] if datasets is None else datasets
    return [
        (corpus.dataset_of(n), corpus.dataset_of(n) in corpus.simulated, corpus.trial(n))
        for n in corpus.select(split, names)
        if corpus.admissible(n).any()
    ]


def load_trials(root: Path, split: str, rate_hz: float | None) -> list[Source]:
    if is_corpus(root):
        return corpus_trials(Corpus(root), split)
    return [(root.resolve().name, False, trial) for trial in trials_of(labelled.load(root, rate_hz))]


def within_labels(trials: list[Source], labels: Sequence[str]) -> tuple[list[Source], set[str]]:
    """The trials in a model's labels, less the sensors whose labels it lacks; and those labels."""
    kept, unknown = [], set()
    for dataset, simulated, trial in trials:
        renamed = [
            tuple(dict.fromkeys(nearest_label(x, labels) or x for x in admissible)) for admissible in trial.admissible
        ]
        unknown |= {label for admissible in renamed for label in admissible} - set(labels)
        sensors = [i for i, admissible in enumerate(renamed) if unknown.isdisjoint(admissible)]
        if sensors:
            signals = trial.signals if len(sensors) == len(renamed) else trial.signals[sensors]
            kept.append((dataset, simulated, replace(trial, signals=signals, admissible=[renamed[i] for i in sensors])))
    return kept, unknown


def moves_throughout(signals: Array, rate_hz: float) -> bool:
    """No sample is missing, and something moves in both halves."""
    halves = signals[:, : signals.shape[1] // 2 * 2].reshape(len(signals), 2, -1, 6)
    level = movement.level(movement.rms(halves, rate_hz))
    return bool(np.isfinite(level).all() and (level.max(0) > 1).all())


def moving_stretches(signals: Array, seconds: float, rate_hz: float = RATE_HZ) -> Iterator[slice]:
    """Stretches that move and do not overlap. A trial that is a little short counts whole."""
    length, total = round(seconds * rate_hz), signals.shape[1]
    length = total if max(WINDOW * rate_hz / RATE_HZ, 0.75 * length) <= total < length else length
    start = 0
    while start + length <= total:
        if moves_throughout(signals[:, start : start + length], rate_hz):
            yield slice(start, start + length)
            start += length
        else:
            start += round(rate_hz)


def make_cases(trials: Iterable[Source], seconds: float = SECONDS, most: int = 20, scramble: bool = True) -> list[Case]:
    """Up to `most` cases for each person and activity, spread evenly over their trials. Always the same ones."""
    groups = defaultdict(list)
    for dataset, simulated, trial in trials:
        groups[dataset, simulated, trial.person, trial.activity].append(trial)
    cases = []
    for key, group in groups.items():
        rng = np.random.default_rng(zlib.crc32(repr(key).encode()))
        chosen = spread_evenly(group, 2 * most)
        stretches = [(trial, stretch) for trial in chosen for stretch in moving_stretches(trial.signals, seconds)]
        for trial, stretch in spread_evenly(stretches, most):
            case = Case.of(key[0], key[1], trial, stretch)
            case = replace(case, activity=_activity_of(case))
            cases.append(case.scrambled(rng) if scramble else case)
    return cases


def _activity_of(case: Case) -> str:
    """Daphnet's recordings mix walking with standing and freezing. Its walks are where the shank swings regularly."""
    if case.dataset != "daphnet":
        return case.activity
    shank = case.signals[0, :, :3]
    is_regular = movement.regularity(np.linalg.norm(shank, axis=1), RATE_HZ) > MOVEMENT.regularity
    return "walking" if shank.std(0).max() > 1 and is_regular else case.activity


def random_subsets(cases: Sequence[Case]) -> list[Case]:
    """Each case with some of its sensors, which are in random order already."""
    rng = np.random.default_rng(0)
    return [case.subset(range(rng.integers(1, len(case.signals)))) for case in cases if len(case.signals) > 1]
