"""The one interface behind which the networks and the published methods are trained and scored."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from sensorloc.errors import InputError
from sensorloc.evaluation.cases import Case
from sensorloc.identification import identify
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.recording import Recording
from sensorloc.result import Identification
from sensorloc.segments import canonical


class Answer(NamedTuple):
    """What a method says of one sensor. The fields mean what they do in the result of `identify`."""

    segment: str | None
    confidence: float = float("nan")
    ok: bool = True
    candidates: Sequence[str] = ()
    known: str | None = None


NO_ANSWER = Answer(None, 0.0, False)


class NotApplicable(InputError):
    """The method's assumptions do not hold for these data. The message says which."""


class Predictor(Protocol):
    """Anything that gives one answer for each sensor of a recording."""

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]: ...


class Method(Predictor, Protocol):
    """A predictor that can be trained on cases."""

    def fit(self, cases: Sequence[Case]) -> "Method": ...


def answers_in(result: Identification) -> list[Answer]:
    return [Answer(s.segment, s.confidence, s.status == "ok", s.candidates, s.known) for s in result.sensors]


class Network:
    """`identify` with some model. A recording that it refuses gets no answer."""

    def __init__(self, model: ModelSource = None) -> None:
        self.model = load_model(model)

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        room = Layout.of(segments, self.model.labels).capacity.sum()
        try:
            return answers_in(identify(recording, segments, model=self.model, shared=len(recording.ids) > room))
        except InputError:
            return [NO_ANSWER] * len(recording.ids)


Function = Callable[[Recording, list[str] | None], Mapping[str, str | None] | Identification]


class FunctionPredictor:
    """A user's function. A sensor that it leaves out gets no answer, and only an `Identification` can be `ok`."""

    def __init__(self, function: Function) -> None:
        self.function = function

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        result = self.function(recording, None if segments is None else list(segments))
        if isinstance(result, Identification):
            return answers_in(result)
        if not isinstance(result, Mapping) or not set(result) <= set(recording.ids):
            raise InputError(f"The predictor must return a segment by sensor id, for {recording.ids}, not {result!r}.")
        names = (result.get(sensor) for sensor in recording.ids)
        return [Answer(canonical(str(name)) or str(name), ok=False) if name else NO_ANSWER for name in names]
