"""A pooled, memory-mapped corpus of trials. In format version 1 it is a folder with these files:

- `corpus.json`: the version, the rate, the labels, activities and datasets, and the people with their splits.
- `signals.bin`: float32 rows of 6, trial by trial and sensor by sensor.
- `trials.bin`: a `_TRIAL` for each trial.
- `admissible.bin`: each sensor's labels, as 64 bits.
- `starts.bin`: where windows with movement start.
"""

import json
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensorloc.datasets.splits import split_people
from sensorloc.datasets.trial import RATE_HZ, WINDOW, Trial
from sensorloc.errors import InputError
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array
from sensorloc.segments import SEGMENTS
from sensorloc.utils.atomic import creating
from sensorloc.utils.progress import logger

FORMAT_VERSION = 1
MAX_LABELS = 62
DERIVED = "+"  # dataset `a+b` is derived from `a`, and shares its people
_HOP = 8
_TRIAL = np.dtype(
    [(name, "<i8") for name in ("row", "samples", "first_sensor", "sensors", "first_start", "starts")]
    + [("dataset", "<i4"), ("person", "<i4"), ("activity", "<i4"), ("synchronized", "?"), ("name", "S120")]
)
_FILES = {"signals": np.dtype(("<f4", 6)), "trials": _TRIAL, "admissible": np.dtype("<i8"), "starts": np.dtype("<i4")}


def is_corpus(path: Path) -> bool:
    return (path / "corpus.json").is_file()


def usable_starts(signals: Array) -> Array:
    """Where windows start in which something moves and most sensors have every sample."""
    if signals.shape[1] < WINDOW:
        return np.empty(0, np.int32)
    windows = sliding_window_view(signals, WINDOW, axis=1)[:, ::_HOP].swapaxes(-1, -2)
    level = movement.level(movement.rms(windows, RATE_HZ))
    usable = (level > 1).any(0) & (np.isfinite(level).mean(0) > 0.5)
    return (np.flatnonzero(usable) * _HOP).astype(np.int32)


def write_corpus(path: Path, trials: Iterable[tuple[str, Trial]], simulated: Collection[str] = ()) -> None:
    """Stream trials, each with its dataset's name, to a new folder."""
    labels = {label: i for i, label in enumerate(SEGMENTS)}
    people: dict[tuple[str, str], int] = {}
    activities: dict[str, int] = {}
    rows: dict[str, int] = {}  # of each dataset
    row = sensor = start = 0
    with creating(path) as folder, ExitStack() as stack:
        folder.mkdir()
        files = {name: stack.enter_context((folder / f"{name}.bin").open("wb")) for name in _FILES}
        for dataset, trial in trials:
            starts = usable_starts(trial.signals)
            rows.setdefault(dataset, 0)
            if not len(starts):
                continue
            bits = [
                [labels.setdefault(label, len(labels)) for label in sensor_labels] for sensor_labels in trial.admissible
            ]
            if len(labels) > MAX_LABELS:
                raise InputError(f"{dataset}: more than {MAX_LABELS} labels, the 17 segments included.")
            sensors, samples, _ = trial.signals.shape
            person = people.setdefault((dataset.partition(DERIVED)[0], trial.person), len(people))
            activity = activities.setdefault(trial.activity, len(activities))
            place = (row, samples, sensor, sensors, start, len(starts))
            entry = (
                *place,
                list(rows).index(dataset),
                person,
                activity,
                trial.synchronized,
                trial.name.encode()[-120:],
            )
            files["trials"].write(np.array([entry], _TRIAL).tobytes())
            files["signals"].write(trial.signals.astype("<f4").tobytes())
            files["admissible"].write(
                np.array([sum(1 << b for b in sensor_bits) for sensor_bits in bits], "<i8").tobytes()
            )
            files["starts"].write(starts.astype("<i4").tobytes())
            row, sensor, start = row + sensors * samples, sensor + sensors, start + len(starts)
            rows[dataset] += sensors * samples
        for dataset, count in rows.items():
            if not count and DERIVED not in dataset:
                raise InputError(f"{dataset}: no trial with {WINDOW / RATE_HZ} s of movement. Check its folder.")
            logger.info(f"{dataset}: {count / RATE_HZ / 3600:.1f} sensor-hours")
        splits = {name: split_people(person for source, person in people if source == name) for name in rows}
        description = {
            "format": "sensorloc-corpus",
            "version": FORMAT_VERSION,
            "rate_hz": RATE_HZ,
            "labels": list(labels),
            "activities": list(activities),
            "datasets": [{"name": name, "simulated": name in simulated or DERIVED in name} for name in rows],
            "people": [{"dataset": source, "name": name, "split": splits[source][name]} for source, name in people],
        }
        (folder / "corpus.json").write_text(json.dumps(description, indent=1), encoding="utf-8")


class Corpus:
    """A corpus on disk, opened for reading. Trials are addressed by their number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            description = json.loads((path / "corpus.json").read_text(encoding="utf-8"))
            version = description["version"]
            if version == FORMAT_VERSION:
                arrays = [np.asarray(np.memmap(path / f"{name}.bin", kind, "r")) for name, kind in _FILES.items()]
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path}: not a whole corpus ({error}). Build one with `sensorloc corpus`.") from error
        if version != FORMAT_VERSION:
            raise InputError(f"{path}: corpus format {version} is newer than this sensorloc. Upgrade it.")
        self.signals, self.trials, self._admissible, self._starts = arrays
        last = self.trials[-1]
        if len(self.signals) != last["row"] + last["sensors"] * last["samples"]:
            raise InputError(f"{path}: signals.bin does not match the index. Copy or build the corpus again.")
        self.labels: list[str] = description["labels"]
        self.activities: list[str] = description["activities"]
        self.datasets: list[str] = [dataset["name"] for dataset in description["datasets"]]
        self.simulated = {dataset["name"] for dataset in description["datasets"] if dataset["simulated"]}
        self.people: list[dict[str, str]] = description["people"]

    def __reduce__(self) -> tuple[type["Corpus"], tuple[Path]]:
        """A spawned loader process maps the files itself, and is not sent a copy of them."""
        return Corpus, (self.path,)

    def select(self, split: str = "all", datasets: Iterable[str] | None = None) -> Array:
        """Numbers of the trials in a split, from the datasets named or from all."""
        names = self.datasets if datasets is None else list(datasets)
        if unknown := set(names) - set(self.datasets):
            raise InputError(f"{self.path} has no dataset {', '.join(unknown)}. It has {', '.join(self.datasets)}.")
        people = np.array([split in ("all", person["split"]) for person in self.people])
        wanted = np.array([name in names for name in self.datasets])
        return np.flatnonzero(people[self.trials["person"]] & wanted[self.trials["dataset"]])

    def trials_of_people(self, names: Iterable[str]) -> Array:
        """Numbers of the trials of people who are named as `DATASET/PERSON`."""
        everyone = [f"{person['dataset']}/{person['name']}" for person in self.people]
        wanted = list(names)
        if unknown := set(wanted) - set(everyone):
            raise InputError(f"{self.path} has no person {', '.join(sorted(unknown))}. corpus.json lists its people.")
        return np.flatnonzero(np.isin(everyone, wanted)[self.trials["person"]])

    def admissible(self, number: int) -> Array:
        """Which labels count as right for each sensor of a trial, (sensors, labels)."""
        entry = self.trials[number]
        masks = self._admissible[entry["first_sensor"] :][: entry["sensors"]]
        return (masks[:, None] >> np.arange(len(self.labels)) & 1).astype(bool)

    def labels_in_use(self, numbers: Iterable[int]) -> list[str]:
        used = np.zeros(len(self.labels), bool)
        for number in numbers:
            used |= self.admissible(number).any(0)
        return [label for label, is_used in zip(self.labels, used, strict=True) if is_used]

    def starts(self, number: int) -> Array:
        entry = self.trials[number]
        return self._starts[entry["first_start"] :][: entry["starts"]]

    def dataset_of(self, number: int) -> str:
        return self.datasets[self.trials[number]["dataset"]]

    def trial(self, number: int) -> Trial:
        entry = self.trials[number]
        signals = self.signals[entry["row"] :][: entry["sensors"] * entry["samples"]].reshape(entry["sensors"], -1, 6)
        admissible = [tuple(self.labels[k] for k in np.flatnonzero(row)) for row in self.admissible(number)]
        person, activity = self.people[entry["person"]]["name"], self.activities[entry["activity"]]
        name = entry["name"].decode(errors="ignore")
        return Trial(person, activity, name, signals, admissible, bool(entry["synchronized"]))
