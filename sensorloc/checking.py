"""`check`: are the sensors on as the user thinks? The claimed assignment is judged against its best rival."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensorloc.common.ids import match_labels
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.inference.assign import require_room
from sensorloc.inference.confidence import curve_names
from sensorloc.inference.decoding import hungarian
from sensorloc.inference.find_movement import find_movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.inference.pool import Findings, pool
from sensorloc.inference.score import score
from sensorloc.inference.validate import validate
from sensorloc.labels import read_labels
from sensorloc.recording import Recording, require_recording
from sensorloc.result import Serialisable
from sensorloc.segments import opposite, resolve, side_of

# In nats. See docs/confidence.md.
CONFIRM_MARGIN = 3.0
MISMATCH_MARGIN = 3.0
_UNCLAIMED_SEGMENT = 2.0  # a slip is likelier to swap two sensors than to put one where none belongs
_BARRED = 1e4


@dataclass(frozen=True)
class SensorCheck:
    id: str
    claimed: str | None  # None for a sensor without a label
    segment: str | None  # where it most likely is
    verdict: str | None  # confirmed, mismatch or undecided; None without a label
    margin: float | None  # log-odds of the claim against its best rival for this sensor
    status: str  # ok, uncertain, or why the sensor could not be judged


@dataclass(frozen=True)
class Check(Serialisable):
    verdict: str  # confirmed, mismatch or undecided
    sensors: list[SensorCheck]
    swaps: list[list[str]]  # each sensor in a list is where the next should be, and the last where the first should
    warnings: list[str]
    notes: list[str]
    used_s: list[tuple[float, float]]
    model: str


def check(
    recording: Recording, labels: Mapping[str, str] | str | os.PathLike[str], *, model: ModelSource = None
) -> Check:
    """Judge `labels`: segments by sensor id, or the path of a CSV or OpenSense mappings file.

    Some sensors may have none.
    """
    loaded = load_model(model)
    given = match_labels(
        labels if isinstance(labels, Mapping) else read_labels(Path(labels)), require_recording(recording).ids
    )
    if not given:
        raise InputError("There are no labels to check.")
    claims = {recording.ids.index(sensor): resolve(segment, loaded.labels) for sensor, segment in given.items()}
    movement = find_movement(validate(recording, loaded.needs), loaded.needs)
    # The network is not told the claims, which are what is in question.
    findings = pool(movement, score(movement, loaded, open_layout(claims, loaded)), loaded.rule)
    return judge(recording.ids, findings, claims, loaded)


def open_layout(claims: Mapping[int, str], model: Model) -> Layout:
    return Layout.of(list(claims.values()), model.labels).widened()


def judge(ids: Sequence[str], findings: Findings, claims: Mapping[int, str], model: Model) -> Check:
    labels, worn, capacity = model.labels, findings.worn, open_layout(claims, model).capacity
    require_room(len(worn), capacity)
    places = np.repeat(np.arange(len(labels)), capacity)
    unclaimed = np.array([labels[k] not in claims.values() for k in places])
    cost = -findings.log_probs[worn][:, places]
    own = np.zeros(cost.shape, bool)
    for row, sensor in enumerate(worn):
        if sensor in claims:
            own[row] = places == labels.index(claims[sensor])
            cost[row] += _UNCLAIMED_SEGMENT * unclaimed

    sensors = {
        i: SensorCheck(ids[i], claims.get(i), None, "undecided" if i in claims else None, None, why)
        for i, why in findings.left_out.items()
    }
    best = hungarian(cost)[0]
    curves = curve_names({i: labels[places[k]] for i, k in zip(worn, best, strict=True)}, findings.has_gyroscope)
    for row, sensor in enumerate(worn):
        segment, verdict, margin = labels[places[best[row]]], None, None
        if sensor in claims:
            raw = _margin(cost, own, row, best)
            sureness = max(0.0, model.rule.calibrated(abs(raw), curves[sensor]))
            margin = round(math.copysign(sureness, raw), 3)
            verdict = "undecided" if sensor in findings.doubted else _verdict(margin)
        status = "ok" if verdict in ("confirmed", "mismatch") else "uncertain"
        sensors[sensor] = SensorCheck(ids[sensor], claims.get(sensor), segment, verdict, margin, status)
    ordered = [sensors[i] for i in range(len(ids))]
    verdicts = {sensor.verdict for sensor in ordered}
    overall = next(verdict for verdict in ("mismatch", "undecided", "confirmed") if verdict in verdicts)
    warnings = list(dict.fromkeys([*findings.warnings, *_warnings(ordered)]))
    return Check(overall, ordered, _swaps(ordered), warnings, findings.notes, findings.used_s, model.name)


def _verdict(margin: float) -> str:
    return "confirmed" if margin >= CONFIRM_MARGIN else "mismatch" if margin <= -MISMATCH_MARGIN else "undecided"


def listed_twice(sensors: list[SensorCheck]) -> list[tuple[SensorCheck, SensorCheck]]:
    """Two sensors with one label: the one that is elsewhere, and the one that is there."""
    return [
        (stray, other)
        for stray in sensors
        for other in sensors
        if stray.verdict == "mismatch" and stray.claimed == other.claimed == other.segment
    ]


def _warnings(sensors: list[SensorCheck]) -> list[str]:
    warnings = [
        f"{stray.claimed} is listed twice, for {other.id} and {stray.id}. {stray.id} is on {stray.segment}, so "
        "correct its label."
        for stray, other in listed_twice(sensors)
    ]
    sided = [s for s in sensors if s.segment and side_of(s.claimed or "")]
    reversed_sides = [s for s in sided if side_of(str(s.segment)) == side_of(opposite(str(s.claimed)))]
    if len(reversed_sides) == len(sided) > 0 and any(s.verdict == "mismatch" for s in sided):
        warnings.append(
            "Every side is reversed. A likely cause is acceleration with Apple's sign, which --apple-sign undoes. "
            "Left-handed sensor axes do the same, and so do labels given as seen from the front."
        )
    if unlabelled := [sensor.id for sensor in sensors if sensor.claimed is None]:
        warnings.append(f"Not checked, for want of a label: {', '.join(unlabelled)}.")
    return warnings


def _margin(cost: Array, own: Array, row: int, best: Array) -> float:
    """The best assignment that puts one sensor where it is claimed to be, against the best that does not."""
    rows, agrees = np.arange(len(cost)), own[row, best[row]]
    other = cost.copy()
    other[row] += _BARRED * (own[row] == agrees)
    loss = min(100.0, float(other[rows, hungarian(other)[0]].sum() - cost[rows, best].sum()))
    return loss if agrees else -loss


def _swaps(sensors: list[SensorCheck]) -> list[list[str]]:
    """The rings of sensors that have taken each other's places."""
    wrong = {
        sensor.claimed: sensor for sensor in sensors if sensor.claimed and sensor.segment not in (None, sensor.claimed)
    }
    rings = []
    while wrong:
        ring = [wrong.pop(next(iter(wrong)))]
        while (segment := ring[-1].segment) in wrong:
            ring.append(wrong.pop(str(segment)))
        if ring[-1].segment == ring[0].claimed and any(sensor.verdict == "mismatch" for sensor in ring):
            rings.append([sensor.id for sensor in ring])
    return rings
