"""Tell several trials in one place from one body's sensors."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel
from sensorloc.reading.finding.naming import KIND_WORDS

TRIAL_MARK = re.compile(
    r"(?<![a-z])(?:trial|session|ses|take|rep|subject|sub|participant|visit)[\W_]?\d+", re.IGNORECASE
)
_SIDE_WORDS = {"left", "right", "l", "r", "lt", "rt"}


class SeveralTrials(InputError):
    """`groups` are the channels of each, if they were read."""

    def __init__(self, message: str, groups: Iterable[Iterable[Channel]] = ()) -> None:
        super().__init__(message)
        self.groups = [list(group) for group in groups]


def several_trials(groups: Mapping[str, Iterable[Channel]], hint: str = "") -> SeveralTrials:
    lines = []
    for title, channels in list(groups.items())[:20]:
        files = sorted({f"{c.path.parent.name}/{c.path.name}".lstrip("/") for c in channels})
        lines.append(f"  {title}: {', '.join(files[:3])}" + (f" and {len(files) - 3} more" if len(files) > 3 else ""))
    lines += ["  …"] * (len(groups) > 20)
    advice = (
        "Name the files or the folder of one trial, as they are never merged into one body. "
        "`check` and `organize` take a whole study."
    )
    message = "\n".join([f"These files hold {len(groups)} trials:", *lines, f"{advice} {hint}".strip()])
    return SeveralTrials(message, groups.values())


def _grouped(channels: Iterable[Channel], key: Callable[[Channel], Hashable]) -> dict[str, list[Channel]]:
    groups = defaultdict(list)
    for channel in channels:
        groups[str(key(channel))].append(channel)
    return groups


def _words(channel: Channel) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", channel.path.stem.lower())) - _SIDE_WORDS


def _name_without_sensor(channel: Channel) -> str:
    return KIND_WORDS.sub("", channel.path.stem.replace(channel.sensor, "")).strip("_-. ")


def require_one_trial(channels: list[Channel], chosen_by_user: bool) -> None:
    """Channels have their sensor ids by now. Names and folders count only if the user did not pick the files."""
    marked = _grouped(channels, lambda c: c.trial)
    repeats = _grouped(channels, lambda c: (c.sensor, c.kind))
    if (most := max(map(len, repeats.values()))) > 1:
        by_folder = _grouped(channels, lambda c: c.path.parent)
        if len(marked) > 1 or len(by_folder) > 1:
            raise several_trials(marked if len(marked) > 1 else by_folder)
        by_name = _grouped(channels, _name_without_sensor)
        if most <= len(by_name) < 2 * most:
            raise several_trials(by_name)
        raise several_trials(
            {f"trial {k + 1}": [same[k] for same in repeats.values() if k < len(same)] for k in range(most)}
        )
    if chosen_by_user:
        return
    if len(marked) > 1 and "" not in marked:
        raise several_trials(marked)
    named = _grouped(channels, lambda c: " ".join(TRIAL_MARK.findall(f"{c.path.parent.name}/{c.path.stem}")).lower())
    if len(named) > 1 and "" not in named:
        raise several_trials(named)

    def sensors(group: list[Channel]) -> int:
        return len({channel.sensor for channel in group})

    by_folder = _grouped(channels, lambda c: c.path.parent)
    if (
        sum(
            sensors(group)
            > 1 + any(c.sensor.endswith("watch") for c in group) + any(c.sensor.endswith("earbud") for c in group)
            for group in by_folder.values()
        )
        > 1
    ):
        raise several_trials(by_folder)
    # Such as walk_a, walk_b, stairs_a and stairs_b: sets of one length each, told apart by a word of their own.
    by_length = _grouped(channels, lambda c: f"{c.values.rows} samples")
    lengths = sorted(group[0].values.rows for group in by_length.values())
    if len(by_length) > 1 and min(map(sensors, by_length.values())) > 1:
        common = [set.intersection(*map(_words, group)) for group in by_length.values()]
        rest = [
            {frozenset(_words(c) - words) for c in group}
            for group, words in zip(by_length.values(), common, strict=True)
        ]
        distinct = all(words - set.intersection(*common) for words in common)
        if distinct and all(other == rest[0] for other in rest) and lengths[-1] > lengths[0] + 10:
            raise several_trials(by_length)
