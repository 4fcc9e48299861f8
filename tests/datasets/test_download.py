"""`sensorloc datasets`, against a local server that holds a made-up SisFall."""

import io
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from conftest import pick

from sensorloc.datasets.catalogue import DATASETS
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.download import digest_of
from sensorloc.datasets.sources.loaders import LOADERS
from sensorloc.datasets.trial import G_AND_DEGREES

pytest.importorskip("pooch")


@pytest.fixture
def get(tmp_path, cli, monkeypatch):
    """Serves an archive's bytes, and runs the command."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def run(data, *flags):
        (tmp_path / "sisfall.zip").write_bytes(data)
        mirror = f"http://127.0.0.1:{server.server_port}"
        return cli("datasets", "get", "sisfall", "--out", tmp_path / "data", "--mirror", mirror, *flags)

    yield run
    server.shutdown()
    server.server_close()


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"sisfallData-8352a0f/{name}", text)
    return out.getvalue()


def test_the_list_names_only_what_loads(cli):
    listed = cli("datasets")[1]
    assert set(DATASETS) <= set(LOADERS) and all(own.credit in listed for own in DATASETS.values())
    assert "figshare" in cli("datasets", "get", "umafall")[2]


def test_from_a_download_to_a_corpus(get, cli, walk, tmp_path):
    own = pick(walk, ["pelvis"])[0]
    counts = np.repeat(own / G_AND_DEGREES * np.repeat([256, 16.384], 3), 2, 0).round().astype(int)
    text = "".join(",".join(map(str, row)) + ",0,0,0;\n" for row in counts)
    assert get(zipped({"SA01/D01_SA01_R01.txt": text, "SA01/desktop.ini": ""}), "--any-version")[0] == 0
    assert [path.name for path in (tmp_path / "data").rglob("*.*")] == ["D01_SA01_R01.txt"]
    assert cli("corpus", tmp_path / "data", "--out", tmp_path / "corpus")[0] == 0
    trial = Corpus(tmp_path / "corpus").trial(0)
    assert (trial.person, trial.activity) == ("SA01", "walk_slow")
    np.testing.assert_allclose(trial.signals[0].std(0), own.std(0), rtol=0.15)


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
    ],
    ids=["changed", "cut_off", "escaping"],
)
def test_a_bad_download_leaves_nothing(get, tmp_path, data, message):
    code, _, error = get(data)
    assert code == 2 and message in error
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["data", "sisfall.zip"]
