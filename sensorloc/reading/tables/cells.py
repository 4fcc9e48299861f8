"""The number or instant in one cell of a table."""

import math
import re
from datetime import date
from functools import lru_cache

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "nat", "-nan(ind)"})
_STAMP = re.compile(
    r"(?:(?P<day>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|(?:\d\d?[- ][a-z]{3,9}|[a-z]{3,9} \d\d?,?)[- ]\d{2,4})[t _,]+)?"
    r"(?:(?P<h>\d{1,2})[:.](?=\d\d[:.]\d\d[.,:]|\d\d?:\d\d?))?(?P<m>\d{1,2})(?(h)[:.]|:)(?P<s>\d\d?)"
    r"(?:(?P<mark>[.,:])(?P<part>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?"
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark} '’]\d{{3}})+([.,]\d*)?") for mark in ".,"}


def number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, NaN if it is marked missing, None if it is text."""
    if decimal == "." or "." not in cell:
        try:
            return float(cell.replace(",", ".") if decimal == "," else cell)
        except ValueError:
            pass
    text = " ".join(cell.split()).lstrip("'").replace("−", "-").lower()
    if text in MISSING:
        return math.nan
    group = "," if decimal == "." else "."
    if _GROUPED[group].fullmatch(text):
        text = re.sub(rf"[{group} '’]", "", text)
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return None


def instant(cell: str) -> float | None:
    """Seconds for a date and time or a time of day, NaN if missing, None for anything else.

    A date that does not start with the year counts for nothing, as day and month cannot be told apart. The time of
    day alone still orders the samples, since clocks are unwrapped at midnight.
    """
    text = cell.strip().lower()
    match = _STAMP.fullmatch(text)
    if not match:
        return math.nan if text in MISSING else None
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "pm")
    part = (match["part"] or "0").zfill(3 if match["mark"] == ":" else 0)  # after a colon come milliseconds
    seconds = hours * 3600 + int(match["m"]) * 60 + float(f"{match['s']}.{part}")
    if match["zone"]:
        seconds -= int(match["zone"]) * 3600 + int(match["zone"][0] + (match["zone_m"] or "0")) * 60
    return seconds + _midnight(match["day"] or "")


@lru_cache(maxsize=64)
def _midnight(day: str) -> float:
    try:
        year, month, number_in_month = (int(part) for part in re.split(r"[-/.]", day))
        return (date(year, month, number_in_month) - date(1970, 1, 1)).days * 86400.0 if year > 999 else 0.0
    except ValueError:
        return 0.0
