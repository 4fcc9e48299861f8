"""`check`: are the sensors on as the user thinks? The claimed assignment is judged against its best rival."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.identification import capacity_of, require_room
from sensorloc.inference.assignment import hungarian
from sensorloc.inference.evidence import Findings, examine
from sensorloc.inference.model import Model, ModelSource, load_model
from sensorloc.labels import match_labels, read_labels
from sensorloc.recording import Recording, require_recording
from sensorloc.result import Serialisable
from sensorloc.segments import resolve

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
    shared = len(set(claims.values())) < len(claims)
    return judge(recording, examine(recording, loaded, shared), claims, loaded)


def judge(recording: Recording, findings: Findings, claims: Mapping[int, str], model: Model) -> Check:
    labels, ids, worn = model.labels, recording.ids, findings.worn
    claimed = capacity_of(list(claims.values()), labels)
    capacity = np.maximum(claimed, 1)
    require_room(findings, capacity)
    places = np.repeat(np.arange(len(labels)), capacity)
    cost = -findings.log_probs[worn][:, places]
    own = np.zeros(cost.shape, bool)
    for row, sensor in enumerate(worn):
        if sensor in claims:
            own[row] = places == labels.index(claims[sensor])
            cost[row] += _UNCLAIMED_SEGMENT * (claimed[places] == 0)

    sensors = {
        i: SensorCheck(ids[i], claims.get(i), None, "undecided" if i in claims else None, None, why)
        for i, why in findings.left_out.items()
    }
    best = hungarian(cost)[0]
    for row, sensor in enumerate(worn):
        verdict = margin = None
        if sensor in claims:
            margin = round(_margin(cost, own, row, best), 3)
            verdict = (
                "confirmed" if margin >= CONFIRM_MARGIN else "mismatch" if margin <= -MISMATCH_MARGIN else "undecided"
            )
            verdict = "undecided" if sensor in findings.doubted else verdict
        status = "ok" if verdict in ("confirmed", "mismatch") else "uncertain"
        sensors[sensor] = SensorCheck(
            ids[sensor], claims.get(sensor), labels[places[best[row]]], verdict, margin, status
        )
    ordered = [sensors[i] for i in range(len(ids))]
    verdicts = {sensor.verdict for sensor in ordered}
    overall = next(verdict for verdict in ("mismatch", "undecided", "confirmed") if verdict in verdicts)
    warnings = list(dict.fromkeys([*recording.warnings, *findings.warnings]))
    if unlabelled := [sensor.id for sensor in ordered if sensor.claimed is None]:
        warnings.append(f"Not checked, for want of a label: {', '.join(unlabelled)}.")
    return Check(overall, ordered, _swaps(ordered), warnings, list(recording.notes), findings.used_s, model.name)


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
