"""What the windows show without the network: the units, who moves and when, and broken sensors."""

from typing import NamedTuple

import numpy as np

from sensorloc.export.app.rules import Rules
from sensorloc.export.graph import Graph, Value
from sensorloc.kinematics.movement import smoothing_size
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.parameters import FAULTS, MOVEMENT

_PIECES = 4  # of a window, each 0.64 s
_FLAT = 1e-4  # m/s² or rad/s: resampling leaves a constant this uneven at most
_SAME_RMS = 1e-4  # as a fraction, within which two sensors' signals are one


class Screened(NamedTuple):
    refused: Value  # a scalar: nothing of the input can be used
    windows: Value  # the numbers of those with movement, or else of some window
    sensors: Value  # the numbers of those that move in them, or else of some sensor
    still: Value  # (sensors, windows)
    has_gyroscope: Value  # (sensors,)
    broken: Value  # (sensors,)


def screened(graph: Graph, rules: Rules, signals: Value, rate_hz: float, size: int) -> Screened:
    """`signals` are (sensors, windows, 6, size)."""
    step = smoothing_size(rate_hz)
    smoothing = np.repeat(np.eye(size // step), step, 0) / step
    smooth = signals @ smoothing  # (sensors, windows, 6, size / step)
    dynamic = (smooth - smooth.mean(3, keepdims=True)).reshape(0, 0, 2, -1)
    rms = (dynamic.sum_of_squares(3) / float(size // step)).sqrt()  # see `kinematics.movement`
    acc_rms, gyr_rms = rms.take(0, axis=2), rms.take(1, axis=2)  # (sensors, windows)

    turns = gyr_rms > 0.0
    level = graph.where(turns, gyr_rms / MOVEMENT.moving_rad_s, acc_rms / MOVEMENT.moving_m_s2).max(0)
    least = (MOVEMENT.faint * level.max()).maximum(1.0)
    moving = level >= least.minimum(level.max()) if "moving_windows" in rules else level >= 0.0
    still = (acc_rms < graph.where(turns, MOVEMENT.still_m_s2, MOVEMENT.still_logger_m_s2)) & (
        gyr_rms < MOVEMENT.still_rad_s
    )
    moves = (~still & moving).as_float().max(1)
    sensors = moves >= (moves.max() if "still" in rules else 0.0)

    acc = smooth.slice(0, 3, axis=2)
    mean_g = (acc.sum_of_squares(2).sqrt().mean(2) / GRAVITY).max(1)  # (sensors,)
    # An arm that turns over has little mean acceleration in a window, but still shows gravity in each piece.
    gravity_g = acc.reshape(0, 0, 3, _PIECES, -1).mean(4).sum_of_squares(2).sqrt().mean((1, 2)) / GRAVITY
    refused = rules.any_broken(
        acc_unit=(mean_g.min() < FAULTS.plausible_g[0]) | (mean_g.max() > FAULTS.plausible_g[1]),
        gravity=gravity_g.mean() < 2 * FAULTS.no_gravity_g,
        gyr_unit=gyr_rms.max() > FAULTS.fastest_rad_s,
        movement=level.max() <= 1.0,
    )
    has_gyroscope = turns.any(1)
    broken = _broken(rules, smooth, acc_rms, has_gyroscope)
    return Screened(refused, moving.indices(), sensors.indices(), still, has_gyroscope, broken)


def _broken(rules: Rules, smooth: Value, acc_rms: Value, has_gyroscope: Value) -> Value:
    """(sensors,). A coarse logger at rest repeats itself too, so flat signals count only beside lively ones."""
    pieces = smooth.reshape(0, 0, 2, 3, _PIECES, -1)
    ranges = pieces.max(5) - pieces.min(5)  # (sensors, windows, instruments, axes, pieces)
    lively = acc_rms > FAULTS.lively * GRAVITY / 2  # (sensors, windows)
    by_axis = ranges.max(4)
    dead = ((by_axis.min(3) < _FLAT) & (by_axis.max(3) > _FLAT)).any(2) & lively
    stops = ranges.take(0, axis=2).max(2).min(2) < _FLAT  # (sensors, windows): the acceleration, in some piece
    frozen = stops & ((acc_rms > MOVEMENT.walking_m_s2) | has_gyroscope.unsqueeze(1))
    same_rms = (abs(acc_rms.unsqueeze(1) - acc_rms) - _SAME_RMS * acc_rms).max(2) < 0.0  # (sensors, sensors)
    return rules.any_broken(dead_axis=dead.any(1), frozen=frozen.any(1), copy=same_rms.as_float().sum(1) > 1.0)
