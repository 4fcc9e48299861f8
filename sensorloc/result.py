"""What `identify` returns. The JSON output has the same field names."""

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT_VERSION = 1


class Serialisable:
    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the version of the result format."""
        fields = asdict(
            self, dict_factory=lambda items: {k: v.tolist() if hasattr(v, "tolist") else v for k, v in items}
        )  # type: ignore[call-overload]
        return {"version": FORMAT_VERSION, **fields}


@dataclass(frozen=True)
class Alternative:
    segment: str
    confidence: float


@dataclass(frozen=True)
class SensorResult:
    id: str
    segment: str | None  # None unless `status` is ok or uncertain
    confidence: float  # the probability that `segment` is right
    status: str  # ok, uncertain, still, not_worn, no_data, no_gyroscope, faulty or copy
    alternatives: list[Alternative]
    advice: str | None = None  # what is in doubt, and what would settle it
    candidates: list[str] = field(default_factory=list)  # the fewest that are as sure as `ok`, likeliest first
    known: str | None = None  # the place, else its part, else its region: the most exact that is as sure as `ok`


@dataclass(frozen=True)
class Identification(Serialisable):
    sensors: list[SensorResult]
    warnings: list[str]
    notes: list[str]  # formats and units, and where each came from
    used_s: list[tuple[float, float]]  # the stretches that the answer rests on
    model: str
