"""Step 2. Run the network on each context."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import DECISION
from sensorloc.quality import screening

_BATCH = 4
_AXES = "A gyroscope's axes may differ from its accelerometer's (see --gyr-axes)."


@dataclass(frozen=True)
class Scored:
    """The network's outputs for each context."""

    log_probs: Array  # (contexts, sensors, labels)
    worn: Array  # (contexts, sensors): the probability that the signal is a body's
    weights: Array  # (contexts, sensors): how much evidence a context holds; 0 where the sensor is not in it
    one_body: float = 1.0  # the probability that the sensors are on one person and one clock, with valid axes
    warnings: tuple[str, ...] = ()


def score(movement: Movement, model: Model, layout: Layout) -> Scored:
    """If the sensors do not move as one body, it looks for the cause, and scores them as if their clocks were apart."""
    assessment = movement.assessment
    scored = _run(movement, model, layout, assessment.recording.synchronized)
    timed = assessment.recording.synchronized and np.count_nonzero(scored.weights.any(0)) > 1
    cannot_tell = not timed and model.confidence is None  # such a model may be too old to detect anything but timing
    if scored.one_body >= DECISION.one_body or cannot_tell or scored.worn.max() < DECISION.worn:
        return replace(scored, one_body=1.0)
    if not assessment.inconsistencies and (inconsistencies := assessment.sample.inconsistencies()):
        return replace(scored, warnings=tuple(screening.warnings(assessment.recording.ids, {}, inconsistencies)))
    if not timed:
        return replace(scored, warnings=(f"The signals do not fit together as a body's do. {_AXES}",))
    warning = (
        "The sensors do not move as one body does. They may be on different people or from different trials, or "
        f"their clocks may be apart. If it is only the clocks, use --clock separate. {_AXES}"
    )
    return replace(_run(movement, model, layout, synchronized=False), one_body=scored.one_body, warnings=(warning,))


def _run(movement: Movement, model: Model, layout: Layout, synchronized: bool) -> Scored:
    shape = len(movement.contexts), len(movement.assessment.recording.ids)
    log_probs = np.zeros((*shape, len(model.labels)))
    worn, weights, one_body = np.zeros(shape), np.zeros(shape), np.zeros(shape[0])
    allowed = layout.allowed(shape[1])
    by_shape = defaultdict(list)
    for number, signals in enumerate(movement.signals):
        by_shape[signals.shape].append(number)
    for (sensors, windows, *_), numbers in by_shape.items():
        for first in range(0, len(numbers), _BATCH):
            batch = np.array(numbers[first : first + _BATCH])
            signals = np.array([movement.signals[number] for number in batch], np.float32, order="C")
            present = np.array([movement.contexts[number].sensors for number in batch])
            evidence = model.run(signals, synchronized, layout.shared, allowed[present])
            at = batch[:, None], present
            log_probs[at], worn[at] = evidence.log_probs, evidence.worn
            weights[at] = windows * sensors**2  # each pair of sensors adds evidence
            one_body[batch] = evidence.one_body
    context_weights = weights.max(1)
    return Scored(log_probs, worn, weights, float(one_body @ context_weights / context_weights.sum()))
