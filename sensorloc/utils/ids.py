"""Which sensor a user means by a name."""

import re
from collections.abc import Mapping, Sequence

from sensorloc.errors import InputError


def match_labels(labels: Mapping[str, str], ids: Sequence[str]) -> dict[str, str]:
    """The labels by sensor id. A label's sensor is an id, a part of exactly one, or a file name that holds one."""
    matched: dict[str, str] = {}
    for name, segment in labels.items():
        key = str(name).strip().lower()
        found = (
            [i for i in ids if i == name]
            or [i for i in ids if i.lower() == key]
            or [i for i in ids if key in i.lower()]
            or [i for i in ids if re.search(rf"(?<![a-z0-9]){re.escape(i.lower())}(?![a-z0-9])", key)]
        )
        if len(found) != 1:
            problem = (
                f"fits several sensors: {', '.join(found)}" if found else f"is none of the sensors: {', '.join(ids)}"
            )
            raise InputError(f"The label for {name!r} {problem}.")
        if found[0] in matched:
            raise InputError(f"The sensor {found[0]} has two labels.")
        matched[found[0]] = segment
    return matched
