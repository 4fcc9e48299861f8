"""Step 1. Choose the contexts that the network sees: three windows each, about 6 s, in which something moves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import GRAVITY, Array, evenly, evenly_among, squared_lengths
from sensorloc.parameters import DECISION, MOVEMENT
from sensorloc.quality.assessment import RECORD, Assessment
from sensorloc.quality.trust import LeftOut
from sensorloc.quality.windows import Windows

DESCRIPTOR_SIZE = 12


class NoMovement(InputError):
    """Nothing in the recording can be scored."""


class Context(NamedTuple):
    """The windows and sensors of one call of the network, by their numbers."""

    windows: Array
    sensors: Array  # those that have every sample in the windows, and are not still


@dataclass(frozen=True)
class Movement:
    """A recording, cut into the contexts that the network is run on."""

    assessment: Assessment
    contexts: list[Context]
    signals: list[Array]  # of each context, (sensors, windows, samples, 6)
    left_out: dict[int, LeftOut]  # the sensors that are in no context
    warnings: list[str]
    notes: list[str]

    @property
    def windows(self) -> Windows:
        return self.assessment.windows

    @cached_property
    def correlations(self) -> Array:
        """(contexts, sensors, sensors): of the norms of their angular velocities, or else of their dynamic
        accelerations. 1 where a sensor is not in the context, and 0 throughout without a common clock.
        """
        recording, by_acc = self.assessment.recording, self.assessment.acc_only.any()
        shape = len(self.contexts), len(recording.ids), len(recording.ids)
        if len(recording.ids) == 1 or not recording.synchronized:
            return np.zeros(shape)
        correlations = np.ones(shape)
        for matrix, context, signals in zip(correlations, self.contexts, self.signals, strict=True):
            channels = slice(0, 3) if by_acc else slice(3, 6)
            series = signals.transpose(3, 0, 1, 2)[channels, ..., ::4].reshape(3, len(signals), -1)
            if by_acc:
                series = series - series.mean(-1, keepdims=True)
            norms = np.sqrt((series * series).sum(0))
            norms -= norms.sum(1, keepdims=True) / norms.shape[1]
            norms /= np.sqrt(squared_lengths(norms) + 1e-9)[:, None]
            matrix[context.sensors[:, None], context.sensors] = norms @ norms.T
        return correlations

    @cached_property
    def descriptors(self) -> Array:
        """(contexts, sensors, DESCRIPTOR_SIZE): the mean and the covariance of the acceleration.

        Two contexts with much the same movement are less than 1 apart, in any mounting.
        """
        descriptors = np.zeros((len(self.contexts), len(self.assessment.recording.ids), DESCRIPTOR_SIZE))
        for rows, context, signals in zip(descriptors, self.contexts, self.signals, strict=True):
            acc = signals.transpose(0, 3, 1, 2)[:, :3, :, ::2].reshape(len(signals), 3, -1)
            mean = acc.mean(-1)
            centred = acc - mean[..., None]
            shape = np.einsum("sit,sjt->sij", centred, centred).reshape(-1, 9)
            shape /= np.linalg.norm(shape, axis=-1, keepdims=True) + 1e-9
            posture = mean / (GRAVITY * DECISION.other_posture_rad)
            rows[context.sensors] = np.concatenate([posture, shape / DECISION.other_shape], -1)
        return descriptors

    @property
    def used_s(self) -> list[tuple[float, float]]:
        return self.windows.stretches_s(np.concatenate([context.windows for context in self.contexts]))


def find_movement(assessment: Assessment, only_walks: bool = False) -> Movement:
    """Raises `NoMovement` if there is none, or with `only_walks` if there is no walk."""
    ids, no_gyroscope = assessment.recording.ids, ~assessment.sample.has_gyroscope
    if no_gyroscope.all() and not assessment.spec.gyroscope_optional:
        raise InputError(
            "The recording has no gyroscope and no orientation to rebuild one from. Export angular velocity too."
        )
    windows = assessment.windows
    usable = windows.complete.copy()
    usable[list(assessment.trust.left_out)] = False
    moving = _moving(windows, usable)
    if not len(moving):
        raise _why_nothing(windows)
    if only_walks and not len(moving := moving[windows.walking[moving]]):
        raise NoMovement("The recording has no walk.")
    contexts = _chosen(_contexts(windows, usable, moving))
    scored = {sensor for context in contexts for sensor in context.sensors.tolist()}
    left_out: dict[int, LeftOut] = {
        sensor: "still" if usable[sensor, moving].any() else "no_data" for sensor in set(range(len(ids))) - scored
    }

    def named(sensors: Array) -> str:
        return ", ".join(ids[i] for i in sensors.nonzero()[0].tolist() if i in scored)

    used = np.concatenate([context.windows for context in contexts])
    patched = named((windows.patched & windows.complete)[:, used].sum(1))
    warnings = [f"{patched}: gaps of up to {MOVEMENT.longest_gap_s} s were bridged."] if patched else []
    notes = [f"No gyroscope, so judged on acceleration alone: {named(no_gyroscope)}"] if named(no_gyroscope) else []
    signals = [windows.signals(*context) for context in contexts]
    return Movement(assessment, contexts, signals, left_out, warnings, notes)


def _moving(windows: Windows, usable: Array) -> Array:
    """The numbers of the windows with movement, less those that are faint beside the rest."""
    level = np.where(usable, movement.level(windows.rms), 0).max(0)
    ranked = np.sort(level[level > 1])
    usual = ranked[int(0.8 * len(ranked))] if len(ranked) else 0
    return np.flatnonzero(level > max(1, MOVEMENT.faint * usual))


def _contexts(windows: Windows, usable: Array, moving: Array) -> list[Context]:
    """For each set of sensors that have samples together, contexts that are spread over the recording.

    Where there are too many, half of them are walks, which tell most.
    """
    still = movement.is_still(windows.rms)
    groups = np.unique(usable[:, moving], axis=1, return_inverse=True)[1].ravel() if not usable.all() else 0 * moving
    contexts = []
    for group in range(groups.max() + 1):
        numbers = moving[groups == group]
        size = min(MOVEMENT.windows_in_context, len(numbers))
        firsts = evenly(len(numbers) - size, -(-len(numbers) // size)).round().astype(int)
        candidates = numbers[firsts[:, None] + np.arange(size)]
        if len(candidates) > MOVEMENT.most_contexts:
            walks = evenly_among(np.flatnonzero(windows.walking[candidates].all(1)), MOVEMENT.most_contexts // 2)
            others = evenly_among(np.arange(len(candidates)), MOVEMENT.most_contexts - len(walks))
            candidates = candidates[np.union1d(walks, others)]
        for triple in candidates:
            contexts.append(Context(triple, np.flatnonzero(usable[:, triple[0]] & ~still[:, triple].all(1))))
    return contexts


def _chosen(contexts: list[Context]) -> list[Context]:
    """The fullest, and whichever others are needed so that no sensor is left out, in order of time."""
    contexts.sort(key=lambda context: (-len(context.sensors), -len(context.windows)))
    chosen = contexts[: MOVEMENT.most_contexts]
    for context in contexts[MOVEMENT.most_contexts :]:
        if set(context.sensors).difference(*(other.sensors for other in chosen)):
            chosen.append(context)
    return sorted(chosen, key=lambda context: context.windows[0])


def _why_nothing(windows: Windows) -> NoMovement:
    if not windows.complete.any():
        needed_s = windows.span / windows.recording.rate_hz
        return NoMovement(f"Too many samples are missing: no sensor has {needed_s:.1f} s without a gap. {RECORD}")
    acc, gyr = np.nanmax(windows.rms, (0, 1))
    most = f"{np.degrees(gyr):.1f} °/s" if gyr else f"{acc:.2f} m/s²"
    return NoMovement(f"The recording has no movement: every sensor is still or nearly so ({most} at most). {RECORD}")
