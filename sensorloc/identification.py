"""`identify`: which sensor is on which segment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sensorloc.inference.assign import Placement, assign
from sensorloc.inference.examination import Examination
from sensorloc.inference.explain import Explained, explain
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.parameters import DECISION
from sensorloc.recording import Recording, require_recording
from sensorloc.result import Identification
from sensorloc.segments import side_of
from sensorloc.utils.shell import quoted

_PHONE_NOTE = "These look like a phone's files. For pockets, bags and the hand, use --layout carried"


def identify(
    recording: Recording,
    segments: str | Iterable[str] | None = None,
    *,
    model: ModelSource = None,
    shared: bool = False,
    pinned: Mapping[str, str] | None = None,
) -> Identification:
    """Name the body segment of each sensor.

    Args:
        recording: One person's sensors, with 3 s of movement or more. About 6 s of walking tell most.
        segments: The segments in use, if known: a list of names, or a layout such as `lower_body`, or `carried` for
            phones, watches and earbuds. A segment that is listed twice carries two sensors.
        model: `large` (the default), `small`, the path of an ONNX file, or a `sensorloc.nn.Locator`.
        shared: Whether any segment may carry two sensors.
        pinned: The segments of sensors whose place you know, by id. A pin can settle the sides of the others.

    Returns:
        An answer for each sensor, in the recording's order. A sensor whose signal clearly contradicts `segments` or its
        pin is `uncertain`, and its advice names the likelier place.

    Raises:
        InputError: If the recording is too short, has no movement or is in other units, or if a name is unknown.
    """
    loaded = load_model(model)
    layout = Layout.of(segments, loaded.labels, shared).with_pins(pinned, require_recording(recording).ids)
    examination = Examination.of(recording, loaded, layout)
    result, placements, _ = identified(examination, layout)
    if segments is None and recording.from_phone and "held" in loaded.labels:
        result.notes.append(_PHONE_NOTE)
    return _with_advice_to_pin(result, placements, examination, layout)


def identified(examination: Examination, layout: Layout) -> Explained:
    """`identify` for a recording that has been examined, without the advice that takes another inference pass."""
    ids, model = examination.movement.assessment.recording.ids, examination.model
    return explain(ids, examination.unprompted, examination.predictions(layout), layout, model.rule, model.name)


def _is_side_decided(placement: Placement, labels: Sequence[str]) -> bool:
    side = side_of(labels[placement.label])
    if side is None or placement.levels[0] >= DECISION.side_decided:
        return True
    return bool(
        placement.probabilities @ np.array([side_of(label) == side for label in labels]) >= DECISION.side_decided
    )


def _with_advice_to_pin(
    result: Identification, placements: dict[int, Placement], examination: Examination, layout: Layout
) -> Identification:
    """Name the sensor to look at, if knowing its side would settle that of others."""
    labels = layout.labels
    unclear = [
        i for i, placement in placements.items() if i not in layout.pins and not _is_side_decided(placement, labels)
    ]
    if len(unclear) < 2:
        return result
    key = max(unclear, key=lambda sensor: placements[sensor].levels[1])
    with_pin = replace(layout, pins={**layout.pins, key: placements[key].label})
    pinned = assign(examination.predictions(with_pin), with_pin, examination.model.rule)
    settled = [i for i in unclear if i != key and i in pinned and _is_side_decided(pinned[i], labels)]
    if not settled:
        return result
    name = result.sensors[key].id
    pin = quoted(f"{name}=SEGMENT")
    hint = f" Or look where {name} is and say so (--pin {pin}), which settles the side of {len(settled)} more."
    sensors = [
        replace(sensor, advice=sensor.advice + hint) if sensor.advice and i in (key, *settled) else sensor
        for i, sensor in enumerate(result.sensors)
    ]
    return replace(result, sensors=sensors)
