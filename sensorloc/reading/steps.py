"""`read`: the steps from files to a `Recording`."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.assembling.other_columns import other_columns
from sensorloc.reading.assembling.to_recording import Assembly
from sensorloc.reading.finding.folder import Contents, search_paths
from sensorloc.reading.finding.trials import require_one_trial
from sensorloc.reading.options import Options
from sensorloc.reading.tables.arrays import from_memory
from sensorloc.recording import Column, Recording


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
    """Read one trial. The options override what the files state, and what is inferred.

    Args:
        path_or_paths: A file, a folder or a list of them, in any format of docs/formats.md. Or a pandas frame, a dict
            of frames or arrays by sensor id, or a NumPy array (sensors, samples, 6).
        rate_hz: The sampling rate.
        acc_unit: A name such as `g`, or the size of one count in m/s².
        gyr_unit: A name such as `deg/s`, or the size of one count in rad/s.
        synchronized: Whether the sensors share a clock to within 0.1 s.
        apple_sign: Whether the acceleration reads -1 g upwards, as Core Motion's does.
        gyr_axes: Such as `-y,x,z`. It turns the gyroscope into the accelerometer's axes, for all sensors or by id.
        columns: Names for a table's columns, such as `time:ms,-,acc_x:g,acc_y,acc_z`.
        variable: The part of a MATLAB file to read, such as `data.trials(2)`.

    Returns:
        All sensors on one time grid, in m/s² and rad/s. Its `warnings` say what was wrong, and its `notes` what was
        inferred.

    Raises:
        InputError: If the data cannot be read, or hold several trials. The message names the cause.
    """
    options = Options(rate_hz, acc_unit, gyr_unit, synchronized, apple_sign, gyr_axes, columns, variable)
    in_memory = isinstance(path_or_paths, np.ndarray | Mapping) or hasattr(path_or_paths, "iloc")
    find = (
        partial(_in_memory, path_or_paths, columns) if in_memory else partial(_on_disk, _paths(path_or_paths), options)
    )
    with np.errstate(all="ignore"):  # broken files hold infinities, which end up as missing samples
        return recording_of(find(), find, options)


def _in_memory(data: Any, columns: str | Sequence[str] | None, keep_columns: bool = False) -> Contents:
    channels = from_memory(data, columns)
    for channel in channels:
        if keep_columns and channel.read_other_columns:
            channel.other_columns = channel.read_other_columns()
    return Contents(channels, {}, [], True)


def _on_disk(paths: list[Path], options: Options, keep_columns: bool = False) -> Contents:
    contents = search_paths(paths, options.columns, options.variable, keep_columns=keep_columns)
    if contents.error:
        raise contents.error
    require_one_trial(contents.channels, contents.chosen_by_user)
    return contents


def recording_of(contents: Contents, find_again: Callable[..., Contents], options: Options) -> Recording:
    """`find_again(keep_columns=True)` gives the same channels with their tables' other columns."""
    warnings = list(contents.passed_over.values())
    try:
        recording = Assembly(contents.channels, options).recording()
    except InputError as error:  # a file that was passed over may be the cause
        error.args = ("\n".join([str(error), *warnings[:3]]),)
        raise
    recording.warnings += warnings
    recording.notes += contents.notes
    recording.read_columns = partial(_other_columns, find_again, options, list(recording.ids))
    return recording


def _other_columns(find: Callable[..., Contents], options: Options, ids: list[str]) -> list[list[Column]]:
    with np.errstate(all="ignore"):
        by_sensor = other_columns(Assembly(find(keep_columns=True).channels, options))
    return [by_sensor.get(sensor, []) for sensor in ids]


def _paths(value: Any) -> list[Path]:
    try:
        paths = [Path(value)] if isinstance(value, str | os.PathLike) else [Path(item) for item in value]
    except TypeError as error:
        raise InputError(
            f"Cannot read a {type(value).__name__}. Give paths, a frame, a dict of frames or an array."
        ) from error
    if not paths:
        raise InputError("The list of files is empty.")
    return paths
