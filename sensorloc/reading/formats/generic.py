"""Any table with telling column names: one sensor, wide with a prefix or suffix, or long with a sensor column."""

import re
from collections.abc import Sequence

from sensorloc.reading.channels import Channel, Clock
from sensorloc.reading.tables.columns import as_kind, columns_of, given_columns, names_of, stated_rate
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.text import Companion
from sensorloc.reading.tables.to_channels import Conventions, extract

# Columns called only x, y and z leave the quantity to their unit or to the file's name.
_KIND_BY_NAME = {"linear|lin[ _]?acc": "free", "earth": "free_world", "grav": "gravity", "acc": "acc", "gyr": "gyr"}
_CORE_MOTION = re.compile(r"user_?acceleration|coremotion|cmacceler|sincereboot")


def has_apple_sign(names: Sequence[str]) -> bool | None:
    """True where the columns are those of Apple's Core Motion. Others do not show the sign."""
    text = "".join(" ".join(names).lower().split())
    return True if _CORE_MOTION.search(text) or ("attitude" in text and "rotationrate" in text) else None


def read(table: Table, given: str | Sequence[str] | None = None) -> list[Channel]:
    stem = table.path.stem.lower()
    if re.search("high[ _-]?g ?acc|uncalibrated|magnetometer", stem) and table.width <= 5 and not given:
        raise Companion(f"{table.path}: a stream that is not needed.")
    kind = next((kind for word, kind in _KIND_BY_NAME.items() if re.search(f"(?<![a-z]){word}", stem)), None)
    columns = given_columns(given, table.names, table.width, table.path) if given else as_kind(columns_of(table), kind)
    apple = has_apple_sign(names_of(table))
    clock = Clock(rate_hz=stated_rate(table), relation="loose" if apple else "anonymous")
    name = "table with the columns given" if given else "generic table"
    channels = extract(table, columns, Conventions(name, None, None, clock, apple, bool(apple), by_values=not given))
    for channel in channels if given else []:
        channel.unit_source = "columns given"
    return channels
