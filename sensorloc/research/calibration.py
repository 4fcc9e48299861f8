"""`calibrate`: error against simulated truth, forward on real legs, and repeatability on real people."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from sensorloc.calibration import calibrate
from sensorloc.calibration.bouts import Bout
from sensorloc.calibration.calibrating import calibrate_with
from sensorloc.calibration.estimating import Method
from sensorloc.calibration.learned import MountingModel
from sensorloc.calibration.plane import from_gyroscope
from sensorloc.calibration.rotations import angle_between_deg
from sensorloc.calibration.sensor import walking_up
from sensorloc.datasets.trial import RATE_HZ
from sensorloc.evaluation.cases import Case, corpus_trials, make_cases
from sensorloc.inference.model import load_model
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, correlation, lowpass, runs
from sensorloc.recording import Recording
from sensorloc.research import walks
from sensorloc.research.bench import Bench
from sensorloc.research.mounting import HALVES, model_without
from sensorloc.research.pages import percent
from sensorloc.segments import LEG, SEGMENTS, part_of
from sensorloc.simulation import body
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

_PARTS = (*LEG, "pelvis", "sternum", "head", "shoulder", "upper_arm", "forearm", "hand")
_VARIANTS = ("Ours", "Ours, no stance", "Kong 2016")


def _errors(simulated: Iterable[walks.SimulatedWalk]) -> dict[str, list[float | None]]:
    """By variant and part. The paper's method is told the mounting, as it assumes; ours is not."""
    errors = defaultdict(list)
    for walk in track(list(simulated), "calibrating simulated walks"):
        whole, moving = (
            Recording(s[..., :3], s[..., 3:], body.RATE_HZ, SEGMENTS)
            for s in (walk.signals, walk.signals[:, round((walks.STAND_S + 1.5) * body.RATE_HZ) :])
        )
        lefts = walk.body_from_sensor[:, 1]
        mounting = {
            s: "+-"[int(v[np.abs(v).argmax()] < 0)] + "xyz"[np.abs(v).argmax()]
            for s, v in zip(SEGMENTS, lefts, strict=True)
        }
        results = (calibrate(whole), calibrate(moving), calibrate(whole, method="kong", left_axis=mounting))
        for variant, result in zip(_VARIANTS, results, strict=True):
            for sensor, truth in zip(result.sensors, walk.body_from_sensor, strict=True):
                errors[f"{variant}/{part_of(sensor.id)}"].append(
                    None if sensor.rotation is None else angle_between_deg(sensor.rotation, truth)
                )
    return errors


def _true_left_axes(case: Case) -> dict[int, Array]:
    """From where each foot travels between two foot-flats, and from each segment pitching along with the one below."""
    left_axes = {}
    place = {labels[0]: i for i, labels in enumerate(case.admissible)}
    for side in ("left", "right"):
        foot = case.signals[place[f"{side}_foot"]].astype(float)
        speed = lowpass(np.linalg.norm(foot[:, 3:], axis=1, keepdims=True), RATE_HZ, 4)[:, 0]
        flats = [(a + b) // 2 for a, b in runs(speed < 0.7) if b - a > 4]
        travel = np.zeros(3)
        for start, stop in zip(flats, flats[1:], strict=False):
            acc = quat.rotate(quat.integrate(foot[start:stop, 3:], RATE_HZ), foot[start:stop, :3])
            travel += np.cumsum(acc - acc.mean(0), 0).sum(0) * (stop - start < 2.5 * RATE_HZ)
        if not travel.any():
            continue
        left = np.cross(np.mean(foot[flats, :3], axis=0), travel)
        below = foot[:, 3:] @ left
        left_axes[place[f"{side}_foot"]] = left
        for sensor in (place[name] for part in ("lower_leg", "upper_leg") if (name := f"{side}_{part}") in place):
            bouts = [Bout(case.signals[sensor].astype(float), RATE_HZ, 0, 0)]
            normal = from_gyroscope(bouts, walking_up(bouts)).normal
            rate = bouts[0].gyr @ normal
            sign = np.sign(correlation(*(lowpass(x[:, None], RATE_HZ, 1.2) for x in (rate, below)))[0])
            left_axes[sensor], below = normal * sign, rate * sign
    return left_axes


def forward_on_real_legs(bench: Bench, split: str = "all") -> dict[str, list[str]]:
    outcomes = defaultdict(list)
    halves = {half: MountingModel(model_without(bench, half)) for half in HALVES}
    networks = {dataset: halves[half] for half, datasets in HALVES.items() for dataset in datasets}
    trials = [
        t for t in corpus_trials(bench.corpus, split, ("hugadb", "marpino", "stroke")) if t[2].activity == "walking"
    ]
    for case in track(make_cases(trials, most=6), "calibrating real walks"):
        sensors = calibrate_with(Method(networks[case.dataset]), [case.recording()], load_model()).sensors
        for i, left in _true_left_axes(case).items():
            rotation = sensors[i].rotation
            outcome = (
                "none" if rotation is None else f"{sensors[i].status} {'right' if rotation[1] @ left > 0 else 'wrong'}"
            )
            outcomes[part_of(case.admissible[i][0])].append(outcome)
    return outcomes


def _repeatability(bench: Bench) -> dict[str, list[float]]:
    """The turn about the vertical between one person's consecutive walks, as the paper measures it."""
    angles = defaultdict(list)
    last: dict[Any, Array] = {}
    trials = [
        t for t in corpus_trials(bench.corpus, "all", ("sfu_falls", "marpino", "stroke")) if t[2].activity == "walking"
    ]
    for dataset, _, trial in track(trials, "calibrating repeated walks"):
        labels = [admissible[0] for admissible in trial.admissible]
        recording = Recording(trial.signals[..., :3], trial.signals[..., 3:], RATE_HZ, labels)
        for method in ("auto", "kong"):
            for sensor in calibrate(recording, labels=dict(zip(labels, labels, strict=True)), method=method).sensors:
                key = (dataset, trial.person, sensor.id, method)
                if sensor.rotation is not None:
                    if key in last:
                        turn = sensor.rotation @ last[key].T
                        angle = abs(np.degrees(np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])))
                        angles[f"{method}/{part_of(sensor.id)}"].append(
                            min(angle, 180 - angle) if method == "kong" else angle
                        )
                    last[key] = sensor.rotation
    return angles


def _median(values: list[float | None], with_fraction: bool = False) -> str:
    known = [value for value in values if value is not None]
    if not known:
        return "no rotation"
    return f"{np.median(known):.1f}°" + (
        f" ({len(known) / len(values):.0%})" if with_fraction else f" (n = {len(known)})"
    )


def tables(bench: Bench) -> dict[str, str]:
    mark = bench.shipped_id
    errors = [
        bench.stored(f"calibration_walker_{mark}", lambda: _errors(walks.from_walker(20))),
        bench.stored(
            f"calibration_mocap_{mark}", lambda: _errors(walks.from_mocap(bench.path("data", "cmu_mocap"), 2))
        ),
    ]
    header = ("Part", *(f"{source}: {variant}" for source in ("Walker", "Mocap") for variant in _VARIANTS))
    simulated = [
        [part, *(_median(by_variant[f"{variant}/{part}"], True) for by_variant in errors for variant in _VARIANTS)]
        for part in _PARTS
    ]
    forward = bench.stored(f"calibration_forward_{mark}", lambda: forward_on_real_legs(bench))
    forward["all"] = [outcome for part_outcomes in forward.values() for outcome in part_outcomes]
    directions = []
    for part, part_outcomes in forward.items():
        given = len(part_outcomes) - part_outcomes.count("none")
        ok = part_outcomes.count("ok right") + part_outcomes.count("ok wrong")
        right = part_outcomes.count("ok right") + part_outcomes.count("uncertain right")
        directions.append(
            [
                part,
                len(part_outcomes),
                percent(given / len(part_outcomes)),
                percent(right / given),
                percent(ok / len(part_outcomes)),
                percent(part_outcomes.count("ok right") / ok),
            ]
        )
    repeats = bench.stored("calibration_repeats", lambda: _repeatability(bench))
    return {
        "calibration_error": markdown(header, simulated),
        "calibration_forward": markdown(
            ("Part", "Sensors", "Given a rotation", "Forward right", "`ok`", "Forward right if `ok`"), directions
        ),
        "calibration_repeats": markdown(
            ("Part", "Ours", "Kong 2016"),
            [[part, *(_median(repeats.get(f"{m}/{part}", [])) for m in ("auto", "kong"))] for part in _PARTS[:4]],
        ),
    }
