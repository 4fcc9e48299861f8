"""`Monitor`: identification repeated during a measurement, with alarms (as Weenk et al. 2013 propose)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensorloc.common import movement
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.identification import capacity_of, conclude
from sensorloc.inference.evidence import Findings, examine, survey
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.windows import Windows
from sensorloc.recording import Recording, checked_rate
from sensorloc.result import Identification

CONTEXT_S, STEP_S = 6.0, 3.0
# A swap's evidence, in nats, is capped for each step and must outrun a drift: three clear steps raise the alarm.
_CAP, _DRIFT, _ALARM = 8.0, 2.0, 15.0
_MEMORY = 40  # steps of evidence that the answer rests on
_STEPS_OFF = 2


@dataclass(frozen=True)
class Event:
    time_s: float  # since the first sample
    kind: str  # identified, swapped, came_off, no_data or back
    sensors: list[str]
    segments: list[str | None]  # where each is now, or was last


class Monitor:
    """Takes chunks of samples of any length, in constant memory. How they are chunked changes nothing."""

    def __init__(
        self,
        ids: Sequence[str],
        rate_hz: float,
        segments: str | Iterable[str] | None = None,
        *,
        model: ModelSource = None,
        shared: bool = False,
        synchronized: bool = True,
    ) -> None:
        count = len(ids)
        self._model = load_model(model)
        self._capacity = capacity_of(segments, self._model.labels, shared)
        rate_hz = checked_rate(rate_hz)
        self._buffer = np.zeros((count, round(CONTEXT_S * rate_hz), 6), np.float32)
        self._recent = Recording(self._buffer[..., :3], self._buffer[..., 3:], rate_hz, ids, synchronized=synchronized)
        self._filled = self._taken = 0
        self._log_probs, self._steps = np.zeros((count, len(self._model.labels))), np.zeros(count)
        self._believed = np.full(count, -1)  # each sensor's label, once it has been `ok`
        self._suspicion = np.zeros((count, count))
        self._steps_off = np.zeros(count, int)
        self._absent = dict.fromkeys(range(count), "no_data")
        self._doubt = np.zeros(count)
        self._result: Identification | None = None

    @property
    def result(self) -> Identification | None:
        """The answer so far, or None until 6 s with movement have arrived."""
        return self._result

    def push(self, acc: Any, gyr: Any) -> list[Event]:
        """Add samples (sensors, samples, 3), in m/s² and rad/s, and return what they brought to light."""
        chunk = Recording(acc, gyr, self._recent.rate_hz)
        if len(chunk.ids) != len(self._buffer):
            raise InputError(f"A chunk has {len(chunk.ids)} sensors, and the monitor {len(self._buffer)}.")
        events, done, size = [], 0, self._buffer.shape[1]
        while done < chunk.samples:
            count = min(chunk.samples - done, size - self._filled)
            self._buffer[:, self._filled : self._filled + count] = chunk.signals(done, done + count)
            self._filled, self._taken, done = self._filled + count, self._taken + count, done + count
            if self._filled == size:
                try:
                    events += self._step()
                finally:
                    self._filled -= round(STEP_S * self._recent.rate_hz)
                    self._buffer[:, : self._filled] = self._buffer[:, size - self._filled :]
        return events

    def _step(self) -> list[Event]:
        windows = survey(self._recent, self._model)
        if not len(windows.moving()):
            return []
        try:
            now = examine(self._recent, self._model, bool(self._capacity.max() > 1), windows)
        except InputError:
            if self._result is None:
                raise
            return []  # the units were right before, so this is a passing fault of a sensor
        events = self._watch_presence(now, windows)
        trusted = [sensor for sensor in now.worn if sensor not in now.doubted]
        events += self._watch_swaps(now.log_probs, trusted)
        # While a swap is suspected its evidence is held back, or the answer would drift to it without an alarm.
        for sensor in now.worn:
            self._doubt[sensor] += ((sensor in now.doubted) - self._doubt[sensor]) / min(self._steps[sensor] + 1, 4)
            if self._suspicion[sensor].max() == 0 and (sensor in trusted or self._believed[sensor] < 0):
                self._steps[sensor] = min(_MEMORY, self._steps[sensor] + 1)
                self._log_probs[sensor] += (now.log_probs[sensor] - self._log_probs[sensor]) / self._steps[sensor]
        return events + self._conclude(now.warnings)

    def _event(self, kind: str, sensors: Iterable[int]) -> Event:
        sensors = list(sensors)
        segments = [self._model.labels[self._believed[i]] if self._believed[i] >= 0 else None for i in sensors]
        return Event(self._taken / self._recent.rate_hz, kind, [self._recent.ids[i] for i in sensors], segments)

    def _watch_presence(self, now: Findings, windows: Windows) -> list[Event]:
        """A sensor has come off if it stays still while nearly all the others keep turning."""
        events = []
        turning = np.all(windows.spreads[..., 1] > movement.MOVING_RAD_S, axis=1)
        for sensor in range(len(turning)):
            why, was_worn = now.left_out.get(sensor), self._steps[sensor] > 0
            if why is None:
                if self._absent.pop(sensor, None) and was_worn:
                    events.append(self._event("back", [sensor]))
                self._steps_off[sensor] = 0
            elif not was_worn:
                self._absent[sensor] = why
            elif sensor not in self._absent:
                others = [i for i in np.flatnonzero(self._steps) if i != sensor and i not in self._absent]
                silent = not windows.complete[sensor].any()
                telling = silent or (why != "no_data" and bool(others) and turning[others].mean() >= 0.75)
                self._steps_off[sensor] = (self._steps_off[sensor] + 1) * telling
                if self._steps_off[sensor] == _STEPS_OFF:
                    self._absent[sensor] = why
                    events.append(self._event("no_data" if silent else "came_off", [sensor]))
        return events

    def _watch_swaps(self, log_probs: Array, trusted: list[int]) -> list[Event]:
        """A cumulative sum, for each pair, of the evidence that its sensors have changed places."""
        known = np.array([sensor for sensor in trusted if self._believed[sensor] >= 0], int)
        fit = log_probs[known][:, self._believed[known]]
        gain = fit - np.diag(fit)[:, None]
        pairs = np.ix_(known, known)
        self._suspicion[pairs] = np.maximum(0, self._suspicion[pairs] + np.minimum(gain + gain.T, _CAP) - _DRIFT)
        events = []
        while self._suspicion.max() >= _ALARM:
            # Capped sums tie, so the clearest pair of this step goes first.
            ranked = np.where(self._suspicion[pairs] >= _ALARM, gain + gain.T, -np.inf)
            pair = known[list(np.unravel_index(ranked.argmax(), ranked.shape))]
            for values in (self._believed, self._log_probs, self._steps):
                values[pair] = values[pair[::-1]]
            self._suspicion[pair] = self._suspicion[:, pair] = 0
            events.append(self._event("swapped", pair))
        return events

    def _conclude(self, warnings: list[str]) -> list[Event]:
        doubted = set(np.flatnonzero((self._doubt > 0.5) | (self._suspicion.max(1) > _CAP)).tolist())
        findings = Findings(self._log_probs, dict(self._absent), doubted, warnings=warnings)
        self._result = conclude(self._recent, findings, self._capacity, self._model)
        news = []
        for sensor, answer in enumerate(self._result.sensors):
            if answer.status == "ok" and self._believed[sensor] != (
                label := self._model.labels.index(str(answer.segment))
            ):
                self._believed[sensor] = label
                news.append(sensor)
        return [self._event("identified", news)] if news else []
