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
from torch.utils.data import DataLoader

from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import DERIVED, Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.nn.data.batch import Batch, require_labels
from sensorloc.nn.data.batches import Batches
from sensorloc.nn.data.sampling import Mixture, Sampler
from sensorloc.segments import PLACES
from sensorloc.utils.progress import logger

_VALIDATION_STEPS = 10
_SIMULATED_PEOPLE = {"walkers": 50, "exercisers": 25, "workers": 45, "steppers": 15, "carriers": 25}
_SIMULATED_SHARES = {"walker": 3, "exercises": 1, "workers": 2, "steppers": 0.5, "carriers": 1.5}


@dataclass(eq=False)
class DataModule(L.LightningDataModule):
    """Augmented sets of sensors for training, and plain ones of the validation people.

    `data` is a labelled folder or a corpus. `simulated` is the share of sets that come from simulated people, so that
    fine-tuning does not forget the places that `data` lacks. The other settings are those of `training.config`.
    """

    data: str | os.PathLike[str]
    labels: Sequence[str] | None = None  # the model's if a trainer has one, else the shipped labels and the data's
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
    folder: str | os.PathLike[str] | None = None  # keeps the corpora that have to be built; else they are temporary

    def __post_init__(self) -> None:
        super().__init__()
        if not Path(self.data).is_dir():
            raise InputError(f"{self.data}: no such folder. Give a labelled folder or a corpus.")
        if not 0 <= self.simulated < 1:
            raise InputError(f"simulated is a share of the sets, from 0 to below 1, not {self.simulated}.")
        self._samplers: dict[tuple[Any, ...], Sampler | None] = {}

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

    def trials(self, splits: Sequence[str], also_without: Sequence[str] = ()) -> Array:
        """The numbers of the trials in use. Leaving a dataset out also leaves out what is derived from it."""
        people = [name for name in self.leave_out if "/" in name]
        without = {*self.leave_out, *also_without} - set(people)
        self.corpus.select("all", without)  # refuses a misspelt name
        names = [name for name in self.corpus.datasets if not {name, name.partition(DERIVED)[0]} & without]
        names = [name for name in names if self.shares.get(name, 1) > 0]
        numbers = np.concatenate([self.corpus.select(split, names) for split in splits])
        return np.setdiff1d(numbers, self.corpus.trials_of_people(people))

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

    def _sampler(self, splits: Sequence[str], also_without: Sequence[str] = ()) -> Sampler | None:
        if (key := (tuple(splits), tuple(also_without))) not in self._samplers:
            numbers = self.trials(splits, also_without)
            self._samplers[key] = Sampler(self.corpus, numbers, self._labels, self.shares) if len(numbers) else None
        return self._samplers[key]

    def prepare_data(self) -> None:
        """Builds the corpora, which otherwise happens when they are first needed."""
        self.trials(self.splits)
        if self.simulated:
            self._simulated_people.select()

    def _loader(self, sampler: Sampler | Mixture, numbers: Any, plain: bool) -> DataLoader[Batch]:
        seed = (self.seed * (not plain), self.trainer.global_rank if self.trainer else 0, plain)
        batches = Batches(sampler, self.sets_per_step, seed, self.rotate, self.mirror, plain, self.without_gyroscope)
        return DataLoader(batches, batch_size=None, sampler=numbers, num_workers=self.workers)

    def train_dataloader(self) -> DataLoader[Batch]:
        early = bool(self.trainer and self.trainer.global_step < self.late_from)
        own = self._sampler(self.splits, self.late if early else ())
        if own is None:
            raise InputError(f"{self.data}: no trial is left to train on. Check leave_out, late and shares.")
        numbers = StepNumbers(self.steps_per_epoch, self.trainer)
        if not self.simulated:
            return self._loader(own, numbers, plain=False)
        people = self._simulated_people
        others = Sampler(people, people.select(), self._labels, _SIMULATED_SHARES)
        return self._loader(Mixture(own, others, self.simulated), numbers, plain=False)

    def val_dataloader(self) -> Any:
        """Empty if the data has too few people to spare any."""
        return self._held_out("val")

    def test_dataloader(self) -> Any:
        return self._held_out("test")

    def _held_out(self, split: str) -> Any:
        sampler = None if split in self.splits else self._sampler([split])
        return self._loader(sampler, range(_VALIDATION_STEPS), plain=True) if sampler else []


class StepNumbers:
    """Those of an epoch's batches. They go on from the trainer's step, or else from the last epoch."""

    def __init__(self, steps: int, trainer: L.Trainer | None) -> None:
        self.trainer, self.per_step, self.next = trainer, trainer.accumulate_grad_batches if trainer else 1, 0
        self.count = steps * self.per_step

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        first = self.trainer.global_step * self.per_step if self.trainer else self.next
        self.next = first + self.count
        return iter(range(first, self.next))
