"""From the paths that a user names to channels with sensor ids."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from sensorloc.common.progress import track
from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel
from sensorloc.reading.formats import read_file
from sensorloc.reading.text import NotSensorData

MAX_FILES = 2000
_LONGEST_ID = 24
_STRAY_SUFFIXES = {
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".svg",
    ".pdf",
    ".mp4",
    ".json",
    ".html",
    ".md",
    ".py",
    ".m",
    ".sto",
}
_KIND_WORDS = re.compile(
    r"(?<![a-z])(?:(?:total|linear|lin|earth|free)[ _]?)?"
    r"(?:acc(?:el(?:erometer|eration)?)?|gyr(?:o(?:scope)?)?|linear|earth|gravity|quat(?:ernion)?|orientation)(?![a-z])",
    re.IGNORECASE,
)
_NAMELESS = {"", "inertial", "sensors", "raw data"}


def read_paths(paths: Sequence[Path]) -> tuple[list[Channel], list[str], list[str]]:
    """The channels in files and folders, warnings, and notes on what was passed over."""
    files: dict[Path, bool] = {}  # whether the user named it
    for path in paths:
        if path.is_dir():
            files |= {file: False for file in _listing(path) if file not in files}
        elif path.is_file():
            files[path] = True
        else:
            raise InputError(f"{path}: no such file or folder.")
    channels, passed = [], {}
    for path in track(list({file.resolve(): file for file in files}.values()), "reading files"):
        try:
            channels += read_file(path)
        except NotSensorData as error:
            passed[path] = str(error)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if not channels:
        if len(passed) == 1:
            raise InputError(*passed.values())
        reasons = "".join(f"\n  {reason}" for reason in list(passed.values())[:8])
        raise InputError(f"No sensor data in {', '.join(map(str, paths[:3]))}.{reasons}")
    _name_sensors(channels)
    # A stray that looks like one of the sensors' files may be a broken one.
    stems = [channel.path.stem for channel in channels]
    prefix, suffixes = os.path.commonprefix(stems)[:4], {channel.path.suffix for channel in channels}
    doubtful = [
        p
        for p in passed
        if files[p] or (p.suffix in suffixes and (not p.stat().st_size or (prefix and p.stem.startswith(prefix))))
    ]
    others = [path.name for path in passed if path not in doubtful and path.name != "labels.csv"]
    notes = [f"Passed over, as not sensor data: {', '.join(others[:10])}{' …' * (len(others) > 10)}"] * bool(others)
    return channels, [f"Passed over {passed[path]}" for path in doubtful], notes


def _listing(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        visible = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        found += [path for path in visible if path.suffix.lower() not in _STRAY_SUFFIXES and path.is_file()]
        if len(found) > MAX_FILES:
            raise InputError(f"{folder}: more than {MAX_FILES} files. Name the folder of one trial.")
    return found


def _name_sensors(channels: list[Channel]) -> None:
    """Give an id to each sensor that its file does not name. Files that differ only by `acc` and `gyro` share one."""
    kinds: dict[Path, set[str]] = {}
    for channel in channels:
        kinds.setdefault(channel.path, set()).add(channel.kind)
    nameless = [channel for channel in channels if not channel.sensor]
    stems = {}
    for path in {channel.path for channel in nameless}:
        stem = path.stem if {"acc", "gyr"} <= kinds[path] else _KIND_WORDS.sub("", path.stem)
        stems[path] = re.sub(r"([_ -])[_ -]+", r"\1", stem).strip("_-. ")
    folders = {path.absolute().parent for path in stems}
    per_device = len(folders) > 1 and len(set(stems.values())) == 1
    for path, stem in stems.items():
        if per_device or stem.lower() in _NAMELESS:
            stems[path] = path.resolve().parent.name or "sensor"
    short = _shortened(set(stems.values()))
    for channel in nameless:
        channel.sensor = short[stems[channel.path]]
    for channel in channels:
        channel.name = channel.name or (stems.get(channel.path) or channel.path.stem) * (
            len({other.sensor for other in channels if other.path == channel.path}) == 1
        )


def _shortened(names: set[str]) -> dict[str, str]:
    """Long names without the words that all of them start or end with."""
    if len(names) < 2 or max(map(len, names)) <= _LONGEST_ID:
        return {name: name for name in names}
    head = len(re.sub(r"[^_ -]*$", "", os.path.commonprefix(list(names))))
    tail = len(re.sub(r"[^_ -]*$", "", os.path.commonprefix([name[head:][::-1] for name in names])))
    short = {name: name[head : len(name) - tail] for name in names}
    return short if all(short.values()) else {name: name for name in names}
