"""Are the sensors on as the user thinks? The labelled assignment is tested against its runner-up."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.assign import assign
from sensorloc.inference.confidence import differences
from sensorloc.inference.decoding import hungarian
from sensorloc.inference.examination import Examination
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import Model
from sensorloc.inference.pool import Predictions
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import DECISION
from sensorloc.quality.trust import Status
from sensorloc.recording import Recording
from sensorloc.result import Interval
from sensorloc.segments import REGIONS, TRUNK, names_of, opposite, resolve_loosely, side_of
from sensorloc.tabular import Result
from sensorloc.utils.ids import match_present

Verdict = Literal["confirmed", "mismatch", "undecided"]
_BARRED = 1e4


@dataclass(frozen=True)
class SensorCheck:
    """The verdict on one sensor's label.

    Attributes:
        id: The sensor's id in the recording, or the name in a label that has no sensor.
        claimed: Its label: a place, a part without its side, `arm` or `leg`. None if it has none.
        segment: Where it most likely is.
        verdict: `confirmed`, `mismatch` or `undecided`. None without a label.
        margin: The calibrated log-odds, in nats, of the label against its runner-up.
        status: `ok` if the verdict is decided, and else `uncertain`, or why the sensor could not be verified.
        known: As of `SensorResult`: where it surely is, whatever its label.
        intervals: As of `SensorResult`, for a sensor that did not stay as it was. Otherwise it is empty.
    """

    id: str
    claimed: str | None
    segment: str | None
    verdict: Verdict | None
    margin: float | None
    status: Status
    known: str | None = None
    intervals: Sequence[Interval] = ()

    @property
    def in_words(self) -> str:
        return f"{self.id}: labelled {self.claimed}, but looks like {self.segment}"


@dataclass(frozen=True, repr=False)
class Check(Result[SensorCheck]):
    """The result of `check` for one recording. `result[id]` is one sensor's row, and `to_frame()` a table of all.

    Attributes:
        verdict: The worst of the sensors': `mismatch`, else `undecided`, else `confirmed`.
        sensors: In the recording's order, and then the labels whose sensor is absent or could not be read.
        swaps: Rings of ids. Each sensor is where the next should be, and the last where the first should.
        warnings: What is wrong with the recording or the labels.
        notes: The formats and units, and where each came from.
        used_s: The start and end of each stretch that the verdict rests on.
        model: The model's name.
    """

    verdict: Verdict
    sensors: list[SensorCheck]
    swaps: list[list[str]]
    warnings: list[str]
    notes: list[str]
    used_s: list[tuple[float, float]]
    model: str

    columns = ("id", "claimed", "segment", "known", "verdict", "status")
    summed_up_by = "verdict"


def checked(recording: Recording, labels: Mapping[str, str], model: Model) -> Check:
    claims, absent = claims_of(labels, recording, model)
    # The network is not told the labels, which are what is in question.
    examination = Examination.of(recording, model, open_layout(claims.values(), model))
    return verify(recording.ids, examination.unprompted, claims, model, absent)


def claims_of(
    labels: Mapping[str, str], recording: Recording, model: Model
) -> tuple[dict[int, str], dict[str, tuple[str, Status]]]:
    """The labels by the sensor's number, and by id with a status for those whose sensor is unread or absent."""
    if not labels:
        raise InputError("There are no labels to check.")
    matched, strays = match_present(labels, [*recording.ids, *recording.unread])
    given = {sensor: resolve_loosely(name, model.labels) for sensor, name in (matched | strays).items()}
    claims = {recording.ids.index(sensor): given[sensor] for sensor in matched if sensor not in recording.unread}
    absent: dict[str, tuple[str, Status]] = {sensor: (given[sensor], "no_data") for sensor in strays}
    return claims, absent | {sensor: (given[sensor], "faulty") for sensor in matched if sensor in recording.unread}


def open_layout(claims: Iterable[str], model: Model, shared: bool = False) -> Layout:
    return Layout.of([x for x in claims if x in model.labels] or None, model.labels, shared).widened()


def verify(
    ids: Sequence[str],
    unprompted: Predictions,
    claims: Mapping[int, str],
    model: Model,
    absent: Mapping[str, tuple[str, Status]] | None = None,
) -> Check:
    """`claims` and `absent` are as from `claims_of`."""
    labels, worn, trust = model.labels, unprompted.worn, unprompted.trust
    layout = open_layout(claims.values(), model)
    placements = assign(unprompted, layout, model.rule)
    slots = np.repeat(np.arange(len(labels)), layout.capacity)
    fits = {name: np.array([name in names_of(labels[label]) for label in slots]) for name in claims.values()}
    unclaimed = ~np.any([np.zeros(len(slots), bool), *fits.values()], 0)
    cost = -unprompted.log_probs[worn][:, slots]
    cost[[sensor in claims for sensor in worn]] += DECISION.unclaimed_cost * unclaimed

    sensors = {
        i: SensorCheck(ids[i], claims.get(i), None, "undecided" if i in claims else None, None, why)
        for i, why in trust.left_out.items()
    }
    best = hungarian(cost) if worn else np.empty(0, int)
    features = unprompted.features(dict(zip(worn, slots[best].tolist(), strict=True)), layout)
    for row, sensor in enumerate(worn):
        segment, margin = labels[slots[best[row]]], None
        known = None if sensor in trust.abstentions else placements[sensor].known(labels, model.rule)
        if sensor in claims:
            raw, runner_up = _margin(cost, fits[claims[sensor]], row, best)
            difference = differences(tuple(labels))[slots[best[row]], slots[[[runner_up]]]]
            margin = round(model.rule.calibrated(np.array([[raw]]), features[[row]], difference).item(), 3)
            if known and not any(known in names_of(labels[label]) for label in slots[fits[claims[sensor]]]):
                # It is surely elsewhere, wherever exactly.
                margin = min(margin, -DECISION.verdict_margin) if margin < 0 else 0.0
        status = trust.status(sensor, abs(margin or 0) >= DECISION.verdict_margin)
        verdict = None if margin is None else _verdict(margin, status)
        known = known if known in names_of(segment) else None
        intervals = unprompted.intervals.get(sensor, ())
        sensors[sensor] = SensorCheck(
            ids[sensor], claims.get(sensor), segment, verdict, margin, status, known, intervals
        )
    ordered = [sensors[i] for i in range(len(ids))]
    ordered += [SensorCheck(name, claim, None, "undecided", None, why) for name, (claim, why) in (absent or {}).items()]
    overall = worst(sensor.verdict for sensor in ordered)
    assert overall  # there is a claim
    warnings = [*unprompted.warnings, *_warnings(ordered)]
    if strays := [name for name, (_, why) in (absent or {}).items() if why == "no_data"]:
        warnings.append(f"Labelled, but not among the sensors: {', '.join(strays)}. The sensors are {', '.join(ids)}.")
    warnings = list(dict.fromkeys(warnings))
    return Check(overall, ordered, _swaps(ordered), warnings, unprompted.notes, unprompted.used_s, model.name)


def worst(verdicts: Iterable[str | None]) -> Verdict | None:
    given = set(verdicts)
    order: tuple[Verdict, ...] = ("mismatch", "undecided", "confirmed")
    return next((verdict for verdict in order if verdict in given), None)


def _verdict(margin: float, status: Status) -> Verdict:
    if status != "ok":
        return "undecided"
    return "confirmed" if margin > 0 else "mismatch"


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
    for label, count in Counter(sensor.claimed for sensor in sensors if sensor.claimed).items():
        if count > 2 and label not in REGIONS and (side_of(label) or label in TRUNK):
            warnings.append(f"The label {label} is given to {count} sensors. Check the labels.")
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
    runner_up = hungarian(other)
    loss = min(100.0, float(other[rows, runner_up].sum() - cost[rows, best].sum()))
    return loss if agrees else -loss, int(runner_up[row])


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
