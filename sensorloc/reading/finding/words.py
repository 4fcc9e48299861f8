"""The words in a file's or a folder's name, and what each is likely to name."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from sensorloc.reading.finding.naming import KIND_WORDS
from sensorloc.segments import is_segment_name

# A `number` is a letter with a number, such as p3 or s12, which names a sensor as often as a person. A `quantity` is
# acceleration or the like.
Role = Literal["person", "session", "trial", "sensor", "side", "quantity", "number", "unknown"]
_MARKS: dict[Role, str] = {
    "person": r"sub|subj|subject|participant|patient|person|volunteer|user|pt|pp|vp",
    "session": r"ses|session|visit|day|week|month|timemeasure",
    "trial": r"trial|test|take|rep|run|task|rec|recording",
    "sensor": r"imu|sensor|dot|node|device|unit|tracker|mtw|opal|shimmer",
}
_WHOLE_WORDS: dict[Role, str] = {
    "session": r"pre|post|baseline|follow_?up\d*|retest",
    "trial": (
        r"(walk|gait|run|runn|jog|jogg|static|dynamic|stand|stance|sit|sitt|stair|squat|jump|hop|lunge|turn|lying|rest"
        r"|cycl|treadmill|calib|calibration|[tn]?pose|tug|sts|slow|fast|normal|upstair|downstair)(ing|s)?\d*"
    ),
    "sensor": r"arm|leg|back|knee|elbow|pocket|phone|watch|earbud|upper|lower|(?=.*[a-f])(?=.*\d)[\da-f]{6,12}|00\d{6}",
    "side": r"left|right|l|r|lt|rt",
    "number": r"(p|s|id)\d+",
}
_ANY_MARK = "|".join(_MARKS.values())
# A mark with its number, a letter with its number in a run of those, or anything between separators.
_WORD = re.compile(
    rf"(?<![^\W_])(?:sub|ses)-[^\W_]+|(?<![a-z])(?:{_ANY_MARK})[\W_]?\d+(?!\d)"
    r"|(?<![a-z])(?:[ps]\d+(?=(?:[a-z]\d+){2,}(?![^\W_])))|[^\W_]+",
    re.IGNORECASE,
)


class Word(NamedTuple):
    text: str
    start: int
    stop: int
    role: Role


def _role(word: str) -> Role:
    for role, mark in _MARKS.items():
        if re.fullmatch(rf"(?:{mark})(?:[\W_]?\d+|(?<=sub|ses)-\w+)", word):
            return role
    if KIND_WORDS.fullmatch(word):
        return "quantity"
    if is_segment_name(word) or re.fullmatch(_MARKS["sensor"], word):
        return "sensor"
    return next((role for role, pattern in _WHOLE_WORDS.items() if re.fullmatch(pattern, word)), "unknown")


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[Word, ...]:
    return tuple(Word(match[0], *match.span(), _role(match[0].lower())) for match in _WORD.finditer(name))


def texts(name: str, *roles: Role) -> tuple[str, ...]:
    """The words with those roles, in lower case."""
    return tuple(word.text.lower() for word in words_of(name) if word.role in roles)


def without(name: str, unwanted: set[str]) -> str:
    """The name less some words, given in lower case. The separators between the others stay."""
    kept, last = "", 0
    for word in words_of(name):
        if word.text.lower() not in unwanted:
            kept += (name[last : word.start] or "_" if kept else "") + word.text
        last = word.stop
    return kept
