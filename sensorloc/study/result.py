"""What `check` and `organize` return for a study. The JSON output has the same field names."""

from dataclasses import dataclass, field

from sensorloc.kinematics.signals import Array
from sensorloc.result import Serialisable


@dataclass(frozen=True)
class AuditedTrial:
    name: str  # its path in the study, and in what `organize` writes
    verdict: str  # as of `check`, or unlabelled or unreadable
    details: list[str]
    swaps: list[list[str]]
    person: str | None = None
    wearing: int | None = None  # counted from 1 for each person
    unsettled: list[str] = field(default_factory=list)  # the sensors that are not named in this trial
    unrotated: list[str] = field(default_factory=list)  # named, but without a rotation that holds in it
    warnings: list[str] = field(default_factory=list)
    opensense: list[str] = field(default_factory=list)  # as of `Organized`


@dataclass(frozen=True)
class WornSensor:
    """One sensor in one wearing."""

    person: str
    wearing: int
    sensor: str
    segment: str | None
    status: str  # as of `identify`; a confirmed label also makes it ok
    confidence: float
    known: str | None
    labelled: str | None  # several, with semicolons, where the trials' labels differ
    verdict: str | None  # the worst of those labels'
    mislabelled_in: list[str]
    trials: list[str]
    rotation: Array | None  # `body_from_sensor`, only where it is ok
    error_deg: float | None
    advice: str | None


@dataclass(frozen=True)
class Audit(Serialisable):
    verdict: str  # the worst of the trials'
    counts: dict[str, int]
    trials: list[AuditedTrial]
    sensors: list[WornSensor] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # why each further wearing is a new one
    notes: list[str] = field(default_factory=list)
    folder: str | None = None  # what `organize` wrote
