"""Each segment's orientation through a recording, in one world for all: z is up, and x is forward in the stance."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sensorloc.calibration import errors
from sensorloc.calibration.stance import stance_near
from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.attitude import world_from_sensor
from sensorloc.kinematics.orientation import Link, joint_terms, link
from sensorloc.kinematics.signals import Array, bridge, resample, runs
from sensorloc.recording import Recording
from sensorloc.segments import ARM, neighbours_among, part_of
from sensorloc.utils.progress import track

LONGEST_S = 3600.0
_SEARCHED_S = 300.0
_FASTEST_HZ = 100.0
_LONGEST_GAP_S = 0.3
_WINDOW_S = 8.0  # of each measurement of the heading between two neighbours
_LEAST_FIT = 0.6  # below it a joint hardly moves, or soft-tissue artefact hides it
_LEAST_WINDOWS = 4  # fewer cannot tell drift from the measurements' own error
# What is expected of the drift between two sensors: a steady rate, and a random walk on top.
_DRIFT_RAD_S, _WANDER_RAD_SQRT_S = np.radians(0.2), np.radians(0.3)
_MEASUREMENT_RAD = np.radians(2.0)
_SWAY_RAD_S = np.radians(0.3)  # a mean rate in the stance that may be the person's, and not a bias


class Tracks(NamedTuple):
    """The segments' orientations over time. The stance is the static standing pose that they refer to."""

    start_s: float
    rate_hz: float
    world_from_segment: dict[int, Array]  # quaternions (samples, 4), by sensor
    stance: slice
    unheld: list[int]  # sensors whose heading no neighbour held, so that it drifts freely
    has_stance: bool  # or else `stance` is how the recording begins


def track_segments(
    recording: Recording,
    segments: Mapping[int, str],
    rotations: Mapping[int, Array],
    stance_s: tuple[float, float] | None,
) -> Tracks:
    """From each sensor's `body_from_sensor`. It covers the stretch around the stance in which no sensor has a gap.

    Without `stance_s` a stance is looked for. If there is none, the headings come from the joints at the start.
    """
    stance_s = stance_s or _stance_in(recording, {i: rotations[i][2] for i in segments})
    has_stance = stance_s is not None
    stance_s = stance_s or (0.0, min(_WINDOW_S, recording.duration_s))
    signals, start_s, rate_hz = _around(recording, list(segments), stance_s)
    samples = signals.shape[1]
    stance = slice(max(0, round((stance_s[0] - start_s) * rate_hz)), round((stance_s[1] - start_s) * rate_hz))
    since_s = (np.arange(samples) - (stance.start + min(stance.stop, samples)) / 2) / rate_hz
    by_segment = dict(zip(segments, signals, strict=True))
    orientations, unheld = {}, []
    for i, parent, skipped in track(neighbours_among(segments), "following the segments"):
        bias = by_segment[i][stance, 3:].mean(0)
        by_segment[i][:, 3:] -= bias * (has_stance and np.linalg.norm(bias) > _SWAY_RAD_S)
        free = world_from_sensor(by_segment[i], rate_hz)
        left = quat.rotate(free[stance], rotations[i][1]).mean(0)
        orientations[i] = quat.multiply(quat.about(2, np.array(np.arctan2(left[0], left[1]))), free)
        if parent is None and len(orientations) == 1:
            continue  # the others follow this one, and its drift turns the whole body
        drift = None
        if parent is not None and not skipped:
            if not has_stance:
                terms = (joint_terms(by_segment[k][stance], orientations[k][stance], rate_hz) for k in (parent, i))
                joint_link = link(next(terms), next(terms), rate_hz)
                turn = math.remainder(joint_link.heading, math.tau) * _trust(
                    joint_link, on_arm=part_of(segments[i]) in ARM[1:]
                )
                orientations[i] = quat.multiply(quat.about(2, np.array(turn)), orientations[i])
            drift = _drift(
                (by_segment[parent], orientations[parent]), (by_segment[i], orientations[i]), since_s, rate_hz
            )
        if drift is None:
            unheld.append(i)
        else:
            orientations[i] = quat.multiply(quat.about(2, drift), orientations[i])
    turned = {i: quat.multiply(orientations[i], quat.from_matrix(rotations[i].T)) for i in segments}
    return Tracks(start_s, rate_hz, turned, stance, unheld, has_stance)


def _stance_in(recording: Recording, ups: Mapping[int, Array]) -> tuple[float, float] | None:
    signals = recording.signals(0, round(_SEARCHED_S * recording.rate_hz))[list(ups)]
    rest = stance_near(signals, recording.rate_hz, np.array(list(ups.values())))
    return rest and (rest.start / recording.rate_hz, rest.stop / recording.rate_hz)


def _trust(joint_link: Link, on_arm: bool) -> float:
    """In a joint's heading, against the guess that two segments' left axes are parallel on average."""
    guess_deg = 30 if on_arm else 6
    return guess_deg**2 / (guess_deg**2 + errors.of_link(joint_link, 0) ** 2) * (joint_link.fit >= _LEAST_FIT)


def _around(recording: Recording, sensors: list[int], stance_s: tuple[float, float]) -> tuple[Array, float, float]:
    """Signals without gaps, the time of their first sample, and their rate."""
    rate_hz = recording.rate_hz
    first = round(max(0.0, stance_s[1] - LONGEST_S / 2) * rate_hz)
    last = first + round(LONGEST_S * rate_hz)
    signals = np.concatenate([recording.signals(first, last, slice(i, i + 1)) for i in sensors])
    signals = bridge(signals, rate_hz, True, _LONGEST_GAP_S)
    middle = np.mean(stance_s) * rate_hz - first
    whole = [(a, b) for a, b in runs(np.isfinite(signals).all((0, 2))).tolist() if a <= middle < b]
    if not whole:
        raise InputError("A sensor has a gap in the stance. Record 2 s of quiet standing with all sensors on.")
    (start, stop), new_hz = whole[0], min(rate_hz, _FASTEST_HZ)
    return resample(signals[:, start:stop], rate_hz, new_hz), (first + start) / rate_hz, new_hz


def _drift(parent: tuple[Array, Array], child: tuple[Array, Array], since_s: Array, rate_hz: float) -> Array | None:
    """How far to turn the child at each sample, so that the joint holds together as it did next to the stance.

    Each is given as signals and orientation. None if the joint does not move enough to show it.
    """
    times, links = [], []
    for rows in np.array_split(np.arange(len(since_s)), max(1, int(len(since_s) / rate_hz / _WINDOW_S))):
        above, below = (joint_terms(signals[rows], turn[rows], rate_hz) for signals, turn in (parent, child))
        joint_link = link(above, below, rate_hz)
        if joint_link.fit >= _LEAST_FIT:
            times.append(since_s[rows].mean())
            links.append(joint_link)
    if len(links) < _LEAST_WINDOWS:
        return None
    headings = np.unwrap([measured.heading for measured in links])
    noise = np.array([measured.error for measured in links]) ** 2 + _MEASUREMENT_RAD**2
    at, knots = np.array(times), np.linspace(since_s[0], since_s[-1], 2 * len(links))
    # A Gaussian process. The headings also share an unknown offset, which is the calibration's error and not drift.
    weights = np.linalg.solve(_covariance(at, at) + np.pi**2 + np.diag(noise), headings - headings[abs(at).argmin()])
    return np.interp(since_s, knots, _covariance(knots, at) @ weights)


def _covariance(a: Array, b: Array) -> Array:
    """Of the drift at these times from the stance, where it is zero."""
    product = np.outer(a, b)
    shared_s = np.minimum.outer(abs(a), abs(b)) * (product > 0)
    return _DRIFT_RAD_S**2 * product + _WANDER_RAD_SQRT_S**2 * shared_s
