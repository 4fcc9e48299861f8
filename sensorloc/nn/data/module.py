"""The `LightningDataModule`: a labelled folder or a corpus, with simulated people mixed in."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import lightning as L
import numpy as np
from torch.utils.data import DataLoader, DistributedSampler

from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import DERIVED, Corpus, is_corpus
from sensorloc.datasets.provenance import record_of
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.nn.data.batch import Batch, require_labels
from sensorloc.nn.data.batches import Batches
from sensorloc.nn.data.sampling import Mixture, Sampler
from sensorloc.segments import PLACES
from sensorloc.utils.progress import logger

_VALIDATION_STEPS = 10
_SIMULATED_PEOPLE = {"walkers": 50, "exercisers": 25, "workers": 45, "steppers": 15, "carriers": 25}
_SIMULATED_WEIGHTS = {"walker": 3, "exercises": 1, "workers": 2, "steppers": 0.5, "carriers": 1.5}


@dataclass(eq=False)
class DataModule(L.LightningDataModule):
    """Augmented sets of sensors for training, and plain ones of real held-out people for validation and testing.

    Attributes:
        data: A labelled folder or a corpus.
        labels: By default the model's if a trainer has one, and else the shipped labels with the data's.
        rate_hz: For files in a labelled folder that state no rate.
        simulated: The fraction of sets that come from simulated people, so that fine-tuning does not forget the places
            that `data` lacks.
        sets_per_step: The mean number of sets in a batch, in each process.
        steps_per_epoch: Sets are drawn at random, so an epoch is just this many steps.
        without_gyroscope: The fraction of sets that lose their gyroscopes.
        rotate: Whether each sensor is rotated at random.
        mirror: Whether half the sets are reflected, with their labels.
        shares: The sampling weight of each dataset; 1 if it is not listed.
        leave_out: Datasets, or people as `DATASET/PERSON`, that are not used at all.
        late: Datasets that join the training at the step `late_from`.
        late_from: See `late`.
        splits: Whose people to train on, of `train`, `val` and `test`.
        seed: A batch depends only on this, the process's rank and the step.
        workers: Processes that draw batches.
        folder: Keeps the corpora that have to be built. Without it they are temporary.
        hold_out: Datasets, such as whole labs, or people that serve only for testing, in place of the `test` split.
        pack: Whether a row may hold several sets. By default only if the trainer's model `accepts_packing`.

    Raises:
        InputError: If the folder is absent, or when it is first read if a file or a name is wrong.
    """

    data: str | os.PathLike[str]
    labels: Sequence[str] | None = None
    rate_hz: float | None = None
    simulated: float = 0.5
    sets_per_step: int = 16
    steps_per_epoch: int = 100
    without_gyroscope: float = 0.3
    rotate: bool = True
    mirror: bool = True
    shares: Mapping[str, float] = field(default_factory=dict)
    leave_out: Sequence[str] = ()
    late: Sequence[str] = ()
    late_from: int = 0
    splits: Sequence[str] = ("train",)
    seed: int = 0
    workers: int = 0
    folder: str | os.PathLike[str] | None = None
    hold_out: Sequence[str] = ()
    pack: bool | None = None

    def __post_init__(self) -> None:
        super().__init__()
        if not Path(self.data).is_dir():
            raise InputError(f"{self.data}: no such folder. Give a labelled folder or a corpus.")
        if not 0 <= self.simulated < 1:
            raise InputError(f"simulated is a fraction of the sets, from 0 to below 1, not {self.simulated}.")
        self._samplers: dict[bytes, Sampler] = {}
        self.hold_out = [self.hold_out] if isinstance(self.hold_out, str) else self.hold_out

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="sensorloc-", ignore_cleanup_errors=True)

    def _built(self, name: str, sources: list[str], **people: Any) -> Corpus:
        path = Path(self.folder or self._scratch.name, name)
        if not path.exists():
            build_corpus(path, sources, rate_hz=self.rate_hz, **people)
        return Corpus(path)

    @cached_property
    def corpus(self) -> Corpus:
        return Corpus(Path(self.data)) if is_corpus(Path(self.data)) else self._built("corpus", [str(self.data)])

    @cached_property
    def _simulated_people(self) -> Corpus:
        logger.info("Simulating people to mix in.")
        return self._built("simulated", [], **_SIMULATED_PEOPLE)

    def _named(self, names: Sequence[str]) -> Array:
        """The numbers of the trials of some datasets and people, with those that are derived from them."""
        people = [name for name in names if "/" in name]
        datasets = set(names) - set(people)
        self.corpus.select("all", datasets)  # refuses a misspelt name
        with_derived = [name for name in self.corpus.datasets if {name, name.partition(DERIVED)[0]} & datasets]
        return np.union1d(self.corpus.select("all", with_derived), self.corpus.trials_of_people(people))

    def trials(self, splits: Sequence[str], also_without: Sequence[str] = ()) -> Array:
        """The numbers of the corpus's trials in some splits, less those that are left out or held out."""
        datasets = [name for name in self.corpus.datasets if self.shares.get(name, 1) > 0]
        numbers = np.concatenate([self.corpus.select(split, datasets) for split in splits])
        return np.setdiff1d(numbers, self._named([*self.leave_out, *self.hold_out, *also_without]))

    @property
    def trained_on(self) -> dict[str, str]:
        """The record of the real people in the training data, which a `Locator` keeps."""
        people = (self.corpus.people[k] for k in np.unique(self.corpus.trials["person"][self.trials(self.splits)]))
        return record_of((p["dataset"], p["name"]) for p in people if p["dataset"] not in self.corpus.simulated)

    @cached_property
    def places(self) -> list[str]:
        """The labels that occur in the training data."""
        return self.corpus.labels_in_use(self.trials(self.splits))

    @cached_property
    def _labels(self) -> list[str]:
        if self.labels:
            return list(self.labels)
        if not (labels := getattr(self.trainer and self.trainer.lightning_module, "labels", None)):
            return list(dict.fromkeys([*PLACES, *self.places]))
        require_labels(self.places, labels)
        return list(labels)

    def _sampler(self, trials: Array) -> Sampler:
        if (key := trials.tobytes()) not in self._samplers:
            self._samplers[key] = Sampler(self.corpus, trials, self._labels, self.shares)
        return self._samplers[key]

    def prepare_data(self) -> None:
        """Builds the corpora, which otherwise happens when they are first needed."""
        self.trials(self.splits)
        if self.simulated:
            self._simulated_people.select()

    def _loader(self, sampler: Sampler | Mixture, steps: int, plain: bool) -> DataLoader[Batch]:
        trainer = self.trainer
        seed = (0 if plain else self.seed, trainer.global_rank if trainer else 0, plain)
        accepted = getattr(trainer and trainer.lightning_module, "accepts_packing", False)
        pack = bool(accepted) if self.pack is None else self.pack
        batches = Batches(
            sampler, self.sets_per_step, seed, self.rotate, self.mirror, plain, self.without_gyroscope, pack, steps
        )
        same_in_each_epoch = plain or bool(getattr(trainer, "overfit_batches", 0))
        numbers = None if same_in_each_epoch else StepNumbers(steps, trainer)
        return DataLoader(batches, batch_size=None, sampler=numbers, num_workers=self.workers)

    def train_dataloader(self) -> DataLoader[Batch]:
        early = bool(self.trainer and self.trainer.global_step < self.late_from)
        if not len(trials := self.trials(self.splits, self.late if early else ())):
            raise InputError(f"{self.data}: no trial is left to train on. Check leave_out, hold_out, late and shares.")
        sampler: Sampler | Mixture = self._sampler(trials)
        if self.simulated:
            people = self._simulated_people
            simulated = Sampler(people, people.select(), self._labels, _SIMULATED_WEIGHTS)
            sampler = Mixture(self._sampler(trials), simulated, self.simulated)
        return self._loader(sampler, self.steps_per_epoch, plain=False)

    def plain_dataloader(self, trials: Array) -> Any:
        """Batches of some trials without augmentation, or an empty list if there are none."""
        return self._loader(self._sampler(trials), _VALIDATION_STEPS, plain=True) if len(trials) else []

    def _real(self, trials: Array) -> Array:
        return np.setdiff1d(trials, self.corpus.select("all", self.corpus.simulated))

    def _held_out(self, split: str) -> Array:
        return self._real(self.trials([split])) if split not in self.splits else np.empty(0, int)

    def val_dataloader(self) -> Any:
        """Real people of the `val` split. It is empty if the data have too few to spare any."""
        return self.plain_dataloader(self._held_out("val"))

    def test_dataloader(self) -> Any:
        """Real people of `hold_out`, or else of the `test` split."""
        trials = self._real(self._named(self.hold_out)) if self.hold_out else self._held_out("test")
        return self.plain_dataloader(trials)

    def predict_dataloader(self) -> Any:
        """As `test_dataloader`, or everyone if no one is held out for testing."""
        return self.test_dataloader() or self.plain_dataloader(self.trials(["all"]))


class StepNumbers(DistributedSampler[int]):
    """The numbers of an epoch's batches. They go on from the trainer's step, or else from the last epoch.

    Each process draws batches of its own for the same numbers. Lightning would otherwise wrap this sampler in one that
    deals the first epoch's numbers out again and again, and it leaves a `DistributedSampler` alone.
    """

    def __init__(self, steps: int, trainer: L.Trainer | None) -> None:
        self.trainer, self.per_step, self.next = trainer, trainer.accumulate_grad_batches if trainer else 1, 0
        self.count, self.shuffle = steps * self.per_step, False

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        first = self.trainer.global_step * self.per_step if self.trainer else self.next
        self.next = first + self.count
        return iter(range(first, self.next))
