"""When a sensor stopped sitting as it did, from the signals alone: its posture and its dynamics before and after."""

from collections.abc import Collection, Iterator
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, evenly_among, runs
from sensorloc.parameters import MOVEMENT, TIMELINE
from sensorloc.quality import signatures as signature
from sensorloc.quality.signatures import Split
from sensorloc.quality.windows import Windows

# The last two are for the network to decide. A sensor that is `disturbed` while the others carry on was moved or worked
# loose. One that only `differs` was moved, or else the person moves in another way.
Kind = Literal["turned", "moved", "traded", "loose", "came_off", "disturbed", "differs"]


class Change(NamedTuple):
    """The sensor sat in the old way until `start_s`, and in the new way from `end_s`.

    They are equal where the moment is known. A sensor that is `loose` or `came_off` is so between them.
    """

    sensor: int
    kind: Kind
    start_s: float
    end_s: float
    angle_deg: float | None = None
    upside_down: bool = False


def find_changes(windows: Windows, sensors: list[int], anchored: Collection[int]) -> list[Change]:
    """Of the worn `sensors`. Those that are `anchored` are on a leg or the trunk, whose posture a walk dictates."""
    if len(windows.starts) <= MOVEMENT.windows_in_context:
        return []
    changes = [*_came_off(windows, sensors, anchored), *_spinning(windows, sensors, anchored)]
    in_walks = _in_walks(windows)
    moving = np.flatnonzero(np.nan_to_num(movement.level(windows.rms[sensors])).max(0, initial=0) > 1)
    has_walks = len(in_walks) > 2 * TIMELINE.least_windows
    numbers = evenly_among(in_walks if has_walks else moving, TIMELINE.most_signatures)
    if len(numbers) <= 2 * TIMELINE.least_windows:
        return changes
    series = signature.signatures(windows, numbers)
    for change in changes:
        series[change.sensor, windows.overlap(numbers, change.start_s, change.end_s)] = np.nan
    series = signature.without_pace(series, sensors)
    if windows.recording.synchronized:
        changes += _trades(windows, numbers, series, sensors)
        if len(in_walks) and not any(change.kind == "traded" for change in changes):
            changes += _trades_beside_the_walks(windows, in_walks, sensors)
    traded = {change.sensor for change in changes if change.kind == "traded"}
    # A slow or halting gait is too irregular to count as a walk, but several legs and the trunk still show it.
    is_gait = has_walks or _all_step(windows, numbers, anchored)
    for sensor in sorted(set(sensors) - traded) if is_gait else ():
        usable = np.isfinite(series[sensor, :, 0])
        for split in signature.splits(series[sensor, usable], TIMELINE.separation):
            start_s, end_s = _when(windows, numbers[usable], split.at, sensor)
            others = series[[other for other in sensors if other != sensor]][:, usable]
            kind, angle_deg = kind_of(split, others, sensor in anchored, seamless=start_s == end_s)
            changes.append(Change(sensor, kind, start_s, end_s, angle_deg, split.tilt_deg > TIMELINE.upside_down_deg))
    return sorted(changes, key=lambda change: (change.sensor, change.start_s))


def _in_walks(windows: Windows) -> Array:
    """The numbers of the windows in walks, with the starts, stops and turns at their edges."""
    near = np.convolve(windows.walking, np.ones(5))[2:-2] > 0
    return np.flatnonzero(near & (windows.rms[..., 0] > MOVEMENT.walking_m_s2).any(0))


def _all_step(windows: Windows, numbers: Array, anchored: Collection[int]) -> bool:
    """Whether enough sensors on the legs and the trunk feel steps in most of these windows."""
    stepping = np.median(windows.rms[list(anchored)][:, numbers, 0], axis=1) > TIMELINE.halting_m_s2
    return bool(stepping.sum() >= max(TIMELINE.least_halting, TIMELINE.witnesses * len(anchored)))


def kind_of(split: Split, others: Array, anchored: bool, seamless: bool) -> tuple[Kind, float | None]:
    """What a split of one sensor's signatures in walks shows, with the angle of a turn.

    `others` are the other sensors' signatures in the same windows. If they change too, the gait has changed.
    """
    distances = [signature.split_at(series, split.at).distance for series in others if np.isfinite(series).all()]
    others_change = float(np.median(distances)) / split.distance if distances else None
    angle_deg, unexplained = split.rotation()
    # A short stretch may be someone's first steps, unless other sensors show that the gait was the same.
    posture_counts = anchored and (others_change is not None or split.shorter_side > TIMELINE.least_windows)
    if posture_counts and split.tilt_deg > TIMELINE.upside_down_deg:
        return "turned", round(angle_deg)
    if (others_change or 0) < TIMELINE.others_change and angle_deg > TIMELINE.turned_deg:
        is_tilted = posture_counts and seamless and split.tilt_deg > TIMELINE.tilted_deg
        if is_tilted or unexplained < _most_unexplained(split, anchored, others_change):
            return "turned", round(angle_deg)
    others_carry_on = anchored and others_change is not None and others_change < TIMELINE.others_carry_on
    return "disturbed" if others_carry_on and split.intensity_change > TIMELINE.other_intensity else "differs", None


def _most_unexplained(split: Split, anchored: bool, others_change: float | None) -> float:
    """The fraction of a change that a rotation may leave unexplained if it is to count as a turn.

    The better a change of gait is ruled out, the more it is. It is 0 if the change is too slight or too unlike a turn.
    """
    has_others = others_change is not None
    least_separation = TIMELINE.separation if anchored else TIMELINE.separation_free
    if split.separation < least_separation or split.distance <= TIMELINE.least_distance:
        return 0.0
    if split.intensity_change >= TIMELINE.same_intensity * (2 if has_others else 1):
        return 0.0
    if anchored and others_change is not None:
        is_steady = others_change < TIMELINE.others_steady and split.intensity_change < TIMELINE.steady_intensity
        return TIMELINE.rigid_steady if is_steady and split.separation >= TIMELINE.separation_free else TIMELINE.rigid
    if split.shorter_side > TIMELINE.least_windows:
        return TIMELINE.rigid
    return TIMELINE.rigid_brief if has_others else 0.0


def _trades(windows: Windows, numbers: Array, series: Array, sensors: list[int]) -> Iterator[Change]:
    """Two sensors that each go on as the other began. That shows in any movement, and even between left and right."""
    whole = [sensor for sensor in sensors if np.isfinite(series[sensor]).all()]
    candidates = {sensor: signature.best_split(series[sensor]) for sensor in whole}
    # One limb that rests while the other takes its turn at an exercise would look like a trade.
    clear = {
        sensor: split
        for sensor, split in candidates.items()
        if split and split.separation > TIMELINE.traded_separation and split.moves_on_both_sides
    }
    for first, second in combinations(clear, 2):
        if abs(clear[first].at - clear[second].at) <= 1:
            a, b = clear[first], signature.split_at(series[second], clear[first].at)
            crosswise = np.linalg.norm(a.before - b.after) + np.linalg.norm(b.before - a.after)
            if a.distance + b.distance > TIMELINE.traded * crosswise:
                when = _when(windows, numbers, a.at, first)
                yield from (Change(sensor, "traded", *when) for sensor in (first, second))


def _trades_beside_the_walks(windows: Windows, in_walks: Array, sensors: list[int]) -> Iterator[Change]:
    """Two sensors that each lie, before the first walk or after the last, as the other does in that walk."""
    reach = TIMELINE.most_windows
    compared = 2 * MOVEMENT.windows_in_context
    last = len(windows.starts) - 1
    before = np.arange(max(0, in_walks[0] - reach), in_walks[0] + 1), in_walks[1:compared]
    after = np.arange(min(last, in_walks[-1] + reach), in_walks[-1] - 1, -1), in_walks[-compared:-1]
    for beside, within in (before, after) if len(in_walks) > 2 else ():  # `beside` runs towards the walk
        ups = signature.signatures(windows, np.concatenate([beside, within]))[..., signature.UP]
        in_walk = np.median(ups[:, len(beside) :], axis=1)
        angles = quat.angle_deg(ups[:, None, : len(beside)], in_walk[:, None])  # (sensors, as whom, windows)
        for a, b in combinations(sensors, 2):
            crosswise = np.maximum(angles[a, b], angles[b, a]) < TIMELINE.same_posture_deg
            exchanged = crosswise & (np.minimum(angles[a, a], angles[b, b]) > TIMELINE.turned_deg)
            if exchanged.sum() >= TIMELINE.least_windows:
                nearest = beside[exchanged][-1]
                times_s = sorted(
                    round((windows.starts[k] + windows.span / 2) / windows.recording.rate_hz, 2)
                    for k in (nearest, within[0] if nearest < within[0] else within[-1])
                )
                yield from (Change(sensor, "traded", float(times_s[0]), float(times_s[1])) for sensor in (a, b))


def _when(windows: Windows, numbers: Array, at: int, sensor: int) -> tuple[float, float]:
    """The moment of a change near the window `numbers[at]`, twice, or the stretch that holds it if that is long.

    The moment is the likeliest if the samples before and after it follow Student's t distributions, fitted to the
    windows on either side.
    """
    rate_hz, starts = windows.recording.rate_hz, windows.starts[numbers].tolist()
    start, stop = starts[at - 1], starts[at + 1] + windows.span
    if stop - start > TIMELINE.seamless_s * rate_hz:
        return round((start + windows.span / 2) / rate_hz, 2), round((stop - windows.span / 2) / rate_hz, 2)
    samples = windows.series(start, stop)[sensor].T.astype(float)
    log_likelihoods = []
    for side in (starts[max(0, at - 4) : at - 1], starts[at + 2 : at + 5]):
        reference = np.concatenate([windows.series(first, first + windows.span)[sensor] for first in side], 1)
        covariance = np.cov(reference.astype(float)) + TIMELINE.ridge * np.eye(6)
        centred = samples - reference.mean(1)
        distances = (np.linalg.solve(covariance, centred.T).T * centred).sum(1)
        log_likelihoods.append(-np.linalg.slogdet(covariance)[1] - 10 * np.log1p(distances / 4))  # Student's t
    before = np.concatenate([[0], np.nan_to_num(log_likelihoods[0] - log_likelihoods[1]).cumsum()])
    moment_s = round((start + int(before.argmax())) / rate_hz, 2)
    return moment_s, moment_s


def left_behind(windows: Windows, sensors: list[int], anchored: Collection[int]) -> Array:
    """(all sensors, windows): where one of the worn `sensors` lies still while the person takes steps.

    Nothing on a body is still then. The steps must shake the legs and the trunk, or without sensors there, be a walk.
    """
    still, off = movement.is_still(windows.rms), np.zeros(windows.rms.shape[:2], bool)
    for sensor in (sensor for sensor in sensors if still[sensor].any()):
        if witnesses := [other for other in anchored if other != sensor and not still[other].all()]:
            shaken = (windows.rms[witnesses, :, 0] > MOVEMENT.walking_m_s2).mean(0) >= TIMELINE.witnesses
        else:
            shaken = windows.walking
        off[sensor] = still[sensor] & shaken
    return off


def _came_off(windows: Windows, sensors: list[int], anchored: Collection[int]) -> Iterator[Change]:
    off = left_behind(windows, sensors, anchored)
    for sensor in np.flatnonzero(off.any(1)).tolist():
        for start, stop in runs(movement.is_still(windows.rms[sensor])).tolist():
            if off[sensor, start:stop].sum() >= TIMELINE.windows_off and (start or windows.walking[:stop].any()):
                yield Change(sensor, "came_off", *windows.stretches_s(np.arange(start, stop))[0])


def spinning(windows: Windows, sensors: list[int]) -> Array:
    """(all sensors, windows): where one of the worn `sensors` keeps turning one way, as no joint does, and the body
    does not turn with it.
    """
    spins = np.zeros(windows.rms.shape[:2], bool)
    rates = np.nan_to_num(windows.net_rad_s[sensors])
    for row in np.flatnonzero(rates.max(1, initial=0) > TIMELINE.spinning_rad_s):
        others = np.delete(rates, row, 0).max(0, initial=0)
        spins[sensors[row]] = rates[row] - others > TIMELINE.spinning_rad_s
    return spins


def _spinning(windows: Windows, sensors: list[int], anchored: Collection[int]) -> Iterator[Change]:
    """Only straight after a walk, and not for a lone arm, as swimmers' arms and dancers do keep turning."""
    if len(sensors) == 1 and not anchored:
        return
    spins = spinning(windows, sensors)
    for sensor in np.flatnonzero(spins.any(1)).tolist():
        for start, stop in runs(spins[sensor]).tolist():
            if start >= MOVEMENT.windows_in_context and windows.walking[start - MOVEMENT.windows_in_context]:
                yield Change(sensor, "loose", *windows.stretches_s(np.arange(start, stop))[0])
