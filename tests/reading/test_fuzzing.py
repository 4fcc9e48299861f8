"""A corrupted file is read or refused, never anything else. Each reader runs under a cap on memory and CPU time."""

import gzip
import multiprocessing
import re
import shutil
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import writers
from conftest import pick

from sensorloc import InputError, read
from sensorloc.research.loggers import write_cwa

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
JUNK = [b"", b"\0\0", b"\xff", b'"', b",", b";", b"\t", b"\n", b"-", b"e99", b"inf", b"nan", b"9" * 30, b":", b"x"]
NUMBER = rb"\d+(?:\.\d+)?"


def zipped(folder, s):
    writers.plain(folder / "in", s)
    shutil.make_archive(folder / "all", "zip", folder / "in")
    shutil.rmtree(folder / "in")


def gzipped(folder, s):
    writers.long(folder, s)
    for path in folder.iterdir():
        path.write_bytes(gzip.compress(path.read_bytes()))


FORMS = writers.WRITERS | {
    "zip": zipped,
    "gzip": gzipped,
    "cwa": lambda folder, s: write_cwa(folder / "a.cwa", [s[..., :3].reshape(-1, 3)]),
    "gt3x": lambda folder, s: writers.gt3x(folder / "a.gt3x", s[:, :100, :3]),
    "gt3x_imu": lambda folder, s: writers.gt3x(folder / "a.gt3x", s[:, :100, :3], imu=s[:, :100]),
    "geneactiv": lambda folder, s: writers.geneactiv_bin(folder / "a.bin", np.tile(s[0, :100, :3], (9, 1))),
    "mvnx": lambda folder, s: writers.mvnx(folder / "a.mvnx", s[..., :3], np.tile([1.0, 0, 0, 0], (*s.shape[:2], 1))),
}


def with_junk(data, rng):
    reach = rng.choice([600, len(data)])
    for _ in range(rng.integers(1, 12)):
        at = rng.integers(min(len(data), reach) + 1)
        data = data[:at] + JUNK[rng.integers(len(JUNK))] + data[at + rng.integers(8) :]
    return data[: rng.integers(len(data) + 1)] if rng.random() < 0.2 else data


def with_flipped_bytes(data, rng):
    out = np.frombuffer(data, np.uint8).copy()
    out[rng.integers(len(out), size=6)] = rng.integers(256, size=6)
    return out.tobytes()


def with_wild_numbers(data, rng):
    """The first number of some or all lines, which is mostly the time, or every number, at another scale."""
    fraction, scale, jitter = (
        rng.choice([0.01, 0.3, 1]),
        10.0 ** rng.integers(-12, 19) * (rng.random() < 0.9),
        rng.integers(3),
    )

    def changed(match):
        value = float(match[0]) * scale * 10.0 ** rng.integers(jitter * 3 + 1)
        return b"%.*g" % (int(rng.choice([3, 12])), value) if rng.random() < fraction else match[0]

    return re.sub(b"(?m)^" * (rng.random() < 0.6) + NUMBER, changed, data)


def corrupt_member(path, corrupt, rng):
    """Within a sound archive, so that the damage reaches the parser."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    chosen = rng.choice(list(members))
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, corrupt(data, rng) if name == chosen else data)


def fuzz(folder, seed):
    import resource

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    for limit, value in (
        (resource.RLIMIT_AS, in_use + 2**31),
        (resource.RLIMIT_CPU, 120),
        (resource.RLIMIT_FSIZE, 2**29),
    ):
        resource.setrlimit(limit, (value, value))
    rng, paths = np.random.default_rng(seed), sorted(path for path in folder.rglob("*") if path.is_file())
    whole, same = read(folder).signals(), 0
    for corrupt in [with_junk, with_wild_numbers, with_flipped_bytes, with_junk, with_wild_numbers] * 6:
        path = paths[rng.integers(len(paths))]
        original = path.read_bytes()
        if path.suffix == ".gt3x" and rng.random() < 0.8:
            corrupt_member(path, corrupt, rng)
        else:
            path.write_bytes(corrupt(original, rng))
        with suppress(InputError):
            signals = read(folder).signals()
            assert not np.isinf(signals).any()
            same += np.array_equal(signals, whole, equal_nan=True)
        path.write_bytes(original)
    assert same < 30


@pytest.fixture(scope="module")
def processes():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pandas", "pytest", "h5py", "openpyxl", "sensorloc.reading.finding.folder"])
    return context


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_corrupted_files_never_crash(form, walk, processes, tmp_path):
    FORMS[form](tmp_path, pick(walk, ["left_lower_leg", "pelvis"])[:, 400:520])
    process = processes.Process(target=fuzz, args=(tmp_path, len(form)))
    process.start()
    process.join()
    assert process.exitcode == 0
