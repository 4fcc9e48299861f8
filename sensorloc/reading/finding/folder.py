"""From the paths that a user names to channels with sensor ids."""

import glob
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel
from sensorloc.reading.finding import archives, foreign
from sensorloc.reading.finding.naming import name_sensors
from sensorloc.reading.finding.trials import SeveralTrials
from sensorloc.reading.formats.recognise import read_file
from sensorloc.reading.tables.text import Companion, NotSensorData
from sensorloc.utils.progress import track

MAX_FILES = 2000
_DEEPEST = 2  # archives within archives
STRAY = {".png", ".jpg", ".jpeg", ".gif", ".svg", ".pdf", ".mp4", ".json", ".html", ".md", ".py", ".m"}
_LAST_RESORT = {".zip", ".sto", ".json", ".mat", ".c3d"}  # beside other data: a backup, a result, settings or a copy
_TWINS = {".gz", ".cwa", ".gt3x", ".parquet", ".bin"}  # passed over beside an export of the same name


class Contents(NamedTuple):
    """What was found under the paths that a user named."""

    channels: list[Channel]
    passed_over: dict[Path, str]  # a warning for each file that may be a sensor's
    notes: list[str]
    chosen_by_user: bool
    failures: dict[Path, InputError] = {}  # why each file that was tried has no channels
    error: InputError | None = None  # the likeliest cause, if there are no channels at all


def search_paths(
    paths: Sequence[Path],
    columns: str | Sequence[str] | None,
    variable: str | None = None,
    deep: bool = True,
    keep_columns: bool = False,
) -> Contents:
    """The channels in files, folders and archives. Unless `deep`, a folder's folders are left alone."""
    paths = [match for path in paths for match in expanded(path)]
    with archives.Unpacker() as unpacker:
        search = _Search(unpacker, lambda path: read_file(path, columns, variable), [] if deep else paths)
        search.visit(paths, named=True)
        channels = search.channels
        for channel in channels:
            channel.path = unpacker.shown(channel.path)
            channel.warnings = [unpacker.in_words(text) for text in channel.warnings]
            if keep_columns and channel.read_other_columns:
                channel.other_columns = channel.read_other_columns()

        def shown(error: InputError) -> InputError:
            return type(error)(unpacker.in_words(str(error)))

        warnings, notes = search.remarks()
        passed_over = {unpacker.shown(path): unpacker.in_words(text) for path, text in warnings.items()}
        failures = {unpacker.shown(path): shown(error) for path, error in search.failures.items()}
        notes = [unpacker.in_words(text) for text in notes]
        error = None if channels else shown(search.why_nothing(paths))
    name_sensors(channels)
    return Contents(channels, passed_over, notes, not search.met_folder, failures, error)


def expanded(path: Path) -> list[Path]:
    """With any wildcards filled in, which the shells of Windows leave to the program."""
    if path.exists():
        return [path]
    if matches := sorted(glob.glob(str(path), recursive=True)):
        return [Path(match) for match in matches]
    raise InputError(f"{path}: no file matches it." if set("*?") & set(str(path)) else foreign.missing(path))


class _Search:
    """One file that cannot be read does not sink the rest."""

    def __init__(
        self, unpacker: archives.Unpacker, read: Callable[[Path], list[Channel]], flat: Sequence[Path]
    ) -> None:
        self._unpacker, self._read, self._flat = unpacker, read, flat
        self.channels: list[Channel] = []
        self.met_folder = False
        self.failures: dict[Path, InputError] = {}
        self._named: set[Path] = set()
        self._visited: set[Path] = set()

    def visit(self, paths: Sequence[Path], named: bool, depth: int = 0) -> None:
        self._named |= set(paths) if named else set()
        for path in track(paths, "reading files"):
            if path.is_dir():
                self._visit_folder(path, depth)
            elif path.resolve() not in self._visited:
                self._visited.add(path.resolve())
                self._visit_file(path, depth)

    def _visit_folder(self, folder: Path, depth: int) -> None:
        self.met_folder = True
        files, before = _listing(folder, folder not in self._flat), len(self.channels)
        self.visit([f for f in files if f.suffix.lower() not in STRAY | _LAST_RESORT | _TWINS], False, depth)
        exports = {(c.path.parent, name) for c in self.channels[before:] for name in (c.path.stem, c.path.name)}
        for file in (file for file in files if file.suffix.lower() in _TWINS):
            if (file.parent, file.stem) in exports:
                self.failures[file] = Companion(f"{file}: its export is beside it.")
            else:
                self.visit([file], False, depth)
        spare = [file for file in files if file.suffix.lower() in _LAST_RESORT]
        if len(self.channels) == before:
            self.visit(spare, False, depth)
        else:
            self.failures |= {
                f: NotSensorData(f"{f}: not opened.") for f in spare if f.suffix.lower() in (".zip", ".mat", ".c3d")
            }

    def _visit_file(self, path: Path, depth: int) -> None:
        try:
            if not path.exists():
                raise InputError(foreign.missing(path))
            if not archives.kind_of(path):
                self.channels += self._read(path)
            elif depth < _DEEPEST:
                self.visit([self._unpacker.unpack(path)], path in self._named, depth + 1)
            else:
                raise InputError(f"{path}: an archive within archives. Unpack it first.")
        except InputError as error:
            self.failures[path] = error
        except OSError as error:
            self.failures[path] = InputError(f"{path}: cannot be read ({error.strerror}).")

    def why_nothing(self, paths: Sequence[Path]) -> InputError:
        def rank(error: InputError) -> int:
            return isinstance(error, NotSensorData) + isinstance(error, Companion)

        errors = sorted(
            (e for path, e in self.failures.items() if path.name != "labels.csv" or path in paths), key=rank
        )
        if len(errors) == 1 or (errors and not rank(errors[0])):
            return (NotSensorData if rank(errors[0]) else InputError)(str(errors[0]))
        reasons = "".join(f"\n  {error}" for error in errors[:8])
        return NotSensorData(f"No sensor data in {', '.join(map(str, paths[:3]))}.{reasons}")

    def remarks(self) -> tuple[dict[Path, str], list[str]]:
        """Warnings for the files that may be a sensor's, and a note on the rest."""
        prefix = os.path.commonprefix([channel.path.stem for channel in self.channels])[:4]
        suffixes = {channel.path.suffix for channel in self.channels}
        tops = {_top_of(path) for path in {channel.path for channel in self.channels}} - {None}
        warnings, others = {}, []
        for path, error in self.failures.items():
            same_prefix = bool(prefix) and path.stem.startswith(prefix)
            is_similar = path.suffix in suffixes and (same_prefix or _top_of(path) in (b"", *tops))
            if not isinstance(error, Companion) and (
                path in self._named or is_similar or not isinstance(error, NotSensorData)
            ):
                warnings[path] = f"Passed over {error}"
            elif path.name != "labels.csv":
                others.append(path.name)
        note = (
            f"Passed over, as not sensor data or not needed: {', '.join(others[:10])}{' …' if len(others) > 10 else ''}"
        )
        return warnings, [note] if others else []


def _top_of(path: Path) -> bytes | None:
    """The first line, which the files of one export share."""
    try:
        with path.open("rb") as file:
            return file.readline(4096)
    except OSError:
        return None


def is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX"))


def _listing(folder: Path, deep: bool) -> list[Path]:
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(filter(is_visible, folders)) if deep else []
        visible = (Path(parent, name) for name in sorted(filter(is_visible, names)))
        files += [path for path in visible if path.is_file() or not path.exists()]  # a broken link is reported
        if deep and len(files) > MAX_FILES:
            raise SeveralTrials(f"{folder}: more than {MAX_FILES} files. Name the folder of one trial.")
    return files
