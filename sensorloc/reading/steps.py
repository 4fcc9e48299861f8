"""`read`: the steps from files to a `Recording`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.assembling.to_recording import Assembly
from sensorloc.reading.finding.folder import Found, read_paths
from sensorloc.reading.finding.trials import require_one_trial
from sensorloc.reading.options import Options
from sensorloc.reading.tables.arrays import from_array, from_frame
from sensorloc.recording import Recording


def read(
    path_or_paths: Any,
    rate_hz: float | None = None,
    *,
    acc_unit: str | float | None = None,
    gyr_unit: str | float | None = None,
    synchronized: bool | None = None,
    apple_sign: bool | None = None,
    gyr_axes: str | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    variable: str | None = None,
) -> Recording:
    """Read one trial from a file, a folder, a list of them, a pandas frame or a NumPy array (sensors, samples, 6).

    The options override what the files state or what is inferred. A unit is a name such as `g` or `deg/s`, or the
    size of one count in m/s² or rad/s. `apple_sign` says that the acceleration reads -1 g upwards, as Core Motion's
    does. `gyr_axes`, such as `-y,x,z`, turns the gyroscope into the accelerometer's axes, for all sensors or by id.
    `columns` names a table's columns, and `variable` the part of a MATLAB file to read: see docs/formats.md. Raises
    `InputError` where the data cannot be read.
    """
    options = Options(rate_hz, acc_unit, gyr_unit, synchronized, apple_sign, gyr_axes, columns, variable)
    with np.errstate(all="ignore"):  # broken files hold infinities, which end up as missing samples
        if isinstance(path_or_paths, np.ndarray):
            found = Found(from_array(path_or_paths), {}, [], True)
        elif hasattr(path_or_paths, "iloc"):
            found = Found(from_frame(path_or_paths, columns), {}, [], True)
        else:
            found = read_paths(_paths(path_or_paths), columns, variable)
            require_one_trial(found.channels, found.chosen_by_user)
        return assembled(found, options)


def assembled(found: Found, options: Options) -> Recording:
    warnings = list(found.passed_over.values())
    try:
        recording = Assembly(found.channels, options).recording()
    except InputError as error:  # a file that was passed over may be the cause
        error.args = ("\n".join([str(error), *warnings[:3]]),)
        raise
    recording.warnings += warnings
    recording.notes += found.notes
    return recording


def _paths(value: Any) -> list[Path]:
    try:
        paths = [Path(value)] if isinstance(value, str | os.PathLike) else [Path(item) for item in value]
    except TypeError as error:
        raise InputError(f"Cannot read a {type(value).__name__}. Give paths, a data frame or an array.") from error
    if not paths:
        raise InputError("The list of files is empty.")
    return paths
