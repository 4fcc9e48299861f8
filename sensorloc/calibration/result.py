"""What `calibrate` returns. The JSON output has the same field names."""

import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.quality.trust import Status
from sensorloc.recording import Recording, Rotations, require_recording
from sensorloc.tabular import Result

# The estimators' word for a rotation that is accurate enough. `Trust.status` makes it `ok` or `uncertain`.
ACCURATE: Literal["accurate"] = "accurate"
CalibrationStatus = Status | Literal["no_stance", "too_little_movement", "not_planar", "accurate"]


@dataclass(frozen=True)
class CalibratedInterval:
    """How a sensor sat in one interval of its timeline.

    Attributes:
        start_s: Since the first sample.
        end_s: Since the first sample.
        segment: Where it was then.
        status: As of `SensorCalibration`.
        rotation: As of `SensorCalibration`.
        error_deg: As of `SensorCalibration`.
    """

    start_s: float
    end_s: float
    segment: str | None
    status: CalibrationStatus
    rotation: Array | None = None
    error_deg: float | None = None


@dataclass(frozen=True)
class SensorCalibration:
    """How one sensor is mounted on its segment.

    Attributes:
        id: The sensor's id in the recording.
        segment: Its label, or where `identify` finds it. None if not even the part is fairly sure.
        status: `ok` if `rotation` can be trusted for the whole recording. `uncertain` if forward may be backward, the
            error may be large, the signals are suspect, or the sensor did not stay as it was. Or why there is no
            rotation: `still`, `no_stance`, `too_little_movement`, `not_planar`, `faulty` or `copy`.
        rotation: `body_from_sensor`, (3, 3): `v_body = rotation @ v_sensor`. With several intervals, the longest's.
        quality: From 0 to 1, by the next three figures.
        planarity: The fraction of the movement that lies in the plane that was found.
        range_deg: Of the rotation in that plane.
        agreement_deg: Between repetitions, or between the halves of a single one.
        vertical_from: `stance`, `walk` or `network`.
        plane_from: `gyroscope`, `accelerometer`, `gait`, `neighbours` or `network`.
        advice: What is uncertain, and what would resolve it.
        error_deg: The expected RMS error of the rotation. `ok` needs 10° or less.
        intervals: A rotation for each interval in which it was worn. A sensor that stayed as it was has one.
    """

    id: str
    segment: str | None
    status: CalibrationStatus
    rotation: Array | None = None
    quality: float = 0.0
    planarity: float | None = None
    range_deg: float | None = None
    agreement_deg: float | None = None
    vertical_from: str | None = None
    plane_from: str | None = None
    advice: str | None = None
    error_deg: float | None = None
    intervals: list[CalibratedInterval] = field(default_factory=list)

    @property
    def rotations(self) -> Rotations | None:
        """The `ok` rotation, or those of all intervals if each is `ok` and on one segment. Otherwise None."""
        if self.status == "ok" and self.rotation is not None:
            return [(0.0, np.inf, self.rotation)]
        settled = [part for part in self.intervals if part.status == "ok" and part.segment == self.segment]
        if len(self.intervals) < 2 or len(settled) < len(self.intervals):
            return None
        return [(part.start_s, part.end_s, np.asarray(part.rotation)) for part in settled]


@dataclass(frozen=True, repr=False)
class Calibration(Result[SensorCalibration]):
    """The result of `calibrate`. `result[id]` is one sensor's row, and `to_frame()` a table of all.

    Attributes:
        sensors: In the recording's order.
        frame: `body` for x forward, y left and z up. `kong` for x forward, y right and z down.
        stance_s: The start and end of the static standing pose that was found in the recording, if any.
        warnings: What is wrong with the recording, or with what was stated of it.
        notes: The formats and units, and where each came from.
    """

    sensors: list[SensorCalibration]
    frame: str
    stance_s: tuple[float, float] | None
    warnings: list[str]
    notes: list[str]

    columns = ("id", "segment", "status", "error_deg", "vertical_from", "plane_from")

    def apply(self, recording: Recording, *, uncertain: bool = False) -> Recording:
        """The signals in body axes, named by segment.

        Args:
            recording: The one that was calibrated, or another in which the sensors sat the same way.
            uncertain: Whether to use `uncertain` rotations too, unless forward may be backward. They may be more than
                10° off.

        Returns:
            A new recording in this calibration's `frame`, with segments as ids and the sensors' ids as `names`. A
            second sensor on a segment gets `_2`. A sensor without a segment or an `ok` rotation is left out, with a
            `UserWarning` and a line in the result's `warnings`.

        Raises:
            InputError: If no sensor is left.
        """
        kept: dict[int, Rotations] = {}
        segments, left_out = [], []
        for number, name in enumerate(require_recording(recording).ids):
            sensor = next((sensor for sensor in self.sensors if sensor.id == name), None)
            rotations = sensor and sensor.segment and (sensor.rotations or (uncertain and _rough_rotations(sensor)))
            if sensor and rotations:
                kept[number] = rotations
                segments.append(str(sensor.segment))
            else:
                left_out.append(f"{name} ({_why_not(sensor)})")
        warning = f"Left out, for want of a segment with a rotation that is ok: {', '.join(left_out)}."
        if not kept:
            raise InputError(f"{warning} The advice of each sensor in the calibration says what to record.")
        counts: Counter[str] = Counter()
        ids = []
        for segment in segments:
            counts[segment] += 1
            ids.append(segment if counts[segment] == 1 else f"{segment}_{counts[segment]}")
        body = recording.rotated(kept, ids, self.frame)
        if left_out:
            body.warnings.append(warning)
            warnings.warn(warning, stacklevel=2)
        return body


def _rough_rotations(sensor: SensorCalibration) -> Rotations | None:
    is_rough = sensor.rotation is not None and len(sensor.intervals) < 2 and (sensor.error_deg or 90) < 45
    return [(0.0, np.inf, np.asarray(sensor.rotation))] if is_rough else None


def _why_not(sensor: SensorCalibration | None) -> str:
    if sensor is None:
        return "not calibrated"
    return sensor.status if sensor.segment else "segment unknown"
