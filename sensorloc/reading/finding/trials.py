"""Tell several trials in one place from one body's sensors, by what varies in the files' names and what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel
from sensorloc.reading.finding.words import Role, texts, words_of
from sensorloc.utils.grouping import grouped

_OF_A_TRIAL: tuple[Role, ...] = ("person", "session", "trial")
_SHOWN = 20


class SeveralTrials(InputError):
    """The files are not of one trial."""


class FileSummary(NamedTuple):
    """What a file holds, as far as it bears on which trial it is of."""

    path: Path
    streams: frozenset[tuple[str, str]]  # each sensor's id with each of its quantities
    names_its_sensors: bool  # otherwise the id comes from the file's name
    rows: int
    mark: str  # of its trial, where the format has one

    @property
    def stem(self) -> str:
        """Without the ids that the file itself gives."""
        stem = self.path.stem
        for sensor, _ in self.streams if self.names_its_sensors else ():
            whole_word = rf"(?<![^\W_]){re.escape(sensor)}(?![^\W_])"
            stem = stem.replace(sensor, "_") if len(sensor) > 3 else re.sub(whole_word, "_", stem)
        return stem


def summaries(channels: Iterable[Channel]) -> list[FileSummary]:
    """Of the files that the channels, which have their ids by now, came from."""
    return [
        FileSummary(
            group[0].path,
            frozenset((channel.sensor, channel.kind) for channel in group),
            not any(channel.named_by_path for channel in group),
            max(channel.values.rows for channel in group),
            group[0].trial,
        )
        for group in grouped(channels, lambda channel: channel.path).values()
    ]


def split_into_trials(files: Sequence[FileSummary], by_names: bool = True) -> list[list[FileSummary]]:
    """Each test may split the files, and each part is then tested again.

    Unless `by_names`, as for files that the user picked, only a sensor that occurs twice splits them.
    """
    for test in (_by_marks, _by_folders, _by_repeats, _by_lengths) if by_names else (_by_repeated_ids,):
        groups = test(files) if len(files) > 1 else []
        if len(groups) > 1:
            return [trial for group in groups for trial in split_into_trials(group, by_names)]
    return [list(files)]


def _by_key(files: Sequence[FileSummary], key: Callable[[FileSummary], Hashable]) -> list[list[FileSummary]]:
    """No groups unless every file has a key."""
    groups = grouped(files, key)
    return list(groups.values()) if all(groups) else []


def _by_marks(files: Sequence[FileSummary]) -> list[list[FileSummary]]:
    """The format's own mark of a trial, or else words such as trial2, pt12 or stairs."""
    by_format = _by_key(files, lambda file: file.mark)
    if by_format:
        return by_format
    return _by_key(files, lambda file: texts(f"{file.path.parent.name}/{file.stem}", *_OF_A_TRIAL))


def _by_folders(files: Sequence[FileSummary]) -> list[list[FileSummary]]:
    """Some apps write a folder for each device, which may be a phone with its watch and its earbud."""

    def devices(group: list[FileSummary]) -> int:
        return len({sensor for file in group for sensor, _ in file.streams if not sensor.endswith(("watch", "earbud"))})

    folders = list(grouped(files, lambda file: file.path.parent).values())
    return folders if sum(devices(group) > 1 for group in folders) > 1 or _most_repeats(files) > 1 else []


def _most_repeats(files: Sequence[FileSummary]) -> int:
    return max(Counter(stream for file in files for stream in file.streams).values())


def _other_words(file: FileSummary) -> tuple[str, ...]:
    return texts(file.stem, *_OF_A_TRIAL, "number", "unknown")


def _by_repeated_ids(files: Sequence[FileSummary]) -> list[list[FileSummary]]:
    most = _most_repeats(files)
    if most == 1:
        return []
    for key in (lambda file: file.mark, lambda file: file.path.parent, _other_words):
        groups = list(grouped(files, key).values())
        if most <= len(groups) < 2 * most:
            return groups
    seen: Counter[Hashable] = Counter()  # names with times that differ from sensor to sensor: the n-th file of each

    def occurrence(file: FileSummary) -> int:
        seen[file.streams] += 1
        return seen[file.streams]

    return list(grouped(files, occurrence).values())


def _by_repeats(files: Sequence[FileSummary]) -> list[list[FileSummary]]:
    """A sensor that occurs again, by its id or by the words for it in the names, as in 3-1_lf and 3-2_lf."""
    if by_ids := _by_repeated_ids(files):
        return by_ids
    sensors = [texts(file.stem, "sensor", "side", "quantity") for file in files]
    counts = Counter(sensors)
    is_grid = len(counts) > 1 and sum(count > 1 for count in counts.values()) >= 0.6 * len(counts)
    if not is_grid or len({texts(file.stem, "sensor") for file in files} | {()}) < 2 + (len(counts) > 2):
        return []
    groups = list(grouped(files, _other_words).values())
    return groups if len(groups) < 2 * max(counts.values()) and not any(f.names_its_sensors for f in files) else []


def _by_lengths(files: Sequence[FileSummary]) -> list[list[FileSummary]]:
    """Such as x_a, x_b, y_a and y_b: sets of one length each, told apart by a word of their own."""

    def words(file: FileSummary) -> set[str]:
        return {word.text.lower() for word in words_of(file.stem) if word.role != "side"}

    groups = list(grouped(files, lambda file: file.rows).values())
    lengths = sorted(group[0].rows for group in groups)
    if lengths[-1] <= lengths[0] + 10 or any(
        len({s for file in group for s, _ in file.streams}) < 2 for group in groups
    ):
        return []
    shared = [set.intersection(*map(words, group)) for group in groups]
    sensors = [
        {frozenset(words(file) - common) for file in group} for group, common in zip(groups, shared, strict=True)
    ]
    is_distinct = all(common - set.intersection(*shared) for common in shared)
    return groups if is_distinct and all(other == sensors[0] for other in sensors) else []


def require_one_trial(channels: list[Channel], chosen_by_user: bool) -> None:
    """Raises `SeveralTrials`, with a list of them. Names and folders count only if the user did not pick the files."""
    trials = split_into_trials(summaries(channels), by_names=not chosen_by_user)
    if len(trials) == 1:
        for (sensor, _), count in Counter((channel.sensor, channel.kind) for channel in channels).items():
            if count > 1:
                raise SeveralTrials(f"These files hold {count} trials of the sensor {sensor}. Name those of one.")
        return
    named = {files[0].mark or f"trial {number}": files for number, files in enumerate(trials, 1)}
    raise several_trials(named if len(named) == len(trials) else dict(enumerate(trials, 1)))


def several_trials(trials: Mapping[Any, Sequence[FileSummary | Channel]], remark: str = "") -> SeveralTrials:
    """The error that lists some trials, which are given by name."""
    lines = []
    for title, files in list(trials.items())[:_SHOWN]:
        names = sorted({f"{file.path.parent.name}/{file.path.name}".lstrip("/") for file in files})
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        lines.append(f"  {title}: {', '.join(names[:3])}{more}")
    if len(trials) > _SHOWN:
        lines.append("  …")
    advice = (
        "Name the files or the folder of one trial, as they are never merged into one body. "
        f"`check` and `organize` take a whole study. {remark}"
    )
    return SeveralTrials("\n".join([f"These files hold {len(trials)} trials:", *lines, advice.strip()]))
