"""The safeguards, with the shipped model: false diagnoses on every real trial, and faults that are put into walks."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, Trial, is_walking
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import SECONDS, Case, make_cases
from sensorloc.identification import identify
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.movement import has_gyroscope, level, rms
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import MOVEMENT
from sensorloc.quality import axes, screening
from sensorloc.reading.health.physics import Excerpt
from sensorloc.research.bench import STRAPPED, Bench
from sensorloc.segments import PHONE_PLACES
from sensorloc.utils.grouping import spread_evenly
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

_CASES, _FOR_CHANGES = 12, 15  # of each dataset
_SECONDS = 20.0
_TURNS_DEG = (45, 90, 180)
Fault = Callable[[Array, np.random.Generator], None]  # it changes the first sensor's signals, or the first two's


def _stick(signals: Array, rng: np.random.Generator) -> None:
    signals[0, :, rng.integers(6)] = rng.choice([0, -2.0])


def _weaken(signals: Array, rng: np.random.Generator) -> None:
    axis = signals[0, :, rng.integers(3)]
    axis -= (axis - axis.mean()) * 7 / 8


def _freeze(signals: Array, rng: np.random.Generator) -> None:
    at = rng.integers(50, signals.shape[1] - 100)
    signals[0, at:] = signals[0, at]


def _delay(signals: Array, rng: np.random.Generator) -> None:
    signals[0, :, 3:] = np.roll(signals[0, :, 3:], rng.choice([-25, -12, 12, 25]), 0)


def _rescale(signals: Array, rng: np.random.Generator) -> None:
    signals[0, :, 3:] *= rng.choice([0.25, 0.5, 2])


def _cross(signals: Array, rng: np.random.Generator) -> None:
    signals[..., 3:] = signals[..., 3:] @ (-np.eye(3) if rng.random() < 0.5 else axes.MAPPINGS[rng.integers(1, 48)])


def _trade(signals: Array, rng: np.random.Generator) -> None:
    at = round(rng.uniform(0.35, 0.65) * signals.shape[1])
    signals[:2, at:] = signals[1::-1, at:].copy()


_FAULTS: dict[str, Fault] = {
    "An axis is dead or stuck": _stick,
    "An axis has an eighth of its amplitude": _weaken,
    "A stream freezes": _freeze,
    "A gyroscope is 0.25 or 0.5 s out of step": _delay,
    "A gyroscope reads a quarter, half or double": _rescale,
    "All gyroscopes have crossed axes": _cross,
    "Two sensors trade places": _trade,
}


def diagnoses(trial: Trial) -> set[str]:
    """What the checks that need no model make of a trial."""
    try:
        recording = screening.without_faults(trial.recording())[0]
    except InputError:
        return {"signal"}
    kinds = {"signal"} if recording.warnings else set()
    for signals in recording.signals():
        if np.isfinite(signals[:, 0]).sum() > RATE_HZ and Excerpt.of(signals, RATE_HZ).is_off_scale:
            kinds.add("scale")
    return kinds | {"gyroscope" for _ in screening.Sample.of(recording).inconsistencies()}


def _has_changed(trial: Trial) -> bool:
    layout = "carried" if any(labels[0] in PHONE_PLACES for labels in trial.admissible) else None
    try:
        result = identify(trial.recording(), layout)
    except InputError:
        return False
    return any(len(sensor.intervals) > 1 for sensor in result.sensors)


def _false_diagnoses(bench: Bench) -> list[list[object]]:
    counts: Counter[str] = Counter()
    for dataset in track(bench.real, "checking datasets"):
        trials = [trial for _, _, trial in bench.trials("all", [dataset])]
        for kinds in map(diagnoses, trials):
            counts.update([*kinds, "trials", *(["any"] if kinds else [])])
        long = spread_evenly([trial for trial in trials if trial.signals.shape[1] > 8 * RATE_HZ], _FOR_CHANGES)
        counts.update(long=len(long), changed=sum(_has_changed(trial) for trial in long))
    titles = {
        "signal": "A faulty axis, a frozen stream or absurd values",
        "scale": "An accelerometer's scale",
        "gyroscope": "A gyroscope's lag, scale or axes",
        "any": "**Any of those**",
    }
    rows: list[list[object]] = [[title, f"{counts[key]} of {counts['trials']:,}"] for key, title in titles.items()]
    return [
        *rows,
        ["A turn, a move or a loose sensor, in trials over 8 s", f"{counts['changed']} of {counts['long']:,}"],
    ]


def _walks(bench: Bench) -> list[Case]:
    """Some trials are mostly standing. Those with under 6 s of movement hold no walk, and are not used."""
    cases = []
    for dataset in STRAPPED:
        trials = [source for source in bench.trials("all", [dataset]) if is_walking(source[2].activity)]
        cases += spread_evenly(make_cases(trials, _SECONDS, 1), _CASES)
    return [case for case in cases if np.ptp(_walking_span(case.signals)) >= SECONDS * RATE_HZ]


def _detected_faults(bench: Bench) -> list[list[object]]:
    cases = _walks(bench)
    rows: list[list[object]] = []
    for title, fault in track(list(_FAULTS.items()), "putting in faults"):
        rng, named, wrong = np.random.default_rng(0), 0, 0
        for case in (case for case in cases if has_gyroscope(case.signals)):
            fault(signals := case.signals.copy(), rng)
            result = identify(replace(case, signals=signals).recording())
            named += any(
                text.startswith(("0:", "0,", "0 changed")) and "bridged" not in text for text in result.warnings
            )
            for i, (sensor, labels) in enumerate(zip(result.sensors, case.admissible, strict=True)):
                wrong += sensor.status == "ok" and (sensor.segment not in labels or (fault is _trade and i < 2))
        rows.append([title, f"{named} of {len(cases)}", wrong])
    return rows


def _walking_span(signals: Array) -> tuple[int, int]:
    """The first and the last sample of movement, as many trials begin and end with standing."""
    second = round(RATE_HZ)
    seconds = signals[:, : signals.shape[1] // second * second].reshape(len(signals), -1, second, 6)
    levels = np.nan_to_num(level(rms(seconds, RATE_HZ))).max(0)
    moving = np.flatnonzero(levels > MOVEMENT.faint * levels.max())
    return second * int(moving[0]), second * int(moving[-1] + 1)


def _detected_turns(bench: Bench) -> list[list[object]]:
    """Each walk's first sensor is turned about a random axis, from a random time in the middle of the walk on."""
    cases = _walks(bench)
    rows: list[list[object]] = []
    for angle_deg in track(_TURNS_DEG, "putting in turns"):
        rng, detected = np.random.default_rng(angle_deg), 0
        for case in cases:
            signals, (start, stop) = case.signals.copy(), _walking_span(case.signals)
            at = round(start + rng.uniform(0.35, 0.65) * (stop - start))
            turn = quat.to_matrix(quat.from_rotvec(np.radians(angle_deg) * quat.unit(rng.normal(size=(1, 3)))))
            signals[:1, at:] = remounted(signals[:1, at:], turn)
            result = identify(replace(case, signals=signals).recording())
            detected += any(abs(interval.start_s - at / RATE_HZ) <= 3 for interval in result.sensors[0].intervals[1:])
        rows.append([f"{angle_deg}°", f"{detected} of {len(cases)}"])
    return rows


def tables(bench: Bench) -> dict[str, str]:
    false = bench.stored(f"false_diagnoses_{bench.shipped_id}", lambda: _false_diagnoses(bench))
    fault_rows = bench.stored(f"found_faults_{bench.shipped_id}", lambda: _detected_faults(bench))
    turns = bench.stored(f"found_turns_{bench.shipped_id}", lambda: _detected_turns(bench))
    return {
        "found_turns": markdown(("A sensor is turned by", "Found, to within 3 s"), turns),
        "false_diagnoses": markdown(("Diagnosed in real trials as they are", "Trials"), false),
        "found_faults": markdown((f"Put into {_SECONDS:.0f} s of a real walk", "Named", "Wrong `ok`"), fault_rows),
    }
