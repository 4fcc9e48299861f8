"""Ids for the sensors that their files do not name."""

import os
import re
from pathlib import Path

from sensorloc.reading.channels import Channel

_LONGEST_ID = 24
KIND_WORDS = re.compile(
    r"(?<![a-z])(?:(?:total|linear|lin|earth|free)[ _]?)?"
    r"(?:acc(?:el(?:erometer|eration)?)?|gyr(?:o(?:scope)?)?|linear|earth|gravity|quat(?:ernion)?|orientation)(?![a-z])",
    re.IGNORECASE,
)
_NAMELESS = {"", "inertial", "sensors", "raw data"}


def name_sensors(channels: list[Channel]) -> None:
    """Give an id to each sensor that its file does not name. Files that differ only by `acc` and `gyro` share one."""
    kinds: dict[Path, set[str]] = {}
    for channel in channels:
        kinds.setdefault(channel.path, set()).add(channel.kind)
    nameless = [channel for channel in channels if not channel.sensor]
    stems = {}
    for path in {channel.path for channel in nameless}:
        stem = path.stem if {"acc", "gyr"} <= kinds[path] else KIND_WORDS.sub("", path.stem)
        stems[path] = re.sub(r"([_ -])[_ -]+", r"\1", stem).strip("_-. ")
    folders = {path.absolute().parent for path in stems}
    per_device = len(folders) > 1 and len(set(stems.values())) == 1
    for path, stem in stems.items():
        if per_device or stem.lower() in _NAMELESS:
            stems[path] = folder_name(path)
    names = set(stems.values())
    short = _shortened(names) if max(map(len, names), default=0) > _LONGEST_ID else {name: name for name in names}
    for channel in nameless:
        channel.sensor, channel.named_by_path = short[stems[channel.path]], True
    for channel in channels:
        channel.name = channel.name or (stems.get(channel.path) or channel.path.stem) * (
            len({other.sensor for other in channels if other.path == channel.path}) == 1
        )


def _shortened(names: set[str]) -> dict[str, str]:
    """Names without the words that all of them start or end with."""
    if len(names) < 2:
        return {name: name for name in names}
    head = len(re.sub(r"[^_ -]*$", "", os.path.commonprefix(list(names))))
    tail = len(re.sub(r"[^_ -]*$", "", os.path.commonprefix([name[head:][::-1] for name in names])))
    short = {name: name[head : len(name) - tail] for name in names}
    return short if all(short.values()) else {name: name for name in names}


def folder_name(path: Path) -> str:
    return path.resolve().parent.name.removesuffix(".zip") or "sensor"
