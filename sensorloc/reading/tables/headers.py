"""What a column's name says: the sensor, the quantity, the axis and the unit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sensorloc.reading import units

_ = r"[\W_]*"
_ACC = r"acc(?:el(?:erometer|erations?)?|l)?"
_KINDS = {  # the first that matches wins
    "other": (
        rf"(?:angular|ang){_}{_ACC}|high{_}g{_}{_ACC}|{_ACC}{_}(?:highg|bias|cov\w*)"
        rf"|gyro?{_}bias|mag(?:netometer|netic)?"
    ),
    "free_world": rf"(?:free|earth|global|world){_}{_ACC}|{_ACC}{_}(?:earth|global|world)",
    "free": rf"(?:linear|lin|user){_}{_ACC}",
    "gravity": r"grav(?:ity)?",
    "acc": rf"(?:total{_})?{_ACC}",
    "gyr": rf"gyr(?:o(?:scope|meter)?)?|ang(?:ular)?{_}(?:vel(?:ocity)?|rate|speed)|rot(?:ation)?{_}rate|omega",
    "dv": r"velinc|(?<![a-z])dv",
    "dq": r"oriinc|(?<![a-z])dq",
    "quat": r"quat(?:ernion)?|orientation|(?<![a-z])q",
}
_AXIS = {"quat": r"q?[0-3]|scalar|[wxyzs]", "dq": r"q?[0-3]|[wxyz]", "dv": "[xyz123]", "free_world": "[xyzenu]"}
_PATTERNS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, word in _KINDS.items()
    for axis in [_AXIS.get(kind, "[xyz]")]
    for pattern in (
        rf"(?P<a>.*?)(?:{word}){_}(?P<axis>{axis})(?![a-z])(?P<b>.*)",
        rf"(?P<a>.*?)(?:{word})(?P<b>[^a-z](?:.*?[^a-z])?)(?P<axis>[xyz])(?![a-z])(?P<c>.*)",
        rf"(?P<a>.*?)(?<![a-z])(?P<axis>[xyz]){_}(?:axis{_})?(?:{word})(?![a-z])(?P<b>.*)",
    )
] + [
    (kind, re.compile(rf"(?P<a>.*?)(?<![a-z])(?:{word})[ _.]?(?P<axis>[xyz])(?![a-z])(?P<b>.*)", re.IGNORECASE))
    for kind, word in (("acc", "a"), ("gyr", "g|w|as"))
]
# Each in the order x, y, z. The anatomical ones are Mobilise-D's, which are right-handed in this order.
_OTHER_AXES = (("0", "1", "2"), ("1", "2", "3"), ("is", "ml", "pa"))
_VECTORS = ("acc", "gyr", "free", "gravity")
_PLACE = {"x": 0, "y": 1, "z": 2, "e": 0, "n": 1, "u": 2}
_TIMES = (  # the best first
    ("time", r"epoch?|unix(?:time)?(?:stamp)?|time ?stamp\w*|sampletimefine"),
    ("time", r"(?:date|host|system|sample|sensor|utc)? ?time(?: series)?|t|ts|zeit|tijd|temps|tiempo|date"),
    ("time", r"(?:seconds )?elapsed(?: time)?|seconds?|secs?|millis(?:econds)?|micros(?:econds)?|ms|latency"),
    ("counter", r"(?:packet|samples?|frame) ?(?:counter|count|number|no|index|id)?|counter|index|idx|seq|n"),
)
_SENSOR_COLUMN = re.compile(
    r"(?:sensor|device|imu|node|unit)(?: ?(?:id|name|no|number|serial|addr\w*|location|position))?"
    r"|id|serial(?: ?(?:no|number))?|(?:mac|ble|bt)? ?addr(?:ess)?|mac|location|placement|body ?(?:part|site|segment)"
)
_FILLER = re.compile(
    r"(?<![a-z0-9])(?:axis|raw|cal|read|data|value|meters_per_second_squared)(?![a-z0-9])", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    kind: str  # a channel's kind; or time, counter, sensor, or axis for a bare x, y or z
    sensor: str = ""
    place: int = 0  # the component within a channel; for time and counter, lower is better
    unit: str | None = None


def _tidy(*parts: str | None) -> str:
    return "_".join(
        text for part in parts if (text := " ".join(_FILLER.sub("", part or "").split()).strip("_-./:,[] "))
    )


def _split_unit(name: str) -> tuple[str, str | None]:
    match = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]\s*", name)
    if match and ((unit := units.parse(match[2])) or not re.fullmatch(r"\w(\]\[\w)?", match[2])):  # not an index
        return match[1], unit
    for match in re.finditer(r"[_ ,/]", name):
        unit = units.parse(name[match.end() :])
        if unit and match.start() and (unit not in units.TIME or not re.search("quat|orient", name, re.IGNORECASE)):
            return name[: match.start()], unit
    return name, None


def magnetometer_axis(name: str) -> int | None:
    """0, 1 or 2 for a column of a magnetometer."""
    as_acc, replaced = re.subn(r"(?<![a-z])mag(?:n|netometer|netic(?:[\W_]*field)?)?", "acc", name, flags=re.IGNORECASE)
    column = parse(as_acc) if replaced else None
    return column.place if column and column.kind == "acc" else None


def parse_all(names: Sequence[str]) -> list[Column | None]:
    """As `parse`, but three names that differ only in a set of axes other than x, y and z count too."""
    columns = [parse(name) for name in names]
    for axes in _OTHER_AXES:
        triads: dict[str, dict[int, int]] = defaultdict(dict)
        for k, name in enumerate(names):
            match = re.fullmatch(rf"(.*[\W_])({'|'.join(axes)})(\s*[(\[].*[)\]])?", name.strip(), re.IGNORECASE)
            if match and not (columns[k] and columns[k].kind in ("acc", "gyr", "quat", "dq", "dv")):  # type: ignore[union-attr]
                triads[f"{match[1]}{{}}{match[3] or ''}"][axes.index(match[2].lower())] = k
        for pattern, triad in triads.items():
            renamed = {k: parse(pattern.replace("{}", "xyz"[axis])) for axis, k in triad.items()}
            is_triad = len(triad) == 3 and not (axes[0] == "1" and pattern.replace("{}", "0") in names)
            if is_triad and all(column and column.kind in _VECTORS for column in renamed.values()):
                columns = [renamed.get(k, column) for k, column in enumerate(columns)]
    # An angular velocity beside a gyroscope's own values is derived from them.
    measured = {column for name, column in zip(names, columns, strict=True) if "gyr" in name.lower()}
    return [
        None if column in measured and "gyr" not in name.lower() else column
        for name, column in zip(names, columns, strict=True)
    ]


def parse(name: str) -> Column | None:
    """None for a column that is of no use here."""
    name, unit = _split_unit(" ".join(name[:200].split()).lstrip("#%/\ufeff ").rstrip(":"))
    if match := re.fullmatch(r"mat\[([123])\]\[([123])\]", name, re.IGNORECASE):
        return Column("matrix", "", 3 * int(match[1]) + int(match[2]) - 4)
    name = re.sub(r"\((\d+)\)(?=_)", r"_\1", name)  # a sensor's number, as in GYROSCOPE(0)_x
    words = re.sub(r"[\W_]+", " ", name.lower()).strip()
    if not re.search(r"\btime", words):
        for kind, pattern in _PATTERNS:
            if match := pattern.fullmatch(name):
                axis, groups = match["axis"].lower().lstrip("q"), match.groupdict()
                four = kind in ("quat", "dq")
                place = int(axis) - (not four) if axis.isdigit() else _PLACE.get(axis, -1) + four
                return None if kind == "other" else Column(kind, _tidy(*map(groups.get, "abc")), place, unit)
    if match := re.fullmatch(r"([xyz])(?: axis)?", words):
        return Column("time", "", 1, unit) if unit in units.TIME else Column("axis", "", _PLACE[match[1]], unit)
    if _SENSOR_COLUMN.fullmatch(words):
        return Column("sensor", place=int(words in ("id", "unit", "location")))
    if re.fullmatch(r"(field )?header stamp", words):  # ROS: when it was measured, where `%time` is when it arrived
        return Column("time", "", -1, "ns")
    for rank, (kind, word) in enumerate(_TIMES):
        if re.fullmatch(word, words):
            return Column(kind, "", rank, unit or (units.parse(words) if rank == 2 else None))
    if match := re.fullmatch(r"(.*?)(?<![a-z])time(?:stamp)?(?![a-z])(.*)", name, re.IGNORECASE):
        return Column("time", _tidy(match[1], match[2]), 2, unit)
    return None
