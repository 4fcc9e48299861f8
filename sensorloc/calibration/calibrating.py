"""`calibrate`: how each sensor is mounted on its segment, in each interval of its timeline."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from sensorloc.calibration.estimating import Method, estimate_rotations
from sensorloc.calibration.inputs import Places, excerpt
from sensorloc.calibration.learned import shipped_model
from sensorloc.calibration.result import ACCURATE, CalibratedInterval, Calibration, SensorCalibration
from sensorloc.errors import InputError
from sensorloc.identification import identified
from sensorloc.inference.assign import assign
from sensorloc.inference.examination import Examination
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.inference.pool import Predictions
from sensorloc.labels import Labels, as_mapping
from sensorloc.quality.assessment import Assessment, InputSpec, TooShort, assess
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.recording import Recording, require_recording
from sensorloc.result import Interval
from sensorloc.segments import SEGMENTS, both, names_of, resolve, resolve_loosely
from sensorloc.utils.ids import match_labels, match_present

# x forward, then y left and z up, or y right and z down.
FRAMES = {"body": np.eye(3), "kong": np.diag([1.0, -1.0, -1.0])}
_MOST_INTERVALS = 12  # of a sensor, that get a rotation
_IN_INTERVALS = "It did not stay as it was, so no one rotation holds. Its intervals have their own."


@dataclass
class Reviewed:
    """A recording, with what its assessment and its examination say about using it for a calibration."""

    recording: Recording  # without its faulty stretches
    trust: Trust
    warnings: list[str]
    intervals: dict[int, list[Interval]] = field(default_factory=dict)  # of the sensors that changed

    @classmethod
    def of(cls, assessment: Assessment, predictions: Predictions | None = None) -> "Reviewed":
        """`predictions` are absent for a recording that is too short or too gentle for the network."""
        reviewed = cls(assessment.recording, assessment.trust.copy(), list((predictions or assessment).warnings))
        # An exercise for a calibration may well look too smooth for a body. A change leads to a rotation for each side.
        for sensor, abstentions in predictions.trust.abstentions.items() if predictions else ():
            for abstention in (
                abstention for abstention in abstentions if abstention.kind not in ("smooth", "changed")
            ):
                reviewed.trust.abstain([sensor], abstention)
        reviewed.intervals = predictions.intervals if predictions else {}
        return reviewed


def calibrate(
    recording: Recording | Sequence[Recording],
    segments: str | Iterable[str] | None = None,
    *,
    stance: Recording | None = None,
    labels: Labels | None = None,
    method: str = "auto",
    frame: str = "body",
    left_axis: str | Mapping[str, str] | None = None,
    model: ModelSource = None,
    pinned: Mapping[str, str] | None = None,
) -> Calibration:
    """Sensor-to-segment calibration: find each sensor's rotation `body_from_sensor` from any movement.

    Args:
        recording: The movement, or several repetitions of it to pool. A walk from standing is the most exact.
        segments: The segments in use, as for `identify`.
        stance: A recording of a static standing pose with the arms down. Without it, one is looked for in the movement.
        labels: Segments by sensor id, or the path of a labels file. Without them, `identify` finds the segments.
        method: `auto`, or `kong` for only the method of Kong et al. 2016.
        frame: `body` for x forward, y left and z up, or `kong` for x forward, y right and z down.
        left_axis: The sensor axis that points roughly left, such as `-z`, for all sensors or by id.
        model: As for `identify`.
        pinned: As for `identify`.

    Returns:
        A rotation for each sensor, and for each interval of one that was turned or moved. `apply` rotates a recording.

    Raises:
        InputError: If the recording is too short, has no movement or is in other units, or if a name is unknown.
    """
    if method not in ("auto", "kong") or frame not in FRAMES:
        raise InputError(f"method is auto or kong, and frame is body or kong; not {method!r} and {frame!r}.")
    repetitions = list(recording) if isinstance(recording, list | tuple) and recording else [recording]
    how = Method(shipped_model(), method == "kong", left_axis)
    result = calibrate_with(how, repetitions, load_model(model), segments, stance, labels, pinned)

    def in_frame(part: SensorCalibration | CalibratedInterval) -> dict[str, np.ndarray]:
        return {} if part.rotation is None else {"rotation": FRAMES[frame] @ part.rotation}

    sensors = [
        replace(sensor, intervals=[replace(part, **in_frame(part)) for part in sensor.intervals], **in_frame(sensor))  # type: ignore[arg-type]
        for sensor in result.sensors
    ]
    return replace(result, sensors=sensors, frame=frame)


def calibrate_with(
    method: Method,
    recordings: Sequence[object],
    model: Model,
    segments: str | Iterable[str] | None = None,
    stance: Recording | None = None,
    labels: Labels | None = None,
    pinned: Mapping[str, str] | None = None,
) -> Calibration:
    """`calibrate` with another mounting network, or none."""
    first = require_recording(recordings[0])
    layout = Layout.of(segments, model.labels).with_pins(pinned if labels is None else None, first.ids)
    examined = [_examined(require_recording(recording), model, layout) for recording in recordings]
    reviews = [Reviewed.of(assessment, seen.unprompted if seen else None) for assessment, seen in examined]
    examination, reviewed = examined[0][1], reviews[0]
    if labels is not None:
        places = _labelled_places(as_mapping(labels), pinned or {}, reviewed, examination, model)
    elif examination:
        places = _identified_places(reviewed, examination, layout)
    else:
        reviewed.warnings.append("The segments are unknown, which leaves forward uncertain. Give them with --labels.")
        pins = [[layout.labels[layout.pins[i]]] if i in layout.pins else [] for i in range(len(first.ids))]
        places = Places.among(pins)
    return calibrate_reviewed(method, reviews, places, stance)


def calibrate_as_labelled(method: Method, recording: Recording, labels: Mapping[str, str]) -> Calibration:
    """For recordings whose labels are the truth, as in a dataset. No network looks for their places or changes."""
    reviewed = Reviewed.of(assess(recording, InputSpec()))
    return calibrate_reviewed(method, [reviewed], _labelled_places(labels, {}, reviewed, None, load_model()))


def _examined(recording: Recording, model: Model, layout: Layout) -> tuple[Assessment, Examination | None]:
    # As for an unfitted model, so that the gyroscopes' axes are searched whatever the network says.
    assessment = assess(recording, replace(model.spec, fitted=False))
    if not model.gyroscope_optional and not assessment.sample.has_gyroscope.all():
        return assess(recording, InputSpec()), None
    try:
        return assessment, Examination(assessment, model, layout.widened().with_room_for(len(recording.ids)))
    except (NoMovement, TooShort):
        return assessment, None


def _identified_places(reviewed: Reviewed, examination: Examination, layout: Layout) -> Places:
    try:
        result, _, trust = identified(examination, layout)
    except InputError as error:  # such as more sensors than segments
        reviewed.warnings.append(
            f"The segments are unknown, which leaves forward uncertain. Give them with --labels. ({error})"
        )
        return Places.among([()] * len(reviewed.recording.ids))
    reviewed.warnings += result.warnings
    for sensor in (sensor for sensor in trust.abstentions if "contradicted" in trust.kinds(sensor)):
        reviewed.trust.abstain([sensor], trust.abstentions[sensor][-1])
    return Places.identified(result.sensors)


def _labelled_places(
    labels: Mapping[str, str],
    pinned: Mapping[str, str],
    reviewed: Reviewed,
    examination: Examination | None,
    model: Model,
) -> Places:
    """A label is contradicted if the sensor is known to be elsewhere."""
    ids, names = reviewed.recording.ids, [*SEGMENTS, *model.labels]
    matched, strays = match_present(labels, [*ids, *reviewed.recording.unread]) if labels else ({}, {})
    if strays:
        reviewed.warnings.append(f"Labelled, but not among the sensors: {', '.join(strays)}.")
    given = {sensor: resolve_loosely(name, names) for sensor, name in matched.items()}
    given |= {sensor: resolve(name, names) for sensor, name in match_labels(pinned, ids).items()}
    fitting = {sensor: [x for x in dict.fromkeys(names) if name in names_of(x)] for sensor, name in given.items()}
    if examination:
        unprompted = examination.unprompted
        for sensor, placement in assign(unprompted, examination.layout, model.rule).items():
            known = None if sensor in unprompted.trust.abstentions else placement.known(model.labels, model.rule)
            if known and ids[sensor] in given and not any(known in names_of(x) for x in fitting[ids[sensor]]):
                text = f"{ids[sensor]} is labelled {given[ids[sensor]]}, but its signal says {known}."
                reviewed.warnings.append(text)
                reviewed.trust.abstain(
                    [sensor], Abstention("contradicted", f"It looks more like {known}. Check the label.")
                )
    candidates: list[Sequence[str]] = [fitting.get(sensor, SEGMENTS) for sensor in ids]
    exact = [
        given[sensor] if given.get(sensor) in names or both(given.get(sensor, ""))[0] in names else None
        for sensor in ids
    ]
    return Places(exact, candidates)


def calibrate_reviewed(
    method: Method, repetitions: Sequence[Reviewed], places: Places, stance: Recording | None = None
) -> Calibration:
    """The one way from estimated rotations to statuses. The intervals are those of the first repetition."""
    first = repetitions[0]
    ids, duration_s = first.recording.ids, round(first.recording.duration_s, 2)
    warnings = [warning for reviewed in repetitions for warning in reviewed.warnings] + (
        stance.warnings if stance else []
    )
    trust = first.trust.copy()
    for reviewed in repetitions[1:]:
        for sensor, abstentions in reviewed.trust.abstentions.items():
            if (name := reviewed.recording.ids[sensor]) in ids:
                trust.abstain([ids.index(name)], abstentions[-1])
    synchronized = all(reviewed.recording.synchronized for reviewed in repetitions)
    pose = excerpt(assess(stance, InputSpec()).recording, ids, warnings) if stance else None

    def granted(sensor: int, estimated: SensorCalibration) -> SensorCalibration:
        if sensor in trust.left_out:
            return SensorCalibration(ids[sensor], None, trust.status(sensor, False), advice="See the warnings.")
        if estimated.rotation is None:
            return replace(estimated, status="uncertain") if estimated.status == ACCURATE else estimated
        status = trust.status(sensor, estimated.status == ACCURATE)
        return replace(estimated, status=status, advice=trust.advice(sensor) or estimated.advice)

    def in_interval(sensor: int, interval: Interval) -> SensorCalibration:
        others = {i: parts for i, parts in first.intervals.items() if i != sensor}
        without = [ids[i] for i, parts in others.items() if not any(_holds(part, interval) for part in parts)]
        here = places
        if any(part.change in ("moved", "traded") for part in first.intervals[sensor]):
            candidates = [x for x in SEGMENTS if interval.known in names_of(x)] if interval.known else []
            here = Places(list(places.segments), list(places.candidates))
            here.segments[sensor], here.candidates[sensor] = interval.segment if candidates else None, candidates
        with suppress(InputError):
            part = excerpt(first.recording, ids, [], (interval.start_s, interval.end_s), without)
            return granted(sensor, estimate_rotations(ids, [part], None, here, synchronized, method, [])[0][sensor])
        return SensorCalibration(ids[sensor], here.segments[sensor], "too_little_movement")

    excerpts = [
        excerpt(reviewed.recording, ids, warnings, without=[reviewed.recording.ids[i] for i in reviewed.intervals])
        for reviewed in repetitions
    ]
    try:
        estimated, stance_s = estimate_rotations(ids, excerpts, pose, places, synchronized, method, warnings)
    except InputError:
        if not first.intervals:
            raise
        estimated, stance_s = [SensorCalibration(name, None, "still") for name in ids], None
    sensors = []
    for sensor, result in enumerate(estimated):
        worn = [part for part in first.intervals.get(sensor, []) if part.change not in ("loose", "came_off")]
        longest = sorted(worn, key=lambda part: part.start_s - part.end_s)[:_MOST_INTERVALS]
        results = {part: in_interval(sensor, part) for part in longest}
        if longest:
            result = results[longest[0]]
            result = (
                replace(result, status="uncertain", advice=_IN_INTERVALS) if result.rotation is not None else result
            )
        else:
            worn = [Interval(0.0, duration_s)]
            result = results[worn[0]] = granted(sensor, result)
        missing = SensorCalibration(result.id, None, "too_little_movement")
        sensors.append(replace(result, intervals=[_calibrated(part, results.get(part, missing)) for part in worn]))
    return Calibration(sensors, "body", stance_s, list(dict.fromkeys(warnings)), list(first.recording.notes))


def _holds(outer: Interval, inner: Interval) -> bool:
    return outer.change not in ("loose", "came_off") and outer.start_s <= inner.start_s and inner.end_s <= outer.end_s


def _calibrated(interval: Interval, result: SensorCalibration) -> CalibratedInterval:
    return CalibratedInterval(
        interval.start_s, interval.end_s, result.segment, result.status, result.rotation, result.error_deg
    )
