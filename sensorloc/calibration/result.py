"""What `calibrate` returns. The JSON output has the same field names."""

from dataclasses import dataclass

from sensorloc.kinematics.signals import Array
from sensorloc.result import Serialisable


@dataclass(frozen=True)
class SensorCalibration:
    id: str
    segment: str | None
    # ok; uncertain (forward may be backward, or the error may be large); or why there is no rotation:
    # still, no_stance, too_little_movement, not_planar
    status: str
    rotation: Array | None = None  # 3×3 body_from_sensor: v_body = rotation @ v_sensor
    quality: float = 0.0  # 0 to 1, from the three figures below
    planarity: float | None = None  # the share of the movement that lies in the plane that was found
    range_deg: float | None = None  # of the rotation in that plane
    agreement_deg: float | None = None  # between repetitions, or between the halves of a single one
    vertical_from: str | None = None  # stance, walk or network
    plane_from: str | None = None  # gyroscope, accelerometer, gait, neighbours or network
    advice: str | None = None
    error_deg: float | None = None  # how far off the rotation is likely to be, RMS; `ok` needs 10° or less


@dataclass(frozen=True)
class Calibration(Serialisable):
    sensors: list[SensorCalibration]
    frame: str
    stance_s: tuple[float, float] | None
    warnings: list[str]
    notes: list[str]
