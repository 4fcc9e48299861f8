"""From flags to the arguments of the Python interface."""

from argparse import Namespace
from typing import Any

import sensorloc
from sensorloc.errors import InputError
from sensorloc.labels import labels_from_names, read_labels
from sensorloc.recording import Recording
from sensorloc.utils.atomic import require_free


def reading(arguments: Namespace) -> dict[str, Any]:
    return {
        "rate_hz": arguments.rate,
        "acc_unit": arguments.acc_unit,
        "gyr_unit": arguments.gyr_unit,
        "synchronized": None if arguments.clock is None else arguments.clock == "shared",
        "apple_sign": arguments.apple_sign,
        "gyr_axes": _axes(arguments.gyr_axes),
        "columns": arguments.columns,
        "variable": arguments.variable,
    }


def _axes(texts: list[str]) -> str | dict[str, str] | None:
    parts = [text.rpartition(":") for text in texts]
    if len(parts) == 1 and not parts[0][1]:
        return texts[0]
    if not all(sensor for sensor, _, _ in parts):
        raise InputError("Give --gyr-axes once for all sensors, or as ID:AXES for each of some.")
    return {sensor: axes for sensor, _, axes in parts} or None


def read(arguments: Namespace) -> Recording:
    if getattr(arguments, "report", None):
        require_free(arguments.report, arguments.overwrite)
    return sensorloc.read(arguments.paths, **reading(arguments))


def segments(arguments: Namespace) -> str | None:
    return arguments.layout or (arguments.segments and ",".join(arguments.segments))


def pins(arguments: Namespace) -> dict[str, str] | None:
    pinned: dict[str, str] = {}
    for text in arguments.pin:
        sensor, _, segment = (part.strip() for part in text.rpartition("="))
        if not sensor or not segment or pinned.setdefault(sensor, segment) != segment:
            raise InputError(f"--pin takes ID=SEGMENT, once for a sensor, as in --pin imu3=left_foot; not {text!r}.")
    return pinned or None


def labels(arguments: Namespace, recording: Recording) -> dict[str, str] | None:
    return (
        labels_from_names(recording)
        if arguments.labels_from_names
        else arguments.labels and read_labels(arguments.labels)
    )
