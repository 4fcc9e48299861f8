"""The record that a model keeps of the real people it was trained on, so that an evaluation can warn of them.

It maps each dataset's name to short hashes of its people's names, separated by spaces. The names themselves stay out
of a file that may be published.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping

TrainedOn = Mapping[str, str]


def _hash(dataset: str, person: str) -> str:
    return hashlib.sha256(f"{dataset}/{person}".encode()).hexdigest()[:6]


def record_of(people: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From pairs of a dataset and a person."""
    return merged({dataset: _hash(dataset, person)} for dataset, person in people) or {}


def merged(records: Iterable[TrainedOn | None]) -> dict[str, str] | None:
    """The union of those that are not None, or None if all are."""
    given = [record for record in records if record is not None]
    hashes = defaultdict(set)
    for record in given:
        for dataset, people in record.items():
            hashes[dataset].update(people.split())
    return {dataset: " ".join(sorted(hashes[dataset])) for dataset in sorted(hashes)} if given else None


def includes(record: TrainedOn, dataset: str, person: str) -> bool:
    return _hash(dataset, person) in record.get(dataset, "").split()
