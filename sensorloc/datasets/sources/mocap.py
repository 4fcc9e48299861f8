"""Virtual IMUs on the CMU and ACCAD motion capture, or on any folder of BVH and ASF/AMC files. Simulated."""

import csv
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.datasets.trial import Trial, at_corpus_rate, exactly
from sensorloc.segments import LAYOUTS, SEGMENTS, side_of
from sensorloc.simulation import body
from sensorloc.simulation.carrying import carried
from sensorloc.simulation.mocap import load_motion
from sensorloc.simulation.reaching import hold, with_busy_hands
from sensorloc.simulation.retiming import find_loops
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.shaking import with_tremor
from sensorloc.simulation.variation import Style, bouncing, draw_style, vary

_WALKS_PER_PERSON = 160  # new performances, spread over the person's clips
_OTHER_WALKS_PER_PERSON = 70
_CARRIED_WALKS_PER_PERSON = 70
_BRISK_WALKS_PER_PERSON = 60
_SECONDS = 7.5


class Take(NamedTuple):
    person: str
    activity: str
    name: str
    motion: body.Motion
    style: Style
    rng: np.random.Generator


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


def whole_body(person: str, activity: str, name: str, signals: Array) -> Trial:
    """From `virtual_imus`."""
    return Trial(person, activity, name, at_corpus_rate(signals, body.RATE_HZ), exactly(*SEGMENTS))


def _takes(root: Path, walks: int, salt: str = "", brisk: bool = False) -> Iterator[Take]:
    """`walks` takes of each person's walks, and of other clips as many as their length allows."""
    found = clips(root)
    for path, person, activity in found:
        if (salt and activity not in ("walking", "running")) or (brisk and activity != "walking"):
            continue
        clip = load_motion(path)
        loops = find_loops(clip) if activity in ("walking", "running") and clip.samples < 800 else []
        if activity == "walking":
            count = -(-walks // sum(other[1:] == (person, activity) for other in found))
        else:
            count = max(3, clip.samples // 150)
        rng = np.random.default_rng(zlib.crc32(f"{path.name}{salt}".encode()))
        for number in range(count):
            impaired = activity == "walking" and not brisk and rng.random() < 0.3
            style = draw_style(rng, activity == "walking", impaired)
            if brisk:
                style = replace(style, pace=rng.uniform(0.95, 1.2), step=rng.uniform(0.95, 1.2))
            motion = vary(clip, loops, style, rng, _SECONDS)
            if motion.samples >= 2.6 * body.RATE_HZ:
                kind = "impaired_walking" if impaired else activity
                yield Take(person, kind, f"{path.name} take {number}", motion, style, rng)


def load(root: Path) -> Iterator[Trial]:
    for person, activity, name, motion, style, rng in _takes(root, _WALKS_PER_PERSON):
        yield whole_body(person, activity, name, virtual_imus(motion, rng, style.stick))


def load_other_walks(root: Path) -> Iterator[Trial]:
    """The walks backwards, and with hands that hold something or tremble."""
    for person, activity, name, motion, _, rng in _takes(root, _OTHER_WALKS_PER_PERSON, "other"):
        if activity == "running":
            continue
        if rng.random() < 0.35:  # a backward walk is close to a forward one played in reverse
            activity, motion = "backwards", body.Motion(motion.parent_from_segment[:, ::-1], motion.offsets[:, ::-1])
        else:
            activity, motion = "walking_with_busy_hands", with_busy_hands(motion, rng)
        signals = virtual_imus(motion, rng)
        if rng.random() < 0.12:
            with_tremor(signals, str(rng.choice(["left", "right"])), body.RATE_HZ, rng)
        yield whole_body(person, activity, name, signals)


def load_carried(root: Path) -> Iterator[Trial]:
    """Walks and runs with a device in every place of the `carried` layout."""
    return map(_with_devices, _takes(root, _CARRIED_WALKS_PER_PERSON, "carried"))


def load_brisk(root: Path) -> Iterator[Trial]:
    """Walks as out of doors, rather than across a capture studio. Three in four carry devices."""
    for number, take in enumerate(_takes(root, _BRISK_WALKS_PER_PERSON, "brisk", brisk=True)):
        if number % 4:
            yield _with_devices(take._replace(motion=bouncing(take.motion, take.rng)))
        else:
            yield whole_body(take.person, take.activity, take.name, virtual_imus(take.motion, take.rng))


def _with_devices(take: Take) -> Trial:
    person, activity, name, motion, _, rng = take
    phone, other = rng.permutation(["left", "right"]).tolist()
    if how := rng.choice(["", "reading", "ear"], p=[0.4, 0.3, 0.3]):
        motion = hold(motion, how, [phone], rng)
    bag = other if rng.random() < 0.3 else None
    strapped = virtual_imus(motion, rng)
    signals = dict(zip(SEGMENTS, strapped, strict=True)) | carried(motion, strapped, phone, bag, rng)
    # A watch on an arm that holds a phone up is rare, and a network that expected it would miss the phone.
    places = [p for p in LAYOUTS["carried"] if not (how and side_of(p) == phone and rng.random() < 0.8)]
    stacked = at_corpus_rate(np.stack([signals[place] for place in places]), body.RATE_HZ)
    return Trial(person, activity, name, stacked, exactly(*places))
