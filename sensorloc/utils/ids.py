"""Which sensor a user means by a name."""

import re
from collections.abc import Mapping, Sequence

from sensorloc.errors import InputError


def _holds(text: str, part: str) -> bool:
    """Whether `part` is in `text`, and not within a longer number: imu1 is not in imu10.

    The end of a serial number does name its sensor, if it has four characters or more.
    """
    before = r"(?<!\d)" if part[:1].isdigit() and len(part) < 4 else ""
    after = r"(?!\d)" if part[-1:].isdigit() else ""
    return bool(part and re.search(before + re.escape(part) + after, text))


def sensors_named(name: str, ids: Sequence[str]) -> list[str]:
    """The ids that a name may stand for. It is an id, a part of one, or a file name that holds one."""
    key = str(name).strip().lower()
    return (
        [sensor for sensor in ids if sensor == name]
        or [sensor for sensor in ids if sensor.lower() == key]
        or [sensor for sensor in ids if _holds(sensor.lower(), key)]
        or [sensor for sensor in ids if re.search(rf"(?<![a-z0-9]){re.escape(sensor.lower())}(?![a-z0-9])", key)]
    )


def split_labels(labels: Mapping[str, str], ids: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The labels by sensor id, and those that fit no sensor. Raises `InputError` if one fits several."""
    matched: dict[str, str] = {}
    strays: dict[str, str] = {}
    for name, segment in labels.items():
        # A sensor that has a label under its exact id is not meant by a part of it.
        sensors = [sensor for sensor in sensors_named(name, ids) if sensor == name or sensor not in labels]
        if len(sensors) > 1:
            raise InputError(f"The label for {name!r} fits several sensors: {', '.join(sensors)}.")
        if not sensors:
            strays[str(name)] = segment
        elif sensors[0] in matched:
            raise InputError(f"The sensor {sensors[0]} has two labels.")
        else:
            matched[sensors[0]] = segment
    return matched, strays


def match_present(labels: Mapping[str, str], ids: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """As `split_labels`, but at least one label must fit."""
    matched, strays = split_labels(labels, ids)
    return (matched, strays) if matched else (match_labels(labels, ids), strays)


def match_labels(labels: Mapping[str, str], ids: Sequence[str]) -> dict[str, str]:
    """The labels by sensor id. Raises `InputError` unless each fits exactly one."""
    matched, strays = split_labels(labels, ids)
    for name in strays:
        raise InputError(f"The label for {name!r} is none of the sensors: {', '.join(ids)}.")
    return matched
