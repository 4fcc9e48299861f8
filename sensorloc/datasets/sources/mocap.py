"""Virtual IMUs on the CMU and ACCAD motion capture, or on any folder of BVH, ASF/AMC or AMASS files. Simulated."""

import csv
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.datasets.trial import Piece, Trial, at_corpus_rate, exactly
from sensorloc.kinematics.signals import Array
from sensorloc.segments import LAYOUTS, SEGMENTS, side_of
from sensorloc.simulation import body
from sensorloc.simulation.amass import poses_twin
from sensorloc.simulation.carrying import carried
from sensorloc.simulation.mocap import load_motion
from sensorloc.simulation.reaching import hold, with_busy_hands
from sensorloc.simulation.retiming import find_loops
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.variation import Style, bouncing, draw_style, vary
from sensorloc.simulation.vibration import with_tremor
from sensorloc.simulation.wrists import has_stiff_wrists, supple

_WALKS_PER_PERSON = 160  # new performances, spread over the person's clips
_OTHER_WALKS_PER_PERSON = 90
_CARRIED_WALKS_PER_PERSON = 70
_BRISK_WALKS_PER_PERSON = 60
_SECONDS = 7.5


class Take(NamedTuple):
    """One performance of a motion-capture clip, in a randomly drawn style."""

    person: str
    activity: str
    name: str
    motion: body.Motion
    style: Style
    rng: np.random.Generator


def activity_of(description: str) -> str:
    text = description.lower()
    if re.search("walk|treadmill", text) and not re.search("back|side|run|jog|hop|leap|skip|crouch|box|stealth", text):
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
    listed = [(path, path.stem.split("_")[0]) for path in paths]
    amass = sorted(path for ending in ("poses", "stageii") for path in root.rglob(f"*_{ending}.npz"))
    listed += [(path, f"{path.parents[1].name}/{path.parent.name}") for path in amass if not poses_twin(path)]
    return [(path, person, activity_of(described.get(path.stem, path.stem))) for path, person in listed]


def whole_body(person: str, activity: str, name: str, signals: Array) -> Trial:
    """From `virtual_imus`."""
    return Trial(person, activity, name, at_corpus_rate(signals, body.RATE_HZ), exactly(*SEGMENTS))


def _pieces(
    root: Path, trial: Callable[[Take], Trial | None], walks: int, salt: str = "", only: str = ""
) -> list[Piece]:
    """`walks` takes of each person's walks, and of other clips as many as their length allows.

    `only` names the activities to use.
    """
    listed = [clip for clip in clips(root) if not only or clip[2] in only.split()]
    counts = Counter(clip[1:] for clip in listed)

    def trials(path: Path, person: str, activity: str) -> Iterable[Trial]:
        return filter(None, map(trial, _takes(path, person, activity, -(-walks // counts[person, activity]), salt)))

    return [Piece(clip[0], partial(trials, *clip)) for clip in listed]


def _takes(path: Path, person: str, activity: str, walks: int, salt: str) -> Iterator[Take]:
    clip, brisk = load_motion(path), salt == "brisk"
    loops = find_loops(clip) if activity in ("walking", "running") and clip.samples < 800 else []
    rng = np.random.default_rng(zlib.crc32(f"{path.name}{salt}".encode()))
    stiff = has_stiff_wrists(clip)
    for number in range(walks if activity == "walking" else max(3, clip.samples // 150)):
        impaired = activity == "walking" and not brisk and rng.random() < 0.3
        style = draw_style(rng, activity == "walking", impaired)
        if brisk:
            style = replace(style, pace=rng.uniform(0.95, 1.2), step=rng.uniform(0.95, 1.2))
        motion = vary(clip, loops, style, rng, _SECONDS)
        if motion.samples >= 2.6 * body.RATE_HZ:
            kind = "impaired_walking" if impaired else activity
            yield Take(person, kind, f"{path.name} take {number}", supple(motion, rng) if stiff else motion, style, rng)


def load(root: Path) -> list[Piece]:
    return _pieces(root, _strapped, _WALKS_PER_PERSON)


def load_other_walks(root: Path) -> list[Piece]:
    """The walks backwards, and with hands that hold something or tremble."""
    return _pieces(root, _other_walk, _OTHER_WALKS_PER_PERSON, "other", "walking")


def load_carried(root: Path) -> list[Piece]:
    """Walks and runs with a device in every place of the `carried` layout."""
    return _pieces(root, with_devices, _CARRIED_WALKS_PER_PERSON, "carried", "walking running")


def load_carried_in_tasks(root: Path) -> list[Piece]:
    """The same in every second take of any movement."""
    return _pieces(root, lambda take: with_devices(take) if take.rng.random() < 0.5 else None, 10, "carried")


def load_brisk(root: Path) -> list[Piece]:
    """Walks as out of doors, rather than across a capture studio. Three in four carry devices."""
    return _pieces(root, _brisk_walk, _BRISK_WALKS_PER_PERSON, "brisk", "walking")


def _strapped(take: Take) -> Trial:
    return whole_body(take.person, take.activity, take.name, virtual_imus(take.motion, take.rng, take.style.stick))


def _brisk_walk(take: Take) -> Trial:
    if take.rng.random() < 0.25:
        return _strapped(take)
    return with_devices(take._replace(motion=bouncing(take.motion, take.rng)))


def _other_walk(take: Take) -> Trial:
    person, _, name, motion, _, rng = take
    if rng.random() < 0.25:  # a backward walk is close to a forward one played in reverse
        activity = "backwards"
        motion = body.Motion(motion.parent_from_segment[:, ::-1], motion.offsets[:, ::-1])
    else:
        activity, motion = "walking_with_busy_hands", with_busy_hands(motion, rng)
    signals = virtual_imus(motion, rng)
    if rng.random() < 0.12:
        with_tremor(signals, str(rng.choice(["left", "right"])), body.RATE_HZ, rng)
    return whole_body(person, activity, name, signals)


def with_devices(take: Take) -> Trial:
    """The take as a trial with consumer devices in place of strapped sensors."""
    person, activity, name, motion, _, rng = take
    phone, other = rng.permutation(["left", "right"]).tolist()
    on_the_go = "walking" in activity or activity == "running"
    if how := rng.choice(
        ["", "reading", "flat", "ear"], p=[0.3, 0.2, 0.3, 0.2] if on_the_go else [0.7, 0.1, 0.05, 0.15]
    ):
        motion = hold(motion, how, [phone], rng)
    bag = other if rng.random() < 0.3 else None
    strapped = virtual_imus(motion, rng)
    signals = dict(zip(SEGMENTS, strapped, strict=True)) | carried(motion, strapped, phone, bag, rng)
    # A watch on an arm that holds a phone up is rare, and a network that expected it would miss the phone.
    places = [p for p in LAYOUTS["carried"] if not (how and side_of(p) == phone and rng.random() < 0.8)]
    stacked = at_corpus_rate(np.stack([signals[place] for place in places]), body.RATE_HZ)
    return Trial(person, activity, name, stacked, exactly(*places))
