"""How far off a rotation is likely to be, in degrees RMS. Set on simulated walks, and on real other movements."""

import math
from dataclasses import replace

from sensorloc.calibration.result import ACCURATE, SensorCalibration
from sensorloc.kinematics.orientation import Link

OK_DEG = 10.0
BACKWARDS_DEG = 90.0  # if forward may be backward
# How far a walking part's own plane of movement lies from the direction of the walk. A foot toes out, and an arm
# swings across the body.
_IN_A_WALK = {"upper_leg": 4.5, "lower_leg": 4.0, "foot": 5.5, "pelvis": 12.0, "sternum": 12.0}
_OTHER_PARTS_IN_A_WALK = 25.0
_IN_AN_EXERCISE = 6.5
_WITHOUT_GYROSCOPE = 7.0
_WITHOUT_STANCE = 6.0
_AT_A_JOINT = 2.5  # what soft-tissue artefact adds to a link's heading
_FOR_EACH_SKIPPED = 12.0  # segment between the two sensors
_TURNED_IN_STANCE = 4.0  # nobody stands with every segment square to the legs


def of_plane(result: SensorCalibration, part: str, walking: bool) -> float:
    """For a rotation from the sensor's own movement."""
    return math.hypot(
        _IN_A_WALK.get(part, _OTHER_PARTS_IN_A_WALK) if walking else _IN_AN_EXERCISE,
        (result.agreement_deg or 0) / 2,
        _WITHOUT_GYROSCOPE * (result.plane_from == "accelerometer"),
        _WITHOUT_STANCE * (result.vertical_from == "walk"),
    )


def of_link(joint_link: Link, skipped: int) -> float:
    unexplained = math.degrees(math.acos(min(1.0, joint_link.fit)))
    return math.hypot(math.degrees(joint_link.error), unexplained / 6, _AT_A_JOINT, _FOR_EACH_SKIPPED * skipped)


def from_neighbours(variance: float, from_stance: bool) -> float:
    return math.hypot(math.sqrt(variance), _TURNED_IN_STANCE if from_stance else _WITHOUT_STANCE)


def quality(error_deg: float) -> float:
    """For a rotation that rests on no plane of the sensor's own."""
    return round(min(1.0, max(0.0, 1 - error_deg / 30)), 3)


def maybe_backwards(result: SensorCalibration) -> SensorCalibration:
    advice = (
        "Forward may be backward. Record a walk with the gyroscope on, or say how the sensor is mounted (--left-axis)."
    )
    return replace(result, status="uncertain", advice=advice, error_deg=BACKWARDS_DEG)


def with_error(result: SensorCalibration, error_deg: float) -> SensorCalibration:
    """The result with its estimated error. It is no longer `ok` if that is above `OK_DEG`."""
    error_deg = round(min(error_deg, BACKWARDS_DEG), 1)
    result = replace(result, error_deg=error_deg)
    if result.status != ACCURATE or error_deg <= OK_DEG:
        return result
    advice = (
        "It may be more than 10° off. Stand still for 2 s, then walk with sensors on the legs and on each segment "
        "up to this one, or swing it straight forward and back."
    )
    return replace(result, status="uncertain", advice=advice)
