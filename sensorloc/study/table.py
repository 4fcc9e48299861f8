"""A study is first a table: each file with its person, session, trial and sensor. Everything after works from that."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.reading.options import Options
from sensorloc.study.files import folders_of, in_order, is_bids, on_disk, relative
from sensorloc.study.layout import infer_table
from sensorloc.study.manifest import read_manifest
from sensorloc.study.pattern import Pattern
from sensorloc.study.result import StudyFile
from sensorloc.study.survey import missed, survey, with_devices_joined
from sensorloc.tabular import Serialisable
from sensorloc.utils.grouping import grouped
from sensorloc.utils.parallel import in_parallel

_FEW_FOLDERS = 30  # are read sooner than processes start


@dataclass(frozen=True)
class StudyTable(Serialisable):
    """Every file of a study, and the pattern that was given or inferred."""

    files: list[StudyFile]
    pattern: str | None
    inferred: bool

    def by_person(self) -> dict[str, list[StudyFile]]:
        in_trials = [file for file in self.files if file.status != "ignored"]
        people = grouped(in_trials, lambda file: file.person)
        return {name: people[name] for name in sorted(map(str, people), key=in_order)}


def study_table(
    root: Path,
    options: Options,
    pattern: str | None = None,
    manifest: str | os.PathLike[str] | None = None,
    one_person: bool = False,
) -> StudyTable:
    """From a manifest, from a pattern, or else inferred. Raises `InputError` if the layout is ambiguous."""
    if pattern and manifest:
        raise InputError("Give a pattern or a manifest, not both.")
    folders = list(folders_of(root))
    names = [relative(path, root) for _, paths in folders for path in paths]
    if manifest:
        files, why_not = read_manifest(Path(manifest)), "It is not in the manifest."
    elif pattern:
        files = _matching(root, Pattern(pattern), names)
        why_not = "It does not match the pattern."
    else:
        return _inferred(root, folders, options, one_person)
    if one_person:
        files = [replace(file, person=root.resolve().name) if file.person else file for file in files]
    listed = {relative(on_disk(root / file.file), root) for file in files}
    others = [StudyFile(name, status="ignored", cause=why_not) for name in names if name not in listed]
    return StudyTable(_sorted([*files, *others]), pattern, inferred=False)


def _matching(root: Path, pattern: Pattern, names: Sequence[str]) -> list[StudyFile]:
    matches = ((name, pattern.fields(name)) for name in names if Path(name).name != "labels.csv")
    files = [StudyFile(name, **fields) for name, fields in matches if fields]  # type: ignore[arg-type]
    if not files:
        example = (
            f" Paths count from the study's folder, as in {max(names, key=lambda name: name.count('/'))}."
            if names
            else ""
        )
        raise InputError(f"{root}: no file matches the pattern {pattern.text}.{example}")
    return [replace(file, person=file.person or root.resolve().name) for file in files]


def _inferred(root: Path, folders: list[tuple[Path, list[Path]]], options: Options, one_person: bool) -> StudyTable:
    in_bids = is_bids(root)
    wanted = [
        job for job in folders if not in_bids or (job[0].name == "motion" and relative(job[0], root).startswith("sub-"))
    ]
    surveyed = list(in_parallel(partial(survey, options=options), wanted, "surveying folders", _FEW_FOLDERS))
    candidates = with_devices_joined([candidate for item in surveyed for candidate in item.candidates], root)
    files, pattern = infer_table(root, [*candidates, *missed(surveyed, root)], one_person)
    listed = {on_disk(root / file.file) for file in files}
    causes = {path: cause for item in surveyed for path, cause in item.others.items()}
    others = [
        StudyFile(
            relative(path, root), status="ignored", cause=causes.get(path, "Not sensor data.").removeprefix(f"{path}: ")
        )
        for _, paths in folders
        for path in paths
        if path not in listed
    ]
    return StudyTable(_sorted([*files, *others]), pattern, inferred=True)


def _sorted(files: list[StudyFile]) -> list[StudyFile]:
    return sorted(files, key=lambda file: (file.status == "ignored", in_order(file.file)))
