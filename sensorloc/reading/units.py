"""Units as people spell them."""

import math
import re

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY

ACC = {"m/s²": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000, "cm/s²": 0.01, "mm/s²": 0.001, "ft/s²": 0.3048}
GYR = {"rad/s": 1.0, "°/s": math.pi / 180, "m°/s": math.pi / 180_000, "mrad/s": 0.001}
TIME = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0}
_SPELLINGS = {
    "m/s²": "ms2 mss mps2 msec2 mpss",
    "g": "g gs gee",
    "mg": "mg millig",
    "cm/s²": "cms2",
    "mm/s²": "mms2",
    "ft/s²": "fts2",
    "rad/s": "rads radsec radps rps rads1 radianss",
    "°/s": "degs degsec dps degps degreess degreessec degreess1 degs1 degreespersecond ds",
    "m°/s": "mdps mdegs",
    "mrad/s": "mrads",
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millis millisecond milliseconds",
    "µs": "us usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min minutes",
}
_BY_SPELLING = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def parse(text: str) -> str | None:
    """The unit that a text such as `m/(s^2)` or `deg/s` names, also after a wrong code page."""
    text = text.lower().replace("²", "2").replace("µ", "u").replace("μ", "u")
    text = re.sub(r"[^\x00-\x7f]+(?=/s)|^o(?=/s)", "deg", text)
    if re.fullmatch(r"m/s[^\x00-\x7f]+", text.strip()):
        return "m/s²"
    return None if text.strip() == "m/s" else _BY_SPELLING.get(re.sub(r"[^a-z0-9]", "", text))


def factor(unit: str | float, known: dict[str, float]) -> float:
    """SI units for one of `unit`, which is a name, or that number itself as for raw counts."""
    if (name := parse(str(unit))) in known:
        return known[str(name)]
    try:
        if math.isfinite(float(unit)) and float(unit):
            return float(unit)
    except ValueError:
        pass
    raise InputError(f"Unknown unit {unit!r}. Use {', '.join(known)}, or the size of one count in {next(iter(known))}.")
