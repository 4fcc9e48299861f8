"""How the real sensors of a corpus sat, from each person's level walks. No dataset records it: it is model-labelled."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from sensorloc.calibration.calibrating import calibrate_as_labelled
from sensorloc.calibration.estimating import Method
from sensorloc.calibration.rotations import angle_between_deg, mean_rotation
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.trial import RATE_HZ, Trial
from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.segments import SEGMENTS
from sensorloc.utils.grouping import spread_evenly
from sensorloc.utils.progress import track

# Where a person's trials are of one wearing, and the walks have gyroscopes.
WORN_ONCE = ("hugadb", "dsads", "sfu_falls", "marpino", "stroke", "kiel", "umafall", "sisfall")
_MOST_WALKS, _WALK_S = 5, 20
_USABLE_DEG, _ALIKE_DEG = 15.0, 15.0


def is_level_walk(activity: str) -> bool:
    return "walk" in activity and not any(word in activity for word in ("stair", "back", "side", "up", "down"))


def mountings_of(corpus: Corpus, numbers: Iterable[int]) -> dict[int, dict[int, Array]]:
    """`body_from_sensor` by trial and sensor, where the person's walks agree on it."""
    wearings = defaultdict(list)
    for number in numbers:
        if corpus.dataset_of(number) in WORN_ONCE:
            wearings[corpus.trials[number]["person"], corpus.admissible(number).tobytes()].append(number)
    by_trial: dict[int, dict[int, Array]] = {}
    for trial_numbers in track(list(wearings.values()), "calibrating walks, people"):
        walks = [trial for trial in map(corpus.trial, trial_numbers) if is_level_walk(trial.activity)]
        if rotations := _agreed(spread_evenly(walks, _MOST_WALKS)):
            by_trial |= dict.fromkeys(trial_numbers, rotations)
    return by_trial


def _agreed(walks: Sequence[Trial]) -> dict[int, Array]:
    estimates = defaultdict(list)
    for walk in walks:
        recording = walk.recording().part(slice(None), 0, round(_WALK_S * RATE_HZ))
        labels = {str(i): admissible[-1] for i, admissible in enumerate(walk.admissible) if admissible[-1] in SEGMENTS}
        try:
            sensors = calibrate_as_labelled(Method(None), recording, labels).sensors
        except InputError:
            continue
        for i, sensor in enumerate(sensors):
            if sensor.rotation is not None and sensor.error_deg and sensor.error_deg <= _USABLE_DEG:
                estimates[i].append((sensor.rotation, sensor.error_deg))
    means = {i: mean_rotation(*zip(*sensor_estimates, strict=True)) for i, sensor_estimates in estimates.items()}
    agrees = {
        i: [angle_between_deg(mean, rotation) < _ALIKE_DEG for rotation, _ in estimates[i]] for i, mean in means.items()
    }
    return {i: mean for i, mean in sorted(means.items()) if np.mean(agrees[i]) >= 0.8}
