"""Virtual IMUs on the CMU and ACCAD motion capture, or on any folder of BVH and ASF/AMC files. Simulated."""

import csv
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorloc.research.datasets.trial import Trial, at_corpus_rate, exactly
from sensorloc.research.simulation import body
from sensorloc.research.simulation.mocap import load_motion
from sensorloc.research.simulation.retiming import find_loops
from sensorloc.research.simulation.sensors import virtual_imus
from sensorloc.research.simulation.variation import draw_style, vary
from sensorloc.segments import SEGMENTS

_WALKS_PER_PERSON = 160  # new performances, spread over the person's clips
_SECONDS = 7.5


def activity_of(description: str) -> str:
    text = description.lower()
    if "walk" in text and not re.search(r"back|side|run|hop|leap|skip|crouch|box|stealth", text):
        return "walking"
    kinds = {"running": "run|jog", "jumping": "jump|hop|skip|leap", "dancing": "dance", "sit_to_stand": r"\bsit\b"}
    return next((name for name, pattern in kinds.items() if re.search(pattern, text)), "other")


def clips(root: Path) -> list[tuple[Path, str, str]]:
    """Each clip's file, person and activity: from `index.csv` if there is one, else from the file's name."""
    described = {}
    for index in root.rglob("index.csv"):
        described = {
            Path(row["file"]).stem: row["description"] for row in csv.DictReader(index.read_text().splitlines())
        }
    paths = sorted(path for path in root.rglob("*") if path.suffix.lower() in (".bvh", ".amc"))
    return [(path, path.stem.split("_")[0], activity_of(described.get(path.stem, path.stem))) for path in paths]


def load(root: Path) -> Iterator[Trial]:
    found = clips(root)
    for path, person, activity in found:
        clip = load_motion(path)
        walking = activity == "walking"
        loops = find_loops(clip) if activity in ("walking", "running") and clip.samples < 800 else []
        if walking:
            count = -(-_WALKS_PER_PERSON // sum(other[1:] == (person, activity) for other in found))
        else:
            count = max(3, clip.samples // 150)
        rng = np.random.default_rng(zlib.crc32(path.name.encode()))
        for take in range(count):
            impaired = walking and rng.random() < 0.3
            style = draw_style(rng, walking, impaired)
            motion = vary(clip, loops, style, rng, _SECONDS)
            if motion.samples >= 2.6 * body.RATE_HZ:
                signals = at_corpus_rate(virtual_imus(motion, rng, style.stick), body.RATE_HZ)
                kind = "impaired_walking" if impaired else activity
                yield Trial(person, kind, f"{path.name} take {take}", signals, exactly(*SEGMENTS))
