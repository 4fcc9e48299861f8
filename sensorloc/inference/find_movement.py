"""Step 2. Choose the contexts that the network sees: three windows each, about 6 s, in which something moves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.model import InputSpec
from sensorloc.inference.validate import RECORD, Validated
from sensorloc.inference.windows import LONGEST_GAP_S, Windows
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import Array, evenly, squared_lengths

WINDOWS_IN_CONTEXT = 3
MAX_CONTEXTS = 32  # of a long recording; more add time and hardly any certainty
_FAINT = 0.2  # of the recording's usual movement: a window with less is passed over
_MAYBE_WALKS = 256  # contexts that are looked at to find the walks
_WALKING_M_S2 = 1.0  # the least that steps shake the liveliest sensor
_FASTEST_RAD_S = 25.0


class NoMovement(InputError):
    """Nothing in the recording can be scored. `windows` says how each sensor fared."""

    def __init__(self, message: str, windows: Windows) -> None:
        super().__init__(message)
        self.windows = windows


class Context(NamedTuple):
    windows: Array
    sensors: Array  # those that have every sample in the windows, and are not still


@dataclass(frozen=True)
class Movement:
    validated: Validated
    windows: Windows
    contexts: list[Context]
    signals: list[Array]  # of each context, (sensors, windows, samples, 6)
    left_out: dict[int, str]  # by sensor: still, no_data, no_gyroscope, faulty or copy
    warnings: list[str]
    notes: list[str]

    @cached_property
    def alike(self) -> Array:
        """(contexts, sensors, sensors): the correlation of their speeds of turning, or of shaking. 1 if unknown."""
        found = np.ones((len(self.contexts), *[len(self.validated.recording.ids)] * 2))
        if found.shape[1] == 1 or not self.validated.recording.synchronized:
            return 0 * found
        for own, context, signals in zip(found, self.contexts, self.signals, strict=True):
            part = slice(0, 3) if self.windows.acc_only.any() else slice(3, 6)
            series = signals.transpose(3, 0, 1, 2)[part, ..., ::4].reshape(3, len(signals), -1)
            if not part.start:
                series = series - series.mean(-1, keepdims=True)
            speeds = np.sqrt((series * series).sum(0))
            speeds -= speeds.sum(1, keepdims=True) / speeds.shape[1]
            speeds /= np.sqrt(squared_lengths(speeds) + 1e-9)[:, None]
            own[context.sensors[:, None], context.sensors] = speeds @ speeds.T
        return found

    @property
    def has_walk(self) -> bool:
        return any(len(_walks(self.windows, own.windows[None], own.sensors)) for own in self.contexts)

    @property
    def used_s(self) -> list[tuple[float, float]]:
        return self.windows.stretches_s(np.concatenate([context.windows for context in self.contexts]))


def find_movement(validated: Validated, needs: InputSpec, only_walks: bool = False) -> Movement:
    recording, lacking = validated.recording, ~validated.sample.has_gyroscope
    if lacking.all() and not needs.gyroscope_optional:
        raise InputError(
            "The recording has no gyroscope and no orientation to rebuild one from. Export angular velocity too."
        )
    acc_only = lacking.copy()
    for crossed in validated.crossed if needs.gyroscope_optional else []:
        acc_only[list(crossed.sensors)] = True
    windows = Windows(recording, needs.rate_hz, needs.window, acc_only)
    _require_radians(windows)
    left_out = dict.fromkeys(validated.copies, "copy") | dict.fromkeys(validated.faulty, "faulty")
    if not needs.gyroscope_optional:
        left_out |= dict.fromkeys(np.flatnonzero(lacking).tolist(), "no_gyroscope")
    usable = windows.complete.copy()
    usable[list(left_out)] = False

    moving = _moving(windows, usable)
    if not len(moving):
        raise _why_nothing(windows)
    contexts = _chosen(_contexts(windows, usable, moving, only_walks))
    if not contexts:
        raise NoMovement("The recording has no walk.", windows)
    seen = {sensor for context in contexts for sensor in context.sensors.tolist()}
    for sensor in set(range(len(usable))) - seen - set(left_out):
        left_out[sensor] = "still" if usable[sensor, moving].any() else "no_data"

    def named(sensors: Array) -> str:
        return ", ".join(recording.ids[i] for i in sensors.nonzero()[0].tolist() if i in seen)

    used = np.concatenate([context.windows for context in contexts])
    patched = named((windows.patched & windows.complete)[:, used].sum(1))
    warnings = [f"{patched}: gaps of up to {LONGEST_GAP_S} s were bridged."] if patched else []
    notes = [f"No gyroscope, so judged on acceleration alone: {named(lacking)}"] if named(lacking) else []
    return Movement(validated, windows, contexts, [windows.signals(*c) for c in contexts], left_out, warnings, notes)


def _require_radians(windows: Windows) -> None:
    turning = np.where(windows.complete, windows.spreads[..., 1], 0).max(1)
    if turning.max() > _FASTEST_RAD_S:
        raise InputError(
            f"{windows.recording.ids[turning.argmax()]}: no body keeps turning at {turning.max():.0f} rad/s. "
            "Is it in °/s? It must be in rad/s."
        )


def _moving(windows: Windows, usable: Array) -> Array:
    """The numbers of the windows with movement, less those that are faint beside the rest."""
    level = np.where(usable, movement.level(windows.spreads), 0).max(0)
    found = np.sort(level[level > 1])
    usual = found[int(0.8 * len(found))] if len(found) else 0
    return np.flatnonzero(level > max(1, _FAINT * usual))


def _contexts(windows: Windows, usable: Array, moving: Array, only_walks: bool) -> list[Context]:
    """For each set of sensors that have samples together: their walks, and others spread over the recording."""
    still = movement.is_still(windows.spreads)
    kinds = np.unique(usable[:, moving], axis=1, return_inverse=True)[1].ravel() if not usable.all() else 0 * moving
    found = []
    for kind in range(kinds.max() + 1):
        alike = moving[kinds == kind]
        size = min(WINDOWS_IN_CONTEXT, len(alike))
        firsts = evenly(len(alike) - size, -(-len(alike) // size)).round().astype(int)
        candidates = alike[firsts[:, None] + np.arange(size)]
        if only_walks:
            candidates = candidates[np.sort(_walks(windows, candidates, usable[:, alike[0]])[:MAX_CONTEXTS])]
        elif len(candidates) > MAX_CONTEXTS:
            walks = _walks(windows, candidates, usable[:, alike[0]])[: MAX_CONTEXTS // 2]
            spread = evenly(len(candidates) - 1, MAX_CONTEXTS - len(walks)).round().astype(int)
            candidates = candidates[np.union1d(walks, spread)]
        found += [Context(own, np.flatnonzero(usable[:, own[0]] & ~still[:, own].all(1))) for own in candidates]
    return found


def _walks(windows: Windows, candidates: Array, sensors: Array) -> Array:
    """Which of many contexts (contexts, windows) are walks, the most regular first. They tell most."""
    shaking = windows.spreads[sensors, :, 0].max(0)[candidates]
    unbroken = np.ptp(candidates, axis=1) < candidates.shape[1]
    steadiness = unbroken * (shaking.min(1) > _WALKING_M_S2) * shaking.min(1) / shaking.max(1)
    likely = np.sort(np.argsort(-steadiness, kind="stable")[: min(_MAYBE_WALKS, np.count_nonzero(steadiness))])
    rate_hz = windows.recording.rate_hz
    regularity = []
    for first, *_, last in windows.starts[candidates[likely][:, [0, -1]]]:
        acc = windows.recording.series(first, last + windows.span).swapaxes(1, 2)[sensors, :3]
        acc[~np.isfinite(acc)] = 0
        regularity.append(movement.regularity(acc[acc.var(2).sum(1).argmax()].T, rate_hz))
    order = np.argsort(regularity)[::-1]
    return likely[order[np.array(regularity)[order] > movement.REGULAR]]


def _chosen(found: list[Context]) -> list[Context]:
    """The fullest come first, and then whichever are needed so that no sensor is left out."""
    found.sort(key=lambda context: (-len(context.sensors), -len(context.windows)))
    chosen = found[:MAX_CONTEXTS]
    for context in found[MAX_CONTEXTS:]:
        if set(context.sensors).difference(*(other.sensors for other in chosen)):
            chosen.append(context)
    return chosen


def _why_nothing(windows: Windows) -> NoMovement:
    if not windows.complete.any():
        needed_s = windows.span / windows.recording.rate_hz
        return NoMovement(
            f"Too many samples are missing: no sensor has {needed_s:.1f} s without a gap. {RECORD}", windows
        )
    shaking, turning = np.nanmax(windows.spreads, (0, 1))
    most = f"{np.degrees(turning):.1f} °/s" if turning else f"{shaking:.2f} m/s²"
    return NoMovement(
        f"The recording has no movement: every sensor is still or nearly so ({most} at most). {RECORD}", windows
    )
