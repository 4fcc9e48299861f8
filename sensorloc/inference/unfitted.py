"""Guards for a model that has no fitted confidence: one of format 1, or one that was fine-tuned.

Its least likely scores are not to be trusted. Nor is its sense of the legs' sides when both do the same thing at once,
as in a squat, where its cues are slight.
"""

from collections.abc import Sequence

import numpy as np

from sensorloc.common.signals import Array, correlation
from sensorloc.inference.model import Evidence
from sensorloc.segments import LEG, both, opposite

# The correlation of two legs' angular speeds from which they move alike. In the training walks shanks stay below it,
# and thighs nearly always.
_ALIKE = {"upper_leg": 0.78, "lower_leg": 0.5}
_TAIL = -7.0  # log-probabilities below this are flattened
_DOUBT = 0.25  # the share that goes to the other side, which leaves a pair of sensors at 90% or less


def guarded(evidence: Evidence, signals: Array, labels: Sequence[str], synchronized: bool) -> Evidence:
    log_probs = np.maximum(evidence.log_probs, _TAIL + (evidence.log_probs - _TAIL) / 4)
    if synchronized:
        log_probs = np.stack([_doubt_sides(*context, labels) for context in zip(log_probs, signals, strict=True)])
    return evidence._replace(log_probs=log_probs)


def _doubt_sides(log_probs: Array, signals: Array, labels: Sequence[str]) -> Array:
    """`log_probs` (sensors, labels) of one context (sensors, windows, samples, 6), softened if its legs move alike."""
    if not set(both(*LEG)) <= set(labels):
        return log_probs
    alike = []
    for part, least in _ALIKE.items():
        on_part = np.exp(log_probs[:, [labels.index(label) for label in both(part)]]).sum(1)
        if np.sum(on_part > 0.5) == 2:
            speeds = np.linalg.norm(signals[on_part > 0.5][..., 3:], axis=-1).reshape(2, -1, 1)
            alike.append(correlation(*speeds)[0] > least)
    if not alike or not all(alike):
        return log_probs
    other = [labels.index(opposite(label)) if label in both(*LEG) else k for k, label in enumerate(labels)]
    return np.logaddexp(log_probs + np.log(1 - _DOUBT), log_probs[:, other] + np.log(_DOUBT))
