"""`calibrate`: how each sensor sits on the body. Kong et al. 2016, and more: see docs/calibration.md."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sensorloc.calibration import direction, errors
from sensorloc.calibration import stance as stances
from sensorloc.calibration.bouts import Bout, find_bouts, stepping, taking_turns
from sensorloc.calibration.chain import with_upper_body
from sensorloc.calibration.inputs import Excerpt, Guess, excerpt, find_segments, left_axis_vector
from sensorloc.calibration.learned import Estimate, MountingModel, estimates, pieces_of, shipped_model
from sensorloc.calibration.result import Calibration
from sensorloc.calibration.sensor import Sensor, walking_up
from sensorloc.calibration.vouching import judged, unless_contradicted
from sensorloc.errors import InputError
from sensorloc.inference.model import ModelSource
from sensorloc.kinematics.signals import Array
from sensorloc.quality.screening import without_faults
from sensorloc.recording import Recording, require_recording
from sensorloc.segments import ARM, LEG, part_of, side_of

FRAMES = {
    "body": np.eye(3),
    "kong": np.diag([1.0, -1.0, -1.0]),
}  # x forward, then y left and z up, or y right and z down


_KNOWS_UP_DEG, _UPRIGHT_DEG = 18.0, 25.0


class _Stance(NamedTuple):
    piece: int
    rest: slice
    times_s: tuple[float, float]


def calibrate(
    recording: Recording | Sequence[Recording],
    segments: str | Iterable[str] | None = None,
    *,
    stance: Recording | None = None,
    labels: Mapping[str, str] | None = None,
    method: str = "auto",
    frame: str = "body",
    left_axis: str | Mapping[str, str] | None = None,
    model: ModelSource = None,
    pinned: Mapping[str, str] | None = None,
) -> Calibration:
    """Find each sensor's `body_from_sensor` from any movement, and quiet stance if there is one.

    `recording` holds the movement, or several repetitions of it to pool. The stance is looked for in them unless
    `stance` holds it. Segments come from `labels`, or else from `identify` with `segments`, `pinned` and `model`.
    `method="kong"` gives the paper's rotation. `left_axis`, such as `-z`, is the sensor axis that points roughly left.
    """
    if method not in ("auto", "kong") or frame not in FRAMES:
        raise InputError(f"method is auto or kong, and frame is body or kong; not {method!r} and {frame!r}.")
    repetitions = recording if isinstance(recording, list | tuple) and recording else [recording]
    found = calibrate_with(
        shipped_model(), repetitions, stance, labels, method == "kong", left_axis, Guess(segments, pinned, model)
    )
    sensors = [s if s.rotation is None else replace(s, rotation=FRAMES[frame] @ s.rotation) for s in found.sensors]
    return replace(found, sensors=sensors, frame=frame)


def calibrate_with(
    network: MountingModel | None,
    recordings: Sequence[Any],
    stance: Recording | None = None,
    labels: Mapping[str, Any] | None = None,
    paper_only: bool = False,
    left_axis: str | Mapping[str, str] | None = None,
    guess: Guess | None = None,
) -> Calibration:
    """Without a `network`, the geometry is taken at its word, which holds only for a level walk forward."""
    repetitions = [without_faults(require_recording(one))[0] for one in recordings]
    first, synchronized = repetitions[0], all(one.synchronized for one in repetitions)
    warnings = [warning for one in (*repetitions, stance) if one for warning in one.warnings]
    excerpts = [excerpt(one, first.ids, warnings) for one in repetitions]
    bouts = [
        [bout for k, (signals, rate_hz, _) in enumerate(excerpts) for bout in find_bouts(signals[i], rate_hz, k)]
        for i in range(len(first.ids))
    ]
    if not any(bouts):
        raise InputError("The recording has no movement. Record 2 s of quiet standing, then a straight walk.")
    named, candidates = find_segments(first, labels, guess or Guess(), warnings)
    walking, pieces = _is_walk(named, bouts), pieces_of(excerpts) if network else []

    def learned(ups: Array) -> list[Estimate | None]:
        return estimates(network, pieces, candidates, ups, synchronized) if network else [None] * len(ups)

    if stance:
        ups, found = _given_stance(excerpt(stance, first.ids, warnings)), None
        seen = learned(ups)
    elif not walking and _is_lone_thigh_between_postures(named, bouts, excerpts[0]):
        ups, found = _found_stance(excerpts, bouts, walking, [None] * len(bouts), warnings)
        seen = [own and own._replace(doubt_deg=errors.BACKWARDS_DEG) for own in learned(ups)]
        warnings.append("A thigh by itself rises from a chair just as it is raised in standing. Give --stance.")
    else:
        seen = learned(np.full((len(bouts), 3), np.nan))
        ups, found = _found_stance(excerpts, bouts, walking, seen, warnings)
        seen = learned(np.where(_fits(ups, seen)[:, None], ups, np.nan)) if found else seen
    sensors = [
        Sensor(name, segment, own, up if np.isfinite(up).all() else None, walking, paper_only)
        for name, segment, own, up in zip(first.ids, named, bouts, ups, strict=True)
    ]
    for sensor, estimate in zip(sensors, seen, strict=True):
        sensor.settle_alone(estimate, left_axis_vector(left_axis, sensor.id, first.ids))
    if synchronized and walking:
        _settle_together(sensors)
    results = [judged(s, own) if network else s.finish() for s, own in zip(sensors, seen, strict=True)]
    if walking and first.synchronized and not paper_only:
        chained = with_upper_body(sensors, results, excerpts[0], found.rest if found and found.piece == 0 else None)
        results = list(map(unless_contradicted, chained, results, seen))
    return Calibration(results, "body", found and found.times_s, list(dict.fromkeys(warnings)), list(first.notes))


def _is_walk(segments: list[str | None], bouts: list[list[Bout]]) -> bool:
    """Steps shake every sensor, and keep both legs busy at once, unlike leg swings."""
    busy: dict[str | None, set[tuple[int, int]]] = {}
    for segment, own in zip(segments, bouts, strict=True):
        if segment and part_of(segment) in LEG:
            seconds = {(b.repetition, int((b.start + k) / b.rate_hz)) for b in own for k in range(0, len(b.acc), 5)}
            busy.setdefault(side_of(segment), set()).update(seconds)
    if len(busy) == 2 and len(busy["left"] & busy["right"]) < 0.5 * len(busy["left"] | busy["right"]):
        return False
    shaking, share = np.median([stepping(own) for own in bouts if own], axis=0)
    # Rising from a chair shakes as much as a slow walk, but it bends both legs at once, and mostly slower than steps.
    legs = dict(zip(segments, bouts, strict=True))
    for part in LEG:
        if (left := legs.get(f"left_{part}")) and (right := legs.get(f"right_{part}")) and taking_turns(left, right):
            return bool(shaking > 0.2 and share > 0.6)
    return bool(shaking > 0.3 and share > (0.8 if shaking > 0.7 else 0.92))


def _is_lone_thigh_between_postures(segments: list[str | None], bouts: list[list[Bout]], piece: Excerpt) -> bool:
    moving = [part_of(segment or "") for segment, own in zip(segments, bouts, strict=True) if own]
    return moving == ["upper_leg"] and stances.highest_rest(piece.signals, piece.rate_hz)[1]


def _given_stance(given: Excerpt) -> Array:
    """Each sensor's up."""
    rests = stances.quiet_stretches(given.signals, given.rate_hz, 0.3)
    if not rests:
        raise InputError(
            "The stance recording has no moment at which the sensors are still. Record 2 s of quiet standing."
        )
    return stances.vertical(np.concatenate([given.signals[:, rest] for rest in rests], 1))


def _found_stance(
    excerpts: list[Excerpt], bouts: list[list[Bout]], walking: bool, seen: list[Estimate | None], warnings: list[str]
) -> tuple[Array, _Stance | None]:
    """Each sensor's up in stance, NaN if there is none, and when that stance was."""
    expected = np.array([walking_up(own) if own and walking else np.full(3, np.nan) for own in bouts])
    for up, estimate in zip(expected, seen, strict=True):
        if estimate and estimate.doubt_deg < _KNOWS_UP_DEG:
            up[:] = estimate.rotation[2]
    for number, (signals, rate_hz, start_s) in enumerate(excerpts):
        if np.isfinite(expected).any():
            rest, compared = stances.stance_near(signals, rate_hz, expected), True
        else:
            rest, compared = stances.highest_rest(signals, rate_hz)
        if rest:
            times = round(start_s + rest.start / rate_hz, 2), round(start_s + rest.stop / rate_hz, 2)
            if not compared:
                warnings.append(
                    f"The rest from {times[0]} to {times[1]} s is taken to be upright standing. If it is not, "
                    "give --stance."
                )
            return stances.vertical(signals[:, rest]), _Stance(number, rest, times)
    source = "walk" if walking else "movement"
    warnings.append(f"No quiet stance was found, so the upright is estimated from the {source}, which is less exact.")
    return np.full_like(expected, np.nan), None


def _fits(ups: Array, seen: list[Estimate | None]) -> Array:
    """The network believes a stance that it is told, so it hears only of one that it had expected."""
    return np.array(
        [bool(own and stances.angle_deg(up, own.rotation[2]) < _UPRIGHT_DEG) for up, own in zip(ups, seen, strict=True)]
    )


def _settle_together(sensors: list[Sensor]) -> None:
    """In a walk, those in doubt follow a leg: its other segments pitch with it, and the arm on its side against it."""
    for sensor in sorted(sensors, key=lambda one: one.part in ARM):
        for leg in sensors if sensor.sureness < 1 and sensor.part in (*LEG, *ARM[1:]) else []:
            if sensor.left is None or leg.left is None or leg.sureness < 1 or leg.part not in LEG[:2] or leg is sensor:
                continue
            same_side = side_of(sensor.segment or "") == side_of(leg.segment or "")
            cue = direction.in_step_with(sensor.bouts, sensor.left, leg.bouts, leg.left)
            if sensor.part in ARM:
                sensor.turn_left(-cue if same_side else cue)
            elif same_side:
                sensor.turn_left(cue)
