"""Run the network on a recording's contexts and pool what it says about each sensor."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from sensorloc.common.signals import GRAVITY, Array
from sensorloc.errors import InputError
from sensorloc.inference.model import Model
from sensorloc.inference.symmetry import doubt_sides
from sensorloc.inference.windows import Context, Windows
from sensorloc.recording import Recording, require_recording

ONE_BODY = 0.5
LOWEST_RATE_HZ = 10.0
_TAIL = -7.0  # below this log-probability the network's figures are not to be trusted, so they are flattened
_BATCH = 4
_RECORD = "Record at least 6 s of walking, or of another movement that involves every sensor."


@dataclass
class Findings:
    """The network's view of a whole recording."""

    log_probs: Array  # (sensors, labels); of no meaning where `left_out` has a reason
    left_out: dict[int, str]  # by sensor: still, not_worn, no_data, no_gyroscope or copy
    doubted: set[int] = field(default_factory=set)  # these get no `ok`, whatever their scores
    used_s: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def worn(self) -> list[int]:
        return [sensor for sensor in range(len(self.log_probs)) if sensor not in self.left_out]


def survey(recording: Recording, model: Model) -> Windows:
    if require_recording(recording).rate_hz < LOWEST_RATE_HZ:
        raise InputError(
            f"{recording.rate_hz:g} Hz is too slow to follow a limb. Record at 20 Hz or more, or check --rate."
        )
    windows = Windows(recording, model.rate_hz, model.window)
    if not len(windows.starts):
        needed_s = model.window / model.rate_hz
        raise InputError(
            f"The recording is too short: {recording.duration_s:.1f} s, where {needed_s:.1f} s is the least. {_RECORD}"
        )
    return windows


def examine(recording: Recording, model: Model, shared: bool = False, windows: Windows | None = None) -> Findings:
    windows = windows or survey(recording, model)
    contexts = windows.contexts()
    if not contexts:
        raise _why_nothing(recording, windows)
    signals = [windows.signals(context) for context in contexts]
    _require_plausible(recording, windows, contexts, signals)
    ids = recording.ids
    copies = _copies(contexts[0], signals[0])
    for k, context in enumerate(contexts if copies else []):
        keep = [place for place, sensor in enumerate(context.sensors) if sensor not in copies] or [0]
        contexts[k], signals[k] = Context(context.windows, tuple(context.sensors[p] for p in keep)), signals[k][keep]

    log_probs, worn, seen, one_body = _pool(model, contexts, signals, len(ids), recording.synchronized, shared)
    left_out = {i: _why_unseen(windows, i) for i in np.flatnonzero(seen == 0).tolist()}
    left_out |= {int(i): "not_worn" for i in np.flatnonzero((seen > 0) & (worn < 0.5))} | dict.fromkeys(copies, "copy")
    findings = Findings(log_probs, left_out, set(copies.values()), windows.stretches_s(contexts))
    findings.doubted |= set(np.flatnonzero(worn < 0.9).tolist())
    findings.warnings += [f"{ids[copy]}: its signal is a copy of {ids[first]}'s." for copy, first in copies.items()]
    if recording.synchronized and len(findings.worn) > 1 and one_body < ONE_BODY:
        findings.log_probs = _pool(model, contexts, signals, len(ids), False, shared)[0]
        findings.doubted |= set(findings.worn)
        findings.warnings.append(
            "The sensors do not move as one body does. "
            "They may be on different people or from different trials, or their "
            "clocks may be apart. If it is only the clocks, use --clock separate."
        )
    if sum(reason == "not_worn" for reason in left_out.values()) > len(findings.worn):
        findings.doubted |= set(findings.worn)
    return findings


def _pool(
    model: Model, contexts: list[Context], signals: list[Array], sensors: int, synchronized: bool, shared: bool
) -> tuple[Array, Array, Array, float]:
    """Means over the contexts of log-probabilities and of `worn`, each sensor's share of the contexts, and `one_body`.

    Means, not sums: one person's mistakes repeat from stride to stride, so more strides must not add certainty.
    """
    log_probs, worn, weights, one_body = (
        np.zeros((sensors, len(model.labels))),
        np.zeros(sensors),
        np.zeros(sensors),
        [],
    )
    by_shape = defaultdict(list)
    for k, values in enumerate(signals):
        by_shape[values.shape].append(k)
    for shape, numbers in by_shape.items():
        weight = shape[1] * shape[0] ** 2
        for first in range(0, len(numbers), _BATCH):
            batch = numbers[first : first + _BATCH]
            evidence = model.run(np.stack([signals[k] for k in batch]), synchronized, shared)
            flattened = np.maximum(evidence.log_probs, _TAIL + (evidence.log_probs - _TAIL) / 4)
            for k, scores, is_worn, together in zip(batch, flattened, evidence.worn, evidence.one_body, strict=True):
                present = list(contexts[k].sensors)
                log_probs[present] += weight * (
                    doubt_sides(scores, signals[k], model.labels) if synchronized else scores
                )
                worn[present] += weight * is_worn
                weights[present] += weight
                one_body.append((together, weight))
    counted = np.maximum(weights, 1e-9)
    seen = np.bincount(np.concatenate([context.sensors for context in contexts]), minlength=sensors) / len(contexts)
    # A sensor that moved only now and then may just have been picked up, and must not outbid a worn one.
    log_probs *= (np.minimum(1, 3 * seen) / counted)[:, None]
    values, sizes = np.array(one_body).T
    return log_probs, worn / counted, seen, float(values @ sizes / sizes.sum())


def _has_gyroscope(windows: Windows, sensor: int) -> bool:
    if windows.dead[sensor]:
        return False
    recording = windows.recording
    places = np.linspace(0, recording.samples - 1, 200).astype(int)
    return bool(
        np.isfinite(recording.gyr[sensor, places]).any() or not np.isfinite(recording.acc[sensor, places]).any()
    )


def _why_unseen(windows: Windows, sensor: int) -> str:
    if windows.complete[sensor, windows.moving()].any():
        return "still"
    return "no_data" if _has_gyroscope(windows, sensor) else "no_gyroscope"


def _why_nothing(recording: Recording, windows: Windows) -> InputError:
    if not any(_has_gyroscope(windows, sensor) for sensor in range(len(windows.dead))):
        return InputError(
            "The recording has no gyroscope and no orientation to rebuild one from. Export angular velocity too."
        )
    if not windows.complete.any():
        return InputError(
            f"Too many samples are missing: no sensor has {windows.span / recording.rate_hz:.1f} s without a "
            f"gap. {_RECORD}"
        )
    turning = np.degrees(np.nanmax(windows.spreads[..., 1]))
    return InputError(
        f"The recording has no movement: every sensor is still or nearly so ({turning:.1f} °/s at most). {_RECORD}"
    )


def _require_plausible(recording: Recording, windows: Windows, contexts: list[Context], signals: list[Array]) -> None:
    """Arrays that did not come through `read` may be in other units."""
    sizes, means = np.full((2, len(recording.ids)), np.nan)
    for context, values in zip(contexts, signals, strict=True):
        acc, present = values[:, :, ::4, :3], list(context.sensors)
        sizes[present] = np.fmax(sizes[present], np.linalg.norm(acc, axis=-1).mean((1, 2)))
        means[present] = np.fmax(means[present], np.linalg.norm(acc.mean(2), axis=-1).max(1))
    # One sensor's mean can vanish as it tumbles, but not that of most.
    wrong = (
        (sizes < 0.4 * GRAVITY)
        | (sizes > 20 * GRAVITY)
        | (means < 0.25 * GRAVITY) * (np.median(means[np.isfinite(means)]) < 0.25 * GRAVITY)
    )
    if wrong.any():
        raise InputError(
            f"{recording.ids[wrong.argmax()]}: acceleration averages {means[wrong.argmax()]:.3g}, "
            "where gravity alone gives 9.8. It must be in m/s², with gravity left in."
        )
    turning = np.nan_to_num(windows.spreads[..., 1]).max(1)
    if turning.max() > 25:
        name = recording.ids[turning.argmax()]
        raise InputError(
            f"{name}: no body keeps turning at {turning.max():.0f} rad/s. Is it in °/s? It must be in rad/s."
        )


def _copies(context: Context, signals: Array) -> dict[int, int]:
    """Sensors whose signal repeats an earlier one's, in any mounting, with that one."""
    sizes = np.linalg.norm(signals[:, 0, ::8].reshape(len(signals), -1, 3), axis=-1)
    same = np.abs(sizes[:, None] - sizes).max(-1) < 1e-3
    return {context.sensors[i]: context.sensors[j] for i, j in enumerate(same.argmax(1)) if j < i}
