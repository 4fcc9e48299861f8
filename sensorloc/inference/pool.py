"""Step 4. From each context's scores to one for the whole recording.

One person's mistakes repeat from stride to stride, so contexts that are alike count as one. Those that tell most
count most, and only unlike ones add certainty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sensorloc.inference.confidence import Confidence, traits_of_answers
from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.score import ONE_BODY, Scored
from sensorloc.kinematics.signals import GRAVITY, Array

WORN, SURELY_WORN = 0.5, 0.7
LEAST_LOG_PROB = -16.0  # so that one odd context cannot veto the rest
TRAITS = 12
_OTHER_POSTURE = 0.35  # rad: a change of mean tilt that makes a movement another one
_OTHER_SHAPE = 0.7  # and the same for the spread of the acceleration, as a share of it
_TELLING = (0.0, 7.0)  # the range of log-odds over which a context tells more and more
_OFTEN = 1 / 3  # a sensor that moves in fewer of the contexts may just have been picked up


@dataclass
class Findings:
    """The network's view of a whole recording."""

    log_probs: Array  # (sensors, labels); of no meaning where `left_out` has a reason
    has_gyroscope: Array  # (sensors,)
    alike: Array  # (sensors, sensors): the correlation of their speeds, in the context where it is lowest
    left_out: dict[int, str]  # by sensor: still, not_worn, no_data, no_gyroscope, faulty or copy
    doubted: set[int] = field(default_factory=set)  # these get no `ok`, whatever their scores
    used_s: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    why_doubted: dict[int, str] = field(default_factory=dict)  # where the reason is the sensor's own

    @property
    def worn(self) -> list[int]:
        return [sensor for sensor in range(len(self.log_probs)) if sensor not in self.left_out]

    def doubt(self, reasons: Mapping[int, str]) -> None:
        self.doubted |= set(reasons)
        self.why_doubted = {**reasons, **self.why_doubted}

    def traits(self, answers: Mapping[int, int], layout: Layout) -> Array:
        """What the confidence takes into account, for each of these sensors with its label."""
        named = {sensor: layout.labels[label] for sensor, label in answers.items()}
        return traits_of_answers(named, self.has_gyroscope, self.alike, layout.has_phones)


def pool(found: Movement, scored: Scored, confidence: Confidence) -> Findings:
    validated = found.validated
    # Weighted by itself, so that the hours in which a logger lay in a car do not hide those in which it was worn.
    weights = scored.weights * (scored.worn + 0.1)
    worn = (weights * scored.worn).sum(0) / np.maximum(weights.sum(0), 1e-9)
    not_worn = [i for i in np.flatnonzero(worn < WORN).tolist() if i not in found.left_out]
    if len(found.contexts) == 1:  # as of any 6 s, and it saves working out the traits
        log_probs = np.maximum(scored.log_probs[0], LEAST_LOG_PROB)
    else:
        log_probs = pooled_scores(scored, traits_of(found), confidence)
    findings = Findings(
        log_probs=log_probs,
        has_gyroscope=~found.windows.acc_only,
        alike=found.alike.min(0),
        left_out=found.left_out | dict.fromkeys(not_worn, "not_worn"),
        doubted=set(validated.copies.values()) | set(np.flatnonzero(worn < SURELY_WORN).tolist()),
        used_s=found.used_s,
        warnings=[*validated.recording.warnings, *validated.warnings, *found.warnings, *scored.warnings],
        notes=[*validated.recording.notes, *found.notes],
    )
    findings.doubted |= {sensor for misfit in validated.crossed for sensor in misfit.sensors}
    if (
        any(misfit.kind == "axes" for misfit in validated.crossed)
        or scored.one_body < ONE_BODY
        or len(not_worn) > len(findings.worn)
    ):
        findings.doubted |= set(findings.worn)
    return findings


def traits_of(found: Movement) -> Array:
    """(contexts, sensors, TRAITS): the mean and the covariance of the acceleration.

    Two contexts with much the same movement are less than 1 apart, in any mounting.
    """
    traits = np.zeros((len(found.contexts), len(found.validated.recording.ids), TRAITS))
    for own, context, signals in zip(traits, found.contexts, found.signals, strict=True):
        acc = signals.transpose(0, 3, 1, 2)[:, :3, :, ::2].reshape(len(signals), 3, -1)
        mean = acc.mean(-1)
        centred = acc - mean[..., None]
        shape = np.einsum("sit,sjt->sij", centred, centred).reshape(-1, 9)
        shape /= np.linalg.norm(shape, axis=-1, keepdims=True) + 1e-9
        own[context.sensors] = np.concatenate([mean / (GRAVITY * _OTHER_POSTURE), shape / _OTHER_SHAPE], -1)
    return traits


def pooled_scores(scored: Scored, traits: Array, confidence: Confidence) -> Array:
    """(sensors, labels)."""
    log_probs = np.maximum(scored.log_probs, LEAST_LOG_PROB)
    if len(log_probs) == 1:
        return log_probs[0]
    traits, weights = traits.swapaxes(0, 1), (scored.weights * (scored.worn + 0.01)).T
    seen = (weights > 0).sum(1) / max(1, (weights > 0).sum(1).max())
    squares = (traits**2).sum(-1)
    alike = np.exp(2 * traits @ traits.swapaxes(1, 2) - squares[:, None] - squares[:, :, None])
    repeats = np.maximum((alike @ (weights > 0)[..., None])[..., 0], 1)
    top = log_probs.max(-1).T
    telling = np.clip(top - np.log(np.maximum(1 - np.exp(top), 1e-9)), *_TELLING)
    weights = weights / repeats * np.exp(confidence.preference * telling)
    weights /= np.maximum(weights.sum(1, keepdims=True), 1e-300)
    distinct = 1 / np.maximum(np.einsum("sa,sab,sb->s", weights, alike, weights), 1e-9)
    mean = np.einsum("sc,csl->sl", weights, log_probs)
    best = mean.max(1, keepdims=True)
    # The gain widens the gaps between labels. The best one keeps its score, which shows whether the contexts agree.
    gain = distinct**confidence.variety * np.minimum(1, seen / _OFTEN)
    return np.maximum(best + (mean - best) * gain[:, None], LEAST_LOG_PROB)
