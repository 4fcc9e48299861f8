"""Step 3. Run the network on each context."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.kinematics.signals import Array
from sensorloc.quality import screening

ONE_BODY = 0.5
_BATCH = 4


@dataclass(frozen=True)
class Scored:
    """All arrays are (contexts, sensors, ...)."""

    log_probs: Array  # ... labels
    worn: Array  # the probability that the signal is a body's
    weights: Array  # how much a context holds; 0 where the sensor is not in it
    one_body: float = 1.0  # the probability that the sensors are on one person and one clock, with sound axes
    warnings: tuple[str, ...] = ()


def score(found: Movement, model: Model, layout: Layout) -> Scored:
    recording = found.validated.recording
    scored = _run(found, model, layout, recording.synchronized)
    timed = recording.synchronized and np.count_nonzero(scored.weights.any(0)) > 1
    # A model with nothing fitted may be too old to judge anything but timing.
    if scored.one_body >= ONE_BODY or (not timed and model.confidence is None) or scored.worn.max() < 0.5:
        return replace(scored, one_body=1.0)
    if not found.validated.crossed and (crossed := found.validated.sample.misfits()):
        return replace(scored, warnings=tuple(screening.warnings(recording.ids, {}, crossed)))
    axes = "A gyroscope's axes may differ from its accelerometer's (see --gyr-axes)."
    if not timed:
        return replace(scored, warnings=(f"The signals do not fit together as a body's do. {axes}",))
    warning = (
        "The sensors do not move as one body does. They may be on different people or from different trials, or "
        f"their clocks may be apart. If it is only the clocks, use --clock separate. {axes}"
    )
    return replace(_run(found, model, layout, synchronized=False), one_body=scored.one_body, warnings=(warning,))


def _run(found: Movement, model: Model, layout: Layout, synchronized: bool) -> Scored:
    shape = len(found.contexts), len(found.validated.recording.ids)
    log_probs = np.zeros((*shape, len(model.labels)))
    worn, weights, one_body = np.zeros(shape), np.zeros(shape), np.zeros(shape[0])
    allowed = layout.allowed(shape[1])
    by_shape = defaultdict(list)
    for k, signals in enumerate(found.signals):
        by_shape[signals.shape].append(k)
    for (sensors, windows, *_), numbers in by_shape.items():
        for first in range(0, len(numbers), _BATCH):
            batch = np.array(numbers[first : first + _BATCH])
            signals = np.array([found.signals[k] for k in batch], np.float32, order="C")
            present = np.array([found.contexts[k].sensors for k in batch])
            evidence = model.run(signals, synchronized, layout.shared, allowed[present])
            at = batch[:, None], present
            log_probs[at], worn[at] = evidence.log_probs, evidence.worn
            weights[at] = windows * sensors**2  # each pair of sensors adds evidence
            one_body[batch] = evidence.one_body
    shares = weights.max(1)
    return Scored(log_probs, worn, weights, float(one_body @ shares / shares.sum()))
