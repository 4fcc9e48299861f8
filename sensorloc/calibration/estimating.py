"""Each sensor's rotation from signals that can be trusted. Kong et al. 2016, and more: see docs/calibration.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorloc.calibration import direction, errors
from sensorloc.calibration import stance as stances
from sensorloc.calibration.bouts import Bout, find_bouts, stepping, taking_turns
from sensorloc.calibration.chain import with_upper_body
from sensorloc.calibration.fusing import fused, unless_contradicted
from sensorloc.calibration.inputs import Excerpt, Places, left_axis_vector
from sensorloc.calibration.learned import Estimate, MountingModel, estimates, pieces_of
from sensorloc.calibration.result import SensorCalibration
from sensorloc.calibration.sensor import Sensor, walking_up
from sensorloc.errors import InputError
from sensorloc.kinematics.quaternion import angle_deg
from sensorloc.kinematics.signals import Array
from sensorloc.segments import ARM, LEG, part_of, region_of, side_of

_KNOWS_UP_DEG, _UPRIGHT_DEG = 18.0, 25.0
_OTHER_POSE_DEG = 40.0  # between a segment's vertical in a given pose and in a walk

_SURELY_FORWARDS_S = 20.0


@dataclass(frozen=True)
class Method:
    """Without a `network`, the geometry is taken at its word, which holds only for a level walk forward."""

    network: MountingModel | None
    paper_only: bool = False
    left_axis: str | Mapping[str, str] | None = None


class _Stance(NamedTuple):
    piece: int
    rest: slice
    times_s: tuple[float, float]


def estimate_rotations(
    ids: Sequence[str],
    excerpts: list[Excerpt],
    stance: Excerpt | None,
    places: Places,
    synchronized: bool,
    method: Method,
    warnings: list[str],
) -> tuple[list[SensorCalibration], tuple[float, float] | None]:
    """Provisional results, and the time of the standing pose if it was found in the movement. Adds to `warnings`."""
    bouts = [
        [bout for k, (signals, rate_hz, _) in enumerate(excerpts) for bout in find_bouts(signals[i], rate_hz, k)]
        for i in range(len(ids))
    ]
    if not any(bouts):
        raise InputError("The recording has no movement. Record 2 s of quiet standing, then a straight walk.")
    network = method.network
    stepping_forward = _suits_gait_geometry(places.segments, bouts)
    pieces = pieces_of(excerpts) if network else []
    no_ups = np.full((len(ids), 3), np.nan)

    def learned(ups: Array) -> list[Estimate | None]:
        return estimates(network, pieces, places.candidates, ups, synchronized) if network else [None] * len(ups)

    ups, pose = _given_stance(stance) if stance else no_ups, None
    if stance and stepping_forward:
        ups = _if_standing(ids, places.segments, ups, _expected_ups(bouts, True, learned(no_ups)), warnings)
    if np.isfinite(ups).any():
        by_network = learned(ups)
    elif not stepping_forward and _is_lone_thigh_between_postures(places.segments, bouts, excerpts[0]):
        ups, pose = _detect_stance(excerpts, no_ups, stepping_forward, warnings)
        by_network = [estimate and estimate._replace(axes_error_deg=errors.BACKWARDS_DEG) for estimate in learned(ups)]
        warnings.append("A thigh by itself rises from a chair just as it is raised in standing. Give --stance.")
    else:
        by_network = learned(no_ups)
        ups, pose = _detect_stance(
            excerpts, _expected_ups(bouts, stepping_forward, by_network), stepping_forward, warnings
        )
        if pose:
            by_network = learned(np.where(_fits(ups, by_network)[:, None], ups, np.nan))
    sensors = [
        Sensor(name, segment, movements, up if np.isfinite(up).all() else None, stepping_forward, method.paper_only)
        for name, segment, movements, up in zip(ids, places.segments, bouts, ups, strict=True)
    ]
    for sensor, estimate in zip(sensors, by_network, strict=True):
        sensor.orient_alone(estimate, left_axis_vector(method.left_axis, sensor.id, ids))
    if synchronized and stepping_forward:
        _orient_by_legs(sensors)
    results = list(map(fused, sensors, by_network)) if network else [sensor.finish() for sensor in sensors]
    if stepping_forward:
        results = list(map(_unless_maybe_stepping_back, results, bouts, sensors))
    if stepping_forward and synchronized and not method.paper_only:
        chained = with_upper_body(sensors, results, excerpts[0], pose.rest if pose and pose.piece == 0 else None)
        results = list(map(unless_contradicted, chained, results, by_network))
    return results, pose and pose.times_s


def _unless_maybe_stepping_back(result: SensorCalibration, bouts: list[Bout], sensor: Sensor) -> SensorCalibration:
    """Without a gyroscope, a trunk that steps backwards accelerates as one that is turned round and walks forwards.

    People do not keep that up for long.
    """
    is_brief = sum(len(bout.acc) / bout.rate_hz for bout in bouts) < _SURELY_FORWARDS_S
    has_gyroscope = any((np.abs(bout.gyr) > 0).any() for bout in bouts)
    is_guess = result.plane_from == "network" and region_of(result.segment or "") == "trunk" and not sensor.is_stated
    return errors.maybe_backwards(result) if is_guess and is_brief and not has_gyroscope else result


def _suits_gait_geometry(segments: Sequence[str | None], bouts: list[list[Bout]]) -> bool:
    """Whether the movement as a whole is steps, however few and slow, and not an exercise such as leg swings or bows.

    That chooses between two sets of geometric rules. Steps shake every sensor, and keep both legs busy at once.
    """
    busy: dict[str | None, set[tuple[int, int]]] = {}
    for segment, movements in zip(segments, bouts, strict=True):
        if segment and part_of(segment) in LEG:
            seconds = {
                (b.repetition, int((b.start + k) / b.rate_hz)) for b in movements for k in range(0, len(b.acc), 5)
            }
            busy.setdefault(side_of(segment), set()).update(seconds)
    if len(busy) == 2 and len(busy["left"] & busy["right"]) < 0.5 * len(busy["left"] | busy["right"]):
        return False
    step_rms, step_fraction = np.median([stepping(movements) for movements in bouts if movements], axis=0)
    # Rising from a chair shakes as much as a slow walk, but it bends both legs at once, and mostly slower than steps.
    legs = dict(zip(segments, bouts, strict=True))
    for part in LEG:
        if (left := legs.get(f"left_{part}")) and (right := legs.get(f"right_{part}")) and taking_turns(left, right):
            return bool(step_rms > 0.2 and step_fraction > 0.6)
    return bool(step_rms > 0.3 and step_fraction > (0.8 if step_rms > 0.7 else 0.92))


def _is_lone_thigh_between_postures(segments: Sequence[str | None], bouts: list[list[Bout]], piece: Excerpt) -> bool:
    moving = [part_of(segment or "") for segment, movements in zip(segments, bouts, strict=True) if movements]
    return moving == ["upper_leg"] and stances.highest_rest(piece.signals, piece.rate_hz)[1]


def _given_stance(given: Excerpt) -> Array:
    """Each sensor's up."""
    rests = stances.quiet_stretches(given.signals, given.rate_hz, 0.3)
    if not rests:
        raise InputError(
            "The stance recording has no moment at which the sensors are still. Record 2 s of quiet standing."
        )
    return stances.vertical(np.concatenate([given.signals[:, rest] for rest in rests], 1))


def _expected_ups(bouts: list[list[Bout]], walking: bool, by_network: list[Estimate | None]) -> Array:
    """Each sensor's vertical in standing, by the network where it is sure, or else by a walk. NaN if neither tells."""
    expected = np.array([walking_up(movements) if movements and walking else np.full(3, np.nan) for movements in bouts])
    for up, estimate in zip(expected, by_network, strict=True):
        if estimate and estimate.axes_error_deg < _KNOWS_UP_DEG:
            up[:] = estimate.rotation[2]
    return expected


def _if_standing(
    ids: Sequence[str], segments: Sequence[str | None], ups: Array, expected: Array, warnings: list[str]
) -> Array:
    """The verticals of a given pose, with NaN where a walk contradicts them, as it does a T-pose or sitting."""
    is_off = np.nan_to_num(angle_deg(ups, expected)) > _OTHER_POSE_DEG
    if not is_off.any():
        return ups
    on_arm = np.array([part_of(segment or "") in ARM for segment in segments])
    is_other_pose = (is_off & ~on_arm).sum() > 1 or (is_off & on_arm).sum() > 1
    names = ", ".join(name for name, off in zip(ids, is_off, strict=True) if off)
    warnings.append(
        f"The static pose is not standing upright with the arms down: in it, {names} differ from the walk by more than "
        f"{_OTHER_POSE_DEG:.0f}°. The walk is used instead{'' if is_other_pose else ' for those'}."
    )
    return np.where((is_off | is_other_pose)[:, None], np.nan, ups)


def _detect_stance(
    excerpts: list[Excerpt], expected: Array, walking: bool, warnings: list[str]
) -> tuple[Array, _Stance | None]:
    """Each sensor's vertical in a static standing pose, NaN if there is none, and when that pose was."""
    for number, (signals, rate_hz, start_s) in enumerate(excerpts):
        if np.isfinite(expected).any():
            rest, compared = stances.stance_near(signals, rate_hz, expected), True
        else:
            rest, compared = stances.highest_rest(signals, rate_hz)
        if rest:
            times = round(start_s + rest.start / rate_hz, 2), round(start_s + rest.stop / rate_hz, 2)
            if not compared:
                warnings.append(
                    f"The rest from {times[0]} to {times[1]} s is taken to be upright standing. If it is not, "
                    "give --stance."
                )
            return stances.vertical(signals[:, rest]), _Stance(number, rest, times)
    source = "walk" if walking else "movement"
    warnings.append(f"No quiet stance was found, so the upright is estimated from the {source}, which is less exact.")
    return np.full_like(expected, np.nan), None


def _fits(ups: Array, by_network: list[Estimate | None]) -> Array:
    """The network believes a stance that it is told, so it hears only of one that it had expected."""
    return np.array(
        [
            bool(estimate and angle_deg(up, estimate.rotation[2]) < _UPRIGHT_DEG)
            for up, estimate in zip(ups, by_network, strict=True)
        ]
    )


def _orient_by_legs(sensors: list[Sensor]) -> None:
    """In a walk, a leg orients undecided sensors: its segments pitch together, and the arm on its side against it."""
    for sensor in sorted(sensors, key=lambda sensor: sensor.part in ARM):
        for leg in sensors if sensor.cue_strength < 1 and sensor.part in (*LEG, *ARM[1:]) else []:
            if (
                sensor.left is None
                or leg.left is None
                or leg.cue_strength < 1
                or leg.part not in LEG[:2]
                or leg is sensor
            ):
                continue
            same_side = side_of(sensor.segment or "") == side_of(leg.segment or "")
            cue = direction.in_step_with(sensor.bouts, sensor.left, leg.bouts, leg.left)
            if sensor.part in ARM:
                sensor.turn_left(-cue if same_side else cue)
            elif same_side:
                sensor.turn_left(cue)
