"""What the user says about their files. It overrides what the files state and what is inferred."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.quality import axes
from sensorloc.reading import units
from sensorloc.recording import checked_rate
from sensorloc.utils.ids import match_labels


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, which documents them."""

    rate_hz: float | None = None
    acc_unit: str | float | None = None
    gyr_unit: str | float | None = None
    synchronized: bool | None = None
    apple_sign: bool | None = None
    gyr_axes: str | Mapping[str, str] | None = None
    columns: str | Sequence[str] | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            object.__setattr__(self, "rate_hz", checked_rate(self.rate_hz))
        for unit, known in ((self.acc_unit, units.ACC), (self.gyr_unit, units.GYR)):
            if unit is not None:
                units.factor(unit, known)
        for text in self.gyr_axes.values() if isinstance(self.gyr_axes, Mapping) else filter(None, [self.gyr_axes]):
            axes.parse(text)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Options":
        """Raises `InputError` for a misspelt option."""
        known = [option.name for option in fields(cls)]
        if unknown := set(options) - set(known):
            raise InputError(
                f"Unknown option {', '.join(sorted(unknown))}. The options of reading are {', '.join(known)}."
            )
        return cls(**options)

    def mappings(self, ids: Sequence[str]) -> dict[str, Array]:
        """The matrix for each sensor whose gyroscope is to be turned into its accelerometer's axes."""
        if isinstance(self.gyr_axes, Mapping):
            return {sensor: axes.parse(text) for sensor, text in match_labels(self.gyr_axes, ids).items()}
        return dict.fromkeys(ids, axes.parse(self.gyr_axes)) if self.gyr_axes else {}
