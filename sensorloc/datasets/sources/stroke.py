"""MovingReality (Ensink et al. 2024): feet, shanks and lumbar spine of people with stroke."""

import json
from collections.abc import Iterator
from pathlib import Path

from sensorloc.datasets.sources.labelled import as_trial
from sensorloc.datasets.trial import Piece, Trial, each
from sensorloc.reading import read
from sensorloc.segments import canonical

_RATE_HZ = 100.0  # the files do not say


def load(root: Path) -> list[Piece]:
    return each(root.rglob("sensorspec.json*"), _trials)


def _trials(spec: Path) -> Iterator[Trial]:
    sites = {
        path: site
        for site, ending in json.loads(spec.read_text()).items()
        for path in spec.parent.glob(f"*{ending}")
        if canonical(site)
    }
    if sites:
        recording = read(list(sites), _RATE_HZ)
        labels = {path.name: site for path, site in sites.items()}
        person = spec.parents[2].name
        yield as_trial(recording, labels, person, "walking", f"{person}/{spec.parent.name}")
