"""Walking speed from gaitmap, with the sensors in any order and any way round.

Usage: python gaitmap_walking_speed.py TRIAL
"""

import sys

import pandas as pd
from gaitmap.event_detection import RamppEventDetection
from gaitmap.parameters import SpatialParameterCalculation
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_to_fbf

import sensorloc


def walking_speed(feet: pd.DataFrame, rate_hz: float) -> float:
    """The mean over all strides of both feet, in m/s."""
    in_foot_frame = convert_to_fbf(feet, left_like="left_", right_like="right_")
    strides = BarthDtw().segment(in_foot_frame, rate_hz).stride_list_
    events = RamppEventDetection().detect(in_foot_frame, strides, sampling_rate_hz=rate_hz).min_vel_event_list_
    trajectory = StrideLevelTrajectory().estimate(feet, events, sampling_rate_hz=rate_hz)
    spatial = SpatialParameterCalculation().calculate(events, trajectory.position_, trajectory.orientation_, rate_hz)
    return float(pd.concat(spatial.parameters_)["gait_velocity"].mean())


if __name__ == "__main__":
    recording = sensorloc.read(sys.argv[1])
    body = sensorloc.calibrate(recording).apply(recording)
    print(f"{walking_speed(body.to_frame('gaitmap'), body.rate_hz):.2f} m/s")
