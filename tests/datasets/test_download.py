"""`sensorloc datasets`, against a local server that holds a made-up SisFall."""

import io
import zipfile

import numpy as np
import pytest
from conftest import pick

from sensorloc.datasets import download
from sensorloc.datasets.catalogue import DATASETS, TEST_LABS
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.download import digest_of
from sensorloc.datasets.sources.loaders import LOADERS
from sensorloc.datasets.trial import G_AND_DEGREES

pytest.importorskip("requests")
LFS_POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n"


@pytest.fixture
def get(tmp_path, cli, server):
    """Serves an archive's bytes, and runs the command."""

    def run(data, *flags):
        server.files["/sisfall.zip"] = data
        return cli("datasets", "get", "sisfall", "--out", tmp_path / "data", "--mirror", server.url, *flags)

    return run


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"sisfallData-8352a0f/{name}", text)
    return out.getvalue()


def test_the_list_names_only_what_loads(cli):
    listed = cli("datasets")[1]
    assert set(DATASETS) <= set(LOADERS) and all(dataset.credit in listed for dataset in DATASETS.values())
    assert "figshare" in cli("datasets", "get", "umafall")[2]


def test_from_a_download_to_a_corpus(get, cli, walk, tmp_path):
    signal = pick(walk, ["pelvis"])[0]
    counts = np.repeat(signal / G_AND_DEGREES * np.repeat([256, 16.384], 3), 2, 0).round().astype(int)
    text = "".join(",".join(map(str, row)) + ",0,0,0;\n" for row in counts)
    assert get(zipped({"SA01/D01_SA01_R01.txt": text, "SA01/desktop.ini": ""}), "--any-version")[0] == 0
    assert [path.name for path in (tmp_path / "data").rglob("*.*")] == ["D01_SA01_R01.txt"]
    assert cli("corpus", tmp_path / "data", "--out", tmp_path / "corpus")[0] == 0
    trial = Corpus(tmp_path / "corpus").trial(0)
    assert (trial.person, trial.activity) == ("SA01", "walk_slow")
    np.testing.assert_allclose(trial.signals[0].std(0), signal.std(0), rtol=0.15)


def test_the_digest_is_of_the_files(get, monkeypatch):
    digest = digest_of({"SA01/D01.txt": "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"})  # git's id of an empty file
    monkeypatch.setitem(DATASETS, "sisfall", DATASETS["sisfall"]._replace(digest=digest))
    assert get(zipped({"SA01/D01.txt": "1"}))[0] == 2
    assert get(zipped({"SA01/D01.txt": ""}))[0] == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"SA01/D01.txt": "1"}), "differ"),
        (zipped({"SA01/D01.txt": "1" * 999})[:500], "did not arrive whole"),
        (zipped({"SA01/D/../../../../out.txt": "1"}), "outside its folder"),
        (zipped({"SA01/D01.txt": LFS_POINTER}), "Git LFS pointer"),
        (LFS_POINTER.encode(), "Git LFS pointer"),
    ],
    ids=["changed", "cut_off", "escaping", "pointer_inside", "pointer"],
)
def test_a_bad_download_leaves_nothing(get, tmp_path, data, message):
    code, _, error = get(data)
    assert code == 2 and message in error
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["data"]


@pytest.mark.parametrize(
    ("statuses", "requests", "message"),
    [([429, 503], 3, "Wrote"), ([429] * 9, 4, "Try later"), ([403], 1, "by hand"), ([404], 1, "by hand")],
)
def test_only_what_is_transient_is_tried_again(get, server, monkeypatch, statuses, requests, message):
    monkeypatch.setattr(download, "_WAITS_S", (0, 0, 0))
    server.statuses += statuses
    code, _, error = get(zipped({"SA01/D01.txt": "1"}), "--any-version")
    assert (code, len(server.requests)) == (0 if message == "Wrote" else 2, requests) and message in error


def test_a_test_lab_comes_file_by_file_from_its_commit(shared, server, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "GITHUB", server.url)
    lab = TEST_LABS["full_body"]
    for path in lab.blobs:
        data = (shared / "recordings" / "full_body" / path.rpartition("/")[2]).read_bytes()
        server.files[last := f"/{lab.where}/raw/{lab.commit}/{path}"] = data
    assert cli("datasets", "get", "full_body", "--out", tmp_path / "good")[0] == 0
    assert len(list((tmp_path / "good").rglob("*.csv"))) == 17
    server.files[last] += b"0"
    assert "differ" in cli("datasets", "get", "full_body", "--out", tmp_path / "changed")[2]
