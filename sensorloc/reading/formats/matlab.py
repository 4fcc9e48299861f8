"""MATLAB files. The names on the way to an array say what it is, as a column's name does in a generic table."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.reading import units
from sensorloc.reading.channels import WIDTHS, Channel, Clock, spooled
from sensorloc.reading.finding.words import texts
from sensorloc.reading.formats.matlab_tree import OPAQUE, Place, values_in
from sensorloc.reading.tables import headers
from sensorloc.reading.tables.columns import given_columns
from sensorloc.reading.tables.headers import Column
from sensorloc.reading.tables.text import NotSensorData
from sensorloc.segments import canonical

_LEAST_ROWS, _MOST_COLUMNS = 10, 1000
_RATE = re.compile(r"f_?s|sr|sf|(sampl\w*?|frame|data|update)?_?(rate|freq(uency)?)(_?hz)?|hz|f_?samp\w*")
_ABOUT_THE_IMU = re.compile(r"^\d+$|imu|sensor|acc|gyr|info|meta|header|param|setting|config|setup|^data$")
_ABOUT_ANOTHER = re.compile(r"vicon|mocap|marker|cam|video|force|e[mce]g|filt")
_NAME = re.compile(r"(sensor|imu|device)?_?(name|label|id|location|position|placement|segment|site)")
_TABLES = "Only MATLAB can open a table or a timetable. Export it there with writetable or writetimetable."


class _Series(NamedTuple):
    place: Place  # of its array
    column: Column
    values: Array


def read(path: Path, start: bytes, columns: str | Sequence[str] | None, variable: str | None) -> list[Channel] | None:
    if not re.match(rb"MATLAB \d\.\d MAT-file", start):
        return None
    values = values_in(path, start)
    wanted = tuple(re.findall(r"\w+", variable or ""))
    chosen = {place: value for place, value in values.items() if place[: len(wanted)] == wanted}
    if not chosen:
        raise InputError(f"{path}: it has no variable {variable}. {_listing(values)}")
    series = [item for place, value in chosen.items() for item in _series(place, value, values, columns, path)]
    groups: dict[tuple[Place, str, str], dict[int, _Series]] = defaultdict(dict)
    for item in (item for item in series if item.column.kind in WIDTHS):
        groups[_owner(item.place), item.column.sensor.lower(), item.column.kind].setdefault(item.column.place, item)
    whole = {
        key: [components[axis] for axis in sorted(components)]
        for key, components in groups.items()
        if len(components) == WIDTHS[key[2]] and len({len(item.values) for item in components.values()}) == 1
    }
    if not whole:
        how = (
            _TABLES
            if any(value is OPAQUE for value in chosen.values())
            else (
                "Name an array with --variable and its columns with --columns, as in --variable data --columns "
                "time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z."
            )
        )
        raise NotSensorData(f"{path}: no name in it says acceleration or angular velocity. {_listing(chosen)} {how}")
    _require_one_trial(path, _lengths(whole), chosen)
    return _channels(path, whole, series, values)


def _lengths(whole: dict[tuple[Place, str, str], list[_Series]]) -> dict[Place, int]:
    """Of each sensor's longest signal."""
    by_length = sorted(whole.items(), key=lambda item: len(item[1][0].values))
    return {key[0]: len(axes[0].values) for key, axes in by_length}


def _name(place: Place) -> str:
    return "".join(f"({part})" if part.isdigit() else f".{part}" for part in place).lstrip(".")


def _listing(values: dict[Place, Any]) -> str:
    def described(value: Any) -> str:
        return "an object" if value is OPAQUE else " × ".join(map(str, value.shape))

    shown = [
        f"{_name(place)} ({described(value)})"
        for place, value in values.items()
        if value is OPAQUE or (isinstance(value, np.ndarray) and value.size >= _LEAST_ROWS)
    ]
    return f"It holds {', '.join(shown[:24]) or 'no signals'}{' …' if len(shown) > 24 else ''}."


def _meaning(part: str, axis: str = "x") -> Column | None:
    column = headers.parse(f"{part} {axis}".strip()) if len(part) > 1 else None
    return column if column and column.kind in WIDTHS else None


def _owner(place: Place) -> Place:
    """The path less what names the quantity and the axis."""
    return tuple(x for x in place if not (_meaning(x) or _meaning(x, "") or x.lower() in ("x", "y", "z", "w")))


def _series(
    place: Place, value: Any, values: dict[Place, Any], given: str | Sequence[str] | None, path: Path
) -> Iterator[_Series]:
    if not isinstance(value, np.ndarray) or max(value.shape, default=0) < _LEAST_ROWS or value.ndim > 3:
        return
    time_axis = int(np.argmax(value.shape))
    value = np.moveaxis(value, time_axis, 0)
    if value.ndim == 3:  # a page for each sensor
        pages = value if value.shape[1] in (3, 4) or given else value.swapaxes(1, 2)
        if value.shape[1] == value.shape[2] and time_axis == 1:  # sensors × samples × axes
            pages = value.swapaxes(1, 2)
        for k in range(min(pages.shape[2], _MOST_COLUMNS)):
            yield from _series((*place, str(k + 1)), pages[:, :, k], values, given, path)
        return
    table = value.reshape(len(value), -1)[:, :_MOST_COLUMNS]
    width = table.shape[1]
    quantity = next((part for part in place[::-1] if _meaning(part)), "")
    if width == 1:
        columns = [headers.parse(place[-1])]
        if quantity and (not columns[0] or columns[0].kind == "axis"):
            columns = [_meaning(quantity, place[-1]) if len(place[-1]) == 1 else None]
    elif given:
        columns = given_columns(given, [], width, f"{path}, {_name(place)}")
    elif names := _column_names(place, width, values):
        columns = [headers.parse(name) or _meaning(quantity, name) for name in names]
        columns = [_meaning(quantity, "xyz"[c.place]) if c and c.kind == "axis" else c for c in columns]
    else:
        kind = column.kind if (column := _meaning(quantity)) else ""
        axes = "wxyz"[-width:] if WIDTHS.get(kind) == width else ""
        columns = [_meaning(quantity, axis) for axis in axes]
        if WIDTHS.get(kind) == width - 1 == 3 and np.all(np.diff(table[:, 0]) >= 0):  # its time comes first
            columns = [Column("time"), *(_meaning(quantity, axis) for axis in "xyz")]
    yield from (_Series(place, column, table[:, k]) for k, column in enumerate(columns) if column)


def _column_names(place: Place, width: int, values: dict[Place, Any]) -> list[str]:
    """A cell of as many texts as there are columns, beside the array."""
    for cell in (p[:-1] for p in values if p[-1] == str(width) and p[:-2] == place[:-1]):
        names = [values.get((*cell, str(k + 1))) for k in range(width + 1)]
        if names.pop() is None and all(isinstance(x, str) for x in names) and any(map(headers.parse, map(str, names))):
            return list(map(str, names))
    return []


def _require_one_trial(path: Path, lengths: dict[Place, int], values: dict[Place, Any]) -> None:
    """Sensors differ in one step of their paths, or by a side and a segment. Any other difference may be a trial."""
    shared = len(os.path.commonprefix(list(lengths)))
    firsts = sorted({place[shared] for place in lengths if len(place) > shared})
    is_side = all(canonical(f"{name}_foot") for name in firsts if not canonical(name))
    branches = len({place[shared + 1 :] for place in lengths}) > 1 and not is_side
    uneven = min(lengths.values()) < 0.8 * max(lengths.values())
    common = next(iter(lengths))[:shared]
    marked = any(
        texts(f"{''.join(common[-1:]).removesuffix('s')}{x}" if x.isdigit() else x, "person", "session", "trial")
        for x in firsts
    )
    if len(firsts) > 1 and (branches or uneven or marked):
        choices = ", ".join(_name((*common, name)) for name in firsts[:24])
        raise InputError(
            f"{path}: it seems to hold several trials. {_listing(values)} Choose one with --variable: {choices}."
        )


def _nearest(place: Place, candidates: dict[Place, Any]) -> Any:
    """The value that lies beside `place`, or else the nearest above it."""
    above = [other for other in candidates if other[:-1] == place[: len(other) - 1]]
    return candidates[max(above, key=len)] if above else None


def _is_about_the_imu(name: str) -> bool:
    return bool(_ABOUT_THE_IMU.search(name.lower())) and not _ABOUT_ANOTHER.search(name.lower())


def _channels(
    path: Path, whole: dict[tuple[Place, str, str], list[_Series]], series: list[_Series], values: dict[Place, Any]
) -> list[Channel]:
    def named(fits: Callable[[str], Any], kind: type) -> dict[Place, Any]:
        return {p: v for p, v in values.items() if np.size(v) == 1 and isinstance(v, kind) and fits(p[-1].lower())}

    rates, names = named(_RATE.fullmatch, np.ndarray), named(_NAME.fullmatch, str)
    stated = {p: units.parse(v) for p, v in named(lambda word: "unit" in word, str).items()}
    # A rate that lies elsewhere counts only under a name for settings or for the IMUs.
    anywhere = {float(rate) for place, rate in rates.items() if all(map(_is_about_the_imu, place[:-1]))}
    shared = len(os.path.commonprefix([key[0] for key in whole]))
    tags = {key[0]: next((v for p, v in names.items() if p[:-1] == key[0]), "") for key in whole}
    use_tags = all(tags.values()) and len(set(tags.values())) == len(tags)
    clocks: dict[tuple[int, int, float | None], Clock] = {}
    channels = []
    for (owner, sensor_key, kind), components in whole.items():
        place, column, first = components[0]
        times = {item.place: item for item in series if item.column.kind == "time" and len(item.values) == len(first)}
        time = times.get(place) or _nearest(place, times)
        rate = _nearest(place, rates)
        rate_hz = float(rate) if rate is not None else next(iter(anywhere)) if len(anywhere) == 1 else None
        # A stream at a whole fraction or multiple of its accelerometer's length spans the same time.
        acc = whole.get((owner, sensor_key, "acc"), components)[0]
        ratio = len(first) / len(acc.values)
        is_other_rate = any(abs(ratio * k - 1) < 0.01 or abs(ratio / k - 1) < 0.01 for k in range(2, 11))
        if rate_hz and not time and is_other_rate and rate is _nearest(acc.place, rates):
            rate_hz *= round(ratio) if ratio > 1 else 1 / round(1 / ratio)
        if (key := (id(time), len(first), rate_hz)) not in clocks:
            ticks = spooled(time.values, np.float64) if time else None
            clocks[key] = Clock(ticks, tick_s=time and units.TIME.get(time.column.unit or ""), rate_hz=rate_hz)
        known = units.GYR if kind == "gyr" else units.ACC
        unit = column.unit or _nearest(place, {p: unit for p, unit in stated.items() if unit in known})
        sensor = "_".join(filter(None, [tags[owner]] if use_tags else [*owner[shared:], column.sensor]))
        spool = spooled(np.stack([item.values for item in components], 1))
        channel = Channel(kind, spool, clocks[key], path, "MATLAB", sensor, unit=unit if unit in known else None)
        channel.apple_sign = None
        channel.columns = list(dict.fromkeys(_name(item.place) for item in components))
        channels.append(channel)
    return channels
