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
from sensorloc.kinematics.quaternion import angle_deg
from sensorloc.kinematics.signals import Array
from sensorloc.segments import ARM, part_of
from sensorloc.study.evidence import Evidence
from sensorloc.study.trials import is_timed

_TURNED_DEG, _TURNED_ERRORS = 30.0, 2.5  # two rotations contradict each other beyond both
_HEAD_TURNED_DEG = 55.0  # people look down, or aside
_RELIABLE_DEG = 12.0  # the error up to which a trial's own rotation says more than its posture does
_SAME_POSTURE_DEG = 35.0
_STANDING_DEG = 10.0  # how far one stance lies from another
_MOST_ERRORS = 3.5
_MOST_ROTATIONS = 12  # that are averaged
_CLEAR_MARGIN = 3.0  # nats by which a trial must fit one wearing better than another


def apart_deg(a: SensorCalibration, b: SensorCalibration) -> float:
    return angle_between_deg(np.asarray(a.rotation), np.asarray(b.rotation))


def contradict(a: SensorCalibration, b: SensorCalibration) -> bool:
    least = _HEAD_TURNED_DEG if a.segment == "head" else _TURNED_DEG
    return apart_deg(a, b) > max(least, _TURNED_ERRORS * math.hypot(a.error_deg or 0, b.error_deg or 0))


def combined(trials: Iterable[Mapping[str, SensorCalibration]]) -> dict[str, SensorCalibration]:
    """For each sensor, the mean of its best rotations. One person's errors repeat, so more trials add no certainty."""
    by_sensor = defaultdict(list)
    for mountings in trials:
        for name, mounting in mountings.items():
            if len(mounting.intervals) < 2:
                by_sensor[name].append(mounting)
    return {name: _mean(mountings) for name, mountings in by_sensor.items()}


def _mean(mountings: Sequence[SensorCalibration]) -> SensorCalibration:
    ranked = sorted(
        [item for item in mountings if item.status == "ok"] or mountings, key=lambda item: item.error_deg or 0
    )
    good = [item for item in ranked[:_MOST_ROTATIONS] if (item.error_deg or 0) <= 1.4 * (ranked[0].error_deg or 0)]
    rotations = np.array([item.rotation for item in good]).reshape(-1, 9)
    medoid = good[int(np.arccos(np.clip((rotations @ rotations.T - 1) / 2, -1, 1)).sum(1).round(3).argmin())]
    agreeing = [item for item in good if not contradict(item, medoid)]
    rotation = mean_rotation(
        [np.asarray(item.rotation) for item in agreeing], [item.error_deg or 1 for item in agreeing]
    )
    return replace(
        medoid, rotation=rotation, status=medoid.status if 2 * len(agreeing) > len(good) else "uncertain", intervals=[]
    )


@dataclass(eq=False)
class Wearing:
    """One donning of the sensors: the trials between putting them on and taking them off.

    `possible` has a mask of the labels that each sensor may have, and `mountings` has each one's rotation.
    """

    session: str
    founders: list[Evidence] = field(default_factory=list)  # the trials that agree on it
    possible: dict[str, Array] = field(default_factory=dict)
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)
    trials: list[Evidence] = field(default_factory=list)
    alternatives: dict[Evidence, list["Wearing"]] = field(default_factory=dict)  # where a trial may as well belong
    ids: list[str] = field(default_factory=list)  # of the sensors in any of its trials

    def add_founder(self, evidence: Evidence) -> None:
        self.founders.append(evidence)
        self.ids = list(dict.fromkeys([*self.ids, *evidence.recording.ids]))
        self.possible |= {name: labels & self.possible.get(name, labels) for name, labels in evidence.possible.items()}
        if len(self.founders) <= _MOST_ROTATIONS or not self.mountings.keys() >= evidence.mountings.keys():
            self.mountings = combined(founder.mountings for founder in self.founders)  # the most telling come first

    def add(self, evidence: Evidence, alternatives: list["Wearing"]) -> None:
        self.trials.append(evidence)
        self.ids = list(dict.fromkeys([*self.ids, *evidence.recording.ids]))
        self.alternatives[evidence] = alternatives

    @property
    def first(self) -> Evidence:
        """Of the trials that are surely its own."""
        return min(self.trials, key=lambda evidence: bool(self.alternatives[evidence]))

    def takes(self, evidence: Evidence) -> bool:
        """A sensor may drop out, but one that stands in for another makes a new wearing."""
        present, known = set(evidence.recording.ids), set(self.ids)
        return evidence.trial.session == self.session and (present <= known or known <= present)

    def moved(self, evidence: Evidence) -> list[str]:
        return [
            name for name, labels in evidence.possible.items() if not (labels & self.possible.get(name, labels)).any()
        ]

    def turned(self, evidence: Evidence) -> list[str]:
        """By the trial's own rotation where it has a good one, and else by gravity."""
        known_mountings = {
            name: item for name, item in self.mountings.items() if item.status == "ok" and name in evidence.ups
        }
        with_rotation = {
            name
            for name in known_mountings
            if name in evidence.mountings and (evidence.mountings[name].error_deg or 0) <= _RELIABLE_DEG
        }
        return [
            name
            for name in known_mountings
            if name in with_rotation and contradict(known_mountings[name], evidence.mountings[name])
        ] + [name for name in _against_gravity(known_mountings, evidence.ups) if name not in with_rotation]

    def tilts_deg(self, evidence: Evidence) -> dict[str, float]:
        """How far each sensor is from upright, at the median."""
        return {
            name: float(
                np.median(np.nan_to_num(angle_deg(evidence.ups[name], np.asarray(mounting.rotation)[2]), nan=90))
            )
            for name, mounting in self.mountings.items()
            if name in evidence.ups and mounting.status == "ok"
        }

    def cost(self, evidence: Evidence) -> float:
        """In nats, roughly."""
        agreement = [p @ self.possible[name] for name, p in evidence.probabilities.items() if name in self.possible]
        errors = [tilt / _STANDING_DEG for tilt in self.tilts_deg(evidence).values()] if evidence.is_still else []
        for name, in_trial in evidence.mountings.items():
            if so_far := self.mountings.get(name):
                errors.append(apart_deg(in_trial, so_far) / math.hypot(in_trial.error_deg or 0, so_far.error_deg or 0))
        surprise = (np.minimum(errors, _MOST_ERRORS) ** 2).sum() / 2 - np.log(np.add(agreement, 1e-3)).sum()
        return float(surprise + 2 * _CLEAR_MARGIN * len(self.turned(evidence)))


def _against_gravity(mountings: Mapping[str, SensorCalibration], ups: Mapping[str, Array]) -> list[str]:
    """The sensors that fit no posture. A body stands, sits or lies, with its trunk, shanks and feet much in line."""
    names = [name for name in mountings if np.isfinite(ups[name]).any()]
    if not names:
        return []
    body = np.stack([ups[name] @ np.asarray(mountings[name].rotation).T for name in names], 1)  # (moments, sensors, 3)
    parts = np.array([part_of(mountings[name].segment or "") for name in names])
    arm, thigh = np.isin(parts, ARM[1:]), parts == "upper_leg"
    same_posture = angle_deg(body[:, :, None], body[:, None]) < _SAME_POSTURE_DEG
    lying = (same_posture.sum(2) >= max(3, (~arm).sum() / 2)) & (np.abs(body[..., 2]) < 0.5)
    sagittal = np.abs(body[..., 1]) < np.sin(np.radians(_SAME_POSTURE_DEG))
    upright = np.where(thigh, (body[..., 0] > -0.5) & (body[..., 2] > -0.4), body[..., 2] > 0.6) & sagittal
    fits = np.where(arm, body[..., 2] > -0.5, upright) | lying | (lying.any(1, keepdims=True) & (arm | thigh))
    return [name for name, moments in zip(names, fits.T, strict=True) if moments.mean() < 0.1]


def wearings_of(trials: Sequence[Evidence]) -> list[Wearing]:
    """In the order of their first trials. A lone trial that is no walk errs too often to start one by itself."""
    clusters: list[Wearing] = []
    for evidence in sorted(trials, key=_informativeness, reverse=True):
        same = [wearing for wearing in clusters if wearing.takes(evidence)]
        if agreeing := [
            wearing for wearing in same if not wearing.moved(evidence) and not _strapped_again(wearing, evidence)
        ]:
            best, *rest = sorted(agreeing, key=lambda wearing: wearing.cost(evidence))
            if not best.turned(evidence) and not (
                rest and rest[0].cost(evidence) < best.cost(evidence) + _CLEAR_MARGIN
            ):
                best.add_founder(evidence)
        else:
            clusters.append(Wearing(evidence.trial.session))
            clusters[-1].add_founder(evidence)
    kept: list[Wearing] = []
    for wearing in clusters:
        first = wearing.founders[0]
        if first.walks or sum(bool(s.possible) for s in wearing.founders) > 1 or not any(k.takes(first) for k in kept):
            kept.append(wearing)
    _place_ambiguous(trials, kept)
    return sorted((wearing for wearing in kept if wearing.trials), key=lambda wearing: trials.index(wearing.first))


def _informativeness(evidence: Evidence) -> tuple[bool, int, float]:
    rotations = sum(1 / (item.error_deg or 1) for item in evidence.mountings.values() if item.status == "ok")
    return (
        evidence.walks,
        len(evidence.recording.ids),
        rotations + sum(1 / labels.sum() for labels in evidence.possible.values()),
    )


def _strapped_again(wearing: Wearing, evidence: Evidence) -> bool:
    return evidence.walks and any(
        name in evidence.mountings and evidence.mountings[name].status == "ok" for name in wearing.turned(evidence)
    )


def _place_ambiguous(trials: Sequence[Evidence], wearings: Sequence[Wearing]) -> None:
    """A trial that fits several wearings goes with those in its folder, or with its neighbours in time."""
    options = []
    for evidence in trials:
        costs = {
            wearing: wearing.cost(evidence)
            for wearing in wearings
            if wearing.takes(evidence) or evidence in wearing.founders
        }
        costs = costs or {
            wearing: wearing.cost(evidence) for wearing in wearings if wearing.session == evidence.trial.session
        }
        founded = [wearing for wearing in wearings if evidence is wearing.founders[0]]
        options.append(
            founded
            or [w for w in sorted(costs, key=costs.__getitem__) if costs[w] < min(costs.values()) + _CLEAR_MARGIN]
        )
    placed = [(k, fitting[0]) for k, fitting in enumerate(options) if len(fitting) == 1]
    for k, (evidence, fitting) in enumerate(zip(trials, options, strict=True)):
        if len(fitting) > 1:
            group = [(j, wearing) for j, wearing in placed if _group(trials[j]) == _group(evidence)]
            hints = [{wearing for _, wearing in group}]
            if _are_in_order([trials[j] for j, _ in group] + [evidence]):
                before = [wearing for j, wearing in group if j < k]
                after = [wearing for j, wearing in group if j > k]
                hints.append({*before[-1:], *after[:1]})
            for hint in hints:
                fitting = [wearing for wearing in fitting if wearing in hint] or fitting
        fitting[0].add(evidence, fitting[1:])


def _group(evidence: Evidence) -> str:
    return evidence.trial.name.rpartition("/")[0]


def _are_in_order(trials: Sequence[Evidence]) -> bool:
    """They have times, or are numbered."""
    names = [evidence.trial.name for evidence in trials]
    start = len(os.path.commonprefix(names).rstrip("0123456789"))
    return is_timed([evidence.trial for evidence in trials]) or all(re.match(r"\d", name[start:]) for name in names)
