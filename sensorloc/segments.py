"""Names of body segments, their aliases and the usual layouts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from sensorloc.errors import InputError

TRUNK = ("pelvis", "sternum", "head")
ARM = ("shoulder", "upper_arm", "forearm", "hand")
LEG = ("upper_leg", "lower_leg", "foot")


def both(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for side in ("left", "right") for part in parts)


SEGMENTS = (*TRUNK, *both(*ARM), *both(*LEG))
PHONE_PLACES = ("trouser_pocket", "back_pocket", "jacket_pocket", "held", "backpack", "handbag")
PLACES = (*SEGMENTS, *PHONE_PLACES)
LAYOUTS = {
    "full_body": SEGMENTS,
    "lower_body": ("pelvis", *both(*LEG)),
    "lower_body_trunk": ("pelvis", "sternum", *both(*LEG)),
    "upper_body": (*TRUNK, *both(*ARM)),
    "carried": (*PHONE_PLACES, *both("forearm", "upper_arm"), "pelvis", "head"),
}
REGIONS = {
    "arm": (*ARM[1:], "held"),
    "leg": (*LEG, "trouser_pocket", "back_pocket"),
    "trunk": (*TRUNK, "shoulder", "jacket_pocket", "backpack"),
}

_REGION_OF = {part: region for region, parts in REGIONS.items() for part in parts}
_ALIASES = {
    "pelvis": "pelvis lumbar sacrum waist lowerback lowback hips hip l5 lb",
    "sternum": "sternum chest torso trunk thorax upperback t8",
    "head": "head forehead",
    "shoulder": "shoulder scapula clavicle",
    "upper_arm": "upperarm humerus uarm",
    "forearm": "forearm lowerarm wrist radius ulna farm",
    "hand": "hand",
    "upper_leg": "upperleg thigh femur upleg uleg",
    "lower_leg": "lowerleg shank shin tibia calf ankle lleg",
    "foot": "foot calcn instep",
}
_PART_OF = {alias: part for part, aliases in _ALIASES.items() for alias in aliases.split()}
_ABBREVIATIONS = {"lf": "left_foot", "rf": "right_foot"}
_AMBIGUOUS = {"knee": ("upper_leg", "lower_leg"), "elbow": ("upper_arm", "forearm"), "back": ("pelvis", "sternum")}
_SIDES = {"left": "left", "lt": "left", "l": "left", "right": "right", "rt": "right", "r": "right"}


@lru_cache(maxsize=256)
def side_of(label: str) -> str | None:
    side, _, rest = label.partition("_")
    return side if rest and side in ("left", "right") else None


def side_sign(label: str) -> float:
    """1 on the left, -1 on the right and 0 elsewhere."""
    return {"left": 1.0, "right": -1.0, None: 0.0}[side_of(label)]


@lru_cache(maxsize=256)
def part_of(label: str) -> str:
    return label.partition("_")[2] if side_of(label) else label


@lru_cache(maxsize=256)
def region_of(label: str) -> str | None:
    """None for a handbag, and for a place of the user's own."""
    return _REGION_OF.get(part_of(label))


@lru_cache(maxsize=256)
def names_of(label: str) -> tuple[str, str, str | None]:
    """From the most exact to the broadest: the place, its part and its region."""
    return label, part_of(label), region_of(label)


def is_anchored(label: str) -> bool:
    """Whether a walk dictates the posture of that place, as for legs and the trunk but not arms and the head."""
    return region_of(label) in ("leg", "trunk") and label != "head"


def common_name(names: Iterable[str]) -> str | None:
    """The most exact of some places, parts and regions if they all fit together, or None if they do not."""
    chains = sorted(
        (names_of(name) if name not in REGIONS else (name,) * 3 for name in names), key=lambda chain: len(set(chain))
    )
    return chains[-1][0] if chains and all(chain[0] in chains[-1] for chain in chains) else None


def in_words(name: str) -> str:
    """Such as `a forearm` or `the trunk`, for a place, a part or a region."""
    words = name.replace("_", " ")
    if name == "held":
        return "a hand"
    return (
        f"the {words}"
        if side_of(name) or name in (*TRUNK, "trunk")
        else f"a{'n' if name[0] in 'aeiou' else ''} {words}"
    )


def opposite(label: str) -> str:
    side = side_of(label)
    return f"{'right' if side == 'left' else 'left'}_{part_of(label)}" if side else label


def mirror_image(label: str, labels: Sequence[str]) -> str | None:
    """None where the name does not show what a reflection does."""
    known = opposite(label) in labels and (side_of(label) or label in (*TRUNK, *PHONE_PLACES))
    return opposite(label) if known else None


def mirror_order(labels: Sequence[str]) -> list[int] | None:
    """Index of each label's mirror image, if all have one."""
    images = [mirror_image(label, labels) for label in labels]
    return [labels.index(image) for image in images if image] if all(images) else None


def canonical(name: str) -> str | None:
    """The segment that a name such as `femur_r_imu` or `RightUpperLeg` stands for, if any."""
    word = re.sub(r"^imu|imu$", "", re.sub(r"[^a-z0-9]", "", name.lower()))
    if word in _ABBREVIATIONS:
        return _ABBREVIATIONS[word]
    if _PART_OF.get(word) in TRUNK:
        return _PART_OF[word]
    for mark, side in _SIDES.items():
        for rest in (word.removeprefix(mark), word.removesuffix(mark)):
            if rest != word and rest in _PART_OF and _PART_OF[rest] not in TRUNK:
                return f"{side}_{_PART_OF[rest]}"
    return None


def either_side(name: str) -> tuple[str, ...]:
    """The labels that a dataset's name admits: its segment, both of a limb without a side, or else the name itself."""
    if segment := canonical(name):
        return (segment,)
    left = canonical(f"left_{name}")
    return (left, opposite(left)) if left else (name.strip().lower(),)


def is_segment_name(name: str) -> bool:
    """Whether it names a segment, with or without a side."""
    return either_side(name)[0] in SEGMENTS


def nearest_label(label: str, labels: Sequence[str]) -> str | None:
    """The label itself, or the same without its side where a model has only that."""
    return next((name for name in (label, part_of(label)) if name in labels), None)


def usual_labels(labels: Sequence[str]) -> list[str]:
    """Those in play when no layout is given: the segments of a model that has all places, else all of its labels."""
    has_all = set(labels).issuperset(PLACES)
    return [label for label in labels if not (has_all and label in PHONE_PLACES)]


def find_in(text: str) -> str | None:
    """The one segment that a longer text such as `trial3_LeftThigh_01` names, or else the one part without its side."""
    words = re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+|\d+", text)
    phrases = [["".join(words[i : i + length]) for i in range(len(words) - length + 1)] for length in (3, 2, 1)]
    segments = [set(map(canonical, group)) for group in phrases]
    parts = [{part_of(canonical(f"left_{phrase}") or "") or None for phrase in group} for group in phrases]
    for named in (names - {None} for names in (*segments, *parts)):
        if named:
            return named.pop() if len(named) == 1 else None
    return None


def resolve(name: str, labels: Sequence[str]) -> str:
    """The label of a model that `name` stands for."""
    spelt = re.sub(r"[\s-]+", "_", str(name).strip().lower())
    for candidate in (name, str(name).strip().lower(), spelt, canonical(str(name))):
        if candidate in labels:
            return str(candidate)
    for word, parts in _AMBIGUOUS.items():
        if re.fullmatch(rf"(left|right|l|r)?_?{word}_?(left|right|l|r)?", spelt):
            raise InputError(f"The segment {name!r} is ambiguous: it may be {' or '.join(parts)}. Say which.")
    hint = " It needs a side, left or right." if canonical(f"left_{name}") else ""
    raise InputError(f"Unknown segment {name!r}.{hint} This model knows: {', '.join(labels)}.")


def resolve_loosely(name: str, labels: Sequence[str]) -> str:
    """As `resolve`, but a part without its side, `arm` and `leg` stand for themselves."""
    first, *other_side = either_side(str(name))
    loose = part_of(first) if other_side else first
    return loose if loose not in labels and any(loose in names_of(x) for x in labels) else resolve(name, labels)


def resolve_all(segments: str | Iterable[str] | None, labels: Sequence[str]) -> list[str]:
    """Labels for a layout's name, a comma-separated text or a list of names; the usual labels for None."""
    if segments is None:
        return usual_labels(labels)
    if isinstance(segments, str):
        segments = LAYOUTS.get(segments) or [name for name in segments.split(",") if name.strip()]
    return [resolve(name, labels) for name in segments]


_HEAD_TO_FOOT = (
    *("head", "sternum", "jacket_pocket", "backpack", *ARM, "held", "handbag"),
    *("pelvis", "back_pocket", "trouser_pocket", *LEG),
)


def head_to_foot(label: str | None) -> tuple[int, str]:
    """A key that sorts labels down the body, left before right. A model's own labels follow, and None comes last."""
    part = part_of(label or "")
    return _HEAD_TO_FOOT.index(part) if part in _HEAD_TO_FOOT else len(_HEAD_TO_FOOT) + (label is None), label or ""


_PARENT_PART = {"sternum": "pelvis", "head": "sternum", "shoulder": "sternum", "upper_leg": "pelvis"} | {
    below: above for limb in (ARM, LEG) for above, below in zip(limb, limb[1:], strict=False)
}


def parent_of(segment: str) -> str | None:
    """The next segment towards the pelvis."""
    part = _PARENT_PART.get(part_of(segment))
    return part if part is None or part in TRUNK else f"{side_of(segment)}_{part}"


def neighbours_among(segments: Mapping[int, str]) -> list[tuple[int, int | None, int]]:
    """Each sensor with the nearest one towards the pelvis, and how many segments lie between them. Parents come first.

    The shoulder girdle hardly moves in a walk, so passing over it does not count.
    """
    first = {segment: sensor for sensor, segment in reversed(list(segments.items()))}
    pairs = []
    for sensor, segment in sorted(
        segments.items(), key=lambda item: PLACES.index(item[1]) if item[1] in PLACES else -1
    ):
        parent, skipped = parent_of(segment), 0
        while parent and parent not in first:
            skipped += part_of(parent) != "shoulder"
            parent = parent_of(parent)
        pairs.append((sensor, first.get(parent or ""), skipped))
    return pairs
