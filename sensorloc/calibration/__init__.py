"""How each sensor sits on the body."""

from sensorloc.calibration.calibrating import calibrate

__all__ = ["calibrate"]
