"""The `reference_frame` of BIDS-Motion channels: whose axes they are, and which way those turn."""

import re
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel, Spool

_WAYS = {"A": (1, 0, 0), "P": (-1, 0, 0), "L": (0, 1, 0), "R": (0, -1, 0), "S": (0, 0, 1), "I": (0, 0, -1)}
_OF_THE_ROOM = re.compile(r"global|world|room|earth|(?<![a-z])lab(oratory)?(?![a-z])", re.IGNORECASE)
_OF_THE_SENSOR = re.compile(r"local|sensor|device|body", re.IGNORECASE)


def in_sensor_axes(channels: list[Channel], rows: list[dict[str, str]], settings: dict[str, Any]) -> list[Channel]:
    """The channels in right-handed axes that are fixed to the sensor, as far as the file allows that."""
    described = settings.get("reference_frame")
    levels = described.get("Levels") if isinstance(described, dict) else None
    kept = []
    for channel in channels:
        name = rows[channel.places[0]].get("reference_frame", "")
        level = levels.get(name) if isinstance(levels, dict) else None
        frame = level if isinstance(level, dict) else {"Description": level}
        _make_right_handed(channel, frame)
        if channel.kind == "quat" or not _is_of_the_room(name, str(frame.get("Description"))):
            kept.append(channel)
        elif not any((other.kind, other.sensor) == ("quat", channel.sensor) for other in channels):
            raise InputError(
                f"{channel.path}: by its reference_frame ({name}) the signals are in the room's frame, and there is no "
                "orientation to turn them into each sensor's own. Export them in the sensor's frame."
            )
        elif channel.kind == "acc":  # the angular velocity is then rebuilt from the orientation
            channel.kind = "free_world"
            kept.append(channel)
    return kept


def _is_of_the_room(name: str, description: str) -> bool:
    if _OF_THE_SENSOR.search(name):
        return False
    return bool(
        _OF_THE_ROOM.search(name) or (_OF_THE_ROOM.search(description) and not _OF_THE_SENSOR.search(description))
    )


def _make_right_handed(channel: Channel, frame: dict[str, Any]) -> None:
    """Negating y mends left-handed axes. A turn that is counted by the left hand has the other sign as well."""
    ways = [_WAYS.get(way) for way in str(frame.get("SpatialAxes")).upper()]
    rule = frame.get("RotationRule")
    is_stated = len(ways) == 3 and all(ways)
    left_axes = bool(np.linalg.det(np.array(ways)) < 0) if is_stated else rule == "left-hand"
    left_rule = rule == "left-hand" or (left_axes and rule != "right-hand")
    signs = np.array([1, -1 if left_axes else 1, 1]) * (-1 if left_rule and channel.kind != "acc" else 1)
    if channel.kind in ("acc", "gyr", "quat") and (signs < 0).any():
        turned = Spool(channel.values.width)
        for block in channel.values.blocks():
            turned.append(block * (np.r_[1, signs] if channel.kind == "quat" else signs))
        channel.values = turned
        channel.notes.append("the left-handed frame that it declares was made right-handed")
