"""`Monitor`: identification repeated during a measurement, with alarms (as Weenk et al. 2013 propose)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.confidence import differences
from sensorloc.inference.examination import Examination
from sensorloc.inference.explain import explain
from sensorloc.inference.find_movement import NoMovement
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.pool import Predictions
from sensorloc.inference.verdicts import Check, claims_of, open_layout, verify
from sensorloc.kinematics.signals import Array
from sensorloc.labels import Labels, as_mapping
from sensorloc.monitoring.history import History
from sensorloc.monitoring.watches import CONTEXT_S, STEP_S, Moves, Presence, Swaps, Turns
from sensorloc.quality.assessment import Assessment, assess
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.quality.windows import Windows
from sensorloc.recording import Recording, checked_rate
from sensorloc.result import Identification
from sensorloc.segments import is_anchored

_FADING_STEPS = 4  # over which an abstention on a sensor fades
_SUSPECT = Abstention("changed", "It may be changing its place. Keep moving.")
_LOOSE = Abstention("changed", "It has worked loose, and spins. Strap it on again.")
EventKind = Literal[
    "identified", "swapped", "moved", "turned", "loose", "came_off", "no_data", "back", "confirmed", "mismatch"
]


@dataclass(frozen=True)
class Event:
    """Something that a `Monitor` has noticed.

    Attributes:
        time_s: When it noticed, since the first sample.
        kind: `identified`, `swapped`, `moved`, `turned` in its place, `loose`, `came_off`, `no_data` or `back`. With
            labels also `confirmed` or `mismatch`.
        sensors: The ids of those concerned.
        segments: Where each is now, or was last.
        since_s: About when it began, for `moved`, `turned`, `came_off` and `no_data`.
        before: Where a moved sensor was, or what a mismatched one is labelled.
    """

    time_s: float
    kind: EventKind
    sensors: list[str]
    segments: list[str | None]
    since_s: float | None = None
    before: list[str | None] | None = None


class Monitor:
    """Identification during a measurement. Every 3 s it examines the last 6 s, in constant memory.

    Args:
        ids: A name for each sensor.
        rate_hz: The sampling rate.
        segments: As for `identify`.
        model: As for `identify`.
        shared: As for `identify`.
        synchronized: As for `Recording`.
        pinned: As for `identify`. A pin holds until its sensor is seen to move.
        labels: As for `check`. An event says as soon as the set-up is confirmed or found wrong.

    Raises:
        InputError: If the rate is out of range, or a name is unknown.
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
        labels: Labels | None = None,
    ) -> None:
        count, rate_hz = len(ids), checked_rate(rate_hz)
        self._model = load_model(model)
        self._buffer = np.zeros((count, round(CONTEXT_S * rate_hz), 6), np.float32)
        self._recent = Recording(self._buffer[..., :3], self._buffer[..., 3:], rate_hz, ids, synchronized=synchronized)
        ids, names = self._recent.ids, self._model.labels
        self._claims, self._absent = claims_of(as_mapping(labels), self._recent, self._model) if labels else ({}, {})
        self._layout = Layout.of(segments, names, shared)
        if self._claims and segments is None:
            self._layout = open_layout(self._claims.values(), self._model, shared)
        self._layout = self._layout.with_pins(pinned, ids)
        self._filled = self._taken = 0
        self._unprompted = History(count, len(names))
        self._prompted = History(count, len(names))
        self._presence, self._swaps, self._turns = Presence(count), Swaps(count), Turns()
        self._moves = Moves(count, names, self._layout.widened().capacity > 0)
        self._believed = np.full(count, -1)  # each sensor's label, once it has been `ok`
        self._frozen = np.full((count, 3), np.nan, np.float32)  # the acceleration that a frozen sensor keeps sending
        self._last_sample_s = np.zeros(count)  # the last that could be used
        self._abstention_rate = np.zeros(count)  # the fading fraction of the steps in which it had an abstention
        self._abstentions: dict[int, Abstention] = {}  # the latest
        self._correlation = np.ones((count, count))
        self._latest: Predictions | None = None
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
        """Add any number of samples. How they are chunked changes nothing.

        Args:
            acc: (sensors, samples, 3), in m/s² with gravity. NaN marks a lost sample.
            gyr: The same shape in rad/s, or None without gyroscopes.

        Returns:
            The events that these samples brought to light.

        Raises:
            InputError: If the shapes are wrong, or the first samples are in other units.
        """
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
            assessment = self._assessed()
            windows = assessment.windows
        except InputError:
            if self._result is None:
                raise
            return []  # the units were right before, so this is a passing fault of a sensor
        try:
            examination = Examination(assessment, self._model, self._layout)
        except NoMovement:
            events = self._watch_presence(None, windows)
            return events + self._conclude(self._latest) if events and self._latest else events
        now = self._latest = examination.unprompted
        events = self._watch_presence(now.trust, windows)
        now.trust.abstain(self._presence.loose, _LOOSE)
        trusted = [sensor for sensor in now.worn if sensor not in now.trust.abstentions]
        events += self._watch_swaps(now, trusted)
        if windows.walking.all():
            events += self._watch_moves(now, trusted)
        events += self._watch_turns(now, assessment)
        self._remember(examination)
        return events + self._conclude(now)

    def _assessed(self) -> Assessment:
        """A freeze shows only where it begins, so its sample counts as lost for as long as it is repeated."""
        rate_hz, samples = self._recent.rate_hz, self._recent.samples
        repeats = (self._buffer[..., :3] == self._frozen[:, None]).all(2)
        self._buffer[repeats], self._frozen[~repeats[:, -1]] = np.nan, np.nan
        assessment = assess(self._recent, self._model.spec, (self._taken - samples) / rate_hz)
        for sensor, faults in assessment.faults.items():
            if any(fault.stop == samples and not fault.columns.start for fault in faults):
                self._frozen[sensor] = self._buffer[sensor, -1, :3]
        for sensor, acc in enumerate(assessment.recording.acc):
            for last in np.flatnonzero(np.isfinite(acc[:, 0]))[-1:]:
                self._last_sample_s[sensor] = round(assessment.start_s + (last + 1) / rate_hz, 2)
        return assessment

    @property
    def _labels(self) -> Array:
        """Where each sensor is believed to be, as far as anything is known. -1 otherwise."""
        return np.where(self._believed >= 0, self._believed, self._moves.label)

    @property
    def _anchored(self) -> list[int]:
        return [i for i, label in enumerate(self._labels) if label >= 0 and is_anchored(self._model.labels[label])]

    def _event(self, kind: Any, sensors: Iterable[int], steps_ago: int = 0) -> Event:
        sensors, time_s = list(sensors), self._taken / self._recent.rate_hz
        segments = [self._model.labels[label] if label >= 0 else None for label in self._labels[sensors]]
        since_s = max(0.0, time_s - CONTEXT_S - (steps_ago - 1) * STEP_S) if steps_ago else None
        if kind == "no_data":
            since_s = float(self._last_sample_s[sensors[0]])
        return Event(time_s, kind, [self._recent.ids[i] for i in sensors], segments, since_s)

    def _watch_presence(self, trust: Trust | None, windows: Windows) -> list[Event]:
        happenings = self._presence.step(trust.left_out if trust else None, windows, self._anchored)
        return [self._event(kind, [sensor], steps_ago) for kind, sensor, steps_ago in happenings]

    def _watch_swaps(self, now: Predictions, trusted: list[int]) -> list[Event]:
        known = np.array([sensor for sensor in trusted if self._believed[sensor] >= 0], int)
        labels = self._believed[known]
        fit = now.log_probs[known][:, labels]
        gain = fit - np.diag(fit)[:, None]
        gains = gain + gain.T
        features = now.features(dict(zip(known.tolist(), labels.tolist(), strict=True)), self._layout)
        worth = self._model.rule.calibrated(gains, features, differences(tuple(self._model.labels))[labels][:, labels])
        gains = np.minimum(worth, np.where(gains > 0, np.inf, gains))
        events = []
        for pair in self._swaps.step(known, np.minimum(gains, gains.T)):
            self._believed[pair] = self._believed[pair[::-1]]
            self._unprompted.exchange(pair)
            self._prompted.exchange(pair)
            for sensor in pair:
                self._moves.settle(sensor, self._believed[sensor])
                self._turns.clear(sensor)
                self._unpin(sensor)
            events.append(self._event("swapped", pair))
        return events

    def _watch_moves(self, now: Predictions, trusted: list[int]) -> list[Event]:
        events = []
        for sensor in trusted:
            if left := self._moves.step(sensor, now.log_probs[sensor]):
                self._start_over(sensor)
                events.append(replace(self._event("moved", [sensor], left[1]), before=[self._model.labels[left[0]]]))
        return events

    def _watch_turns(self, now: Predictions, assessment: Assessment) -> list[Event]:
        calm = [sensor for sensor in now.worn if not self._is_suspect(sensor)]
        turned = self._turns.step(assessment.windows, assessment.start_s, calm, self._anchored)
        events = [replace(self._event("turned", [sensor]), since_s=since_s) for sensor, since_s in turned.items()]
        for sensor in turned if len(turned) > 1 else ():  # two at once have probably been exchanged
            self._start_over(sensor)
        return events

    def _start_over(self, sensor: int) -> None:
        self._believed[sensor] = -1
        self._unprompted.forget(sensor)
        self._prompted.forget(sensor)
        self._swaps.clear(sensor)
        self._turns.clear(sensor)
        self._unpin(sensor)

    def _unpin(self, sensor: int) -> None:
        self._layout = replace(self._layout, pins={i: k for i, k in self._layout.pins.items() if i != sensor})

    def _is_suspect(self, sensor: int) -> bool:
        return bool(self._swaps.suspicion[sensor].any()) or self._moves.is_suspect(sensor)

    def _remember(self, examination: Examination) -> None:
        """While a change is suspected its evidence is held back, or the answer would drift to it without an alarm."""
        now, kept = examination.unprompted, []
        for sensor in now.worn:
            doubted, steps = sensor in now.trust.abstentions, self._unprompted.steps[sensor]
            self._abstention_rate[sensor] += (doubted - self._abstention_rate[sensor]) / min(steps + 1, _FADING_STEPS)
            if doubted:
                self._abstentions[sensor] = now.trust.abstentions[sensor][-1]
            if not steps or not (self._is_suspect(sensor) or (doubted and self._believed[sensor] >= 0)):
                kept.append(sensor)
        self._unprompted.add(examination.scored, examination.movement.descriptors, kept)
        self._prompted.add(examination.scores(self._layout), examination.movement.descriptors, kept)

    def _conclude(self, now: Predictions) -> list[Event]:
        trust = Trust(dict(self._presence.absent))
        for sensor in np.flatnonzero(self._abstention_rate > 0.5).tolist():
            trust.abstain([sensor], self._abstentions[sensor])
        suspicion = np.maximum(self._swaps.suspicion.max(1), self._moves.suspicion.max(1) * (self._believed >= 0))
        trust.abstain(np.flatnonzero(suspicion > Swaps.CAP).tolist(), _SUSPECT)
        trust.abstain(self._presence.loose, _LOOSE)
        self._correlation = np.minimum(self._correlation, now.correlation)
        rule, layout = self._model.rule, self._layout
        shared = {"correlation": self._correlation, "trust": trust, "used_s": [], "duration_s": 0.0}
        unprompted = prompted = replace(now, log_probs=self._unprompted.pooled(rule), **shared)  # type: ignore[arg-type]
        unprompted.left_behind = [sensor for sensor in trust.left_out if self._believed[sensor] >= 0] + now.left_behind
        if not layout.prompts_as(layout.widened()):
            prompted = replace(unprompted, log_probs=self._prompted.pooled(rule))
        self._result, placements, _ = explain(self._recent.ids, unprompted, prompted, layout, rule, self._model.name)
        news = []
        for sensor, placement in placements.items():
            if self._result.sensors[sensor].status == "ok" and self._believed[sensor] != placement.label:
                self._believed[sensor] = placement.label
                self._moves.settle(sensor, placement.label)
                news.append(sensor)
        return ([self._event("identified", sorted(news))] if news else []) + self._verify(unprompted)

    def _verify(self, unprompted: Predictions) -> list[Event]:
        if not self._claims:
            return []
        check = self._check = verify(self._recent.ids, unprompted, self._claims, self._model, self._absent)
        concerned = [sensor for sensor in check.sensors if sensor.verdict == check.verdict]
        ids = [sensor.id for sensor in concerned]
        if check.verdict == "undecided" or (check.verdict, ids) == self._reported:
            return []
        self._reported = check.verdict, ids
        before = [sensor.claimed for sensor in concerned] if check.verdict == "mismatch" else None
        segments = [sensor.segment for sensor in concerned]
        return [Event(self._taken / self._recent.rate_hz, check.verdict, ids, segments, None, before)]
