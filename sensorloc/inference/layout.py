"""What the user says of the set-up: the segments in use, and the sensors whose place is known."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.segments import LAYOUTS, PHONE_PLACES, resolve, resolve_all, usual_labels
from sensorloc.utils.ids import match_labels

Segments = str | Iterable[str] | None


@dataclass(frozen=True)
class Layout:
    """The labels that sensors may take. A pin is a sensor whose label the user has stated."""

    labels: Sequence[str]  # the model's
    capacity: Array  # (labels,): how many sensors each may take
    pins: Mapping[int, int] = field(default_factory=dict)  # label by sensor

    @classmethod
    def of(cls, segments: Segments, labels: Sequence[str], shared: bool = False) -> "Layout":
        names = resolve_all(segments, labels)
        capacity = np.array([names.count(label) for label in labels])
        if not names:
            raise InputError("Name at least one segment.")
        if capacity.max() > 2:
            raise InputError(
                f"{labels[int(capacity.argmax())]} is named {capacity.max()} times, and twice is the most."
            )
        return cls(labels, 2 * (capacity > 0) if shared else capacity)

    def with_pins(self, pinned: Mapping[str, str] | None, ids: Sequence[str]) -> "Layout":
        if pinned is None:
            return self
        if not isinstance(pinned, Mapping):
            raise InputError(f"pinned must map sensor ids to segments, not be a {type(pinned).__name__}.")
        named = {sensor: resolve(name, self.labels) for sensor, name in match_labels(pinned, ids).items()}
        for segment in set(named.values()):
            sensors = [sensor for sensor in named if named[sensor] == segment]
            room = self.capacity[self.labels.index(segment)]
            if not room:
                raise InputError(
                    f"{sensors[0]} is pinned to {segment}, which is not among the segments in use. "
                    "Add it with --segments or --layout."
                )
            if len(sensors) > room:
                raise InputError(f"{' and '.join(sensors)} are pinned to {segment}. Two may share it with --shared.")
        return replace(self, pins={ids.index(sensor): self.labels.index(name) for sensor, name in named.items()})

    @property
    def shared(self) -> bool:
        return bool(self.capacity.max() > 1)

    @property
    def room(self) -> Array:
        """The capacity that the pins leave."""
        if not self.pins:
            return self.capacity
        return self.capacity - np.bincount(list(self.pins.values()), minlength=len(self.labels))

    @cached_property
    def has_phones(self) -> bool:
        return any(self.labels[k] in PHONE_PLACES for k in self.capacity.nonzero()[0].tolist())

    def widened(self) -> "Layout":
        """All labels of its family, the segments or the carried places, and no pins."""
        family = LAYOUTS["carried"] if self.has_phones else usual_labels(self.labels)
        return Layout(self.labels, np.maximum(self.capacity, [label in family for label in self.labels]))

    def with_room_for(self, sensors: int) -> "Layout":
        """With two sensors on each segment if there are too few for that many."""
        return self if sensors <= self.capacity.sum() else replace(self, capacity=2 * (self.capacity > 0))

    def prompts_as(self, other: "Layout") -> bool:
        """Whether the network is told the same by both."""
        return self.pins == other.pins and np.array_equal(self.capacity, other.capacity)

    def allowed(self, sensors: int) -> Array:
        """What the network is told, (sensors, labels). It takes a single label for a pin, and never overrules that."""
        in_use = self.capacity > 0
        allowed = (in_use if in_use.sum() > 1 else self.widened().capacity > 0)[None].repeat(sensors, 0)
        for sensor, label in self.pins.items():
            allowed[sensor] = np.arange(len(self.labels)) == label
        return allowed
