"""The published methods and the networks, each with `fit(cases)` and `predict(recording, segments)`."""

from collections.abc import Callable

from sensorloc.baselines.madcor import Madcor
from sensorloc.baselines.pilot import PilotTree
from sensorloc.baselines.trained import TrainedNetwork
from sensorloc.baselines.weenk import Weenk
from sensorloc.evaluation.method import Method

METHODS: dict[str, Callable[[], Method]] = {
    "weenk": Weenk,
    "weenk-unranked": lambda: Weenk(scaling="none"),
    "weenk-normalised": lambda: Weenk(scaling="normalised"),
    "weenk-gyroscope": lambda: Weenk(gyroscope_only=True),
    "weenk-svm": lambda: Weenk(svm=True),
    "weenk-thesis": lambda: Weenk(thesis_sides=True),
    "weenk-pilot": PilotTree,
    "madcor": Madcor,
    "per-sensor": lambda: TrainedNetwork(architecture="per_sensor", rotate=True),
    "set-transformer": TrainedNetwork,
}
