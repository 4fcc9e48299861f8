"""The mappings file with which OpenSense reads Xsens text files and their own orientations."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree

from sensorloc.recording import Recording
from sensorloc.segments import part_of, side_of

_BODIES = {"sternum": "torso", "shoulder": "scapula", "upper_arm": "humerus", "forearm": "radius"} | {
    "upper_leg": "femur",
    "lower_leg": "tibia",
    "foot": "calcn",
}


def frame_name(segment: str) -> str:
    side = side_of(segment)
    return "_".join([_BODIES.get(part_of(segment), part_of(segment)), *([side[0]] if side else []), "imu"])


def write_mappings(path: Path, recording: Recording, segments: Mapping[int, str], files: Mapping[int, Path]) -> None:
    """OpenSense finds each sensor's file as the trial prefix, then the sensor's name, then the extension."""
    stems = {i: file.stem for i, file in files.items()}
    if not set(segments) <= set(stems) or len(set(stems.values())) < len(stems):
        stems = {i: f"_{name}" for i, name in enumerate(recording.ids)}
    prefix = re.sub(r"[_-]?[^_-]*$", "", os.path.commonprefix(list(stems.values())), count=1)
    settings = ElementTree.Element("XsensDataReaderSettings")
    ElementTree.SubElement(settings, "trial_prefix").text = _legal(prefix)
    ElementTree.SubElement(settings, "trial_extension").text = _legal(next((f.suffix for f in files.values()), ".txt"))
    ElementTree.SubElement(settings, "sampling_rate").text = f"{recording.rate_hz:g}"
    sensors = ElementTree.SubElement(settings, "ExperimentalSensors")
    used: list[str] = []
    for i, segment in segments.items():
        sensor = ElementTree.SubElement(sensors, "ExperimentalSensor", name=_legal(stems[i][len(prefix) :]))
        ElementTree.SubElement(sensor, "name_in_model").text = _legal(frame_name(segment)) + (
            "_2" if segment in used else ""
        )
        used.append(segment)
    write_xml(path, settings)


def why_unusable(recording: Recording, sensors: Iterable[int]) -> str | None:
    """What keeps OpenSense from reading these sensors' files rightly, if anything does."""
    sources = [recording.sources[i] for i in sensors]
    if not all(
        sensor_sources
        and sensor_sources[0].format == "Xsens MT Manager"
        and sensor_sources[0].file.endswith((".txt", ".csv"))
        for sensor_sources in sources
    ):
        return "it reads only Xsens text files"
    columns = [
        " ".join(name for source in sensor_sources for name in (*source.columns, *source.unused))
        for sensor_sources in sources
    ]
    if not all(re.search(r"Quat_q0|Mat\[\d\]\[\d\]|\bRoll\b", names) for names in columns):
        return "the files have no orientation, and it would load them as standing still"
    if len({sensor_sources[0].rows for sensor_sources in sources}) > 1:
        return "the files differ in length"
    if abs(sources[0][0].rows - recording.samples) > 1:
        return "rows are missing from the files, and it takes no notice of the packet counter"
    return None


def write_xml(path: Path, settings: ElementTree.Element) -> None:
    root = ElementTree.Element("OpenSimDocument", Version="40000")
    root.append(settings)
    ElementTree.indent(root, "\t")
    ElementTree.ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def _legal(text: str) -> str:
    """XML has no way to hold control characters."""
    return "".join(c if c.isprintable() else "_" for c in text)
