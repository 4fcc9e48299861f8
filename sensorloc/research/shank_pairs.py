"""Two real sensors on each shank should agree once both are in the body frame: Kong et al.'s first objective."""

from pathlib import Path

import numpy as np

import sensorloc
from sensorloc.kinematics.signals import correlation
from sensorloc.labels import read_labels
from sensorloc.recording import Recording
from sensorloc.research.bench import Bench
from sensorloc.segments import SEGMENTS, resolve
from sensorloc.utils.ids import match_labels
from sensorloc.utils.tables import markdown


def _load(root: Path, names: list[str]) -> tuple[Recording, list[str]]:
    recording = sensorloc.read([file for name in names for file in sorted((root / name).iterdir())])
    given = {k: v for name in names for path in root.glob(f"{name}.*") for k, v in read_labels(path).items()}
    labels = match_labels(given, recording.ids)
    return recording, [resolve(labels[sensor], SEGMENTS) for sensor in recording.ids]


def _shank_pairs(root: Path) -> list[list[str]]:
    recording, truth = _load(root, ["lower_body", "second_shank_sensors"])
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
    header = ("Method", "Shank", "Acceleration x, y, z", "Mean", "Angular velocity, mean", "Norm of acceleration")
    return {"shank_pairs": markdown(header, _shank_pairs(bench.path("recordings")))}
