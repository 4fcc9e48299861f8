"""Archives, loggers' own files, and kinds of file that are named but not read."""

import gzip
import zipfile

import numpy as np
import pytest
from conftest import pick
from writers import WRITERS, G, gt3x

from sensorloc import InputError, identify, read
from sensorloc.reading.finding import archives
from sensorloc.research.loggers import days_on, write_cwa


@pytest.fixture(scope="module")
def signals(walk):
    return pick(walk, ["left_lower_leg", "pelvis"])


def test_zip_gzip_and_wildcards(signals, tmp_path):
    WRITERS["plain"](tmp_path / "in", signals)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in sorted((tmp_path / "in").iterdir()):
            archive.write(path, f"../../{path.name}")
            (tmp_path / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    before = set(tmp_path.parent.rglob("*"))
    for source in ("all.zip", "*.gz", "in/s?.csv"):
        recording = read(tmp_path / source)
        assert recording.ids == ["s0", "s1"]
        np.testing.assert_allclose(recording.signals(), signals, atol=1e-4)
    assert set(tmp_path.parent.rglob("*")) == before


def test_an_archive_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_SMALL_BYTES", 1000)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0" * 10**7))
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path / "a.csv.gz")


@pytest.mark.parametrize(
    ("content", "way"),
    [
        (b"XDF:\x01\x3a", "pyxdf"),
        (b"0       " + b" " * 160 + b"01.02.24", "EDF"),
        (b"\0\x10" + bytes(6) + b"\0\0\1" + bytes(5) + b"datx", "Delsys File Utility"),
        (b"\x0e\x20\x34\x08" + bytes(4) + b".FIT", "FitCSVTool"),
        (b'{"acc": [1, 2]}', "JSON"),
        (b"\x93NUMPY\x01\0", "numpy.load"),
        (b"\x80\x04\x95", "never opened"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"/annex/objects/MD5E-s12--ab.tsv\n", "datalad get"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_are_named(content, way, tmp_path):
    (tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=way):
        read(tmp_path)


def test_cwa_with_a_damaged_sector(signals, tmp_path):
    write_cwa(path := tmp_path / "a.cwa", [signals[0, :, :3]])
    recording = read(path)
    assert (recording.ids, recording.rate_hz) == (["4711"], pytest.approx(100))
    np.testing.assert_allclose(recording.acc[0], signals[0, :, :3], atol=G / 127)
    data = bytearray(path.read_bytes())
    data[1024 + 3 * 512 + 99] ^= 1
    path.write_bytes(data)
    damaged = read(path)
    assert np.flatnonzero(np.isnan(damaged.acc[0, :, 0])).tolist() == list(range(360, 480))
    assert "1 damaged sectors" in " ".join(damaged.warnings)


def test_gt3x_with_a_damaged_record(signals, tmp_path):
    gt3x(tmp_path / "a.gt3x", signals[0, :, :3], damaged=5)
    expected = signals[0, :, :3].copy()
    expected[500:600] = np.nan
    recording = read(tmp_path)
    np.testing.assert_allclose(recording.acc[0], expected, atol=G / 511)
    assert np.isnan(recording.gyr).all() and "1 damaged" in " ".join(recording.warnings)


@pytest.mark.slow
def test_the_walk_is_found_in_hours_of_a_logger(tmp_path):
    write_cwa(tmp_path / "a.cwa", days_on("left_lower_leg", 3))
    result = identify(read(tmp_path))
    assert result.sensors[0].segment.endswith("lower_leg")
    assert sum(b - a for a, b in result.used_s if 4590 < a < b < 4670) > 30


def test_cwa_times_follow_the_sectors(tmp_path):
    acc = np.random.default_rng(0).normal([0, 0, 9.81], 0.3, (120_000, 3))
    acc[100_000, 0] = 30
    write_cwa(tmp_path / "a.cwa", [acc], true_hz=98.5)
    recording = read(tmp_path / "a.cwa")
    assert np.nanargmax(recording.acc[0, :, 0]) / recording.rate_hz == pytest.approx(100_000 / 98.5, abs=0.03)
