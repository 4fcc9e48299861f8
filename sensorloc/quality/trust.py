"""Which sensors of a recording can be taken at their word. `Trust.status` is the only source of the status `ok`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

LeftOut = Literal["still", "not_worn", "no_data", "no_gyroscope", "faulty", "copy"]
Status = Literal["ok", "uncertain"] | LeftOut


class Doubt(NamedTuple):
    """Why a sensor gets no `ok`, whatever its scores.

    The kinds: another sensor is a copy of it; a gyroscope disagrees with its accelerometer; it moves too smoothly for
    a body; the sensors do not move as one body; it did not stay in its place; it contradicts what the user stated.
    """

    kind: Literal["copied", "gyroscope", "smooth", "not_one_body", "changed", "contradicted"]
    advice: str = "The recording itself is in doubt. Check the straps and the warnings, and record again."


@dataclass
class Trust:
    """By the sensor's number: those that cannot be judged, and those whose answer is in doubt."""

    left_out: dict[int, LeftOut] = field(default_factory=dict)
    doubts: dict[int, list[Doubt]] = field(default_factory=dict)

    def copy(self) -> "Trust":
        return Trust(dict(self.left_out), {sensor: list(doubts) for sensor, doubts in self.doubts.items()})

    def doubt(self, sensors: Iterable[int], doubt: Doubt) -> None:
        for sensor in sensors:
            self.doubts.setdefault(sensor, []).append(doubt)

    def add(self, other: "Trust") -> None:
        self.left_out |= other.left_out
        for sensor, doubts in other.doubts.items():
            self.doubts[sensor] = list(dict.fromkeys([*self.doubts.get(sensor, []), *doubts]))

    def kinds(self, sensor: int) -> set[str]:
        return {doubt.kind for doubt in self.doubts.get(sensor, [])}

    def advice(self, sensor: int) -> str | None:
        """That of the last doubt, which is the most specific."""
        return self.doubts[sensor][-1].advice if sensor in self.doubts else None

    def status(self, sensor: int, convincing: bool) -> Status:
        """The status of an answer about a sensor, given whether the evidence for it would be enough."""
        if sensor in self.left_out:
            return self.left_out[sensor]
        return "ok" if convincing and sensor not in self.doubts else "uncertain"
