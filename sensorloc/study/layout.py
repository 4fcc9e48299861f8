"""Infer a study's table from the parts of its paths that vary.

`survey` finds the trials. What is left of their paths, less the words for sensors, must name the person, the session
and the trial. The person is the part that says so, as sub-01 and pt12 do, or else the top folder. Where another reading
is as likely, the study is refused with a pattern for each, as merging two people would give both one wrong answer.
"""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sensorloc.errors import InputError
from sensorloc.reading.finding.words import Role, texts, without, words_of
from sensorloc.study.files import relative
from sensorloc.study.result import StudyFile
from sensorloc.study.survey import Candidate
from sensorloc.utils.grouping import grouped

_OF_SENSORS: tuple[Role, ...] = ("sensor", "side", "quantity")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_GROUP = re.compile(
    r"[A-Z]{2,4}|(?i:control|patient|health|young|old|elder|stroke|parkinson|group|cohort|site|data|raw).*"
)


class _Named(NamedTuple):
    """A trial's folders below the study, and then the words that its files' names share."""

    candidate: Candidate
    parts: list[str]


class _Place(NamedTuple):
    """Where the person stands among a trial's parts."""

    part: int
    word: int | None = None  # None for the whole part


def infer_table(root: Path, candidates: Sequence[Candidate], one_person: bool) -> tuple[list[StudyFile], str | None]:
    """The rows of the files that are in some trial, and the pattern that most of them follow."""
    trials = [
        _Named(candidate, [*candidate.folder.relative_to(root).parts, _title(candidate)]) for candidate in candidates
    ]
    people = [None if one_person else _person(trial) for trial in trials]
    if not one_person:
        _refuse_if_ambiguous(root, trials, people)
    per_folder = Counter(candidate.folder for candidate in candidates)
    crowded = {folder.parent for folder, count in per_folder.items() if count > 1}
    short_ids = _short_ids(trials)
    rows, patterns = [], Counter[str]()
    for trial, places in zip(trials, people, strict=True):
        # A trial with a folder of its own is named by that, unless its neighbours need their files' names.
        person, session, name = _names(
            root,
            trial,
            places or [],
            per_folder[trial.candidate.folder] > 1 or trial.candidate.folder.parent in crowded,
        )
        for file in trial.candidate.files:
            sensor = short_ids.get(file.path, "")
            rows.append(StudyFile(relative(file.path, root), person, session, name, sensor))
            patterns[_pattern(root, trial, file.path, places or [])] += 1
        for path, cause in trial.candidate.unreadable.items():
            rows.append(StudyFile(relative(path, root), person, session, name, "", "unreadable", cause))
    return rows, patterns.most_common(1)[0][0] if patterns else None


def _title(candidate: Candidate) -> str:
    """The format's own mark, or else the words that the files' names share, less those for sensors."""
    if candidate.files and candidate.files[0].mark:
        return candidate.files[0].mark
    stems = [file.stem for file in candidate.files] or [
        path.stem for path in candidate.unreadable if path != candidate.folder
    ]
    if not stems:
        return ""
    shared = set.intersection(*({word.text.lower() for word in words_of(stem)} for stem in stems))
    return without(
        stems[0], {word.text.lower() for word in words_of(stems[0])} - shared | set(texts(stems[0], *_OF_SENSORS))
    )


def _is_person(text: str, role: str) -> bool:
    return role == "person" or bool(re.fullmatch(r"p\d+", text, re.IGNORECASE))


def _person(trial: _Named) -> list[_Place] | None:
    """None for a trial in the study's own folder that names nobody."""
    for number, part in enumerate(trial.parts):
        for k, word in enumerate(words_of(part)):
            if _is_person(word.text, word.role):
                is_folder = number < len(trial.parts) - 1 and not texts(part, "session", "trial")
                # Two groups or sites may each have a person of that name.
                above = [_Place(n) for n in range(number) if not _says_something_else(trial.parts[n])]
                if above and word.role != "person" and not _GROUP.fullmatch(trial.parts[0]):
                    return [_Place(0)]
                return [*above, _Place(number, None if is_folder else k)]
    return [_Place(0)] if len(trial.parts) > 1 else None


def _says_something_else(part: str) -> bool:
    """Whether a name is of an activity, a session, a sensor or a quantity, and so of no person."""
    words = words_of(part)
    return bool(texts(part, "session", "trial", "sensor", "quantity")) and not any(
        word.role in ("person", "number") or (word.role == "unknown" and len(word.text) > 2) for word in words
    )


def _text(trial: _Named, place: _Place) -> str:
    part = trial.parts[place.part]
    return part if place.word is None else words_of(part)[place.word].text


def _varying(trials: Sequence[_Named]) -> list[_Place]:
    """The places of the first trial that may name a person: they vary, and say nothing else."""
    first, places = trials[0], []
    for number, part in enumerate(first.parts):
        same_depth = [trial for trial in trials if len(trial.parts) == len(first.parts)]
        if number < len(first.parts) - 1:
            if not _says_something_else(part) and len({trial.parts[number] for trial in same_depth}) > 1:
                places.append(_Place(number))
            continue
        for k, word in enumerate(words_of(part)):
            others = [words_of(trial.parts[number])[k : k + 1] for trial in same_depth]
            values = {other[0] for other in others if other}
            if len({value.text for value in values}) > 1 and all(v.role in ("number", "unknown") for v in values):
                places += [_Place(number, k)] if word.role in ("number", "unknown") else []
    return places


def _refuse_if_ambiguous(root: Path, trials: Sequence[_Named], people: Sequence[list[_Place] | None]) -> None:
    """A layout is ambiguous if trials would be merged into one person on a guess, or an activity taken for one."""
    guessed = [(trial, places) for trial, places in zip(trials, people, strict=True) if trial.candidate.files]
    guessed = [(trial, places) for trial, places in guessed if places in (None, [_Place(0)])]
    for top, group in grouped(guessed, lambda pair: pair[0].parts[0] if pair[1] else None).items():
        members = [trial for trial, _ in group]
        is_no_person = top is not None and _says_something_else(top)
        if (len(members) < 2 and not is_no_person) or any(
            _is_person(word.text, word.role) for word in words_of(str(top or ""))
        ):
            continue
        places = _varying(members)
        if top is None:  # side by side in the study's own folder
            is_one_person = members[0].candidate.files[0].mark or not places
            if is_one_person or (len(places) == 1 and _text(members[0], places[0]).isdigit()):
                continue
            why = "The files' names vary in more than their trials"
        elif is_no_person:
            why = f"The folder {top} does not look like a person"
        elif not re.search(r"\d", str(top)) and any(
            re.fullmatch(
                r"\d+" if _GROUP.fullmatch(str(top)) else r"(s|id)\d\d+", _text(members[0], place), re.IGNORECASE
            )
            for place in places
        ):
            why = f"The folder {top} may be a person, or a group of people"
        else:
            continue
        raise InputError(_refusal(root, why, members[0], places, top is not None, trials))


def _refusal(root: Path, why: str, trial: _Named, places: list[_Place], has_top: bool, trials: Sequence[_Named]) -> str:
    path = trial.candidate.files[0].path
    places = places or [
        _Place(len(trial.parts) - 1, k) for k, word in enumerate(words_of(trial.parts[-1])) if word.role == "number"
    ]
    is_group = has_top and not _says_something_else(trial.parts[0])
    readings = [[*([_Place(0)] if is_group else []), place] for place in places[:3]] + (
        [[_Place(0)]] if is_group else []
    )
    lines = [
        f"{root}: cannot tell who the people are. {why}. Say how the study is laid out. In {relative(path, root)}:"
    ]
    for reading in readings:
        person = "_".join(_text(trial, place) for place in reading)
        lines.append(f'  --pattern "{_pattern(root, trial, path, reading)}"   if the person is {person}')
    lines.append(f'  --pattern "{_pattern(root, trial, path, [])}"   if all {len(trials)} trials are of one person')
    return "\n".join(
        [*lines, "Or list each file with its person, session, trial and sensor, and give that as --manifest."]
    )


def _names(root: Path, trial: _Named, person: list[_Place], needs_title: bool) -> tuple[str, str, str]:
    """Of the person, the session and the trial."""
    name = "_".join(_text(trial, place) for place in person) or root.resolve().name or "person"
    sessions: list[str] = []
    rest: list[str] = []
    for number, part in enumerate(trial.parts):
        is_title = number == len(trial.parts) - 1
        if _Place(number) in person or (part == "motion" and trial.parts[0].startswith("sub-")):
            continue
        in_part = (
            [part]
            if not is_title and _DATE.fullmatch(part)
            else [w.text for w in words_of(part) if w.role == "session"]
        )
        sessions += in_part
        unwanted = {text.lower() for text in (*in_part, *(_text(trial, place) for place in person), name)}
        if is_title:
            part = without(part, unwanted) if needs_title or not rest else ""
        elif in_part:
            part = "" if part in in_part else without(part, unwanted)
        rest += [part] if part else []
    return name, "_".join(dict.fromkeys(sessions)), "/".join(rest) or "trial"


def _short_ids(trials: Sequence[_Named]) -> dict[Path, str]:
    """Ids that come from file names may hold the trial's name, as walk_imu1 and stairs_imu1 do. Those words go if that
    makes the trials agree on their sensors. A side or a segment always stays.
    """
    full, short = {}, {}
    for trial in trials:
        of_trial = {
            word.text.lower() for part in trial.parts for word in words_of(part) if word.role not in _OF_SENSORS
        }
        for file in (file for file in trial.candidate.files if not file.names_its_sensors):
            full[file.path] = next(iter(file.streams))[0]
            name = without(file.path.stem, of_trial | set(texts(file.path.stem, "quantity")))
            if file.path.parent != trial.candidate.folder:  # a folder for each device
                full[file.path] = name = file.path.parent.name.removesuffix(".zip")
            short[file.path] = name or "sensor"
        if len({(full[f.path], short[f.path]) for f in trial.candidate.files if f.path in full}) > len(
            {short[f.path] for f in trial.candidate.files if f.path in full}
        ):
            short |= {file.path: full[file.path] for file in trial.candidate.files if file.path in full}
    return short if len(set(short.values())) < len(set(full.values())) else full


def _pattern(root: Path, trial: _Named, path: Path, person: list[_Place]) -> str:
    """The pattern that reads a file as it was inferred."""
    parts = PurePosixPath(relative(path, root)).parts
    title = [word.text for word in words_of(trial.parts[-1])]
    of_person = {_text(trial, place) for place in person if place.word is not None}
    names = []
    for number, part in enumerate(parts[:-1]):
        roles = {word.role for word in words_of(part)}
        if _Place(number) in person:
            names.append("{person}")
        elif roles == {"quantity"}:
            names.append("*")
        elif number >= len(trial.parts) - 1 or (roles <= {"sensor", "side"} and len(trial.candidate.sensors) == 1):
            names.append("{sensor}")
        else:
            names.append("{session}" if roles == {"session"} or _DATE.fullmatch(part) else "{trial}")
    stem, text, last_field, at = path.stem, "", "", 0
    for word in words_of(stem):
        if word.text in of_person:
            field = "{person}"
        elif word.role == "quantity":
            field = "*"
        elif word.text in title:
            field = "{session}" if word.role == "session" else "{trial}"
        else:
            field = "{sensor}" if "{sensor}" not in names else "*"
        text += "" if field == last_field else stem[at : word.start] + field
        last_field, at = field, word.stop
    return "/".join([*names, text + stem[at:] + path.suffix])
