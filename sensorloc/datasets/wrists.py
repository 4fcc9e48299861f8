"""Which wrist a watch is on, from posture alone and without a model.

A level forearm is held between thumb up and palm down. Gravity thus lies on the thumb's side of the back of the wrist,
and that side, the dial and the way to the hand make a right-handed set on the left arm only. That agrees with the
published sides of `ter_har`, `hifd`, `spar`, `utd_mhad` and `uji_tug`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, Trial
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lowpass
from sensorloc.segments import both
from sensorloc.simulation.arms import towards_hand

_DIAL = np.array([0.0, 0, 1])
_LEVEL = 0.6  # the sine of the steepest forearm that counts as level
_AGREEING = 0.6  # the net fraction of a person's trials that must show the same way to the hand
_CLEAR = 0.4  # in g, towards the thumb


def side_of_watch(trials: Iterable[Array]) -> str | None:
    """From one person's signals (samples, 6) in daily tasks, with z out of the dial. None if unclear."""
    whole = [signals.astype(float) for signals in trials if np.isfinite(signals).all()]
    ways = [way for signals in whole if (way := towards_hand(signals, RATE_HZ)) is not None]
    if not ways or np.abs(np.mean(ways, 0)).max() < _AGREEING:
        return None
    to_hand = np.round(quat.unit(np.mean(ways, 0)))
    up = quat.unit(np.concatenate([lowpass(signals[:, :3], RATE_HZ, 1.0) for signals in whole]))
    thumb = (up[np.abs(up @ to_hand) < _LEVEL] @ np.cross(to_hand, _DIAL)).mean()
    return "left" if thumb > _CLEAR else "right" if thumb < -_CLEAR else None


def with_sides(trials: Iterable[Trial]) -> Iterator[Trial]:
    """The trials of a lone watch of unknown side, each with its person's side where that is clear."""
    by_person = defaultdict(list)
    for trial in trials:
        if list(map(tuple, trial.admissible)) == [both("forearm")]:
            by_person[trial.person].append(trial)
    for person_trials in by_person.values():
        side = side_of_watch(trial.signals[0] for trial in person_trials)
        yield from (replace(trial, admissible=[(f"{side}_forearm",)]) if side else trial for trial in person_trials)
