"""`simulate`: virtual IMUs on motion capture, or on a parametric person."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import resample
from sensorloc.recording import Recording, checked_rate
from sensorloc.segments import PHONE_PLACES, PLACES, SEGMENTS, resolve_all
from sensorloc.simulation.body import RATE_HZ, Motion
from sensorloc.simulation.carrying import carried
from sensorloc.simulation.exercises import EXERCISES, exercise
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.lying import lying
from sensorloc.simulation.mocap import load_motion
from sensorloc.simulation.posing import pose
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.stepping import GAITS, gait
from sensorloc.simulation.therapy import joint_exercise
from sensorloc.simulation.walker import Gait, walk
from sensorloc.simulation.work import TASKS, work

_USUAL_S = 12.0
_SECONDS_RANGE = (1.0, 3600.0)
_MOCAP_SUFFIXES = (".bvh", ".amc", ".npz")


def _stepping(name: str, seconds: float, rng: np.random.Generator) -> Motion:
    return pose(gait(name, round(seconds * RATE_HZ), rng), rng)


def _working(name: str, seconds: float, rng: np.random.Generator) -> Motion:
    return work(name, seconds, rng)[0]


ACTIVITIES: dict[str, Callable[[float, np.random.Generator], Motion]] = {
    "walking": lambda seconds, rng: walk(Gait(stand_s=0.0), seconds, rng),
    **{name: partial(_stepping, name) for name in GAITS},
    **{name: partial(exercise, name) for name in EXERCISES},
    **{name: partial(_working, name) for name in TASKS},
    "lying": lying,
    "joint_exercise": lambda seconds, rng: joint_exercise(seconds, rng)[1],
}


def simulate(
    movement: str | os.PathLike[str] = "walking",
    *,
    seed: int = 0,
    segments: str | Iterable[str] | None = None,
    seconds: float | None = None,
    rate_hz: float = RATE_HZ,
    scramble: bool = True,
) -> tuple[Recording, dict[str, str]]:
    """Put virtual IMUs on a moving body, with soft-tissue artefact, heel strikes and sensor noise.

    Args:
        movement: A BVH file, an AMC file with its ASF skeleton in the same folder, or an AMASS .npz file. Or one of
            the parametric activities: the gaits `walking`, `sideways`, `backwards` and `shuffling`; the exercises
            `sit_to_stand`, `squat`, `lunge`, `side_lunge`, `trunk_exercise`, `leg_raise`, `heel_raise`, `lying` and
            `joint_exercise`; and the arm tasks `assembling`, `packing`, `shelving`, `eating`, `grooming`, `wiping`,
            `gesturing`, `arm_exercise`, `reaching` and `resting`.
        seed: It draws the person, where on each segment the sensor is, the mounting and the noise.
        segments: The places that get a sensor, as for `identify`. The default is all 17 segments.
        seconds: The length. The default is 12 s of an activity, or the whole of a file.
        rate_hz: The sampling rate. The body itself is simulated at 100 Hz.
        scramble: Whether the sensors are rotated and shuffled at random. Without it they are in the order of
            `segments`, and a strapped one has x forward, y left and z up when the person stands.

    Returns:
        The recording, in m/s² and rad/s, and the true place of each sensor by its id.

    Raises:
        InputError: If the activity or a segment is unknown, or the file cannot be read.
    """
    places, rate_hz = resolve_all(segments, PLACES), checked_rate(rate_hz)
    if not places:
        raise InputError("Name at least one segment.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 on, not {seed!r}.")
    rng = np.random.default_rng(seed)
    motion = _motion(movement, seconds, rng)
    # A place that is listed twice gets a second sensor, somewhere else on it.
    bodies = [_sensors(motion, places, rng) for _ in range(max(map(places.count, places)))]
    signals = np.stack([bodies[places[:k].count(place)][place] for k, place in enumerate(places)])
    if scramble:
        order = rng.permutation(len(places))
        signals = remounted(signals[order], random_rotations(rng, len(order)))
        places = [places[k] for k in order]
    signals = with_noise(resample(signals, RATE_HZ, rate_hz), rng)
    ids = [f"imu{number + 1:02}" for number in range(len(places))]
    recording = Recording(signals[..., :3], signals[..., 3:], rate_hz, ids)
    recording.notes.append(f"Simulated data, from {movement}.")
    return recording, dict(zip(ids, places, strict=True))


def _motion(movement: str | os.PathLike[str], seconds: float | None, rng: np.random.Generator) -> Motion:
    if seconds is not None and not _SECONDS_RANGE[0] <= seconds <= _SECONDS_RANGE[1]:
        raise InputError(f"seconds must be from {_SECONDS_RANGE[0]:g} to {_SECONDS_RANGE[1]:g}, not {seconds}.")
    if isinstance(movement, str) and movement in ACTIVITIES:
        return ACTIVITIES[movement](seconds or _USUAL_S, rng)
    if (path := Path(movement)).suffix.lower() not in _MOCAP_SUFFIXES:
        raise InputError(f"No activity {str(movement)!r}. Give a .bvh, .amc or .npz file, or {', '.join(ACTIVITIES)}.")
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    motion, samples = load_motion(path), round(seconds * RATE_HZ) if seconds else None
    if samples and samples > motion.samples:
        raise InputError(f"{path} lasts {motion.samples / RATE_HZ:.1f} s, and {seconds:g} s were asked for.")
    return Motion(motion.parent_from_segment[:, :samples], motion.offsets[:, :samples])


def _sensors(motion: Motion, places: list[str], rng: np.random.Generator) -> dict[str, np.ndarray]:
    strapped = virtual_imus(motion, rng)
    phones = carried(motion, strapped, "right", None, rng) if set(places) & set(PHONE_PLACES) else {}
    return phones | dict(zip(SEGMENTS, strapped, strict=True))
