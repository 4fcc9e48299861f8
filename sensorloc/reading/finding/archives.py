"""Zip and gzip files, unpacked into a temporary folder that nothing in them can reach out of."""

import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import IO

from sensorloc.errors import InputError
from sensorloc.reading.finding.foreign import zip_names

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_MEMBERS = 2000
_MOST_TIMES = 200  # that an archive unpacks to, past the first 64 MiB. Samples pack 5 to 30 times
_SMALL_BYTES = 2**26
_SIDECARS = (
    "Metadata.csv",
    "*_channels.tsv",
    "*_channels.json",
    "*_motion.json",
)  # what a reader looks for beside a file
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def kind_of(path: Path) -> str | None:
    """`zip` or `gzip`. Workbooks, .gt3x and .npz files are zip archives too, but have readers of their own."""
    with path.open("rb") as file:
        start = file.read(4)
    if start[:2] == b"\x1f\x8b":
        return "gzip"
    if start != b"PK\x03\x04":
        return None
    names = zip_names(path)
    has_reader = {"[Content_Types].xml", "log.bin", "activity.bin"} & set(names)
    if has_reader or (all(name.endswith(".npy") for name in names) and path.suffix.lower() != ".zip"):
        return None
    return "zip"


def most_unpacked(path: Path) -> int:
    """The bytes that a packed file may unpack to, by its size."""
    return _SMALL_BYTES + _MOST_TIMES * path.stat().st_size


class Unpacker:
    """Use it in a `with` block. What was unpacked is gone after it."""

    def __init__(self) -> None:
        self._root: tempfile.TemporaryDirectory[str] | None = None
        self._shown: dict[Path, Path] = {}  # what to call each temporary folder
        self._room = MAX_UNPACKED_BYTES

    def __enter__(self) -> "Unpacker":
        return self

    def __exit__(self, *_: object) -> None:
        if self._root:
            self._root.cleanup()

    def unpack(self, path: Path) -> Path:
        """The folder with a zip's files, or the file that a gzip holds."""
        limit = min(self._room, most_unpacked(path))
        try:
            return self._gunzip(path, limit) if kind_of(path) == "gzip" else self._unzip(path, limit)
        except InputError:
            raise
        except ZIP_ERRORS as error:
            raise InputError(f"{path}: cannot be unpacked ({error}). It may be damaged or have a password.") from error

    def shown(self, path: Path) -> Path:
        """The path as the user knows it."""
        for folder, name in self._shown.items():
            if path.is_relative_to(folder):
                return name / path.relative_to(folder)
        return path

    def in_words(self, text: str) -> str:
        for folder, name in self._shown.items():
            text = text.replace(str(folder), str(name))
        return text

    def _folder(self, shown: Path) -> Path:
        """A temporary folder of the same name, as readers name a sensor after its folder."""
        shown = self.shown(shown)
        if shown not in self._shown.values():
            self._root = self._root or tempfile.TemporaryDirectory(prefix="sensorloc-")
            folder = Path(self._root.name, str(len(self._shown)), shown.resolve().name or "files")
            folder.mkdir(parents=True)
            self._shown[folder] = shown
        return next(folder for folder, name in self._shown.items() if name == shown)

    def _gunzip(self, path: Path, limit: int) -> Path:
        folder = self._folder(path.parent)
        for sidecar in (file for pattern in _SIDECARS for file in path.parent.glob(pattern)):
            if not (folder / sidecar.name).exists() and sidecar.stat().st_size < _SMALL_BYTES:
                shutil.copyfile(sidecar, folder / sidecar.name)
        target = folder / (path.stem if path.suffix.lower() in (".gz", ".gzip") else f"{path.name}.txt")
        with gzip.open(path) as source:
            self._copy(path, source, target, limit)  # type: ignore[arg-type]
        return target

    def _unzip(self, path: Path, limit: int) -> Path:
        folder = self._folder(path)
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > MAX_MEMBERS:
                raise InputError(f"{path}: more than {MAX_MEMBERS} files. Unpack it, and name one trial's folder.")
            for member in members:
                parts = [re.sub(r'[:*?"<>|\x00-\x1f]', "_", part) for part in re.split(r"[/\\]", member.filename)]
                target = folder.joinpath(*(part for part in parts if part.strip(". ")))
                if target.exists():
                    raise InputError(f"{path}: holds {member.filename!r} twice. Unpack it, and name the files.")
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source:
                    limit -= self._copy(path, source, target, limit)
        return folder

    def _copy(self, archive: Path, source: IO[bytes], target: Path, limit: int) -> int:
        """The bytes are counted as they come, as an archive may lie about its sizes."""
        size = 0
        with target.open("wb") as file:
            while block := source.read(2**20):
                size += len(block)
                if size > limit:
                    raise InputError(
                        f"{archive}: unpacks to more than the limit of 16 GiB, or of {_MOST_TIMES} times its size. "
                        "Unpack it yourself if you trust it."
                    )
                file.write(block)
        self._room -= size
        return size
