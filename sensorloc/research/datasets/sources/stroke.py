"""MovingReality (Ensink et al. 2024): feet, shanks and lumbar spine of people with stroke."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.reading.table import Table
from sensorloc.research.datasets.trial import Trial, at_corpus_rate, exactly, on_grid
from sensorloc.segments import canonical

_COLUMNS = ["PacketCounter", *(f"{kind}_{axis}" for kind in ("Acc", "Gyr") for axis in "XYZ")]


def load(root: Path) -> Iterator[Trial]:
    for spec in sorted(root.rglob("sensorspec.json*")):
        streams = {}
        for site, ending in json.loads(spec.read_text()).items():
            for path in spec.parent.glob(f"*{ending}"):
                if label := canonical(site):
                    table = Table(path)
                    streams[label] = table.read([table.header[-1].index(name) for name in _COLUMNS])
        if not streams:
            continue
        first = next(iter(streams.values()))[0, 0]
        times = [np.unwrap((rows[:, 0] - first + 32768) % 65536, period=65536) / 100 for rows in streams.values()]
        grid = np.arange(max(t[0] for t in times), min(t[-1] for t in times), 0.01)
        signals = np.stack(
            [on_grid(t, rows[:, 1:], grid, 0.11) for t, rows in zip(times, streams.values(), strict=True)]
        )
        person = spec.parents[2].name
        yield Trial(person, "walking", f"{person}/{spec.parent.name}", at_corpus_rate(signals, 100), exactly(*streams))
