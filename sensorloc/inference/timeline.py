"""Step 4. Each sensor's intervals, in which it stayed in one place and was mounted one way.

The signals show when something changed (`quality.changes`). The network's scores before and after show whether the
sensor is still in the same place, and find the moves that the signals miss. Pooling would average all that away.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from sensorloc.inference.assign import Placement, assign
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.find_movement import Movement
from sensorloc.inference.layout import Layout
from sensorloc.inference.pool import Predictions
from sensorloc.inference.score import Scored
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import DECISION, TIMELINE
from sensorloc.quality.changes import Change, find_changes
from sensorloc.quality.trust import Abstention, Trust
from sensorloc.result import Interval
from sensorloc.segments import in_words, is_anchored, names_of, part_of

_CHANGED = Abstention(
    "changed", "It did not stay in one place, as the warnings say. Split the recording there, or record again."
)
_OFF = ("loose", "came_off")


@dataclass(frozen=True)
class Timeline:
    """Of the sensors that changed. Any other has one interval, the whole recording."""

    intervals: dict[int, list[Interval]]
    unplaced: list[int]  # those that did not surely stay in one place
    counts: Array  # (contexts, sensors): whether a context counts in the sensor's one answer
    warnings: list[str]

    def masked(self, scored: Scored) -> Scored:
        return replace(scored, weights=scored.weights * self.counts)

    def add_to(self, predictions: Predictions) -> None:
        predictions.intervals = self.intervals
        predictions.trust.abstain(self.unplaced, _CHANGED)
        predictions.warnings += self.warnings


class _ByContext:
    """What the network makes of each context by itself."""

    def __init__(
        self, movement: Movement, scored: Scored, pooled: Predictions, layout: Layout, rule: Confidence
    ) -> None:
        self.layout, self.rule = layout, rule
        self.present = (scored.weights > 0) & (scored.worn >= DECISION.surely_worn)  # (contexts, sensors)
        self.present[:, list(pooled.trust.left_out)] = False
        self.probabilities = np.zeros(scored.log_probs.shape)
        self.possible = np.ones(scored.log_probs.shape, bool)
        for number, (log_probs, present) in enumerate(zip(scored.log_probs, self.present, strict=True)):
            trust = Trust(dict.fromkeys(np.flatnonzero(~present).tolist(), "still"))
            floored = np.maximum(log_probs, DECISION.least_log_prob)
            alone = Predictions(floored, pooled.has_gyroscope, movement.correlations[number], trust)
            for sensor, placement in assign(alone, layout, rule).items():
                self.probabilities[number, sensor] = placement.probabilities
                self.possible[number, sensor] = placement.possible(layout.labels, rule)
        self._movement = movement

    @cached_property
    def spans_s(self) -> Array:
        """(contexts, 2)."""
        stretches = (self._movement.windows.stretches_s(context.windows) for context in self._movement.contexts)
        return np.array([(parts[0][0], parts[-1][1]) for parts in stretches])

    def within(self, start_s: float, end_s: float) -> Array:
        """(contexts,): those that lie in that time, give or take the ends of their windows."""
        return (self.spans_s[:, 0] > start_s - TIMELINE.slack_s) & (self.spans_s[:, 1] < end_s + TIMELINE.slack_s)

    def mean(self, sensor: int, start_s: float, end_s: float, least: int = 1) -> Array | None:
        """A sensor's mean probabilities in that time, if it is in `least` contexts then."""
        contexts = self.within(start_s, end_s) & self.present[:, sensor]
        return self.probabilities[contexts, sensor].mean(0) if contexts.sum() >= least else None

    def overlap(self, change: Change, start_s: float, end_s: float, least: int = 1) -> float | None:
        """Of the labels' probabilities before and after a change, within that time: 1 if they are the same."""
        before = self.mean(change.sensor, start_s, change.start_s, least)
        after = self.mean(change.sensor, change.end_s, end_s, least)
        return None if before is None or after is None else float(np.minimum(before, after).sum())


def find_timeline(
    movement: Movement, scored: Scored, pooled: Predictions, layout: Layout, rule: Confidence
) -> Timeline | None:
    """None if nothing changed. `scored` and `pooled` must not rest on anything that the user stated."""
    recording, worn = movement.assessment.recording, pooled.worn
    if len(movement.contexts) < 2 or len(worn) > layout.capacity.sum():
        return None
    anchored = [sensor for sensor in worn if is_anchored(layout.labels[pooled.log_probs[sensor].argmax()])]
    by_context = _ByContext(movement, scored, pooled, layout, rule)
    in_signals = find_changes(movement.windows, worn, anchored)
    duration_s = pooled.duration_s
    changes = _with_network(in_signals, by_context, duration_s)
    changed = {change.sensor for change in changes if change.kind != "turned"}
    for move in _moves_by_what_is_known(by_context):
        if move.sensor not in changed:  # a turn at about that time was this move
            near = [change for change in changes if change.sensor == move.sensor and _coincide(change, move)]
            changes = [change for change in changes if change not in near]
            changes.append(near[0]._replace(kind=move.kind, angle_deg=None) if near else move)
    if not changes:
        return None

    timeline = Timeline({}, [], np.ones(scored.weights.shape, bool), [])
    for sensor, group in groupby(sorted(changes, key=lambda c: (c.sensor, c.start_s)), lambda change: change.sensor):
        listed = list(group)
        intervals = timeline.intervals[sensor] = _intervals(listed, by_context, duration_s)
        counted = [interval for interval in intervals if interval.change not in _OFF]
        if any(change.kind != "turned" for change in listed):
            timeline.unplaced.append(sensor)
            counted = sorted(counted, key=lambda interval: interval.end_s - interval.start_s)[-1:]
        counts = np.any([by_context.within(interval.start_s, interval.end_s) for interval in counted], axis=0)
        if (counts * scored.weights[:, sensor]).any():
            timeline.counts[:, sensor] = counts
        texts = [_in_words(change, intervals, movement.assessment.start_s) for change in listed]
        timeline.warnings.extend(f"{recording.ids[sensor]} {text}." for text in texts[:3])
        if len(texts) > 3:
            timeline.warnings.append(f"{recording.ids[sensor]} changed {len(texts) - 3} more times: see its intervals.")
    return timeline


def _coincide(a: Change, b: Change) -> bool:
    return max(a.start_s, b.start_s) - min(a.end_s, b.end_s) < TIMELINE.same_time_s


def _with_network(changes: list[Change], by_context: _ByContext, duration_s: float) -> list[Change]:
    """The changes in the signals, each confirmed, dropped or called a move by the network's scores."""
    certain = [change for change in changes if change.kind != "differs"]

    def overlap(change: Change, least: int = 1) -> float | None:
        neighbours = [other for other in certain if other.sensor == change.sensor and other is not change]
        start_s = max((other.end_s for other in neighbours if other.end_s <= change.start_s), default=0.0)
        end_s = min((other.start_s for other in neighbours if other.start_s >= change.end_s), default=duration_s)
        return by_context.overlap(change, start_s, end_s, least)

    kept = []
    for change in certain:
        shared = overlap(change)
        is_elsewhere = shared is not None and shared < TIMELINE.other_place
        if change.kind == "turned":
            # Two sensors that are turned at once have probably been exchanged.
            with_another = any(other.sensor != change.sensor and _coincide(other, change) for other in certain)
            if is_elsewhere or (with_another and (shared or 0) < TIMELINE.same_place):
                change = change._replace(kind="moved", angle_deg=None)
        elif change.kind == "disturbed":
            change = change._replace(kind="moved") if is_elsewhere else change._replace(kind="loose", end_s=duration_s)
        kept.append(change)
    for _, group in groupby((change for change in changes if change.kind == "differs"), lambda change: change.sensor):
        overlaps = [(shared, change) for change in group if (shared := overlap(change, least=2)) is not None]
        shared, change = min(overlaps, key=lambda pair: pair[0], default=(1.0, changes[0]))
        if shared < TIMELINE.other_place:
            kept.append(change._replace(kind="moved"))
    return kept


def _moves_by_what_is_known(by_context: _ByContext) -> list[Change]:
    """Sensors that are known to be in one place in some contexts, and in another in later ones.

    Only what is known counts, as a network's small errors repeat all through one kind of movement. A single context is
    enough where another sensor goes the other way.
    """
    moves = {}
    for sensor in np.flatnonzero(~np.any(by_context.possible.all(0), axis=1)).tolist():
        possible = by_context.possible[:, sensor]
        # The contexts up to each that speak against each label. Ties go to the likelier label.
        against = np.cumsum(~possible, 0) - 1e-3 * np.cumsum(by_context.probabilities[:, sensor], 0)
        split = int((against[:-1].min(1) + (against[-1] - against[:-1]).min(1)).argmin())
        old, new = int(against[split].argmin()), int((against[-1] - against[split]).argmin())
        for_old, for_new = (np.flatnonzero(possible[:, a] & ~possible[:, b]) for a, b in ((old, new), (new, old)))
        early, late = for_old[for_old <= split], for_new[for_new > split]
        support = min(len(early), len(late)) - (len(for_old) - len(early)) - (len(for_new) - len(late))
        if support >= 1:
            times_s = sorted([by_context.spans_s[early[-1], 1].item(), by_context.spans_s[late[0], 0].item()])
            moves[sensor] = Change(sensor, "moved", *times_s), (old, new), support
    changes = []
    for change, places, support in moves.values():
        if any(other_places == places[::-1] and _coincide(other, change) for other, other_places, _ in moves.values()):
            changes.append(change._replace(kind="traded"))
        elif support > 1:
            changes.append(change)
    return changes


def _intervals(changes: list[Change], by_context: _ByContext, duration_s: float) -> list[Interval]:
    """Of one sensor, from its changes in order."""
    sensor, labels = changes[0].sensor, by_context.layout.labels
    intervals = [Interval(0.0, duration_s)]
    for change in changes:
        assert change.kind != "disturbed" and change.kind != "differs"  # the network has settled those
        intervals[-1] = replace(intervals[-1], end_s=change.start_s)
        if change.kind in _OFF:
            intervals += [
                Interval(change.start_s, change.end_s, change.kind),
                Interval(change.end_s, duration_s, "back"),
            ]
        else:
            intervals.append(Interval(change.end_s, duration_s, change.kind, change.angle_deg))

    def placed(interval: Interval) -> Interval:
        mean = None if interval.change in _OFF else by_context.mean(sensor, interval.start_s, interval.end_s)
        if mean is None:
            return interval
        placement = Placement.of(int(mean.argmax()), mean, labels)
        return replace(interval, segment=labels[placement.label], known=placement.known(labels, by_context.rule))

    return [placed(interval) for interval in intervals if interval.end_s - interval.start_s > TIMELINE.slack_s]


def _in_words(change: Change, intervals: list[Interval], origin_s: float) -> str:
    start, end = (f"{origin_s + time_s:.0f}" for time_s in (change.start_s, change.end_s))
    when = f"at about {start} s" if start == end else f"between {start} and {end} s"
    if change.kind == "turned":
        how = "upside down" if change.upside_down else f"by about {change.angle_deg:.0f}°"
        return f"was turned {how} {when}. Each interval needs a rotation of its own"
    if change.kind == "came_off":
        return f"changed its place: it came off, and lay still from about {start} to {end} s while the others moved"
    if change.kind == "loose":
        return f"worked loose from about {start} to {end} s. That time is not used"
    before = [interval for interval in intervals if interval.end_s <= change.start_s][-1:]
    after = [interval for interval in intervals if interval.start_s >= change.end_s][:1]
    places = [_place_in_words(interval) for interval in (*before, *after) if interval.segment]
    how = "It traded places with another sensor" if change.kind == "traded" else "It was moved or put on anew"
    where = f", from {places[0]} to {places[1]}" if len(set(places)) == 2 else ""
    return f"changed its place {when}. {how}{where}"


def _place_in_words(interval: Interval) -> str:
    if interval.known in names_of(str(interval.segment))[:2]:
        return in_words(str(interval.known))
    return f"probably {in_words(part_of(str(interval.segment)))}"
