"""What one trial shows by itself: what its labels claim, where each sensor can be, and its mounting."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorloc.calibration.calibrating import Reviewed, calibrate_reviewed
from sensorloc.calibration.estimating import Method
from sensorloc.calibration.inputs import Places
from sensorloc.calibration.learned import shipped_model
from sensorloc.calibration.result import SensorCalibration
from sensorloc.errors import InputError
from sensorloc.inference.assign import assign
from sensorloc.inference.examination import Examination
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Predictions
from sensorloc.inference.score import Scored
from sensorloc.inference.verdicts import open_layout
from sensorloc.kinematics import movement
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, evenly
from sensorloc.labels import labels_file_in, labels_from_names, read_labels
from sensorloc.quality.assessment import TooShort, assess
from sensorloc.recording import Recording
from sensorloc.segments import resolve_loosely
from sensorloc.study.trials import Trial
from sensorloc.utils.ids import split_labels

_MOMENTS, _MOMENT_S = 40, 0.5
# Why no answer holds for a sensor in a trial, by its status or by the kind of abstention. Each follows "as it".
_UNUSABLE = {
    "not_worn": "does not move as a body does",
    "faulty": "is faulty",
    "copy": "repeats another sensor's signal",
    "copied": "repeats another sensor's signal",
    "still": "lies still while the person walks",
    "no_data": "has no samples while the others move",
    "gyroscope": "is in a trial in which a gyroscope disagrees with its accelerometer",
    "not_one_body": "is in a trial whose sensors do not move as one body, as if a file were from another trial",
    "changed": "did not stay in one place",
}


@dataclass(frozen=True)
class Statements:
    """What the user says of a whole study."""

    labels: Mapping[str, str] | None = None
    labels_from_names: bool = False
    segments: str | Sequence[str] | None = None
    shared: bool = False
    pinned: Mapping[str, str] | None = None

    def layout(self, claims: Sequence[str], model: Model) -> Layout:
        """Without the pins. Labels are what is in question, so they do not narrow it."""
        if self.segments is None:
            return open_layout(dict.fromkeys(claims), model, self.shared)
        return Layout.of(self.segments, model.labels, self.shared)

    def with_pins(self, layout: Layout, ids: Sequence[str]) -> Layout:
        """A study's pins may name more sensors than one trial has."""
        return layout.with_pins(split_labels(self.pinned or {}, ids)[0], ids)


@dataclass(eq=False)
class Evidence:
    """Of one trial. Its dictionaries are by sensor id."""

    trial: Trial
    recording: Recording
    claims: dict[str, str] = field(default_factory=dict)
    stray_labels: list[str] = field(default_factory=list)  # those that fit none of its sensors
    labels_are_its_own: bool = False  # they were written for this trial alone
    bad_labels: str = ""  # why they cannot be used
    warnings: list[str] = field(default_factory=list)
    reviewed: Reviewed | None = None
    unprompted: Predictions | None = None
    scores: tuple[Scored, Scored] | None = None  # unprompted, and with the segments in use and the pins
    descriptors: Array | None = None
    is_still: bool = False
    walk_s: float | None = None  # a moment in a walk, if it has one
    possible: dict[str, Array] = field(default_factory=dict)  # the labels under its `known`, or all
    probabilities: dict[str, Array] = field(default_factory=dict)  # of each label
    unusable: dict[str, str] = field(default_factory=dict)  # why no wearing's answer holds for it here
    ups: dict[str, Array] = field(default_factory=dict)  # (moments, 3)
    walking_ups: dict[str, Array] = field(default_factory=dict)  # (3,)
    mountings: dict[str, SensorCalibration] = field(default_factory=dict)

    @property
    def walks(self) -> bool:
        return self.walk_s is not None

    def calibrated(
        self, places: Mapping[str, Sequence[str]], stance: Recording | None = None
    ) -> dict[str, SensorCalibration]:
        """Those sensors that get a rotation, given the places that each may be on."""
        with suppress(InputError):
            if self.reviewed:
                candidates = Places.among([places.get(name, ()) for name in self.recording.ids])
                sensors = calibrate_reviewed(Method(shipped_model()), [self.reviewed], candidates, stance).sensors
                return {s.id: s for s in sensors if s.rotation is not None and s.id not in self.unusable}
        return {}


def with_claims(
    trial: Trial, recording: Recording, root: Path, stated: Statements, model: Model, files: dict[Path, Path | None]
) -> Evidence:
    """The labels are the user's, else those of the nearest file, else the sensors' names.

    `files` keeps each folder's labels file from call to call.
    """
    evidence = Evidence(trial, recording, warnings=list(recording.warnings))
    file = None
    for folder in () if stated.labels or stated.labels_from_names else (trial.folders[0], *trial.folders[0].parents):
        if file is None and folder.is_relative_to(root):
            file = files[folder] = files[folder] if folder in files else labels_file_in(folder)
    try:
        if labels := stated.labels or (file and read_labels(file)):
            matched, strays = split_labels(labels, [*recording.ids, *recording.unread])
            by_name, strays = split_labels(strays, [name for name in recording.names if name not in recording.ids])
            matched |= {recording.ids[recording.names.index(name)]: segment for name, segment in by_name.items()}
            if not matched:
                raise InputError(f"No label is for one of its sensors: {', '.join(recording.ids)}.")
            evidence.stray_labels = list(strays)
            evidence.labels_are_its_own = bool(file and file.parent in trial.folders and file.parent != root)
        else:
            matched = {}
            with suppress(InputError):
                matched = labels_from_names(recording)
        evidence.claims = {sensor: resolve_loosely(name, model.labels) for sensor, name in matched.items()}
    except InputError as error:
        evidence.bad_labels = str(error)
    return evidence


def examine(evidence: Evidence, model: Model, stated: Statements, layout: Layout) -> None:
    """Fills in what the trial's signals show."""
    recording = evidence.recording
    size = min(recording.samples, max(1, round(_MOMENT_S * recording.rate_hz)))
    starts = evenly(recording.samples - size, min(_MOMENTS, recording.samples // size)).astype(int)
    means = np.stack([recording.signals(start, start + size)[..., :3].mean(1) for start in starts], 1)
    evidence.ups = dict(zip(recording.ids, quat.unit(means), strict=True))
    try:
        assessment = assess(recording, model.spec)
        evidence.warnings = assessment.warnings
        for sensor, why in assessment.trust.left_out.items():
            evidence.unusable[recording.ids[sensor]] = _UNUSABLE.get(why, _UNUSABLE["faulty"])
        examination = Examination(assessment, model, layout)
    except InputError as error:
        signals = np.nan_to_num(recording.signals(0, round(30 * recording.rate_hz)))
        is_short_and_still = isinstance(error, TooShort) and signals.shape[1] > 2 * movement.smoothing_size(
            recording.rate_hz
        )
        is_short_and_still = is_short_and_still and movement.level(movement.rms(signals, recording.rate_hz)).max() < 1
        has_samples = isinstance(error, NoMovement) and assessment.windows.complete.any()
        evidence.is_still = bool(has_samples or is_short_and_still)
        if not evidence.is_still:
            evidence.unusable = dict.fromkeys(recording.ids, "is in a trial that cannot be verified")
            evidence.warnings.append(str(error))
        return
    unprompted, windows = examination.unprompted, assessment.windows
    evidence.unprompted = unprompted
    evidence.warnings = list(dict.fromkeys(unprompted.warnings))
    evidence.reviewed = Reviewed.of(assessment, unprompted)
    evidence.descriptors = examination.movement.descriptors
    evidence.scores = examination.scored, examination.scores(stated.with_pins(layout, recording.ids))
    if len(walking := np.flatnonzero(windows.walking)):
        evidence.walk_s = float(windows.starts[walking[len(walking) // 2]] / recording.rate_hz)
        acc = windows.signals(walking[:: len(walking) // 20 + 1], np.arange(len(recording.ids)))[..., :3]
        evidence.walking_ups = dict(zip(recording.ids, quat.unit(np.median(acc.mean(2), axis=1)), strict=True))
    placements = assign(unprompted, examination.layout, model.rule)
    for sensor, name in enumerate(recording.ids):
        left_out, kinds = unprompted.trust.left_out.get(sensor), unprompted.trust.kinds(sensor)
        if left_out in _UNUSABLE and (evidence.walks or left_out not in ("still", "not_worn")):
            evidence.unusable[name] = _UNUSABLE[left_out]
        elif serious := [kind for kind in _UNUSABLE if kind in kinds]:
            evidence.unusable[name] = _UNUSABLE[serious[-1]]
        elif not left_out and not kinds:
            evidence.possible[name] = placements[sensor].possible(model.labels, model.rule)
            evidence.probabilities[name] = placements[sensor].probabilities
