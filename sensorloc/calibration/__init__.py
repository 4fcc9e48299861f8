"""Sensor-to-segment calibration: how each sensor is mounted on its segment."""

from sensorloc.calibration.calibrating import calibrate

__all__ = ["calibrate"]
