"""Real trials with simulated additions. They share their source's people and split, and are never scored."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, WINDOW, Trial, exactly, is_walking
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array, lowpass, resample, runs
from sensorloc.segments import both, part_of
from sensorloc.simulation import arms
from sensorloc.simulation.carrying import loosened
from sensorloc.simulation.vibration import trembling, tremor_angles

_PIECE = round(10 * RATE_HZ)
# The places in which a phone moves much as a part does. One at the ear is held against the head.
_LOOSE_TWINS = {
    "upper_leg": ["trouser_pocket"],
    "sternum": ["jacket_pocket", "backpack"],
    "pelvis": ["jacket_pocket", "handbag"],
    "hand": ["held"],
    "head": ["held"],
}


def _pieces(trials: Iterable[Trial], hop_s: float) -> Iterator[tuple[Trial, np.random.Generator]]:
    """Each trial in unbroken pieces of up to 10 s."""
    for trial in trials:
        rng = np.random.default_rng(zlib.crc32(trial.name.encode()))
        for start, stop in runs(np.all(np.isfinite(trial.signals), axis=(0, 2))):
            for first in range(start, stop - WINDOW, round(hop_s * RATE_HZ)):
                yield replace(trial, signals=trial.signals[:, first : min(stop, first + _PIECE)].astype(float)), rng


def _with_sensors(trial: Trial, signals: list[Array], admissible: list[tuple[str, ...]]) -> Trial:
    return replace(trial, signals=np.array(signals, np.float32), admissible=admissible)


def _is_on_foot(trial: Trial) -> bool:
    return is_walking(trial.activity) or "stair" in trial.activity


def with_arms(trials: Iterable[Trial]) -> Iterator[Trial]:
    """Simulated neighbours beside each real forearm, and beside a walking sternum. A few forearms get a tremor."""
    for trial, rng in _pieces(trials, 4.0):
        signals = list(trial.signals)
        admissible = [tuple(labels) for labels in trial.admissible]
        worn = {part_of(labels[0]) for labels in admissible}
        for i, labels in enumerate(trial.admissible):
            added = {}
            if part_of(labels[0]) == "forearm" and _is_on_foot(trial):
                added = dict(zip(("upper_arm", "hand"), arms.upper_arm_and_hand(signals[i], RATE_HZ, rng), strict=True))
            elif part_of(labels[0]) == "forearm" and (along := arms.towards_hand(signals[i], RATE_HZ)) is not None:
                added["upper_arm"] = arms.upper_arm_at_work(signals[i], along, RATE_HZ, rng)
                if "hand" not in worn and rng.random() < 0.1:
                    angles = quat.rotate(
                        quat.inverse(quat.levelling(along)), tremor_angles(len(signals[i]), RATE_HZ, rng)
                    )
                    signals[i] = trembling(signals[i], angles, 0.15 * along + rng.normal(0, 0.02, 3), RATE_HZ)
                added["hand"] = arms.hand_at_work(signals[i], along, RATE_HZ, rng)
            elif labels[0] == "sternum" and _is_on_foot(trial) and (pair := arms.shoulders(signals[i], RATE_HZ, rng)):
                signals += pair
                admissible += exactly(*both("shoulder"))
            for part in sorted(set(added) - worn):
                signals.append(added[part])
                admissible.append(tuple(label.replace("forearm", part) for label in labels))
        if len(signals) > len(trial.signals):
            yield _with_sensors(trial, signals, admissible)


def backwards(trials: Iterable[Trial]) -> Iterator[Trial]:
    """Walks in reverse, which are close to backward walks below 5 Hz. Above, impacts would ring before they happen."""
    for trial, _ in _pieces((trial for trial in trials if is_walking(trial.activity)), 10.0):
        signals = lowpass(trial.signals[:, ::-1] * [1, 1, 1, -1, -1, -1], RATE_HZ, 6.0)
        yield replace(trial, activity="backwards", signals=signals.astype(np.float32))


def slow(trials: Iterable[Trial]) -> Iterator[Trial]:
    """Walks in slow motion, as of someone frail: gravity stays, and the rest of the acceleration goes as pace²."""
    for trial, rng in _pieces((trial for trial in trials if is_walking(trial.activity)), 10.0):
        pace, signals = rng.uniform(0.55, 0.85), trial.signals
        first_from_sensor = np.stack([quat.integrate(signal[:, 3:], RATE_HZ) for signal in signals])
        gravity = lowpass(quat.rotate(first_from_sensor, signals[..., :3]), RATE_HZ, 0.25)
        gravity = GRAVITY * quat.unit(quat.rotate(quat.inverse(first_from_sensor), _steadied_ends(gravity)))
        slowed = np.concatenate([gravity + pace**2 * (signals[..., :3] - gravity), pace * signals[..., 3:]], -1)
        yield replace(trial, signals=resample(slowed, RATE_HZ, RATE_HZ / pace).astype(np.float32))


def _steadied_ends(values: Array) -> Array:
    """`lowpass` keeps a signal's ends as they are, so there the nearest smooth value stands in."""
    margin = min(round(1.5 * RATE_HZ), values.shape[1] // 2 - 1)
    return np.pad(values[:, margin:-margin], ((0, 0), (margin, margin), (0, 0)), "edge")


def loose(trials: Iterable[Trial]) -> Iterator[Trial]:
    """Phones in pockets, in bags, in a swinging hand, in front and at the ear, from the nearest real sensors."""
    for trial, rng in _pieces(filter(_is_on_foot, trials), 6.0):
        carried = {}
        for i in rng.permutation(len(trial.signals)):
            signals, parts = trial.signals[i], {part_of(label) for label in trial.admissible[i]}
            if parts <= {"forearm", "pelvis", "head"}:  # which a phone has to be told from
                carried[tuple(trial.admissible[i])] = signals
            if parts == {"forearm"}:
                signals, parts = arms.upper_arm_and_hand(signals, RATE_HZ, rng)[1], {"hand"}
            if parts in ({"sternum"}, {"pelvis"}) and rng.random() < 0.5:
                carried["held",] = arms.held_in_front(signals, RATE_HZ, rng)
            if parts == {"head"}:
                signals = arms.hand_at_ear(signals, RATE_HZ, rng)
            for place in _LOOSE_TWINS.get(parts.pop(), []) if len(parts) == 1 else []:
                carried[place,] = loosened(signals, place, RATE_HZ, rng)
        if carried:
            yield _with_sensors(trial, list(carried.values()), list(carried))
