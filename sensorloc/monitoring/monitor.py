"""`Monitor`: identification repeated during a measurement, with alarms (as Weenk et al. 2013 propose)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.assign import assign
from sensorloc.inference.confidence import differences
from sensorloc.inference.explain import explain
from sensorloc.inference.find_movement import Movement, NoMovement
from sensorloc.inference.judging import Check, judge, open_layout
from sensorloc.inference.layout import Layout
from sensorloc.inference.look import movement_in
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.pool import Findings, pool, traits_of
from sensorloc.inference.score import Scored, score
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array
from sensorloc.monitoring.history import History
from sensorloc.monitoring.watches import CONTEXT_S, STEP_S, Moves, Presence, Swaps
from sensorloc.recording import Recording, checked_rate
from sensorloc.result import Identification
from sensorloc.segments import resolve_loosely
from sensorloc.utils.ids import match_labels

_DOUBT_STEPS = 4  # over which a doubt about a sensor fades


@dataclass(frozen=True)
class Event:
    time_s: float  # since the first sample
    kind: str  # identified, swapped, moved, came_off, no_data or back; with labels also confirmed or mismatch
    sensors: list[str]
    segments: list[str | None]  # where each is now, or was last
    since_s: float | None = None  # about when it began, for moved, came_off and no_data
    before: list[str | None] | None = None  # where a moved sensor was, or what a mismatched one is labelled


class Monitor:
    """Takes chunks of samples of any length, in constant memory. How they are chunked changes nothing.

    `segments`, `shared`, `pinned` and `model` are as for `identify`. A pin holds until its sensor is seen to move.
    With `labels`, as for `check`, an event says as soon as the set-up is confirmed or found wrong.
    """

    def __init__(
        self,
        ids: Sequence[str],
        rate_hz: float,
        segments: str | Iterable[str] | None = None,
        *,
        model: ModelSource = None,
        shared: bool = False,
        synchronized: bool = True,
        pinned: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        count, rate_hz = len(ids), checked_rate(rate_hz)
        self._model = load_model(model)
        self._buffer = np.zeros((count, round(CONTEXT_S * rate_hz), 6), np.float32)
        self._recent = Recording(self._buffer[..., :3], self._buffer[..., 3:], rate_hz, ids, synchronized=synchronized)
        ids, names = self._recent.ids, self._model.labels
        self._claims = {
            ids.index(i): resolve_loosely(name, names) for i, name in match_labels(labels or {}, ids).items()
        }
        self._layout = Layout.of(segments, names, shared)
        if self._claims and segments is None:
            self._layout = open_layout(self._claims.values(), self._model, shared)
        self._layout = self._layout.with_pins(pinned, ids)
        self._filled = self._taken = 0
        self._history = History(count, len(names))
        self._presence, self._swaps = Presence(count), Swaps(count)
        self._moves = Moves(count, names, self._layout.capacity > 0)
        self._believed = np.full(count, -1)  # each sensor's label, once it has been `ok`
        self._doubt, self._alike = np.zeros(count), np.ones((count, count))
        self._findings: Findings | None = None
        self._result: Identification | None = None
        self._check: Check | None = None
        self._reported: object = None  # the last verdict that had an event

    @property
    def result(self) -> Identification | None:
        """The answer so far, or None until 6 s with movement have arrived."""
        return self._result

    @property
    def check(self) -> Check | None:
        """The verdict so far on `labels`, or None without them or without a `result`."""
        return self._check

    def push(self, acc: Any, gyr: Any = None) -> list[Event]:
        """Add samples (sensors, samples, 3), in m/s² and rad/s, and return what they brought to light."""
        chunk = Recording(acc, gyr, self._recent.rate_hz)
        if len(chunk.ids) != len(self._buffer):
            raise InputError(f"A chunk has {len(chunk.ids)} sensors, and the monitor {len(self._buffer)}.")
        events, done, size = [], 0, self._buffer.shape[1]
        while done < chunk.samples:
            count = min(chunk.samples - done, size - self._filled)
            self._buffer[:, self._filled : self._filled + count] = chunk.signals(done, done + count)
            self._filled += count
            self._taken += count
            done += count
            if self._filled == size:
                try:
                    events += self._step()
                finally:
                    self._filled -= round(STEP_S * self._recent.rate_hz)
                    self._buffer[:, : self._filled] = self._buffer[:, size - self._filled :]
        return events

    def _inherit(self, recording: Recording) -> None:
        """Take over what `read` found in the whole recording, which 6 s of it may not show."""
        self._recent.misfits = recording.misfits
        self._recent.warnings, self._recent.notes = recording.warnings, recording.notes

    def _step(self) -> list[Event]:
        try:
            found = movement_in(self._recent, self._model)
            # The watches see the signals without the pins, which would hide that a pinned sensor was moved.
            scored = score(found, self._model, replace(self._layout, pins={}))
        except NoMovement as nothing:
            events = [self._event(k, [i], ago) for k, i, ago in self._presence.step(None, nothing.windows)]
            return events + self._conclude(self._findings) if events and self._findings else events
        except InputError:
            if self._result is None:
                raise
            return []  # the units were right before, so this is a passing fault of a sensor
        now = pool(found, scored, self._model.rule)
        trusted = [sensor for sensor in now.worn if sensor not in now.doubted]
        events = [self._event(kind, [i], ago) for kind, i, ago in self._presence.step(now.left_out, found.windows)]
        events += self._watch_swaps(now, trusted)
        events += self._watch_moves(now, trusted, found)
        self._remember(found, score(found, self._model, self._layout) if self._layout.pins else scored, now)
        return events + self._conclude(now)

    def _event(self, kind: str, sensors: Iterable[int], steps_ago: int = 0) -> Event:
        sensors, time_s = list(sensors), self._taken / self._recent.rate_hz
        labels = np.where(self._believed >= 0, self._believed, self._moves.label)[sensors]
        segments = [self._model.labels[label] if label >= 0 else None for label in labels]
        since_s = max(0.0, time_s - CONTEXT_S - (steps_ago - 1) * STEP_S) if steps_ago else None
        return Event(time_s, kind, [self._recent.ids[i] for i in sensors], segments, since_s)

    def _watch_swaps(self, now: Findings, trusted: list[int]) -> list[Event]:
        known = np.array([sensor for sensor in trusted if self._believed[sensor] >= 0], int)
        fit = now.log_probs[known][:, self._believed[known]]
        gain = fit - np.diag(fit)[:, None]
        gains = gain + gain.T
        labels = self._believed[known]
        traits = now.traits(dict(zip(known.tolist(), labels.tolist(), strict=True)), self._layout)
        worth = self._model.rule.calibrated(gains, traits, differences(tuple(self._model.labels))[labels][:, labels])
        gains = np.minimum(worth, np.where(gains > 0, np.inf, gains))
        events = []
        for pair in self._swaps.step(known, np.minimum(gains, gains.T)):
            self._believed[pair] = self._believed[pair[::-1]]
            self._history.exchange(pair)
            for sensor in pair:
                self._moves.settle(sensor, self._believed[sensor])
                self._unpin(sensor)
            events.append(self._event("swapped", pair))
        return events

    def _watch_moves(self, now: Findings, trusted: list[int], found: Movement) -> list[Event]:
        liveliest = np.nan_to_num(found.windows.spreads[..., 0]).min(1).argmax()
        if not movement.is_regular(np.nan_to_num(self._buffer[liveliest, :, :3]), self._recent.rate_hz):
            return []
        events = []
        for sensor in trusted:
            if left := self._moves.step(sensor, now.log_probs[sensor]):
                self._believed[sensor] = -1
                self._history.forget(sensor)
                self._swaps.clear(sensor)
                self._unpin(sensor)
                events.append(replace(self._event("moved", [sensor], left[1]), before=[self._model.labels[left[0]]]))
        return events

    def _unpin(self, sensor: int) -> None:
        self._layout = replace(self._layout, pins={i: k for i, k in self._layout.pins.items() if i != sensor})

    def _remember(self, found: Movement, scored: Scored, now: Findings) -> None:
        """While a change is suspected its evidence is held back, or the answer would drift to it without an alarm."""
        kept = []
        for sensor in now.worn:
            doubted = sensor in now.doubted
            self._doubt[sensor] += (doubted - self._doubt[sensor]) / min(self._history.steps[sensor] + 1, _DOUBT_STEPS)
            suspect = self._swaps.suspicion[sensor].any() or self._moves.is_suspect(sensor)
            if not self._history.steps[sensor] or not (suspect or (doubted and self._believed[sensor] >= 0)):
                kept.append(sensor)
        self._history.add(scored, traits_of(found), kept)

    def _conclude(self, now: Findings) -> list[Event]:
        suspicion: Array = np.maximum(
            self._swaps.suspicion.max(1), self._moves.suspicion.max(1) * (self._believed >= 0)
        )
        self._alike = np.minimum(self._alike, now.alike)
        self._findings = replace(
            now,
            alike=self._alike,
            log_probs=self._history.pooled(self._model.rule),
            left_out=dict(self._presence.absent),
            doubted=set(np.flatnonzero((self._doubt > 0.5) | (suspicion > Swaps.CAP)).tolist()),
            used_s=[],
        )
        placements = assign(self._findings, self._layout, self._model.rule)
        self._result = explain(
            self._recent.ids, self._findings, placements, self._layout, self._model.rule, self._model.name
        )
        news = []
        for sensor, placement in placements.items():
            if self._result.sensors[sensor].status == "ok" and self._believed[sensor] != placement.label:
                self._believed[sensor] = placement.label
                self._moves.settle(sensor, placement.label)
                news.append(sensor)
        return ([self._event("identified", sorted(news))] if news else []) + self._judge(self._findings)

    def _judge(self, findings: Findings) -> list[Event]:
        if not self._claims:
            return []
        self._check = judge(self._recent.ids, findings, self._claims, self._model)
        concerned = [sensor for sensor in self._check.sensors if sensor.verdict == self._check.verdict]
        verdict = self._check.verdict, [sensor.id for sensor in concerned]
        if self._check.verdict == "undecided" or verdict == self._reported:
            return []
        self._reported = verdict
        before = [sensor.claimed for sensor in concerned] if self._check.verdict == "mismatch" else None
        return [Event(self._taken / self._recent.rate_hz, *verdict, [s.segment for s in concerned], None, before)]
