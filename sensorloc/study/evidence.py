"""What one trial shows by itself: what its labels claim, where each sensor can be, and how it sits."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorloc.calibration.calibrating import calibrate_with
from sensorloc.calibration.learned import shipped_model
from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.changes import known_labels
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.judging import open_layout
from sensorloc.inference.layout import Layout
from sensorloc.inference.look import findings_of, movement_in
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Findings, traits_of
from sensorloc.inference.score import Scored, score
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, evenly
from sensorloc.labels import labels_from_names, read_labels
from sensorloc.recording import Recording
from sensorloc.segments import resolve_loosely
from sensorloc.study.finding import Trial
from sensorloc.utils.ids import match_labels

_MOMENTS, _MOMENT_S = 40, 0.5
_UNUSABLE = {
    "not_worn": "does not move as a body does",
    "faulty": "is faulty",
    "copy": "repeats another sensor's signal",
    "still": "lies still while the person walks",
}


@dataclass(frozen=True)
class Asked:
    """What the user says of a whole study."""

    labels: Mapping[str, str] | None = None
    labels_from_names: bool = False
    segments: str | Sequence[str] | None = None
    shared: bool = False
    pinned: Mapping[str, str] | None = None

    def layout(self, claims: Sequence[str], model: Model) -> Layout:
        """Labels are what is in question, so they do not narrow it."""
        if self.segments is None:
            return open_layout(dict.fromkeys(claims), model, self.shared)
        return Layout.of(self.segments, model.labels, self.shared)


@dataclass(eq=False)
class Seen:
    """Its dictionaries are by sensor id."""

    trial: Trial
    recording: Recording
    claims: dict[str, str] = field(default_factory=dict)
    bad_labels: bool = False
    details: list[str] = field(default_factory=list)
    scored: Scored | None = None
    traits: Array | None = None
    findings: Findings | None = None
    is_still: bool = False
    walks: bool = False
    possible: dict[str, Array] = field(default_factory=dict)  # the labels under its `known`, or all
    shares: dict[str, Array] = field(default_factory=dict)  # and each label's probability
    unusable: dict[str, str] = field(default_factory=dict)  # why no wearing's answer holds for it here
    ups: dict[str, Array] = field(default_factory=dict)  # (moments, 3)
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys((self.findings or self.recording).warnings))

    def calibrated(
        self, places: Mapping[str, Sequence[str]], stance: Recording | None = None
    ) -> dict[str, SensorCalibration]:
        """Those sensors that get a rotation, given the places that each may be on."""
        with suppress(InputError):
            own = {name: places.get(name, ()) for name in self.recording.ids}
            found = calibrate_with(shipped_model(), [self.recording], stance, own).sensors
            return {one.id: one for one in found if one.rotation is not None and one.id not in self.unusable}
        return {}


def claimed(trial: Trial, recording: Recording, root: Path, asked: Asked, model: Model) -> Seen:
    seen = Seen(trial, recording)
    files = (folder / "labels.csv" for folder in (trial.folder, *trial.folder.parents) if folder.is_relative_to(root))
    file = None if asked.labels or asked.labels_from_names else next(filter(Path.is_file, files), None)
    try:
        if labels := asked.labels or (file and read_labels(file)):
            found = among(labels, [*recording.ids, *recording.unread])
            if not found:
                raise InputError(f"No label is for one of its sensors: {', '.join(recording.ids)}.")
            seen.claims = {sensor: resolve_loosely(name, model.labels) for sensor, name in found.items()}
        else:
            with suppress(InputError):
                named = labels_from_names(recording).items()
                seen.claims = {sensor: resolve_loosely(name, model.labels) for sensor, name in named}
    except InputError as error:
        seen.bad_labels = True
        seen.details.append(str(error))
    return seen


def among(labels: Mapping[str, str], ids: Sequence[str]) -> dict[str, str]:
    """A study's labels may name more sensors than one trial has."""
    found: dict[str, str] = {}
    for name, segment in sorted(labels.items(), key=lambda label: label[0] in ids):
        with suppress(InputError):
            found |= match_labels({name: segment}, ids)
    return found


def look_at(seen: Seen, model: Model, layout: Layout) -> None:
    recording = seen.recording
    size = min(recording.samples, max(1, round(_MOMENT_S * recording.rate_hz)))
    starts = evenly(recording.samples - size, min(_MOMENTS, recording.samples // size)).astype(int)
    means = np.stack([recording.signals(start, start + size)[..., :3].mean(1) for start in starts], 1)
    seen.ups = dict(zip(recording.ids, quat.unit(means), strict=True))
    try:
        movement = movement_in(recording, model)
        scored = score(movement, model, layout)
        findings = findings_of(movement, scored, model, layout)
        possible, shares = known_labels(findings, layout.widened(), model.rule)
    except InputError as error:  # the wearing's answer may still hold for it
        seen.is_still = isinstance(error, NoMovement) or bool(np.nanstd(means, 1).max() < 0.2)
        seen.details += [] if seen.is_still else [f"It adds no evidence. {error}"]
        return
    seen.scored, seen.traits, seen.findings, seen.walks = scored, traits_of(movement), findings, movement.has_walk
    for i, name in enumerate(recording.ids):
        why = findings.left_out.get(i)
        if i in findings.why_doubted or i in movement.validated.copies.values():
            seen.unusable[name] = "did not stay in one place" if i in findings.why_doubted else _UNUSABLE["copy"]
        elif why in _UNUSABLE and (seen.walks or why in ("faulty", "copy")):
            seen.unusable[name] = _UNUSABLE[why]
        elif not why and i not in findings.doubted:
            seen.possible[name], seen.shares[name] = possible[i], shares[i]
