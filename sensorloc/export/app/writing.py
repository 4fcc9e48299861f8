"""Write a file for apps, once it has been checked against `identify`."""

from pathlib import Path

import numpy as np
import onnx

from sensorloc.export.app.building import app_model
from sensorloc.export.app.running import AppModel
from sensorloc.identification import identify
from sensorloc.inference.model import Model
from sensorloc.segments import SEGMENTS, usual_labels
from sensorloc.simulating import simulate
from sensorloc.utils.atomic import creating

_TOLERANCE = 0.05


def export_app(network: Path, path: Path, overwrite: bool = False) -> None:
    """`network` is an ONNX file as `sensorloc export` writes it."""
    with creating(path, overwrite) as temporary:
        onnx.save(app_model(network), temporary)
        if not (difference := largest_difference(AppModel(temporary), Model(network))) <= _TOLERANCE:
            raise RuntimeError(f"The graph's confidence differs from identify's by {difference:.2g}: not written.")


def largest_difference(app: AppModel, model: Model) -> float:
    """Of the confidence in a walk at two rates. It is the median over sensors, as near ties may fall either way."""
    differences, sensors = [], min(len(SEGMENTS), len(usual_labels(model.labels)))
    for rate_hz in (60.0, 100.0):
        recording = simulate(segments=SEGMENTS[-sensors:], seconds=6, rate_hz=rate_hz)[0]
        confidence = app.run(recording.acc, recording.gyr, rate_hz, app.allowed())["confidence"]
        expected = identify(recording, model=model)
        differences.append(np.median(np.abs(confidence - [sensor.confidence for sensor in expected])))
    return float(max(differences))
