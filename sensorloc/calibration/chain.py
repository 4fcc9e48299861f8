"""The upper body in a walk. An arm swings across the body and a head hardly turns, so neither shows where forward is.

The legs do. From them the heading is propagated from joint to joint, up the trunk and down the arms.
The anchors are the sensors whose rotation is known already, and the stance is a static standing pose.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sensorloc.calibration import errors
from sensorloc.calibration.inputs import Excerpt
from sensorloc.calibration.result import ACCURATE, SensorCalibration
from sensorloc.calibration.sensor import Sensor
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.attitude import world_from_sensor
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.orientation import joint_terms, link
from sensorloc.kinematics.signals import Array, runs
from sensorloc.segments import LEG, neighbours_among

_WALK_S, _LEAST_WALK_S = 20.0, 4.0
_USELESS_DEG = 30.0
_CLEAR_LINK_DEG = 12.0
_NEAR_S = 15.0  # a stance no further than this from the walk is tracked through to it


def with_upper_body(
    sensors: Sequence[Sensor], results: list[SensorCalibration], piece: Excerpt, stance: slice | None
) -> list[SensorCalibration]:
    """`results` with a rotation from the neighbours wherever that is the better one. `stance` lies in `piece`."""
    usable = [i for i, s in enumerate(sensors) if s.segment and s.up is not None and has_gyroscope(piece.signals[i])]
    legs = [i for i in usable if sensors[i].part in LEG[:2] and results[i].status == ACCURATE]
    anchors = legs + [i for i in usable if results[i].plane_from == "gait" and results[i].rotation is not None]
    if not anchors or not (spans := _spans(sensors[anchors[0]], piece, usable, stance)):
        return results
    tracked, walk, stance = spans
    orientations = {i: world_from_sensor(piece.signals[i, tracked], piece.rate_hz) for i in usable}
    terms = {i: joint_terms(piece.signals[i, tracked], orientations[i], piece.rate_hz)[walk] for i in usable}
    segments = {i: str(sensors[i].segment) for i in usable}

    # Each sensor's heading against the root of the body, and the variances of the links on the way there.
    headings: dict[int, float] = {}
    paths: dict[int, dict[int, float]] = {}
    for i, parent, skipped in neighbours_among(segments):
        # A leg segment without a sensor swings too far for its two joints to pass as one.
        if parent is None or (skipped and sensors[i].part in LEG):
            headings[i], paths[i] = 0.0, {i: np.inf}  # sensors under different roots are not connected
        else:
            joint_link = link(terms[parent], terms[i], piece.rate_hz)
            headings[i] = headings[parent] + joint_link.heading
            paths[i] = paths[parent] | {i: errors.of_link(joint_link, skipped) ** 2}
    common = {i: quat.multiply(quat.about(2, np.array(headings[i])), orientations[i]) for i in usable}

    better = list(results)
    # A thigh's own cue for forward is the weakest of the leg. Across the knee it must agree with its shank.
    for shank, thigh, _ in neighbours_among(segments):
        if thigh is not None and {shank, thigh} <= set(legs) and sensors[shank].part == "lower_leg":
            seen = _left_axis(common[thigh], [(common[shank], results[shank].rotation)], np.ones(1), walk)
            opposed = seen @ np.asarray(results[thigh].rotation)[1] < 0
            if opposed and paths[shank][shank] < _CLEAR_LINK_DEG**2 and thigh in anchors:
                better[thigh] = errors.maybe_backwards(results[thigh])
                anchors.remove(thigh)
    for i in (i for i in usable if sensors[i].part not in LEG):
        link_paths = {a: _path_between(paths[i], paths[a]) for a in anchors}
        reached = [a for a in anchors if np.isfinite(sum(link_paths[a].values()))]
        if reached in ([], [i]):
            continue
        weights, variance = _pooled(
            [link_paths[a] for a in reached], [float(results[a].error_deg or 0) for a in reached]
        )
        left = _left_axis(common[i], [(common[a], results[a].rotation) for a in reached], weights, stance or walk)
        up = np.asarray(sensors[i].up)
        error = errors.from_neighbours(variance, stance is not None)
        if error < min(_USELESS_DEG, results[i].error_deg or np.inf):
            better[i] = _result(results[i], quat.unit(left - (left @ up) * up), up, error)
    return better


def _path_between(path: dict[int, float], other: dict[int, float]) -> dict[int, float]:
    """The links between two sensors, from those between each of them and the root."""
    return {joint: variance for joint, variance in (path | other).items() if (joint in path) != (joint in other)}


def _pooled(link_paths: list[dict[int, float]], sensor_errors: list[float]) -> tuple[Array, float]:
    """The best weights for headings along these paths, which may share links, and the remaining variance."""
    shared = [
        [sum(value for joint, value in path.items() if joint in other) for other in link_paths] for path in link_paths
    ]
    weights = np.linalg.solve(np.array(shared) + np.diag(np.square(sensor_errors)), np.ones(len(link_paths)))
    return weights / weights.sum(), float(1 / weights.sum())


def _spans(
    walker: Sensor, piece: Excerpt, usable: list[int], stance: slice | None
) -> tuple[slice, slice, slice | None] | None:
    """The samples to track, and within those the walk and the stance, if that is near enough."""
    rate_hz, walking = piece.rate_hz, np.zeros(piece.signals.shape[1], bool)
    for bout in (bout for bout in walker.bouts if bout.repetition == 0):
        walking[bout.start : bout.start + len(bout.signals)] = True
    whole = np.all(np.isfinite(piece.signals[usable]), axis=(0, 2))
    walks = [(a, b) for a, b in runs(walking & whole).tolist() if b - a >= _LEAST_WALK_S * rate_hz]
    if not walks:
        return None
    middle = (stance.start + stance.stop) // 2 if stance else 0
    start, stop = min(walks, key=lambda walk: min(abs(walk[0] - middle), abs(walk[1] - middle)))
    size = round(_WALK_S * rate_hz)
    start, stop = (start, min(stop, start + size)) if middle < stop else (max(start, stop - size), stop)
    if stance:
        first = min(start, max(stance.start, stance.stop - size))
        last = max(stop, min(stance.stop, stance.start + size))
        if max(start - stance.stop, stance.start - stop) < _NEAR_S * rate_hz and whole[first:last].all():
            within = slice(max(stance.start, first) - first, min(stance.stop, last) - first)
            return slice(first, last), slice(start - first, stop - first), within
    return slice(start, stop), slice(0, stop - start), None


def _left_axis(orientation: Array, anchors: list[tuple[Array, Array | None]], weights: Array, when: slice) -> Array:
    """The anchors' left, in a sensor's axes. All orientations are in one world."""
    lefts = [quat.rotate(q[when], np.asarray(rotation)[1]) * [1, 1, 0] for q, rotation in anchors]
    return quat.rotate(quat.inverse(orientation[when]), quat.unit(np.tensordot(weights, lefts, 1))).mean(0)


def _result(before: SensorCalibration, left: Array, up: Array, error_deg: float) -> SensorCalibration:
    refined = replace(
        before,
        status=ACCURATE,
        rotation=np.stack([np.cross(left, up), left, up]),
        quality=errors.quality(error_deg),
        vertical_from=before.vertical_from or "stance",
        plane_from="neighbours",
        planarity=None,
        agreement_deg=None,  # of the sensor's own plane, which is not what the rotation rests on
        advice=None,
    )
    return errors.with_error(refined, error_deg)
