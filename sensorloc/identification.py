"""`identify`: which sensor is on which segment."""

from collections.abc import Iterable, Mapping

from sensorloc.inference import pins
from sensorloc.inference.assign import Placement, assign
from sensorloc.inference.explain import explain
from sensorloc.inference.layout import Layout
from sensorloc.inference.look import findings_in, movement_in
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.pool import Findings
from sensorloc.recording import Recording, require_recording
from sensorloc.result import Identification

_PHONE_NOTE = "These look like a phone's files. For pockets, bags and the hand, use --layout carried"


def identify(
    recording: Recording,
    segments: str | Iterable[str] | None = None,
    *,
    model: ModelSource = None,
    shared: bool = False,
    pinned: Mapping[str, str] | None = None,
) -> Identification:
    """Name each sensor's segment.

    `segments` are those in use, if known: a list of names, or a layout such as `lower_body`, or `carried` for phones,
    watches and earbuds. A segment listed twice carries two sensors; with `shared`, any segment may. `pinned` gives the
    segment of sensors that are known for certain, by id. `model` is `small`, or an ONNX file of one's own.
    """
    loaded = load_model(model)
    layout = Layout.of(segments, loaded.labels, shared).with_pins(pinned, require_recording(recording).ids)
    movement = movement_in(recording, loaded)

    def look(stated: Layout) -> tuple[Findings, dict[int, Placement]]:
        findings = findings_in(movement, loaded, stated)
        return findings, assign(findings, stated, loaded.rule)

    findings, placements = look(layout)
    if layout.pins:
        pins.doubt_contradicted(recording.ids, findings, layout, look)
    if segments is None and recording.from_phone and "held" in loaded.labels:
        findings.notes.append(_PHONE_NOTE)
    result = explain(recording.ids, findings, placements, layout, loaded.rule, loaded.name)
    return pins.with_advice(result, placements, layout, look)
