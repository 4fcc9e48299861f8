"""What a monitor looks out for, step by step: sensors that came off, changed places, were moved or were turned."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import MOVEMENT, TIMELINE
from sensorloc.quality import changes, signatures
from sensorloc.quality.trust import LeftOut
from sensorloc.quality.windows import Windows
from sensorloc.segments import part_of, region_of

CONTEXT_S, STEP_S = 6.0, 3.0


class Presence:
    """Which sensors are on the body and sending. `quality.changes` says what it is to come off or to spin."""

    _STEPS_OFF = 2
    _STEPS_AT_REST = round(TIMELINE.non_wear_s / STEP_S)

    def __init__(self, sensors: int) -> None:
        self.absent: dict[int, LeftOut] = dict.fromkeys(range(sensors), "no_data")
        self.loose: set[int] = set()
        self._was_worn = np.zeros(sensors, bool)
        self._steps_off, self._steps_at_rest = np.zeros((2, sensors), int)
        self._walks = deque([False], 3)  # whether the latest steps were of a walk

    def step(
        self, left_out: Mapping[int, LeftOut] | None, windows: Windows, anchored: Collection[int]
    ) -> Iterator[tuple[str, int, int]]:
        """Each event's kind, its sensor, and how many steps ago it began. `left_out` is None if nothing moves."""
        self._steps_at_rest = (self._steps_at_rest + 1) * movement.is_still(windows.rms).all(1)
        present = [sensor for sensor in np.flatnonzero(self._was_worn).tolist() if sensor not in self.absent]
        left_behind = np.all(changes.left_behind(windows, present, anchored), axis=1)
        spinning = set(np.flatnonzero(changes.spinning(windows, present).any(1)).tolist())
        for sensor in sorted(spinning - self.loose) if any(self._walks) else ():
            self.loose.add(sensor)
            yield "loose", sensor, 0
        self.loose &= spinning
        self._walks.append(bool(windows.walking.all()))
        for sensor, silent in enumerate(~windows.complete.any(1)):
            why = ("no_data" if silent else "still") if left_out is None else left_out.get(sensor)
            if why is None:
                if self.absent.pop(sensor, None) and self._was_worn[sensor]:
                    yield "back", sensor, 0
                self._was_worn[sensor], self._steps_off[sensor] = True, 0
            elif not self._was_worn[sensor]:
                self.absent[sensor] = why
            elif sensor not in self.absent:
                # A sensor that feels the steps is on the body, however much like a machine's its signal looks.
                feels_steps = (windows.rms[sensor, :, 0] > MOVEMENT.walking_m_s2).all()
                is_apart = why == "not_worn" and len(present) > 1 and self._walks[-1] and not feels_steps
                is_off = silent or left_behind[sensor] or is_apart
                self._steps_off[sensor] = self._steps_off[sensor] + 1 if is_off else 0
                if self._steps_off[sensor] == self._STEPS_OFF or self._steps_at_rest[sensor] >= self._STEPS_AT_REST:
                    self.absent[sensor] = why
                    steps = max(self._steps_off[sensor], self._steps_at_rest[sensor])
                    yield "no_data" if silent else "came_off", sensor, int(steps)


class Turns:
    """The signatures of the latest windows of walks, in which `quality.changes` looks for a turn in place."""

    _WINDOWS_AFTER = 6  # by then a swap or a move has raised its own alarm

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=TIMELINE.most_windows)
        self._signatures: deque[Array] = deque(maxlen=TIMELINE.most_windows)  # each (sensors, ...)
        self._is_walking = False

    def clear(self, sensor: int, until: int | None = None) -> None:
        for signature in list(self._signatures)[:until]:
            signature[sensor] = np.nan

    def step(self, windows: Windows, start_s: float, sensors: list[int], anchored: Collection[int]) -> dict[int, float]:
        """The sensors that were turned, with about when. The step's windows start at `start_s`.

        Only a walk adds signatures. When it ends no more evidence will come, so a turn is reported without waiting.
        """
        was_walking, self._is_walking = self._is_walking, bool(windows.walking.all())
        if self._is_walking:
            new = np.arange(1, len(windows.starts))  # the first was in the step before
            middles_s = start_s + (windows.starts[new] + windows.span / 2) / windows.recording.rate_hz
            self._times_s.extend(middles_s.tolist())
            self._signatures.extend(signatures.signatures(windows, new).swapaxes(0, 1))
        elif not was_walking:
            return {}
        wait = self._WINDOWS_AFTER if self._is_walking else 0
        series, turned = signatures.without_pace(np.stack(self._signatures, 1), sensors), {}
        for sensor in sensors:
            usable = np.flatnonzero(np.isfinite(series[sensor, :, 0]))
            split = signatures.best_split(series[sensor, usable])
            if split and split.separation >= TIMELINE.separation and len(usable) - split.at > wait:
                before_s, at_s, after_s = (self._times_s[k] for k in usable[split.at - 1 : split.at + 2])
                others = np.delete(series, sensor, 0)[:, usable]
                kind, _ = changes.kind_of(split, others, sensor in anchored, after_s - before_s < TIMELINE.seamless_s)
                if kind == "turned":
                    turned[sensor] = at_s, int(usable[split.at]) + 1
        for sensor, (_, until) in turned.items():
            self.clear(sensor, until)
        return {sensor: round(at_s, 1) for sensor, (at_s, _) in turned.items()}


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

    Only steps of a walk count. The regions are those of `known`: arm, leg and trunk.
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
