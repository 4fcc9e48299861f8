"""One recording before a model. Every command gets its predictions here, so none can skip a safeguard."""

from sensorloc.inference.find_movement import find_movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Predictions, pool
from sensorloc.inference.score import Scored, score
from sensorloc.inference.timeline import find_timeline
from sensorloc.quality.assessment import Assessment, assess
from sensorloc.recording import Recording

_UNFITTED = "This model has no fitted confidence, so `ok` may be wrong more often. Fit one with `sensorloc confidence`."


class Examination:
    """The network first sees a recording unprompted: without pins, and with every place of the layout's family.

    The timeline rests on that pass, and whatever the user states is later held against it.

    Attributes:
        layout: That open layout.
        movement: The contexts.
        scored: The unprompted scores of each context. Those that span a change have no weight.
        unprompted: Those scores pooled.

    Raises:
        InputError: If the recording cannot be used. `NoMovement` if it has no movement, or no walk with `only_walks`.
    """

    def __init__(self, assessment: Assessment, model: Model, layout: Layout, only_walks: bool = False) -> None:
        self.model, self.layout = model, layout.widened()
        self.movement = find_movement(assessment, only_walks)
        self.scored = score(self.movement, model, self.layout)
        self._timeline = None
        self._prompted: dict[object, Scored] = {}
        self.unprompted = self._pooled(self.scored)
        self._timeline = find_timeline(self.movement, self.scored, self.unprompted, self.layout, model.rule)
        if self._timeline:
            self.scored = self._timeline.masked(self.scored)
            self.unprompted = self._pooled(self.scored)

    @classmethod
    def of(cls, recording: Recording, model: Model, layout: Layout) -> "Examination":
        return cls(assess(recording, model.spec), model, layout)

    def scores(self, layout: Layout) -> Scored:
        """Of each context, with the network told the segments in use and the pins."""
        if layout.prompts_as(self.layout):
            return self.scored
        key = layout.capacity.tobytes(), tuple(layout.pins.items())
        if key not in self._prompted:
            scored = score(self.movement, self.model, layout)
            self._prompted[key] = self._timeline.masked(scored) if self._timeline else scored
        return self._prompted[key]

    def predictions(self, layout: Layout) -> Predictions:
        """Those scores pooled. Every abstention of the unprompted pass still holds."""
        if layout.prompts_as(self.layout):
            return self.unprompted
        prompted = self._pooled(self.scores(layout))
        prompted.trust.add(self.unprompted.trust)
        prompted.warnings += self.unprompted.warnings
        return prompted

    def _pooled(self, scored: Scored) -> Predictions:
        predictions = pool(self.movement, scored, self.model.rule)
        if not self.model.spec.fitted:
            predictions.warnings.append(_UNFITTED)
        if self._timeline:
            self._timeline.add_to(predictions)
        return predictions
