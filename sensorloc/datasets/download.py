"""Download a dataset and unpack it, whole or not at all."""

import hashlib
import logging
import re
import time
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from sensorloc.datasets.catalogue import DATASETS, Dataset
from sensorloc.errors import InputError
from sensorloc.reading.finding.archives import most_unpacked
from sensorloc.utils.atomic import creating
from sensorloc.utils.progress import logger, track

_TIMEOUT_S = 60


def downloadable(name: str) -> Dataset:
    if name not in DATASETS:
        raise InputError(f"No dataset {name!r}. `sensorloc datasets` lists them.")
    if not (dataset := DATASETS[name]).commit:
        raise InputError(f"{name} cannot be downloaded by name. Get it from {dataset.where}; see docs/training.md.")
    return dataset


def download(name: str, out: Path, mirror: str | None = None, any_version: bool = False) -> Path:
    """Into `out / name`. A `mirror` is the address of a folder that holds `<name>.zip`."""
    import pooch

    dataset = downloadable(name)
    url = f"{mirror.rstrip('/')}/{name}.zip" if mirror else dataset.url
    pooch.get_logger().setLevel(logging.WARNING)
    with creating(out / name) as folder:
        downloader = pooch.HTTPDownloader(progressbar=_Progress(name), chunk_size=2**16, timeout=_TIMEOUT_S)
        try:
            archive = Path(pooch.retrieve(url, None, f"{name}.zip", folder.parent, downloader=downloader))
            blobs = _unpack(archive, folder, dataset)
        except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{name}: {url} did not arrive whole ({error}). Nothing was kept. Try again.") from error
        if not blobs:
            raise InputError(f"{name}: {url} holds none of its files.")
        found = pooch.file_hash(str(archive)) if dataset.archive else digest_of(blobs)
        if found != dataset.digest and not any_version:
            raise InputError(
                f"{name}: the files at {url} differ from those that its loader was written for, and were not kept. "
                "--any-version takes them as they are."
            )
    return out / name


def digest_of(blobs: Mapping[str, str]) -> str:
    """Of paths and their ids in git. The bytes of GitHub's archives may change, while these cannot."""
    return hashlib.sha256("".join(f"{path}\0{blobs[path]}\n" for path in sorted(blobs)).encode()).hexdigest()


def _unpack(path: Path, folder: Path, dataset: Dataset) -> dict[str, str]:
    blobs = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if sum(member.file_size for member in members) > most_unpacked(path):
            raise InputError(f"{path.name} is too large when unpacked, and was not kept.")
        for member in track(members, f"unpacking {folder.name}, files"):
            name = member.filename if dataset.archive else member.filename.partition("/")[2]  # GitHub adds a folder
            if ".." in member.filename.split("/") or not (folder / name).resolve().is_relative_to(folder.resolve()):
                raise InputError(f"{path.name} has a path that leads outside its folder: {member.filename!r}.")
            if re.fullmatch(dataset.files, name):
                data = archive.read(member)
                blobs[name] = hashlib.sha1(b"blob %d\0" % len(data) + data, usedforsecurity=False).hexdigest()
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
    return blobs


class _Progress:
    """What pooch asks of a progress bar."""

    total = 0

    def __init__(self, name: str) -> None:
        self.name, self.done, self.last = name, 0, time.monotonic()

    def update(self, size: int) -> None:
        self.done += size
        if time.monotonic() - self.last > 5:
            logger.info(
                f"downloading {self.name}: {self.done / 1e6:.0f}{f' of {self.total / 1e6:.0f}' * bool(self.total)} MB"
            )
            self.last = time.monotonic()

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        logger.info(f"Downloaded {self.name}.")
