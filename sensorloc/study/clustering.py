"""Which of a person's trials had the sensors on in the same way. Their order may be unknown, so they are clustered."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensorloc.calibration.result import SensorCalibration
from sensorloc.calibration.rotations import angle_between_deg, mean_rotation
from sensorloc.calibration.stance import angle_deg
from sensorloc.kinematics.signals import Array
from sensorloc.segments import ARM, part_of
from sensorloc.study.evidence import Seen
from sensorloc.study.finding import is_timed

_TURNED_DEG, _TURNED_ERRORS = 30.0, 2.5  # two rotations contradict each other beyond both
_HEAD_TURNED_DEG = 55.0  # people look down, or aside
_TELLS_DEG = 12.0  # the error up to which a trial's own rotation says more than its posture does
_SAME_POSTURE_DEG = 35.0
_STANDING_DEG = 10.0  # how far one stance lies from another
_MOST_ERRORS = 3.5
_CLEARLY = 3.0  # nats by which a trial must fit one wearing better than another


def apart(a: SensorCalibration, b: SensorCalibration) -> float:
    return angle_between_deg(np.asarray(a.rotation), np.asarray(b.rotation))


def contradict(a: SensorCalibration, b: SensorCalibration) -> bool:
    least = _HEAD_TURNED_DEG if a.segment == "head" else _TURNED_DEG
    return apart(a, b) > max(least, _TURNED_ERRORS * math.hypot(a.error_deg or 0, b.error_deg or 0))


def combined(found: Iterable[Mapping[str, SensorCalibration]]) -> dict[str, SensorCalibration]:
    """For each sensor, the mean of its best rotations. One person's errors repeat, so more trials add no certainty."""
    by_sensor = defaultdict(list)
    for own in found:
        for name, one in own.items():
            by_sensor[name].append(one)
    return {name: _mean(own) for name, own in by_sensor.items()}


def _mean(found: Sequence[SensorCalibration]) -> SensorCalibration:
    found = [one for one in found if one.status == "ok"] or found
    good = [one for one in found if (one.error_deg or 0) <= 1.4 * min(other.error_deg or 0 for other in found)]
    middle = min(good, key=lambda one: (sum(apart(one, other) for other in good), one.error_deg))
    alike = [one for one in good if not contradict(one, middle)]
    rotation = mean_rotation([np.asarray(one.rotation) for one in alike], [one.error_deg or 1 for one in alike])
    return replace(middle, rotation=rotation, status=middle.status if 2 * len(alike) > len(good) else "uncertain")


@dataclass(eq=False)
class Wearing:
    session: str
    founders: list[Seen] = field(default_factory=list)  # the trials that agree on it
    possible: dict[str, Array] = field(default_factory=dict)
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)
    trials: list[Seen] = field(default_factory=list)
    rivals: dict[Seen, list["Wearing"]] = field(default_factory=dict)  # where a trial may as well belong

    def found_on(self, seen: Seen) -> None:
        self.founders.append(seen)
        self.possible |= {name: own & self.possible.get(name, own) for name, own in seen.possible.items()}
        self.mountings = combined(one.mountings for one in self.founders)

    @property
    def ids(self) -> list[str]:
        return list(dict.fromkeys(name for seen in self.founders + self.trials for name in seen.recording.ids))

    @property
    def first(self) -> Seen:
        """Of the trials that are surely its own."""
        return min(self.trials, key=lambda seen: bool(self.rivals[seen]))

    def takes(self, seen: Seen) -> bool:
        """A sensor may drop out, but one that stands in for another makes a new wearing."""
        own, known = set(seen.recording.ids), set(self.ids)
        return seen.trial.session == self.session and (own <= known or known <= own)

    def moved(self, seen: Seen) -> list[str]:
        return [name for name, own in seen.possible.items() if not (own & self.possible.get(name, own)).any()]

    def turned(self, seen: Seen) -> list[str]:
        """By the trial's own rotation where it has a good one, and else by gravity."""
        mine = {name: one for name, one in self.mountings.items() if one.status == "ok" and name in seen.ups}
        told = {name for name in mine if name in seen.mountings and (seen.mountings[name].error_deg or 0) <= _TELLS_DEG}
        return [name for name in mine if name in told and contradict(mine[name], seen.mountings[name])] + [
            name for name in _against_gravity(mine, seen.ups) if name not in told
        ]

    def tilts_deg(self, seen: Seen) -> dict[str, float]:
        """How far each sensor is from upright, at the median."""
        return {
            name: float(np.median(np.nan_to_num(angle_deg(seen.ups[name], np.asarray(one.rotation)[2]), nan=90)))
            for name, one in self.mountings.items()
            if name in seen.ups and one.status == "ok"
        }

    def cost(self, seen: Seen) -> float:
        """In nats, roughly."""
        shares = [own @ self.possible[name] for name, own in seen.shares.items() if name in self.possible]
        errors = [tilt / _STANDING_DEG for tilt in self.tilts_deg(seen).values()] if seen.is_still else []
        for name, own in seen.mountings.items():
            if mine := self.mountings.get(name):
                errors.append(apart(own, mine) / math.hypot(own.error_deg or 0, mine.error_deg or 0))
        surprise = (np.minimum(errors, _MOST_ERRORS) ** 2).sum() / 2 - np.log(np.add(shares, 1e-3)).sum()
        return float(surprise + 2 * _CLEARLY * len(self.turned(seen)))


def _against_gravity(mountings: Mapping[str, SensorCalibration], ups: Mapping[str, Array]) -> list[str]:
    """The sensors that fit no posture. A body stands, sits or lies, with its trunk, shanks and feet much in line."""
    names = [name for name in mountings if np.isfinite(ups[name]).any()]
    if not names:
        return []
    body = np.stack([ups[name] @ np.asarray(mountings[name].rotation).T for name in names], 1)  # (moments, sensors, 3)
    parts = np.array([part_of(mountings[name].segment or "") for name in names])
    arm, thigh = np.isin(parts, ARM[1:]), parts == "upper_leg"
    alike = angle_deg(body[:, :, None], body[:, None]) < _SAME_POSTURE_DEG
    lying = (alike.sum(2) >= max(3, (~arm).sum() / 2)) & (np.abs(body[..., 2]) < 0.5)
    sagittal = np.abs(body[..., 1]) < np.sin(np.radians(_SAME_POSTURE_DEG))
    upright = np.where(thigh, (body[..., 0] > -0.5) & (body[..., 2] > -0.4), body[..., 2] > 0.6) & sagittal
    fits = np.where(arm, body[..., 2] > -0.5, upright) | lying | (lying.any(1, keepdims=True) & (arm | thigh))
    return [name for name, own in zip(names, fits.T, strict=True) if own.mean() < 0.1]


def wearings_of(trials: Sequence[Seen]) -> list[Wearing]:
    """In the order of their first trials. A lone trial that is no walk errs too often to start one by itself."""
    found: list[Wearing] = []
    for seen in sorted(trials, key=_tells, reverse=True):
        same = [one for one in found if one.takes(seen)]
        if agreeing := [one for one in same if not one.moved(seen) and not _strapped_again(one, seen)]:
            best, *rest = sorted(agreeing, key=lambda one: one.cost(seen))
            if not best.turned(seen) and not (rest and rest[0].cost(seen) < best.cost(seen) + _CLEARLY):
                best.found_on(seen)
        else:
            found.append(Wearing(seen.trial.session))
            found[-1].found_on(seen)
    kept: list[Wearing] = []
    for one in found:
        first = one.founders[0]
        if first.walks or sum(bool(s.possible) for s in one.founders) > 1 or not any(k.takes(first) for k in kept):
            kept.append(one)
    _share_out(trials, kept)
    return sorted((one for one in kept if one.trials), key=lambda one: trials.index(one.first))


def _tells(seen: Seen) -> tuple[bool, int, float]:
    rotations = sum(1 / (one.error_deg or 1) for one in seen.mountings.values() if one.status == "ok")
    return seen.walks, len(seen.recording.ids), rotations + sum(1 / own.sum() for own in seen.possible.values())


def _strapped_again(wearing: Wearing, seen: Seen) -> bool:
    return seen.walks and any(
        name in seen.mountings and seen.mountings[name].status == "ok" for name in wearing.turned(seen)
    )


def _share_out(trials: Sequence[Seen], wearings: Sequence[Wearing]) -> None:
    """A trial that fits several wearings goes with those in its folder, or with its neighbours in time."""
    options = []
    for seen in trials:
        costs = {one: one.cost(seen) for one in wearings if one.takes(seen) or seen in one.founders}
        costs = costs or {one: one.cost(seen) for one in wearings if one.session == seen.trial.session}
        founded = [one for one in wearings if seen is one.founders[0]]
        options.append(
            founded or [w for w in sorted(costs, key=costs.__getitem__) if costs[w] < min(costs.values()) + _CLEARLY]
        )
    placed = [(k, own[0]) for k, own in enumerate(options) if len(own) == 1]
    for k, (seen, own) in enumerate(zip(trials, options, strict=True)):
        group = [(j, one) for j, one in placed if _group(trials[j]) == _group(seen)]
        hints = [{one for _, one in group}]
        if _are_in_order([trials[j] for j, _ in group] + [seen]):
            hints.append({*[one for j, one in group if j < k][-1:], *[one for j, one in group if j > k][:1]})
        for hint in hints:
            own = [one for one in own if one in hint] or own
        own[0].trials.append(seen)
        own[0].rivals[seen] = own[1:]


def _group(seen: Seen) -> str:
    return seen.trial.name.rpartition("/")[0]


def _are_in_order(trials: Sequence[Seen]) -> bool:
    """They have times, or are numbered."""
    names = [seen.trial.name for seen in trials]
    start = len(os.path.commonprefix(names).rstrip("0123456789"))
    return is_timed([seen.trial for seen in trials]) or all(re.match(r"\d", name[start:]) for name in names)
