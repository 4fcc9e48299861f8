"""`identify`: which sensor is on which segment."""

from collections.abc import Iterable, Sequence

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.inference import advice
from sensorloc.inference.assignment import decode
from sensorloc.inference.evidence import Findings, examine
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.recording import Recording
from sensorloc.result import Alternative, Identification, SensorResult
from sensorloc.segments import resolve_all

OK_CONFIDENCE = 0.95
_FORCED = np.log(0.005)  # a sensor this unlike its segment has it only because the others were taken or ruled out


def identify(
    recording: Recording,
    segments: str | Iterable[str] | None = None,
    *,
    model: ModelSource = None,
    shared: bool = False,
) -> Identification:
    """Name each sensor's segment.

    `segments` are those in use, if known: a list of names, or a layout such as `lower_body`. A segment listed twice
    carries two sensors; with `shared`, any segment may. `model` is an ONNX file to use instead of the shipped one.
    """
    loaded = load_model(model)
    capacity = capacity_of(segments, loaded.labels, shared)
    findings = examine(recording, loaded, shared=bool(capacity.max() > 1))
    return conclude(recording, findings, capacity, loaded)


def capacity_of(segments: str | Iterable[str] | None, labels: Sequence[str], shared: bool = False) -> Array:
    """How many sensors each label may take."""
    names = resolve_all(segments, labels)
    capacity = np.array([names.count(label) for label in labels])
    if not names or capacity.max() > 2:
        raise InputError("Name at least one segment, and none more than twice.")
    return 2 * (capacity > 0) if shared else capacity


def require_room(findings: Findings, capacity: Array) -> None:
    if len(findings.worn) > capacity.sum():
        raise InputError(
            f"{len(findings.worn)} sensors move, but there are only {capacity.sum()} segments for them. "
            "Name more segments, or allow two sensors on one with --shared."
        )


def conclude(recording: Recording, findings: Findings, capacity: Array, model: Model) -> Identification:
    require_room(findings, capacity)
    worn, ids, labels = findings.worn, recording.ids, model.labels
    sensors = {
        i: SensorResult(ids[i], None, 0.0, why, [], advice.LEFT_OUT[why]) for i, why in findings.left_out.items()
    }
    warnings = [*recording.warnings, *findings.warnings]
    best, marginals = decode(findings.log_probs[worn], capacity)
    for i, label, probabilities in zip(worn, best, marginals, strict=True):
        confidence, own = float(probabilities[label]), findings.log_probs[i]
        rivals = [k for k in np.argsort(-probabilities)[:4] if k != label and probabilities[k] >= 0.001]
        alternatives = [Alternative(labels[k], round(float(probabilities[k]), 6)) for k in rivals]
        hint = advice.for_uncertain(labels[label], labels, probabilities) if confidence < OK_CONFIDENCE else None
        if own[label] < _FORCED:
            confidence = min(confidence, float(np.exp(own[label] - _FORCED)) / 2)
            hint = f"It looks more like {labels[own.argmax()]}, which is taken or not among the segments given."
        elif i in findings.doubted:
            hint = hint or "The recording itself is in doubt. Check the straps and the warnings, and record again."
        status = "uncertain" if hint else "ok"
        sensors[i] = SensorResult(ids[i], labels[label], round(confidence, 6), status, alternatives, hint)
    ordered = [sensors[i] for i in range(len(ids))]
    return Identification(ordered, list(dict.fromkeys(warnings)), list(recording.notes), findings.used_s, model.name)
