"""When both legs do the same thing at once, as in a squat, the network's sense of their sides is not to be trusted.

Its cues there are slight, and learned mostly from simulation. On datasets left out of training, such movements gave
most of the confident wrong answers.
"""

from collections.abc import Sequence

import numpy as np

from sensorloc.common.signals import Array, correlation
from sensorloc.segments import LEG, both, opposite

# The correlation of two legs' angular speeds from which they move alike. In the training walks shanks stay below it,
# and thighs nearly always.
_ALIKE = {"upper_leg": 0.78, "lower_leg": 0.5}
_DOUBT = 0.25  # the share that goes to the other side, which leaves a pair of sensors at 90% or less


def doubt_sides(log_probs: Array, signals: Array, labels: Sequence[str]) -> Array:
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
