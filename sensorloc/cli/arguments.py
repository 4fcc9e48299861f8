"""From flags to the arguments of the Python interface."""

from argparse import Namespace
from typing import Any

import sensorloc
from sensorloc.errors import InputError
from sensorloc.labels import labels_from_names, read_labels
from sensorloc.recording import Recording
from sensorloc.utils.atomic import require_free


def reading(a: Namespace) -> dict[str, Any]:
    return {
        "rate_hz": a.rate,
        "acc_unit": a.acc_unit,
        "gyr_unit": a.gyr_unit,
        "synchronized": None if a.clock is None else a.clock == "shared",
        "apple_sign": a.apple_sign,
        "gyr_axes": _axes(a.gyr_axes),
        "columns": a.columns,
        "variable": a.variable,
    }


def _axes(texts: list[str]) -> str | dict[str, str] | None:
    parts = [text.rpartition(":") for text in texts]
    if len(parts) == 1 and not parts[0][1]:
        return texts[0]
    if not all(sensor for sensor, _, _ in parts):
        raise InputError("Give --gyr-axes once for all sensors, or as ID:AXES for each of some.")
    return {sensor: axes for sensor, _, axes in parts} or None


def read(a: Namespace) -> Recording:
    if getattr(a, "report", None):
        require_free(a.report, a.overwrite)
    return sensorloc.read(a.paths, **reading(a))


def segments(a: Namespace) -> str | None:
    return a.layout or (a.segments and ",".join(a.segments))


def pins(a: Namespace) -> dict[str, str] | None:
    pinned: dict[str, str] = {}
    for text in a.pin:
        sensor, _, segment = (part.strip() for part in text.rpartition("="))
        if not sensor or not segment or pinned.setdefault(sensor, segment) != segment:
            raise InputError(f"--pin takes ID=SEGMENT, once for a sensor, as in --pin imu3=left_foot; not {text!r}.")
    return pinned or None


def labels(a: Namespace, recording: Recording) -> dict[str, str] | None:
    return labels_from_names(recording) if a.labels_from_names else a.labels and read_labels(a.labels)
