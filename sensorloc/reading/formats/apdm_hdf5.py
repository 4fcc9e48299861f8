"""APDM Opal HDF5, in both layouts."""

from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel, Clock, Spool
from sensorloc.reading.tables.text import NotSensorData

_BLOCK = 2**19
_MAX_ROWS = 2 * 10**8


def read(path: Path, start: bytes) -> list[Channel] | None:
    if not start.startswith(b"\x89HDF"):
        return None
    import h5py

    try:
        with h5py.File(path, "r") as file:
            channels = _newer(file, path) if "Sensors" in file else _older(file, path)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, IndexError) as error:
        raise InputError(f"{path}: a damaged or unknown HDF5 file ({error}). Export it again.") from error
    if not channels:
        raise NotSensorData(f"{path}: an HDF5 file, but in neither of APDM's layouts.")
    return channels


def _text(value: Any) -> str:
    value = np.ravel(value)[0] if isinstance(value, np.ndarray) else value
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).split("\0")[0].strip()


def _spool(group: Any, name: str, width: int, dtype: type = np.float32) -> Spool:
    data = group[name]
    if data.external or data.is_virtual or data.file != group.file:
        raise ValueError(f"{name} points to another file")
    across = data.ndim == 2 and data.shape[0] == width != data.shape[1]
    rows = data.shape[1 if across else 0]
    if data.size != rows * width or rows > _MAX_ROWS:
        raise ValueError(f"{name} has the shape {data.shape}")
    spool = Spool(width, dtype)
    for first in range(0, rows, _BLOCK):
        spool.append(data[:, first : first + _BLOCK].T if across else data[first : first + _BLOCK])
    return spool


def _sensor(path: Path, serial: str, site: str, group: Any, names: tuple[str, str], rate_hz: Any) -> list[Channel]:
    ticks = _spool(group, "Time", 1, np.float64) if "Time" in group else None
    clock = Clock(ticks, tick_s=1e-6, rate_hz=None if rate_hz is None else float(np.ravel(rate_hz)[0]))
    channels = [
        Channel(kind, _spool(group, name, 3), clock, path, "APDM HDF5", serial, site, unit, "format")
        for kind, name, unit in zip(("acc", "gyr"), names, ("m/s²", "rad/s"), strict=True)
        if name in group
    ]
    if len({spool.rows for spool in [ticks, *(channel.values for channel in channels)] if spool}) > 1:
        raise ValueError(f"the signals of {serial} differ in length")
    return channels


def _newer(file: Any, path: Path) -> list[Channel]:
    channels = []
    for serial, group in file["Sensors"].items():
        settings = group["Configuration"].attrs if "Configuration" in group else {}
        site, rate_hz = _text(settings.get("Label 0", "")), settings.get("Sample Rate")
        channels += _sensor(path, serial, site, group, ("Accelerometer", "Gyroscope"), rate_hz)
    return channels


def _older(file: Any, path: Path) -> list[Channel]:
    cases, sites = (
        [_text(item) for item in np.ravel(file.attrs.get(key, []))] for key in ("CaseIdList", "MonitorLabelList")
    )
    channels = []
    for case, site in zip(cases, sites + [""] * len(cases), strict=False):
        rate_hz = file[case].attrs.get("SampleRate", file.attrs.get("SampleRate"))
        channels += _sensor(
            path, case, site, file[case], ("Calibrated/Accelerometers", "Calibrated/Gyroscopes"), rate_hz
        )
    return channels
