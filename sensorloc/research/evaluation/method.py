"""The one interface behind which the networks and the published methods are trained and scored."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from sensorloc.errors import InputError
from sensorloc.identification import capacity_of, conclude
from sensorloc.inference.evidence import Findings, examine
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.recording import Recording
from sensorloc.research.evaluation.cases import Case


class Answer(NamedTuple):
    segment: str | None
    confidence: float = float("nan")
    ok: bool = True


class NotApplicable(InputError):
    """The method's assumptions do not hold for these data. The message says which."""


class Predictor(Protocol):
    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]: ...


class Method(Predictor, Protocol):
    def fit(self, cases: Sequence[Case]) -> "Method": ...


class Network:
    """A model in an ONNX file. With `one_to_one` off, each sensor gets its own likeliest label."""

    def __init__(self, model: ModelSource = None, one_to_one: bool = True) -> None:
        self.model, self.one_to_one = load_model(model), one_to_one
        self._last: tuple[Recording, bool, Findings] | None = None

    def findings(self, recording: Recording, shared: bool = False) -> Findings:
        """The same recording is scored with and without its layout, so the network's pass is kept."""
        if not self._last or self._last[0] is not recording or self._last[1] != shared:
            self._last = recording, shared, examine(recording, self.model, shared)
        return self._last[2]

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        labels = self.model.labels
        capacity = capacity_of(segments, labels)
        try:
            findings = self.findings(recording, bool(capacity.max() > 1))
        except InputError:  # a refusal is no answer
            return [Answer(None, 0.0, False)] * len(recording.ids)
        if not self.one_to_one:
            best = np.where(capacity > 0, findings.log_probs, -np.inf).argmax(1)
            return [Answer(None if i in findings.left_out else labels[k]) for i, k in enumerate(best)]
        if len(findings.worn) > capacity.sum():
            capacity = 2 * (capacity > 0)
        sensors = conclude(recording, findings, capacity, self.model).sensors
        return [Answer(sensor.segment, sensor.confidence, sensor.status == "ok") for sensor in sensors]
