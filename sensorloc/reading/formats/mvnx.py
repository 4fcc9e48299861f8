"""Xsens MVN's XML. It holds each sensor's orientation and free acceleration, from which the raw signals are rebuilt."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.channels import WIDTHS, Channel, Clock, Spool
from sensorloc.reading.tables.text import NotSensorData, encoding_of
from sensorloc.recording import MAX_SENSORS
from sensorloc.utils.progress import track

# `angularVelocity` and `acceleration` belong to the model's segments, not to the sensors.
_KINDS = {"sensorFreeAcceleration": "free_world", "sensorOrientation": "quat"} | {
    "sensorAcceleration": "acc",
    "sensorAngularVelocity": "gyr",
}


def read(path: Path, start: bytes) -> list[Channel] | None:
    start = start.replace(b"\0", b"")
    if not re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!a-zA-Z]", start):
        return None
    if b"<mvnx" not in start and b"mvnx" not in start[:2000]:
        raise NotSensorData(f"{path}: XML, but not MVNX.")
    from defusedxml import DefusedXmlException

    try:
        return _parse(path)
    except DefusedXmlException as error:
        raise InputError(f"{path}: the XML declares entities, which MVNX never does. It is not read.") from error
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: damaged MVNX ({error}). Export it again.") from error


def _parse(path: Path) -> list[Channel]:
    from defusedxml.ElementTree import iterparse

    labels: list[str] = []
    spools: dict[tuple[str, str], Spool] = {}
    clock, frames = Clock(Spool(1, np.float64), counts_samples=True), None
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        for event, element in track(iterparse(file, ("start", "end")), f"reading {path.name}, elements"):
            tag = element.tag.rpartition("}")[2]
            if event == "start":
                frames = element if tag == "frames" else frames
                if tag == "subject" and "frameRate" in element.attrib:
                    clock.rate_hz = float(element.get("frameRate"))
            elif tag == "sensor":
                labels.append(element.attrib["label"])
                if len(labels) > MAX_SENSORS:
                    raise InputError(f"{path}: more than the limit of {MAX_SENSORS} sensors.")
            elif tag == "frame":
                if element.get("type", "normal") == "normal":
                    _add_frame(element, labels, spools, clock)
                (element if frames is None else frames).clear()
    if not spools:
        raise InputError(f"{path}: no sensor data. Export it with sensor orientation and sensor free acceleration.")
    if clock.ticks and {spool.rows for spool in spools.values()} != {clock.ticks.rows}:
        raise ValueError("some frames lack sensor data")
    return [
        Channel(kind, spool, clock, path, "Xsens MVNX", label, "", "rad/s" if kind == "gyr" else "m/s²", "format")
        for (label, kind), spool in spools.items()
    ]


def _add_frame(frame: Any, labels: list[str], spools: dict[tuple[str, str], Spool], clock: Clock) -> None:
    assert clock.ticks
    clock.ticks.append(np.array([float(frame.get("index") or clock.ticks.rows)]))
    for child in frame:
        if kind := _KINDS.get(child.tag.rpartition("}")[2]):
            rows = np.array((child.text or "").split(), np.float32).reshape(len(labels), 1, WIDTHS[kind])
            for label, row in zip(labels, rows, strict=True):
                if (label, kind) not in spools:
                    spools[label, kind] = Spool(WIDTHS[kind])
                spools[label, kind].append(row)
