"""The geometry is exact where its assumptions hold, and cannot tell when they do. The network can."""

import math
from dataclasses import replace

import numpy as np

from sensorloc.calibration import errors
from sensorloc.calibration.learned import Estimate
from sensorloc.calibration.result import ACCURATE, SensorCalibration
from sensorloc.calibration.rotations import angle_between_deg, mean_rotation
from sensorloc.calibration.sensor import Sensor
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.quaternion import angle_deg
from sensorloc.kinematics.signals import Array

_AGREES_DEG = 25.0
_CONFIRMS_DEG = 12.0  # the network's error up to which its agreement counts
_USELESS_DEG = 22.0
_DISAGREEMENT_WEIGHT = 0.3


def fused(sensor: Sensor, estimate: Estimate | None) -> SensorCalibration:
    """The geometry's rotation where the network confirms it, and else the network's own."""
    geometric = sensor.finish()
    if estimate and geometric.rotation is not None and sensor.cue_strength >= 1:
        apart = angle_between_deg(geometric.rotation, estimate.rotation)
        if apart <= math.hypot(_AGREES_DEG, estimate.twist_deg) and estimate.axes_error_deg <= _CONFIRMS_DEG:
            return geometric if sensor.paper_only else _blended(geometric, estimate, max(0, apart - estimate.twist_deg))
    if sensor.is_stated and (not estimate or estimate.error_deg > errors.OK_DEG or _opposed(geometric, estimate)):
        return geometric
    if sensor.paper_only or not estimate or estimate.error_deg > _USELESS_DEG:
        return geometric if geometric.rotation is None else errors.maybe_backwards(geometric)
    rotation, vertical_from = estimate.rotation, "network"
    if (
        geometric.vertical_from == "stance"
        and sensor.up is not None
        and angle_deg(sensor.up, rotation[2]) < _AGREES_DEG
    ):
        rotation, vertical_from = upright(rotation, sensor.up), "stance"
    learned = SensorCalibration(geometric.id, geometric.segment, ACCURATE, rotation, errors.quality(estimate.error_deg))
    return errors.with_error(replace(learned, vertical_from=vertical_from, plane_from="network"), estimate.error_deg)


def unless_contradicted(
    chained: SensorCalibration, geometric: SensorCalibration, estimate: Estimate | None
) -> SensorCalibration:
    """A rotation from the neighbours rests on legs that were confirmed, so the network need not be sure of it."""
    if chained.plane_from != "neighbours" or chained.rotation is None or not estimate:
        return chained
    apart = angle_between_deg(chained.rotation, estimate.rotation)
    if apart > max(_AGREES_DEG, 2 * estimate.error_deg):
        return geometric
    return _blended(chained, estimate, apart * min(1, errors.OK_DEG / estimate.error_deg) ** 2)


def _opposed(geometric: SensorCalibration, estimate: Estimate) -> bool:
    return geometric.rotation is not None and geometric.rotation[1] @ estimate.rotation[1] < 0


def _blended(geometric: SensorCalibration, estimate: Estimate, apart_deg: float) -> SensorCalibration:
    """Both see the same movement, so together they are no surer than the better one."""
    stated = float(geometric.error_deg or 0)
    both = [stated if geometric.status == ACCURATE else max(stated, 1.5 * errors.OK_DEG), estimate.error_deg]
    rotation = mean_rotation([np.asarray(geometric.rotation), estimate.rotation], both)
    if geometric.vertical_from == "stance":
        rotation = upright(rotation, np.asarray(geometric.rotation)[2])
    error = math.hypot(min(both), _DISAGREEMENT_WEIGHT * apart_deg)
    return errors.with_error(replace(geometric, status=ACCURATE, advice=None, rotation=rotation), error)


def upright(rotation: Array, up: Array) -> Array:
    """Tilted by the least that makes `up` its vertical."""
    return quat.to_matrix(quat.levelling(rotation @ up)) @ rotation
