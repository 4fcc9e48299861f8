"""What `identify` returns. The JSON output has the same field names."""

from dataclasses import dataclass, field
from typing import Literal

from sensorloc.quality.trust import Status
from sensorloc.tabular import Result


@dataclass(frozen=True)
class Alternative:
    """A runner-up.

    Attributes:
        segment: Its name.
        confidence: Its probability.
    """

    segment: str
    confidence: float


@dataclass(frozen=True)
class Interval:
    """A time in which a sensor stayed in one place, mounted one way, or was off the body.

    Where the moment of a change is not known, the time in which it happened lies between two intervals.

    Attributes:
        start_s: Since the first sample.
        end_s: Since the first sample.
        change: What happened at its start, or None for the first. It was `turned` in its place, `moved` to another or
            put on anew, `traded` with another sensor, worked `loose`, `came_off`, or is `back` after those two.
        turned_deg: The angle of a turn.
        segment: The likeliest place in that time, if there is enough movement to tell.
        known: As of `SensorResult`, for that time.
    """

    start_s: float
    end_s: float
    change: Literal["turned", "moved", "traded", "loose", "came_off", "back"] | None = None
    turned_deg: float | None = None
    segment: str | None = None
    known: str | None = None


@dataclass(frozen=True)
class SensorResult:
    """Where one sensor is.

    Attributes:
        id: The sensor's id in the recording.
        segment: The likeliest place, or None unless `status` is `ok` or `uncertain`.
        confidence: The calibrated probability that `segment` is right.
        status: `ok` if `segment` can be trusted, and else `uncertain`. Or why there is no answer: `still`, `not_worn`,
            `no_data`, `no_gyroscope`, `faulty` or `copy`.
        alternatives: Up to three runners-up.
        advice: What is uncertain, and what would resolve it.
        candidates: The fewest places that together are as sure as `ok`, the likeliest first.
        known: The most exact name that is as sure as `ok`: the place (`left_forearm`), else its part (`forearm`),
            else its region (`arm`, `leg` or `trunk`), else None.
        intervals: Its timeline. A sensor that stayed as it was has one interval.
    """

    id: str
    segment: str | None
    confidence: float
    status: Status
    alternatives: list[Alternative]
    advice: str | None = None
    candidates: list[str] = field(default_factory=list)
    known: str | None = None
    intervals: list[Interval] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class Identification(Result[SensorResult]):
    """The result of `identify`. `result[id]` is one sensor's answer, and `to_frame()` a table of all.

    Attributes:
        sensors: In the recording's order.
        warnings: What is wrong with the recording, or with what was stated of it.
        notes: The formats and units, and where each came from.
        used_s: The start and end of each stretch that the answer rests on.
        model: The model's name.
    """

    sensors: list[SensorResult]
    warnings: list[str]
    notes: list[str]
    used_s: list[tuple[float, float]]
    model: str

    columns = ("id", "segment", "confidence", "status", "known")
