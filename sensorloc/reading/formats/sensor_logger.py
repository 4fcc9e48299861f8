"""Sensor Logger: a folder for each phone. The files share one header, so their names give the quantity."""

import re
from dataclasses import replace
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.finding.naming import folder_name
from sensorloc.reading.tables import text
from sensorloc.reading.tables.columns import as_kind, columns_of, names_of
from sensorloc.reading.tables.table import Table, split
from sensorloc.reading.tables.to_channels import Conventions, extract

# By the end of a file's name: its kind, and the files that make it needless.
_STREAMS = {
    "totalacceleration": ("acc", ()),
    "accelerometeruncalibrated": ("acc", ("totalacceleration", "gravity")),
    "accelerometer": ("free", ()),
    "gravity": ("gravity", ()),
    "gyroscope": ("gyr", ()),
    "gyroscopeuncalibrated": ("gyr", ("gyroscope",)),
    "orientation": ("quat", ()),
}


def read(table: Table) -> list[Channel] | None:
    names, path = names_of(table), table.path
    is_early = list(names) == ["time", "z", "y", "x"] and path.with_name("Metadata.csv").is_file()
    if not (is_early or {"seconds_elapsed", "secondselapsed"} & set(names)):
        return None
    if "rotationratex" in names:
        return _device_motion(table)
    stream = next((word for word in _STREAMS if path.stem.lower().endswith(word)), None)
    if stream is None and "x" not in names and "qx" not in names:
        return None
    prefix = path.stem[: -len(stream or "")]
    beside = {file.stem.lower().removeprefix(prefix.lower()) for file in path.parent.iterdir() if file.stat().st_size}
    if stream is None or beside & set(_STREAMS[stream][1]):
        raise text.Companion(f"{path}: a Sensor Logger stream that is not needed.")
    kind, on_watch = _STREAMS[stream][0], prefix.lower().endswith("watch")
    apple = kind not in ("gyr", "quat") and _has_apple_sign(path, "totalacceleration" in beside, False)
    unit = "g" if apple and stream == "accelerometeruncalibrated" else "m/s²"
    channels = extract(table, as_kind(columns_of(table), kind), _conventions(unit, apple))
    for channel in channels:
        channel.sensor = f"{folder_name(path)}_watch" if on_watch else prefix.strip("_- ") or folder_name(path)
    return channels


def _conventions(acc_unit: str | None, apple: bool) -> Conventions:
    return Conventions("Sensor Logger", acc_unit, "rad/s", Clock(tick_s=1e-9, relation="loose"), apple, True)


def _device_motion(table: Table) -> list[Channel]:
    """An Apple Watch's or earbuds' file. The earbuds' gravity is in m/s² even where their acceleration is in g."""
    columns = [replace(c, kind="free") if c and c.kind == "acc" else c for c in columns_of(table)]
    columns = [None if column and column.kind in ("quat", "sensor") else column for column in columns]
    apple = _has_apple_sign(table.path, False, True)
    channels = extract(table, columns, _conventions(None, apple))
    stem, earbuds = table.path.stem.lower(), "devicelocation" in names_of(table)
    for channel in channels:
        if channel.kind == "free" and (earbuds or table.path.with_name("Metadata.csv").is_file()):
            channel.unit = "g" if apple else "m/s²"
        if stem in ("wristmotion", "headphone"):
            channel.sensor = f"{folder_name(table.path)}_{'earbud' if earbuds else 'watch'}".removeprefix("watch_")
    return channels


def _has_apple_sign(path: Path, only_on_android: bool, only_on_ios: bool) -> bool:
    """iOS gives acceleration the opposite sign, unless the app's standardise setting is on."""
    listing = path.with_name("Metadata.csv")
    if not listing.is_file():
        if only_on_android or only_on_ios:
            return only_on_ios
        raise InputError(f"{path}: Metadata.csv is missing beside it, and iOS and Android give gravity opposite signs.")
    lines = next(text.blocks(listing), "").lower().split("\n")
    delimiter = (re.search("[;\t]", lines[0]) or [","])[0]
    header = next((k for k, line in enumerate(lines) if "platform" in line), 0)
    rows = [split(line, delimiter) for line in lines[header:] if line.strip(delimiter + " ")]
    settings = dict(zip(*[*rows, [], []][:2], strict=False))
    if settings.get("platform") not in ("ios", "android"):
        raise InputError(f"{listing}: it names no platform, and iOS and Android give gravity opposite signs.")
    standardised = any(key.startswith("standardi") and value == "true" for key, value in settings.items())
    return settings["platform"] == "ios" and not standardised
