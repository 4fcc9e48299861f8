"""What is known of a trial's sensors, and the names of their files."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sensorloc.calibration.result import SensorCalibration
from sensorloc.recording import Recording, Rotations
from sensorloc.writing.tables import file_stem


@dataclass(frozen=True)
class Naming:
    """By the sensor's number."""

    segments: Mapping[int, str]  # those that are ok
    mountings: Mapping[int, SensorCalibration]
    stance_s: tuple[float, float] | None = None
    of_wearing: bool = False  # the mountings come from other trials too, so this one needs no stance

    @cached_property
    def rotations(self) -> dict[int, Rotations]:
        """Of the named sensors whose rotation is ok throughout, or in each of their intervals."""
        return {i: turns for i in self.segments if i in self.mountings and (turns := self.mountings[i].rotations)}

    @cached_property
    def stems(self) -> dict[int, str]:
        return _distinct(self.segments)

    def files(self, recording: Recording, rotate: bool) -> dict[int, str]:
        others = _distinct({i: name for i, name in enumerate(recording.ids) if i not in self.segments})
        named = {
            i: f"csv/{stem}{'_unrotated' if rotate and i not in self.rotations else ''}.csv"
            for i, stem in self.stems.items()
        }
        return named | {i: f"unsettled/{stem}.csv" for i, stem in others.items()}


def _distinct(names: Mapping[int, str]) -> dict[int, str]:
    seen: Counter[str] = Counter()
    out = {}
    for i, name in zip(names, map(file_stem, names.values()), strict=True):
        seen[name.lower()] += 1
        out[i] = name if seen[name.lower()] == 1 else f"{name}_{seen[name.lower()]}"
    return out
