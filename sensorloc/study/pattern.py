"""A pattern such as `{person}/{trial}_{sensor}.csv`, which says what each part of a file's path names."""

import re
from collections.abc import Iterator
from itertools import islice

from sensorloc.errors import InputError
from sensorloc.reading.finding.words import texts, words_of

FIELDS = ("person", "session", "trial", "sensor")
_TOKEN = re.compile(r"\{[^{}]*\}|\*\*/|\*|[^{}*]+")
_MOST_READINGS = 500
Span = tuple[str, int, int]  # a field, and where its text starts and stops in the path


class Pattern:
    """`*` stands for any text within a name, and `**/` for any folders. A field that occurs twice joins its texts."""

    def __init__(self, text: str) -> None:
        self.text = text.replace("\\", "/").removeprefix("./")
        self._tokens = _TOKEN.findall(self.text)
        unknown = [token for token in self._tokens if token[0] == "{" and token[1:-1] not in FIELDS]
        if unknown or "".join(self._tokens) != self.text or not any(token[0] == "{" for token in self._tokens):
            raise InputError(
                f"The pattern {text!r} must hold some of {{person}}, {{session}}, {{trial}} and {{sensor}}, and no "
                'other braces, as in "{person}/{trial}_{sensor}.csv".'
            )
        parts = ("(?:[^/]+/)*" if x == "**/" else "[^/]*" if x[0] in "{*" else re.escape(x) for x in self._tokens)
        self._quick = re.compile("".join(parts))

    def fields(self, path: str) -> dict[str, str] | None:
        """What a path, relative to the study, says of its file. None if it does not match."""
        readings = list(islice(self._readings(path, 0, 0), _MOST_READINGS)) if self._quick.fullmatch(path) else []
        if not readings:
            return None
        best = max(readings, key=lambda spans: _plausibility(path, spans))
        named = {name: [path[start:stop] for field, start, stop in best if field == name] for name in FIELDS}
        return {name: ("/" if name == "trial" else "_").join(dict.fromkeys(parts)) for name, parts in named.items()}

    def _readings(self, path: str, token: int, at: int) -> Iterator[tuple[Span, ...]]:
        """Every way in which the tokens from that one on match the path from that character on."""
        if token == len(self._tokens):
            if at == len(path):
                yield ()
            return
        text, name_end = self._tokens[token], (path + "/").index("/", at)
        if text == "**/":
            stops = [at, *(k + 1 for k in range(at, len(path)) if path[k] == "/")]
        elif text[0] in "{*":
            stops = list(range(at + (text != "*"), name_end + 1))
        else:
            stops = [at + len(text)] if path.startswith(text, at) else []
        for stop in stops:
            for rest in self._readings(path, token + 1, stop):
                yield ((text[1:-1], at, stop), *rest) if text[0] == "{" else rest


def _plausibility(path: str, spans: tuple[Span, ...]) -> tuple[int, int, int, int]:
    """`{trial}_{sensor}` reads walk_slow_left_foot in three ways. The best leaves each word whole in its field."""
    words = words_of(path)
    cuts = sum(any(word.start < edge < word.stop for word in words) for _, *edges in spans for edge in edges)
    fitting = repeated = 0
    for field, start, stop in spans:
        roles = ("sensor", "side") if field == "sensor" else (field,)
        fitting += len(texts(path[start:stop], *roles))  # type: ignore[arg-type]
        repeated += sum(other == field and path[a:b] == path[start:stop] for other, a, b in spans)
    return -cuts, fitting, repeated, sum(stop - start for field, start, stop in spans if field == "trial")
