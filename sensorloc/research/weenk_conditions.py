"""What each difference between Weenk et al.'s conditions and ours costs their first step, on simulated walks."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from sklearn.model_selection import GroupKFold, StratifiedKFold, cross_val_score

from sensorloc.baselines.weenk import Weenk
from sensorloc.baselines.weenk_features import NAMES, features, scaled
from sensorloc.baselines.weenk_frame import Walk, preprocess
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import imu_signals, remounted
from sensorloc.kinematics.signals import Array, lowpass
from sensorloc.recording import Recording
from sensorloc.research import walks
from sensorloc.research.bench import Bench
from sensorloc.research.pages import percent
from sensorloc.segments import LAYOUTS, SEGMENTS, part_of, side_sign
from sensorloc.simulation.body import INDEX, RATE_HZ, Motion
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk
from sensorloc.utils.tables import markdown

CONDITIONS = {
    "walker": "Parametric walkers near 5 km/h, in place of CMU's motion capture",
    "suit": "One suit: fixed places, and the same flesh for all",
    "rigid": "Tight straps: no flesh, and no ringing after heel strikes",
    "swingers": "Only the two thirds who swing their arms most",
    "heading": "The true heading, in place of the integrated one",
    "printed": "The 54 features as printed, without the RMS of z",
    "sensors": "Folds of single sensors, as Weka makes them",
}
_LAYOUTS = ("full_body", "lower_body_trunk")
# Near where the MVN manual has them, on the left, in m.
_SUIT = {"pelvis": (-0.11, 0, 0.05), "sternum": (0.1, 0, -0.1), "head": (-0.09, 0, 0.1), "shoulder": (-0.07, 0.11, 0)}
_SUIT |= {"upper_arm": (0, 0.05, -0.17), "forearm": (0, 0.03, -0.22), "hand": (0, 0.02, -0.06)}
_SUIT |= {"upper_leg": (0, 0.08, -0.26), "lower_leg": (0.04, -0.03, -0.13), "foot": (0.08, 0, -0.03)}
_PLACES = np.array([np.multiply(_SUIT[part_of(name)], [1, side_sign(name) or 1, 1]) for name in SEGMENTS])
_SEEDS = 3


def _swing(motion: Motion) -> float:
    rotations = motion.in_world()[0][[INDEX["left_forearm"], INDEX["right_forearm"]], 400:]
    return float(quat.angular_velocity(rotations, RATE_HZ)[..., 1].std(1).min())


def _signals(motion: Motion, rng: np.random.Generator, seed: int, met: Sequence[str]) -> Array:
    if "rigid" in met:
        rotations, origins = motion.in_world()
        places = _PLACES + ("suit" not in met) * rng.normal(0, 0.04, _PLACES.shape)
        return lowpass(imu_signals(rotations, origins + quat.rotate(rotations, places[:, None]), RATE_HZ), RATE_HZ, 8)
    return (
        virtual_imus(motion, np.random.default_rng(seed), None, _PLACES) if "suit" in met else virtual_imus(motion, rng)
    )


def step_one(motions: Sequence[Motion], met: Sequence[str]) -> list[float]:
    """The fraction of segments right, sides apart, in each of `_LAYOUTS`."""
    motions = sorted(motions, key=_swing)[len(motions) // 3 :] if "swingers" in met else motions
    kept = [k for k, name in enumerate(NAMES) if not ("printed" in met and name.startswith("rms") and name[-1] == "z")]
    accuracies = np.zeros((_SEEDS, len(_LAYOUTS)))
    for seed, of_seed in enumerate(accuracies):
        rng, prepared = np.random.default_rng([16, seed]), []
        for motion in motions:
            signals = remounted(with_noise(_signals(motion, rng, seed, met), rng), walks.body_from_segments(motion))
            prepared.append(preprocess(Recording(signals[..., :3], signals[..., 3:], RATE_HZ), "heading" in met))
        for k, layout in enumerate(_LAYOUTS):
            worn = [INDEX[name] for name in LAYOUTS[layout]]
            some = (
                Walk(
                    prepared_walk.acc[worn],
                    prepared_walk.gyr[worn],
                    prepared_walk.angular_acc[worn],
                    *prepared_walk[3:],
                )
                for prepared_walk in prepared
            )
            rows = np.concatenate([scaled(features(prepared_walk)[:, kept], "ranked") for prepared_walk in some])
            parts = [part_of(name) for name in LAYOUTS[layout]] * len(motions)
            trials = np.arange(len(rows)) // len(worn)
            folds = StratifiedKFold(10, shuffle=True, random_state=0) if "sensors" in met else GroupKFold(10)
            splits = folds.split(rows, parts, None if "sensors" in met else trials)
            of_seed[k] = cross_val_score(Weenk().classifier(parts), rows, parts, cv=splits).mean()
    return [len(motions), *accuracies.mean(0).tolist()]


def tables(bench: Bench) -> dict[str, str]:
    @cache
    def motions(parametric: bool) -> list[Motion]:
        if parametric:
            people = map(np.random.default_rng, range(45))
            return [walk(Gait(r.uniform(1.2, 1.6), r.uniform(0.4, 1.3), stand_s=2), 12, r) for r in people]
        return [walk for _, walk in walks.mocap_walks(bench.path("data", "cmu_mocap"), np.random.default_rng(12))]

    def measure(met: Sequence[str]) -> list[float]:
        return step_one(motions("walker" in met), met)

    def cells(met: Sequence[str]) -> list[str]:
        _, *accuracies = bench.stored(f"weenk_{'_'.join(met)}", partial(measure, met))
        return [percent(fraction) for fraction in accuracies]

    rows = [["Ours, and all of the paper's", *cells([]), *cells(list(CONDITIONS))]]
    rows += [[title, *cells([key]), *cells([k for k in CONDITIONS if k != key])] for key, title in CONDITIONS.items()]
    header = ("Condition", "It alone: 17 sensors", "8 sensors", "All but it: 17 sensors", "8 sensors")
    return {"weenk_conditions": markdown(header, rows)}
