"""What a monitor looks out for, step by step: sensors that came off, changed places or were moved."""

from collections.abc import Iterator, Sequence

import numpy as np

from sensorloc.inference.windows import Windows
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array
from sensorloc.segments import part_of, region_of

CONTEXT_S, STEP_S = 6.0, 3.0


class Presence:
    """A sensor has come off if it stays still while nearly all the others move, or lies still for half an hour."""

    _STEPS_OFF = 2
    _STEPS_AT_REST = round(1800 / STEP_S)  # even a sleeper stirs sooner
    _MOST_OTHERS = 0.75

    def __init__(self, sensors: int) -> None:
        self.absent = dict.fromkeys(range(sensors), "no_data")
        self._was_worn = np.zeros(sensors, bool)
        self._steps_off, self._steps_at_rest = np.zeros((2, sensors), int)

    def step(self, left_out: dict[int, str] | None, windows: Windows) -> Iterator[tuple[str, int, int]]:
        """Each event's kind, its sensor, and how many steps ago it began. `left_out` is None if nothing moves."""
        at_rest = movement.is_still(windows.spreads).all(1)
        self._steps_at_rest = (self._steps_at_rest + 1) * at_rest
        moving = np.all(movement.level(windows.spreads) > 1, axis=1)
        for sensor, silent in enumerate(~windows.complete.any(1)):
            why = ("no_data" if silent else "still") if left_out is None else left_out.get(sensor)
            if why is None:
                if self.absent.pop(sensor, None) and self._was_worn[sensor]:
                    yield "back", sensor, 0
                self._was_worn[sensor], self._steps_off[sensor] = True, 0
            elif not self._was_worn[sensor]:
                self.absent[sensor] = why
            elif sensor not in self.absent:
                others = [i for i in np.flatnonzero(self._was_worn) if i != sensor and i not in self.absent]
                left_behind = why != "no_data" and bool(others) and moving[others].mean() >= self._MOST_OTHERS
                self._steps_off[sensor] = self._steps_off[sensor] + 1 if silent or left_behind else 0
                if self._steps_off[sensor] == self._STEPS_OFF or self._steps_at_rest[sensor] >= self._STEPS_AT_REST:
                    self.absent[sensor] = why
                    steps = max(self._steps_off[sensor], self._steps_at_rest[sensor])
                    yield "no_data" if silent else "came_off", sensor, int(steps)


class Swaps:
    """A cumulative sum, for each pair, of the evidence that its sensors have changed places."""

    # In nats. A step's evidence is capped and must outrun a drift, so three clear steps raise the alarm.
    CAP, _DRIFT, _ALARM = 8.0, 2.0, 15.0

    def __init__(self, sensors: int) -> None:
        self.suspicion = np.zeros((sensors, sensors))

    def step(self, known: Array, gains: Array) -> Iterator[Array]:
        """The pairs that were swapped. `gains` (known, known) is how much better each two fit each other's label."""
        pairs = np.ix_(known, known)
        self.suspicion[pairs] = np.maximum(0, self.suspicion[pairs] + np.minimum(gains, self.CAP) - self._DRIFT)
        while len(known) and self.suspicion[pairs].max() >= self._ALARM:
            # Capped sums tie, so the clearest pair of this step goes first.
            ranked = np.where(self.suspicion[pairs] >= self._ALARM, gains, -np.inf)
            pair = known[list(np.unravel_index(ranked.argmax(), ranked.shape))]
            self.clear(pair)
            yield pair

    def clear(self, sensors: Array | int) -> None:
        self.suspicion[sensors] = self.suspicion[:, sensors] = 0


class Moves:
    """A cumulative sum, for each sensor and region of the body, of the evidence that the sensor is there now.

    Only steps with a regular movement count. The regions are those of `known`: arm, leg and trunk.
    """

    _CAP, _DRIFT = 4.0, 1.0  # nats a step
    _FIRST, _ALARM = 4.0, 11.0  # for finding a sensor's first region, and for leaving one: four clear steps

    def __init__(self, sensors: int, labels: Sequence[str], in_use: Array) -> None:
        names = [region_of(label) or part_of(label) for label in labels]
        self._region_of = np.unique(names, return_inverse=True)[1]
        self._members = np.eye(self._region_of.max() + 1)[self._region_of] * in_use[:, None]
        self.label = np.full(sensors, -1)  # the likeliest in each sensor's region, once it has one
        self.suspicion = np.zeros((sensors, self._members.shape[1]))
        self._scores = np.zeros((sensors, len(labels)))  # summed while there is suspicion
        self._steps = np.zeros(sensors, int)

    def settle(self, sensor: int, label: int) -> None:
        self.label[sensor] = label
        self.suspicion[sensor] = self._scores[sensor] = self._steps[sensor] = 0

    def is_suspect(self, sensor: int) -> bool:
        return bool(self.label[sensor] >= 0 and self.suspicion[sensor].max() > 0)

    def step(self, sensor: int, log_probs: Array) -> tuple[int, int] | None:
        """If the sensor has left its region: the label that it had, and how many steps ago."""
        regions, before = np.exp(log_probs) @ self._members + 1e-12, int(self.label[sensor])
        against = regions[self._region_of[before]] if before >= 0 else regions.sum() - regions + 1e-12
        gains = np.minimum(np.log(regions / against), self._CAP) - self._DRIFT
        self.suspicion[sensor] = np.maximum(0, self.suspicion[sensor] + gains)
        if not self.suspicion[sensor].any():
            self.settle(sensor, before)
            return None
        self._scores[sensor] += log_probs
        self._steps[sensor] += 1
        if self.suspicion[sensor].max() < (self._ALARM if before >= 0 else self._FIRST):
            return None
        there = self._members[:, self.suspicion[sensor].argmax()] > 0
        steps = int(self._steps[sensor])
        self.settle(sensor, int(np.where(there, self._scores[sensor], -np.inf).argmax()))
        return (before, steps) if before >= 0 else None
