"""Are the sensors on as the user thinks? The claimed assignment is judged against its best rival."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.assign import assign, known_name
from sensorloc.inference.confidence import differences
from sensorloc.inference.decoding import hungarian
from sensorloc.inference.layout import Layout
from sensorloc.inference.look import findings_in, movement_in
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Findings
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.result import Serialisable
from sensorloc.segments import names_of, opposite, resolve_loosely, side_of
from sensorloc.utils.ids import match_labels

# In nats. See docs/benchmark.md.
CONFIRM_MARGIN = 3.0
MISMATCH_MARGIN = 3.0
_UNCLAIMED_SEGMENT = 2.0  # a slip is likelier to swap two sensors than to put one where none belongs
_BARRED = 1e4


@dataclass(frozen=True)
class SensorCheck:
    id: str
    claimed: str | None  # a place, a part without its side, arm or leg; None for a sensor without a label
    segment: str | None  # where it most likely is
    verdict: str | None  # confirmed, mismatch or undecided; None without a label
    margin: float | None  # log-odds of the claim against its best rival for this sensor
    status: str  # ok, uncertain, or why the sensor could not be judged
    known: str | None = None  # as of `identify`: where it is for sure, whatever its label

    @property
    def in_words(self) -> str:
        return f"{self.id}: labelled {self.claimed}, but looks like {self.segment}"


@dataclass(frozen=True)
class Check(Serialisable):
    verdict: str  # confirmed, mismatch or undecided
    sensors: list[SensorCheck]
    swaps: list[list[str]]  # each sensor in a list is where the next should be, and the last where the first should
    warnings: list[str]
    notes: list[str]
    used_s: list[tuple[float, float]]
    model: str


def checked(recording: Recording, labels: Mapping[str, str], model: Model) -> Check:
    unread = recording.unread
    given = {i: resolve_loosely(x, model.labels) for i, x in match_labels(labels, [*recording.ids, *unread]).items()}
    if not given:
        raise InputError("There are no labels to check.")
    claims = {recording.ids.index(sensor): name for sensor, name in given.items() if sensor not in unread}
    # The network is not told the claims, which are what is in question.
    findings = findings_in(movement_in(recording, model), model, open_layout(claims.values(), model))
    return judge(recording.ids, findings, claims, model, {i: name for i, name in given.items() if i in unread})


def open_layout(claims: Iterable[str], model: Model, shared: bool = False) -> Layout:
    return Layout.of([x for x in claims if x in model.labels] or None, model.labels, shared).widened()


def judge(
    ids: Sequence[str],
    findings: Findings,
    claims: Mapping[int, str],
    model: Model,
    unread: Mapping[str, str] | None = None,
) -> Check:
    """`unread` are the claims of sensors that could not be read, by id."""
    labels, worn, layout = model.labels, findings.worn, open_layout(claims.values(), model)
    placements = assign(findings, layout, model.rule)
    places = np.repeat(np.arange(len(labels)), layout.capacity)
    fits = {name: np.array([name in names_of(labels[k]) for k in places]) for name in claims.values()}
    unclaimed = ~np.any([np.zeros(len(places), bool), *fits.values()], 0)
    cost = -findings.log_probs[worn][:, places]
    cost[[sensor in claims for sensor in worn]] += _UNCLAIMED_SEGMENT * unclaimed

    sensors = {
        i: SensorCheck(ids[i], claims.get(i), None, "undecided" if i in claims else None, None, why)
        for i, why in findings.left_out.items()
    }
    best = hungarian(cost)[0] if worn else np.empty(0, int)
    traits = findings.traits(dict(zip(worn, places[best].tolist(), strict=True)), layout)
    for row, sensor in enumerate(worn):
        segment, verdict, margin = labels[places[best[row]]], None, None
        known = None if sensor in findings.doubted else known_name(placements[sensor], labels, model.rule)
        if sensor in claims:
            raw, rival = _margin(cost, fits[claims[sensor]], row, best)
            difference = differences(tuple(labels))[places[best[row]], places[[[rival]]]]
            margin = round(model.rule.calibrated(np.array([[raw]]), traits[[row]], difference).item(), 3)
            if known and not any(known in names_of(labels[k]) for k in places[fits[claims[sensor]]]):
                margin = min(margin, -MISMATCH_MARGIN) if margin < 0 else margin  # elsewhere, wherever exactly
            verdict = "undecided" if sensor in findings.doubted else _verdict(margin)
        status = "ok" if verdict in ("confirmed", "mismatch") else "uncertain"
        known = known if known in names_of(segment) else None
        sensors[sensor] = SensorCheck(ids[sensor], claims.get(sensor), segment, verdict, margin, status, known)
    ordered = [sensors[i] for i in range(len(ids))]
    ordered += [SensorCheck(i, name, None, "undecided", None, "faulty") for i, name in (unread or {}).items()]
    overall = worst(sensor.verdict for sensor in ordered)
    assert overall  # there is a claim
    warnings = list(dict.fromkeys([*findings.warnings, *_warnings(ordered)]))
    return Check(overall, ordered, _swaps(ordered), warnings, findings.notes, findings.used_s, model.name)


def worst(verdicts: Iterable[str | None]) -> str | None:
    given = set(verdicts)
    return next((verdict for verdict in ("mismatch", "undecided", "confirmed") if verdict in given), None)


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
            "Every side is reversed. Likely causes are a device that mirrors its signals, by Apple's sign or by "
            "left-handed axes, which --apple-sign undoes, and labels given as seen from the front."
        )
    if unlabelled := [sensor.id for sensor in sensors if sensor.claimed is None]:
        warnings.append(f"Not checked, for want of a label: {', '.join(unlabelled)}.")
    return warnings


def _margin(cost: Array, claimed: Array, row: int, best: Array) -> tuple[float, int]:
    """The best assignment that puts one sensor where it is claimed to be, against the best that does not.

    Also that sensor's place in whichever of the two is not `best`.
    """
    rows, agrees = np.arange(len(cost)), claimed[best[row]]
    other = cost.copy()
    other[row] += _BARRED * (claimed == agrees)
    rival = hungarian(other)[0]
    loss = min(100.0, float(other[rows, rival].sum() - cost[rows, best].sum()))
    return loss if agrees else -loss, int(rival[row])


def _swaps(sensors: list[SensorCheck]) -> list[list[str]]:
    """The rings of sensors that have taken each other's places."""
    wrong = [s for s in sensors if s.claimed and s.segment and s.claimed not in names_of(s.segment)]
    rings = []
    while wrong:
        ring = [wrong.pop(0)]
        while owners := [s for s in wrong if s.claimed in names_of(str(ring[-1].segment))]:
            wrong.remove(owners[0])
            ring.append(owners[0])
        if ring[0].claimed in names_of(str(ring[-1].segment)) and any(s.verdict == "mismatch" for s in ring):
            rings.append([sensor.id for sensor in ring])
    return rings
