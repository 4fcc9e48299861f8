"""MMUISD (Permatasari et al.): phones in pockets, bags and hands.

From the published layout; not tried on real files. Its authors give it out under a signed agreement.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, each, exactly
from sensorloc.reading.tables.table import Table

_PLACES = {"1": "{side}_pocket", "2": "backpack", "3": "handbag", "4": "{side}_hand"}


def load(root: Path) -> list[Piece]:
    return each(root.rglob("*.csv"), _trials)


def _trials(path: Path) -> Iterator[Trial]:
    """One trial for each file, as the layout does not say which were recorded together."""
    if match := re.fullmatch(r"(\w+?)_[a-z]+_([LR])([1-4])", path.stem, re.IGNORECASE):
        label = _PLACES[match[3]].format(side="left" if match[2].upper() == "L" else "right")
        signals = at_corpus_rate(Table(path).read(range(1, 7))[None], 50)
        yield Trial(match[1], "walking", path.name, signals, exactly(label))
