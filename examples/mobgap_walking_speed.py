"""Walking speed from mobgap, with the sensors in any order and any way round.

Usage: python mobgap_walking_speed.py TRIAL BODY_HEIGHT_M SENSOR_HEIGHT_M
"""

import sys

import pandas as pd
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineHealthy

import sensorloc


def walking_speed(lower_back: pd.DataFrame, rate_hz: float, body_height_m: float, sensor_height_m: float) -> float:
    """The mean over all strides, in m/s."""
    dataset = GaitDatasetFromData(
        {"trial": {"LowerBack": lower_back}},
        rate_hz,
        {"trial": {"height_m": body_height_m, "sensor_height_m": sensor_height_m, "cohort": "HA"}},
        {"trial": {"measurement_condition": "laboratory"}},
    )
    pipeline = MobilisedPipelineHealthy().run(dataset[0])
    return float(pipeline.raw_per_stride_parameters_["walking_speed_mps"].mean())


if __name__ == "__main__":
    recording = sensorloc.read(sys.argv[1])
    body = sensorloc.calibrate(recording).apply(recording)
    print(f"{walking_speed(body.to_frame('mobgap'), body.rate_hz, *map(float, sys.argv[2:4])):.2f} m/s")
