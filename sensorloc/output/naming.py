"""What is settled of a trial's sensors, and the names of their files."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sensorloc.calibration.result import SensorCalibration
from sensorloc.kinematics.signals import Array
from sensorloc.output.tables import file_stem
from sensorloc.recording import Recording


@dataclass(frozen=True)
class Naming:
    """By the sensor's number."""

    segments: Mapping[int, str]  # those that are ok
    mountings: Mapping[int, SensorCalibration]
    stance_s: tuple[float, float] | None = None
    of_wearing: bool = False  # the mountings come from other trials too, so this one needs no stance

    @cached_property
    def rotations(self) -> dict[int, Array]:
        found = ((i, self.mountings[i]) for i in self.segments if i in self.mountings)
        return {i: one.rotation for i, one in found if one.status == "ok" and one.rotation is not None}

    @cached_property
    def stems(self) -> dict[int, str]:
        return _distinct(self.segments)

    def files(self, recording: Recording, rotate: bool) -> dict[int, str]:
        others = _distinct({i: name for i, name in enumerate(recording.ids) if i not in self.segments})
        named = {
            i: f"csv/{stem}{'_unrotated' * (rotate and i not in self.rotations)}.csv" for i, stem in self.stems.items()
        }
        return named | {i: f"unsettled/{stem}.csv" for i, stem in others.items()}


def _distinct(names: Mapping[int, str]) -> dict[int, str]:
    seen: Counter[str] = Counter()
    out = {}
    for i, name in zip(names, map(file_stem, names.values()), strict=True):
        seen[name.lower()] += 1
        out[i] = name if seen[name.lower()] == 1 else f"{name}_{seen[name.lower()]}"
    return out
