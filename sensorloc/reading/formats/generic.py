"""Any table with telling column names: one sensor, wide with a prefix or suffix, or long with a sensor column."""

import re
from collections.abc import Sequence

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import as_kind, columns_of, given_columns, names_of, stated_rate, with_axes
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.text import Companion
from sensorloc.reading.tables.to_channels import Conventions, extract

# Columns called only x, y and z leave the quantity to their unit, or to the name of the file or its folder.
_KIND_BY_NAME = {"linear|lin[ _]?acc": "free", "earth": "free_world", "grav": "gravity", "acc": "acc", "gyr": "gyr"}
_NOT_NEEDED = r"high[ _-]?g ?acc|uncalibrated|magnetometer|(?<![a-z])magn?(?![a-z])"
_CORE_MOTION = re.compile(r"user_?acceleration|coremotion|cmacceler|sincereboot")


def has_apple_sign(names: Sequence[str]) -> bool | None:
    """True where the columns are those of Apple's Core Motion. Others do not show the sign."""
    text = "".join(" ".join(names).lower().split())
    return True if _CORE_MOTION.search(text) or ("attitude" in text and "rotationrate" in text) else None


def _kind_in(name: str) -> str | None:
    return next((kind for word, kind in _KIND_BY_NAME.items() if re.search(f"(?<![a-z]){word}", name)), None)


def read(table: Table, given: str | Sequence[str] | None = None) -> list[Channel]:
    stem = table.path.stem.lower()
    if re.search(_NOT_NEEDED, stem) and table.width <= 5 and not given:
        raise Companion(f"{table.path}: a stream that is not needed.")
    kind = _kind_in(stem) or _kind_in(table.path.parent.name.lower())
    if given:
        columns = given_columns(given, table.names, table.width, table.path)
    else:
        columns = columns_of(table)
        named = any("_" in name for name in table.names)  # a bare x, y and z may as well be a position
        columns = with_axes(columns, table.names, kind) if named else as_kind(columns, kind)
    apple = has_apple_sign(names_of(table))
    clock = Clock(rate_hz=stated_rate(table), relation="loose" if apple else "anonymous")
    name = "table with the columns given" if given else "generic table"
    channels = extract(table, columns, Conventions(name, None, None, clock, apple, bool(apple), by_values=not given))
    for channel in channels if given else []:
        channel.unit_source = "columns given"
    return channels
