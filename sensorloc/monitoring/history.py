"""The recent scores of each sensor, which a monitor's answer rests on."""

import numpy as np

from sensorloc.inference.confidence import Confidence
from sensorloc.inference.find_movement import DESCRIPTOR_SIZE
from sensorloc.inference.pool import pooled_scores
from sensorloc.inference.score import Scored
from sensorloc.kinematics.signals import Array

_MEMORY = 40  # steps


class History:
    """Each sensor's scores in the monitor's last steps."""

    def __init__(self, sensors: int, labels: int) -> None:
        shapes = [(labels,), (), (), (DESCRIPTOR_SIZE,)]
        self._arrays = [np.zeros((_MEMORY, sensors, *shape)) for shape in shapes]  # `Scored`'s, then the descriptors
        self.steps = np.zeros(sensors, int)  # how many each sensor has had

    def add(self, scored: Scored, descriptors: Array, sensors: list[int]) -> None:
        slots = self.steps[sensors] % _MEMORY
        for kept, new in zip(self._arrays, (scored.log_probs, scored.worn, scored.weights, descriptors), strict=True):
            kept[slots, sensors] = new[scored.weights[:, sensors].argmax(0), sensors]
        self.steps[sensors] += 1

    def exchange(self, pair: Array) -> None:
        for kept in self._arrays:
            kept[:, pair] = kept[:, pair[::-1]]
        self.steps[pair] = self.steps[pair[::-1]]

    def forget(self, sensor: int) -> None:
        for kept in self._arrays:
            kept[:, sensor] = 0
        self.steps[sensor] = 0

    def pooled(self, confidence: Confidence) -> Array:
        log_probs, worn, weights, descriptors = (kept[: max(1, self.steps.max())] for kept in self._arrays)
        return pooled_scores(Scored(log_probs, worn, weights), descriptors, confidence)
