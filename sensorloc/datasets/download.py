"""Download a dataset and unpack it, whole or not at all."""

import hashlib
import re
import time
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from urllib.parse import quote

from sensorloc.datasets.catalogue import DATASETS, TEST_LABS, Dataset
from sensorloc.errors import InputError
from sensorloc.reading.finding.archives import most_unpacked
from sensorloc.utils.atomic import creating
from sensorloc.utils.progress import logger, track

ALL_TEST_LABS = "test_labs"  # the name that stands for the fourteen
GITHUB = "https://github.com"
_TIMEOUT_S = 60
_WAITS_S = (1, 4, 15)  # before each further attempt
_LONGEST_WAIT_S = 60  # that a server may ask for
_TRANSIENT = (408, 429, 500, 502, 503, 504)
_LFS_POINTER = b"version https://git-lfs"
_MEGABYTE = 2**20


class _Transient(Exception):
    """A failure that another attempt may not have."""

    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class _Refused(Exception):
    """A failure that another attempt would have too."""


def downloadable(names: Iterable[str]) -> dict[str, Dataset]:
    """Raises `InputError` if a name is unknown, or its dataset has to be fetched by hand."""
    catalogue, chosen = DATASETS | TEST_LABS, {}
    groups = [list(TEST_LABS) if given == ALL_TEST_LABS else [given] for given in names]
    for name in chain.from_iterable(groups):
        if name not in catalogue:
            raise InputError(f"No dataset {name!r}. `sensorloc datasets` lists them.")
        if not (dataset := catalogue[name]).commit:
            raise InputError(f"{name} cannot be downloaded by name. Get it from {dataset.where}; see docs/training.md.")
        chosen[name] = dataset
    return chosen


def download(name: str, out: Path, mirror: str | None = None, any_version: bool = False) -> Path:
    """Into `out / name`. A `mirror` is the address of a folder that holds `<name>.zip`."""
    dataset = downloadable([name])[name]
    with creating(out / name) as folder:
        try:
            is_as_listed = _fetch_into(folder, name, dataset, mirror)
        except _Transient as error:
            raise InputError(
                f"{name}: {error}, in {len(_WAITS_S) + 1} attempts. Nothing was kept. Try later."
            ) from error
        except _Refused as error:
            raise InputError(f"{name}: {error}. Nothing was kept. {_by_hand(dataset, out / name)}") from error
        if not is_as_listed and not any_version:
            raise InputError(
                f"{name}: the files differ from those that its loader was written for, and were not kept. "
                "--any-version takes them as they are."
            )
    return out / name


def _by_hand(dataset: Dataset, folder: Path) -> str:
    repository = f"clone {GITHUB}/{dataset.where} with Git LFS installed, check out {dataset.commit}"
    last_step = f"unpack its {dataset.archive} into" if dataset.archive else "move the clone to"
    return f"To get it by hand, {repository}, and {last_step} {folder}."


def _fetch_into(folder: Path, name: str, dataset: Dataset, mirror: str | None) -> bool:
    """Returns whether the files are those in the catalogue."""
    repository, archive = f"{GITHUB}/{dataset.where}", folder.with_suffix(".zip")
    if dataset.blobs and not mirror:  # a few files of a large repository
        for path in track(dataset.blobs, f"downloading {name}, files"):
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            _fetch(f"{repository}/raw/{dataset.commit}/{quote(path)}", folder / path)
        return all(_blob_id((folder / path).read_bytes()) == blob for path, blob in dataset.blobs.items())
    below = f"raw/{dataset.commit}/{dataset.archive}" if dataset.archive else f"archive/{dataset.commit}.zip"
    url = f"{mirror.rstrip('/')}/{name}.zip" if mirror else f"{repository}/{below}"
    _fetch(url, archive)
    try:
        blobs = _unpack(archive, folder, dataset)
    except (EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise _Refused(f"{url} did not arrive whole, or is no zip file ({error})") from error
    if not blobs:
        raise _Refused(f"{url} holds none of its files")
    if dataset.archive:
        with archive.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == dataset.digest
    return blobs == dataset.blobs or digest_of(blobs) == dataset.digest


def _fetch(url: str, path: Path) -> None:
    for wait_s in _WAITS_S:
        try:
            return _fetch_once(url, path)
        except _Transient as error:
            logger.info(f"{error}. Trying again in {max(wait_s, error.wait_s):g} s.")
            time.sleep(max(wait_s, error.wait_s))
    return _fetch_once(url, path)


def _fetch_once(url: str, path: Path) -> None:
    import requests

    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_S) as response, path.open("wb") as file:
            answer = f"{url} answered {response.status_code} {response.reason}"
            if response.status_code in _TRANSIENT:
                asked = response.headers.get("Retry-After", "")
                raise _Transient(answer, min(int(asked), _LONGEST_WAIT_S) if asked.isdigit() else 0)
            if not response.ok:
                raise _Refused(answer)
            file.writelines(track(response.iter_content(_MEGABYTE), f"downloading {path.name}, MB"))
    except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError) as error:
        raise _Transient(f"{url} did not arrive whole ({type(error).__name__})") from error
    except requests.RequestException as error:
        raise _Refused(f"{url} cannot be fetched ({error})") from error
    with path.open("rb") as file:
        _require_content(file.read(len(_LFS_POINTER)), url)


def _require_content(data: bytes, name: str) -> None:
    if data.startswith(_LFS_POINTER):
        raise _Refused(f"{name} is a Git LFS pointer, and not the data")


def digest_of(blobs: Mapping[str, str]) -> str:
    """Of paths and their ids in git. The bytes of GitHub's archives may change, while these cannot."""
    return hashlib.sha256("".join(f"{path}\0{blobs[path]}\n" for path in sorted(blobs)).encode()).hexdigest()


def _blob_id(data: bytes) -> str:
    return hashlib.sha1(b"blob %d\0" % len(data) + data, usedforsecurity=False).hexdigest()


def _unpack(path: Path, folder: Path, dataset: Dataset) -> dict[str, str]:
    """Returns the id in git of each file that was kept, by its path."""
    blobs = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if sum(member.file_size for member in members) > most_unpacked(path):
            raise InputError(f"{path.name} is too large when unpacked, and was not kept.")
        for member in track(members, f"unpacking {folder.name}, files"):
            name = member.filename if dataset.archive else member.filename.partition("/")[2]  # GitHub adds a folder
            if ".." in member.filename.split("/") or not (folder / name).resolve().is_relative_to(folder.resolve()):
                raise InputError(f"{path.name} has a path that leads outside its folder: {member.filename!r}.")
            if name in dataset.blobs if dataset.blobs else re.fullmatch(dataset.files, name):
                _require_content(data := archive.read(member), name)
                blobs[name] = _blob_id(data)
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
    return blobs
