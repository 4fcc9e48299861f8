"""Which sensors of a recording can be taken at their word. `Trust.status` is the only source of the status `ok`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

LeftOut = Literal["still", "not_worn", "no_data", "no_gyroscope", "faulty", "copy"]
Status = Literal["ok", "uncertain"] | LeftOut


class Abstention(NamedTuple):
    """Why a sensor gets no `ok`, whatever its scores.

    The kinds: another sensor is a copy of it; a gyroscope disagrees with its accelerometer; it moves too smoothly for
    a body; the sensors do not move as one body; it did not stay in its place; it contradicts what the user stated.
    """

    kind: Literal["copied", "gyroscope", "smooth", "not_one_body", "changed", "contradicted"]
    advice: str = "The recording itself is suspect. Check the straps and the warnings, and record again."


@dataclass
class Trust:
    """By the sensor's number: those that are excluded, and those whose answer must not be `ok`."""

    left_out: dict[int, LeftOut] = field(default_factory=dict)
    abstentions: dict[int, list[Abstention]] = field(default_factory=dict)

    def copy(self) -> "Trust":
        return Trust(
            dict(self.left_out), {sensor: list(abstentions) for sensor, abstentions in self.abstentions.items()}
        )

    def abstain(self, sensors: Iterable[int], abstention: Abstention) -> None:
        for sensor in sensors:
            self.abstentions.setdefault(sensor, []).append(abstention)

    def add(self, other: "Trust") -> None:
        self.left_out |= other.left_out
        for sensor, abstentions in other.abstentions.items():
            self.abstentions[sensor] = list(dict.fromkeys([*self.abstentions.get(sensor, []), *abstentions]))

    def kinds(self, sensor: int) -> set[str]:
        return {abstention.kind for abstention in self.abstentions.get(sensor, [])}

    def advice(self, sensor: int) -> str | None:
        """That of the last abstention, which is the most specific."""
        return self.abstentions[sensor][-1].advice if sensor in self.abstentions else None

    def status(self, sensor: int, convincing: bool) -> Status:
        """The status of an answer about a sensor, given whether the evidence for it would be enough."""
        if sensor in self.left_out:
            return self.left_out[sensor]
        return "ok" if convincing and sensor not in self.abstentions else "uncertain"
