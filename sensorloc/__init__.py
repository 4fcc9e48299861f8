"""Find which body segment each IMU is on, from a few seconds of movement."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sensorloc.version import __version__ as __version__

if TYPE_CHECKING:
    from sensorloc.auditing import Audit, AuditedTrial, WornSensor
    from sensorloc.calibration import calibrate
    from sensorloc.calibration.result import CalibratedInterval, Calibration, SensorCalibration
    from sensorloc.checking import Check, SensorCheck, check
    from sensorloc.errors import InputError
    from sensorloc.evaluation.evaluating import evaluate
    from sensorloc.evaluation.result import Evaluation
    from sensorloc.identification import identify
    from sensorloc.monitoring import Event, Monitor
    from sensorloc.organizing import Organized, organize
    from sensorloc.output.report import write_report
    from sensorloc.reading import read
    from sensorloc.recording import Recording
    from sensorloc.result import Alternative, Identification, Interval, SensorResult
    from sensorloc.simulating import simulate
    from sensorloc.study.result import StudyFile
    from sensorloc.wearing import LoggerWear, Wear, WearPeriod, wear

__all__ = [
    "Alternative",
    "Audit",
    "AuditedTrial",
    "CalibratedInterval",
    "Calibration",
    "Check",
    "Evaluation",
    "Event",
    "Identification",
    "InputError",
    "Interval",
    "LoggerWear",
    "Monitor",
    "Organized",
    "Recording",
    "SensorCalibration",
    "SensorCheck",
    "SensorResult",
    "StudyFile",
    "Wear",
    "WearPeriod",
    "WornSensor",
    "calibrate",
    "check",
    "evaluate",
    "identify",
    "organize",
    "read",
    "simulate",
    "wear",
    "write_report",
]

# Names load on first use, so that `sensorloc --help` does not wait for numpy and onnxruntime.
_MODULES = {
    name: module
    for module, names in {
        "auditing": "Audit AuditedTrial WornSensor",
        "calibration": "calibrate",
        "calibration.result": "Calibration SensorCalibration CalibratedInterval",
        "checking": "check Check SensorCheck",
        "errors": "InputError",
        "evaluation.evaluating": "evaluate",
        "evaluation.result": "Evaluation",
        "identification": "identify",
        "monitoring": "Monitor Event",
        "organizing": "organize Organized",
        "output.report": "write_report",
        "reading": "read",
        "recording": "Recording",
        "result": "Identification SensorResult Alternative Interval",
        "simulating": "simulate",
        "study.result": "StudyFile",
        "wearing": "wear Wear LoggerWear WearPeriod",
    }.items()
    for name in names.split()
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'sensorloc' has no attribute {name!r}")
    return getattr(import_module(f"sensorloc.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
