"""From flags to the arguments of the Python interface."""

from argparse import Namespace
from typing import Any

import sensorloc
from sensorloc.errors import InputError
from sensorloc.labels import labels_from_names, read_labels
from sensorloc.recording import Recording
from sensorloc.utils.atomic import require_free


def reading(args: Namespace) -> dict[str, Any]:
    return {
        "rate_hz": args.rate,
        "acc_unit": args.acc_unit,
        "gyr_unit": args.gyr_unit,
        "synchronized": None if args.clock is None else args.clock == "shared",
        "apple_sign": args.apple_sign,
        "gyr_axes": _axes(args.gyr_axes),
        "columns": args.columns,
        "variable": args.variable,
    }


def _axes(texts: list[str]) -> str | dict[str, str] | None:
    parts = [text.rpartition(":") for text in texts]
    if len(parts) == 1 and not parts[0][1]:
        return texts[0]
    if not all(sensor for sensor, _, _ in parts):
        raise InputError("Give --gyr-axes once for all sensors, or as ID:AXES for each of some.")
    return {sensor: axes for sensor, _, axes in parts} or None


def read(args: Namespace) -> Recording:
    if getattr(args, "report", None):
        require_free(args.report, args.overwrite)
    return sensorloc.read(args.paths, **reading(args))


def segments(args: Namespace) -> str | None:
    return args.layout or (args.segments and ",".join(args.segments))


def pins(args: Namespace) -> dict[str, str] | None:
    pinned: dict[str, str] = {}
    for text in args.pin:
        sensor, _, segment = (part.strip() for part in text.rpartition("="))
        if not sensor or not segment or pinned.setdefault(sensor, segment) != segment:
            raise InputError(f"--pin takes ID=SEGMENT, once for a sensor, as in --pin imu3=left_foot; not {text!r}.")
    return pinned or None


def labels(args: Namespace, recording: Recording) -> dict[str, str] | None:
    return labels_from_names(recording) if args.labels_from_names else args.labels and read_labels(args.labels)
