"""The one interface behind which the networks and the published methods are trained and scored."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from sensorloc.errors import InputError
from sensorloc.evaluation.cases import Case
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.examination import Examination
from sensorloc.inference.explain import explain
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.pool import Predictions
from sensorloc.recording import Recording


class Answer(NamedTuple):
    segment: str | None
    confidence: float = float("nan")
    ok: bool = True
    candidates: Sequence[str] = ()
    known: str | None = None


NO_ANSWER = Answer(None, 0.0, False)


class NotApplicable(InputError):
    """The method's assumptions do not hold for these data. The message says which."""


class Predictor(Protocol):
    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]: ...


class Method(Predictor, Protocol):
    def fit(self, cases: Sequence[Case]) -> "Method": ...


class Network:
    """`identify` without its advice. With `one_to_one` off, each sensor gets its own likeliest label."""

    def __init__(self, model: ModelSource = None, one_to_one: bool = True) -> None:
        self.model, self.one_to_one = load_model(model), one_to_one

    def predict(
        self, recording: Recording, segments: Sequence[str] | None = None, pinned: Mapping[str, str] | None = None
    ) -> list[Answer]:
        layout = Layout.of(segments, self.model.labels).with_pins(pinned, recording.ids)
        try:
            examination = Examination.of(recording, self.model, layout)
            prompted = examination.predictions(layout)
        except InputError:  # a refusal is no answer
            return [NO_ANSWER] * len(recording.ids)
        if self.one_to_one:
            return answers(examination.unprompted, prompted, layout, self.model.rule)
        best = np.where(layout.capacity > 0, prompted.log_probs, -np.inf).argmax(1)
        return [Answer(None if i in prompted.trust.left_out else layout.labels[k]) for i, k in enumerate(best)]


def answers(unprompted: Predictions, prompted: Predictions, layout: Layout, rule: Confidence) -> list[Answer]:
    ids, layout = [""] * len(prompted.log_probs), layout.with_room_for(len(prompted.worn))
    sensors = explain(ids, unprompted, prompted, layout, rule, "").result.sensors
    return [Answer(s.segment, s.confidence, s.status == "ok", s.candidates, s.known) for s in sensors]
