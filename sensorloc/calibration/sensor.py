"""One sensor's rotation, from its stretches of movement and its vertical."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sensorloc.calibration import direction, errors, plane
from sensorloc.calibration.bouts import Bout
from sensorloc.calibration.learned import Estimate
from sensorloc.calibration.plane import Plane
from sensorloc.calibration.result import ACCURATE, SensorCalibration
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.quaternion import angle_deg
from sensorloc.kinematics.signals import Array, lowpass
from sensorloc.segments import LEG, TRUNK, part_of

_STATED = 1e3  # the `cue_strength` that a stated left axis gives
_SHOWS_FORWARD_DEG = 18.0  # the network's error up to which it is as convincing as a rule
_LEAST_RANGE_DEG = 12.0
_GOOD_RANGE_DEG = 30.0  # what Kong et al. ask of a movement, with 80% of it in the plane
_LEAST_PLANARITY, _GOOD_PLANARITY = 0.65, 0.8
_GOOD_AGREEMENT_DEG = 12.0
# Where standing lies in the range of a walking segment's pitch, from its most forward end (marpino and sfu_falls,
# training people).
_UPRIGHT_WEIGHT = {"upper_leg": 0.7, "lower_leg": 0.3}
_PLANES: dict[str, Callable[[list[Bout], Array], Plane]] = {
    "accelerometer": plane.from_accelerometer,
    "gyroscope": plane.from_gyroscope,
    "gait": plane.from_gait,
}
_MOVE_MORE = (
    "Record a larger movement straight forward and back: a walk or leg swings for legs, bows for the trunk, "
    "swings for arms."
)


@dataclass
class Sensor:
    """One sensor while it is calibrated: first its sagittal plane is found, and then which side of that is left.

    `bouts` are its stretches of movement, and the stance is a static standing pose. With `paper_only`, only the
    accelerometer method of Kong et al. (2016) is used.
    """

    id: str
    segment: str | None
    bouts: list[Bout]
    up: Array | None  # the vertical in its axes, from the stance
    walking: bool
    paper_only: bool
    left: Array | None = None  # the plane's normal, turned to the left once `cue_strength` says so
    cue_strength: float = 0.0

    def __post_init__(self) -> None:
        self.part = part_of(self.segment or "")
        self.result = self._find_plane()

    def _find_plane(self) -> SensorCalibration:
        result = SensorCalibration(self.id, self.segment, "still", advice=_MOVE_MORE)
        if not self.bouts:
            return result
        result = replace(result, vertical_from="walk" if self.up is None else "stance")
        if self.up is None and (not self.walking or self.paper_only):
            return replace(
                result, status="no_stance", vertical_from=None, advice="Record 2 s of standing still, upright."
            )
        up = self.up = walking_up(self.bouts, self.part) if self.up is None else self.up
        source = "gyroscope" if has_gyroscope(self.bouts[0].signals) and not self.paper_only else "accelerometer"
        fitted_plane = _PLANES[source](self.bouts, up)
        size = plane.range_deg(self.bouts, up, fitted_plane.normal)
        if self.walking and self.part in (*TRUNK, "shoulder") and size < _GOOD_RANGE_DEG and not self.paper_only:
            if self.part not in ("pelvis", "sternum") or source != "gyroscope":
                return replace(result, status="too_little_movement", range_deg=round(size, 1))
            source, fitted_plane = "gait", plane.from_gait(self.bouts, up)
        agreement = self._agreement(source, up, fitted_plane.normal)
        qualities = [
            (fitted_plane.planarity - 0.5) / 0.45,
            1 if source == "gait" else size / _GOOD_RANGE_DEG,
            1 - (agreement or 0) / 30,
        ]
        result = replace(
            result,
            quality=round(float(np.prod(np.clip(qualities, 0, 1))), 3),
            planarity=round(fitted_plane.planarity, 3),
            range_deg=round(size, 1),
            agreement_deg=agreement and round(agreement, 1),
            plane_from=source,
        )
        if source != "gait" and size < _LEAST_RANGE_DEG:
            return replace(result, status="too_little_movement")
        if fitted_plane.planarity < _LEAST_PLANARITY or (agreement or 0) > 2.5 * _GOOD_AGREEMENT_DEG:
            return replace(result, status="not_planar")
        self.left, self.cue_strength = fitted_plane.normal, float(source == "gait")
        good = fitted_plane.planarity >= _GOOD_PLANARITY and (agreement or 0) <= _GOOD_AGREEMENT_DEG
        return replace(result, status=ACCURATE, advice=None) if good else replace(result, status="uncertain")

    def _agreement(self, source: str, up: Array, normal: Array) -> float | None:
        """Twice the mean angle between each repetition's plane and the pooled one: for two, the angle between them."""
        parts = [[b for b in self.bouts if b.repetition == k] for k in {b.repetition for b in self.bouts}]
        if len(parts) < 2:
            halves = [(b, len(b.acc) // 2) for b in self.bouts if len(b.acc) > 2 * b.rate_hz]
            parts = [[_piece(b, slice(0, n)) for b, n in halves], [_piece(b, slice(n, None)) for b, n in halves]]
        if not parts[0]:
            return None
        angles = angle_deg(np.array([_PLANES[source](part, up).normal for part in parts]), normal)
        return float(2 * np.minimum(angles, 180 - angles).mean())

    def turn_left(self, cue: float) -> None:
        """Follow a cue from `direction`, if it is stronger than those before."""
        if self.left is not None and abs(cue) > self.cue_strength:
            self.left, self.cue_strength = self.left * np.sign(cue), abs(cue)

    @property
    def is_stated(self) -> bool:
        return self.cue_strength >= _STATED

    def orient_alone(self, estimate: Estimate | None, left_axis: Array | None) -> None:
        """Point the plane's normal to the left, by the network's estimate, a stated axis and the sensor's own gait."""
        if self.left is None or self.up is None:
            return
        if estimate:
            self.turn_left(float(self.left @ estimate.rotation[1]) * _SHOWS_FORWARD_DEG / estimate.axes_error_deg)
        if left_axis is not None and abs(along := float(self.left @ left_axis)) > 0.25:
            self.turn_left(_STATED * np.sign(along))
        if self.walking and self.part in LEG:
            if has_gyroscope(self.bouts[0].signals):
                self.turn_left(direction.in_gait(self.bouts, self.up, self.left, self.part))
            elif self.result.vertical_from == "stance":
                self.turn_left(direction.from_mean_lean(self.bouts, self.up, self.left, self.part))

    def finish(self) -> SensorCalibration:
        """The rotation from the vertical and the left axis, with its estimated error."""
        if self.left is None or self.up is None:
            return self.result
        up = self.up
        if self.result.vertical_from == "walk" and self.part in _UPRIGHT_WEIGHT:
            pitches = np.concatenate([plane.pitch(bout, up, self.left) for bout in self.bouts])
            front, back = np.percentile(pitches, [3, 97])
            up = quat.rotate(quat.from_rotvec(-self.left * (front + _UPRIGHT_WEIGHT[self.part] * (back - front))), up)
        result = replace(self.result, rotation=np.stack([np.cross(self.left, up), self.left, up]))
        if self.cue_strength < 1:
            return errors.maybe_backwards(result)
        return errors.with_error(result, errors.of_plane(result, self.part, self.walking))


def _piece(bout: Bout, part: slice) -> Bout:
    piece = replace(bout, signals=bout.signals[part])
    piece.__dict__["up"] = bout.up[part]  # tracked better over the whole bout
    return piece


def walking_up(bouts: list[Bout], part: str = "") -> Array:
    """The mean vertical of a walk in the sensor's axes; for a foot, while it is flat on the ground."""
    up = np.concatenate([bout.up for bout in bouts])
    if part == "foot" and has_gyroscope(bouts[0].signals):
        angular_speed = np.concatenate(
            [lowpass(np.linalg.norm(b.gyr, axis=1, keepdims=True), b.rate_hz, 4)[:, 0] for b in bouts]
        )
        up = np.concatenate([bout.acc for bout in bouts])[angular_speed <= np.percentile(angular_speed, 15)]
    return quat.unit(up.mean(0))
