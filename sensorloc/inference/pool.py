"""Step 3. From each context's scores to one prediction for the whole recording.

One person's mistakes repeat from stride to stride, so similar contexts count as one. The surest count most, and
only unlike ones add certainty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sensorloc.inference.confidence import Confidence, features_of_answers
from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.score import Scored
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import DECISION
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.result import Interval


@dataclass
class Predictions:
    """The network's scores for a whole recording, with everything that bears on how far they can be trusted."""

    log_probs: Array  # (sensors, labels); of no meaning for a sensor that is left out
    has_gyroscope: Array  # (sensors,)
    correlation: Array  # (sensors, sensors): the lowest of `Movement.correlations`
    trust: Trust
    used_s: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    intervals: dict[int, list[Interval]] = field(default_factory=dict)  # of the sensors that changed
    left_behind: list[int] = field(default_factory=list)  # the sensors that lay still all through a walk
    duration_s: float = 0.0  # 0 where the predictions are not of one recording

    @property
    def worn(self) -> list[int]:
        return [sensor for sensor in range(len(self.log_probs)) if sensor not in self.trust.left_out]

    def features(self, answers: Mapping[int, int], layout: Layout) -> Array:
        """What the confidence takes into account, for each of these sensors with its label."""
        named = {sensor: layout.labels[label] for sensor, label in answers.items()}
        return features_of_answers(named, self.has_gyroscope, self.correlation, layout.has_phones)


def pool(movement: Movement, scored: Scored, confidence: Confidence) -> Predictions:
    """Pool each sensor's scores over its contexts, and decide which sensors are worn at all."""
    assessment = movement.assessment
    # Weighted by itself, so that the hours in which a logger lay in a car do not hide those in which it was worn.
    weights = scored.weights * (scored.worn + 0.1)
    worn = (weights * scored.worn).sum(0) / np.maximum(weights.sum(0), 1e-9)
    trust = assessment.trust.copy()
    trust.left_out = movement.left_out | trust.left_out
    scored_sensors = [sensor for sensor in range(len(worn)) if sensor not in trust.left_out]
    not_worn = [sensor for sensor in scored_sensors if worn[sensor] < DECISION.worn]
    trust.left_out |= dict.fromkeys(not_worn, "not_worn")
    trust.abstain((sensor for sensor in scored_sensors if worn[sensor] < DECISION.surely_worn), Abstention("smooth"))
    if scored.one_body < DECISION.one_body or 2 * len(not_worn) > len(scored_sensors):
        trust.abstain(scored_sensors, Abstention("not_one_body"))
    if len(movement.contexts) == 1:  # as of any 6 s, which need no descriptors
        log_probs = np.maximum(scored.log_probs[0], DECISION.least_log_prob)
    else:
        log_probs = pooled_scores(scored, movement.descriptors, confidence)
    still = [sensor for sensor, why in trust.left_out.items() if why == "still"]
    return Predictions(
        log_probs,
        ~assessment.acc_only,
        movement.correlations.min(0),
        trust,
        movement.used_s,
        [*assessment.warnings, *movement.warnings, *scored.warnings],
        [*assessment.recording.notes, *movement.notes],
        left_behind=still if still and movement.windows.walking.any() else [],
        duration_s=round(assessment.recording.duration_s, 2),
    )


def pooled_scores(scored: Scored, descriptors: Array, confidence: Confidence) -> Array:
    """A weighted mean of the contexts' log-probabilities, (sensors, labels), with its margins widened."""
    log_probs = np.maximum(scored.log_probs, DECISION.least_log_prob)
    if len(log_probs) == 1:
        return log_probs[0]
    descriptors, weights = descriptors.swapaxes(0, 1), (scored.weights * (scored.worn + 0.01)).T  # sensors come first
    contexts = (weights > 0).sum(1)
    squares = (descriptors**2).sum(-1)
    kernel = np.exp(2 * descriptors @ descriptors.swapaxes(1, 2) - squares[:, None] - squares[:, :, None])
    repeats = np.maximum((kernel @ (weights > 0)[..., None])[..., 0], 1)
    top = log_probs.max(-1).T
    log_odds = np.clip(top - np.log(np.maximum(1 - np.exp(top), 1e-9)), 0, DECISION.most_telling)
    weights = weights / repeats * np.exp(confidence.preference * log_odds)
    weights /= np.maximum(weights.sum(1, keepdims=True), 1e-300)
    effective_contexts = 1 / np.maximum(np.einsum("sa,sab,sb->s", weights, kernel, weights), 1e-9)
    mean = np.einsum("sc,csl->sl", weights, log_probs)
    best = mean.max(1, keepdims=True)
    # The best label keeps its score, which shows whether the contexts agree.
    gain = effective_contexts**confidence.variety * np.minimum(1, contexts / max(1, contexts.max()) / DECISION.often)
    return np.maximum(best + (mean - best) * gain[:, None], DECISION.least_log_prob)
