"""Acceptance recordings from other labs. Nothing is trained, tuned or chosen on them."""

from pathlib import Path

import numpy as np

import sensorloc
from sensorloc.evaluation.cases import SECONDS, moves_throughout
from sensorloc.kinematics.signals import Array, correlation
from sensorloc.labels import read_labels
from sensorloc.recording import Recording
from sensorloc.research.bench import Bench
from sensorloc.segments import SEGMENTS, resolve
from sensorloc.utils.ids import match_labels
from sensorloc.utils.tables import markdown

_SETS = (["full_body"], ["lower_body"], ["opensense_no_gyro"], ["arms_at_work"], ["lower_body", "second_shank_sensors"])


def _load(root: Path, names: list[str]) -> tuple[Recording, list[str]]:
    recording = sensorloc.read([file for name in names for file in sorted((root / name).iterdir())])
    given = {k: v for name in names for path in root.glob(f"{name}.*") for k, v in read_labels(path).items()}
    labels = match_labels(given, recording.ids)
    return recording, [resolve(labels[sensor], SEGMENTS) for sensor in recording.ids]


def _as_recording(signals: Array, rate_hz: float) -> Recording:
    return Recording(signals[..., :3], signals[..., 3:], rate_hz)


def _stretches(whole: Recording, seconds: float, step_s: float) -> list[Recording]:
    size, signals = round(seconds * whole.rate_hz), whole.signals()
    pieces = [signals[:, k : k + size] for k in range(0, whole.samples - size + 1, round(step_s * whole.rate_hz))]
    return [_as_recording(p, whole.rate_hz) for p in pieces if moves_throughout(p, whole.rate_hz)]


def _tally(recordings: list[Recording], truth: list[str], known: bool) -> list[str]:
    segments, shared = (truth, False) if known else (None, len(set(truth)) < len(truth))
    results = [sensorloc.identify(one, segments, shared=shared) for one in recordings]
    answers = [pair for result in results for pair in zip(result.sensors, truth, strict=True)]
    right = [sensor.segment == label for sensor, label in answers]
    ok = [sensor.segment == label for sensor, label in answers if sensor.status == "ok"]
    return [f"{sum(right)} of {len(right)}", f"{len(ok)} ({len(ok) - sum(ok)} wrong)"]


def _shank_pairs(root: Path) -> list[list[str]]:
    """Kong et al.'s first objective: two sensors on one segment should agree once both are in the body frame."""
    recording, truth = _load(root, _SETS[-1])
    rows = []
    for method in ("auto", "kong"):
        sensors = sensorloc.calibrate(recording, truth, method=method).sensors
        for side in ("left", "right"):
            pair = [i for i, label in enumerate(truth) if label == f"{side}_lower_leg"]
            rotations = [rotation for i in pair if (rotation := sensors[i].rotation) is not None]
            sizes = correlation(*np.linalg.norm(recording.acc[pair], axis=-1, keepdims=True))[0]
            cells = ["no rotation"] * 3
            if len(rotations) == 2:
                acc, gyr = (
                    correlation(*(signal[i] @ r.T for i, r in zip(pair, rotations, strict=True)))
                    for signal in (recording.acc, recording.gyr)
                )
                cells = [", ".join(f"{r:.2f}" for r in acc), f"{acc.mean():.3f}", f"{gyr.mean():.3f}"]
            rows.append(["Ours" if method == "auto" else "Kong 2016", side, *cells, f"{sizes:.3f}"])
    return rows


def tables(bench: Bench) -> dict[str, str]:
    root, rows = bench.path("recordings"), []
    for names in _SETS:
        whole, truth = _load(root, names)
        minutes = max(1, round(whole.duration_s / 60))
        short = _stretches(whole, SECONDS, 1.0 if minutes == 1 else SECONDS)
        long = [_as_recording(piece, whole.rate_hz) for piece in np.array_split(whole.signals(), minutes, 1)]
        for known in (True, False):
            title = " + ".join(f"`{name}`" for name in names)
            rows.append(
                [
                    title,
                    "known" if known else "unknown",
                    *_tally(long, truth, known),
                    len(short),
                    *_tally(short, truth, known),
                ]
            )
    header = ("Recording", "Layout", "Whole file, or each minute: right", "`ok`", "Stretches of 6 s", "Right", "`ok`")
    return {
        "recordings": markdown(header, rows),
        "shank_pairs": markdown(
            ("Method", "Shank", "Acceleration x, y, z", "Mean", "Angular velocity, mean", "Size of acceleration"),
            _shank_pairs(root),
        ),
    }
