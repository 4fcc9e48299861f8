import csv
import json
from html.parser import HTMLParser
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick
from writers import WRITERS

from sensorloc import InputError, calibrate, check, identify, organize, read, write_report
from sensorloc.labels import read_labels
from sensorloc.output.figure import Mark, body_figure
from sensorloc.segments import LAYOUTS, PLACES
from sensorloc.utils.atomic import creating
from sensorloc.utils.shell import quoted
from sensorloc.writing.tables import file_stem

LOWER = LAYOUTS["lower_body"]
HOSTILE = ["=cmd()", '<script>alert("x")</script>', "../../up", "a&b", "e", "f", "g"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def exported(walk, tmp_path):
    """Xsens files of a lower body, and of one sensor on a table."""
    signals = pick(walk, LOWER)
    (tmp_path / "in").mkdir()
    WRITERS["xsens_mt"](tmp_path / "in", np.concatenate([signals, on_a_table(signals.shape[1])]))
    return tmp_path / "in"


@pytest.mark.slow
def test_organize(exported, cli, tmp_path):
    before, out = contents(exported), tmp_path / "out"
    code, text, _ = cli("organize", exported, "--out", out, "--json")
    assert (code, json.loads(text)["unsettled"]) == (3, ["00B42107"])
    assert contents(exported) == before
    assert {path.stem for path in (out / "csv").iterdir()} == set(LOWER)
    assert (out / "originals" / "pelvis.txt").read_bytes() == before[exported / "MT_012005D6_009-001_00B42100.txt"]
    mappings = read_labels(out / "opensense_mappings.xml")
    assert (len(mappings), mappings["00B42103"]) == (7, "calcn_l_imu")
    np.testing.assert_allclose(read(out / "bids").signals(), read(exported).signals()[:7], atol=1e-5)
    for folder in ("csv", "bids", "originals"):
        assert cli("check", out / folder, "--labels-from-names")[0] == 0
    assert cli("organize", exported, "--out", out)[0] == cli("organize", exported, "--out", exported / "new")[0] == 2


@pytest.mark.slow
def test_organize_rotates_into_the_body_frame(exported, tmp_path):
    organize(read(exported), tmp_path / "out", rotate=True)
    shank = read(tmp_path / "out" / "csv" / "left_lower_leg.csv")
    np.testing.assert_allclose(shank.acc[0, :150].mean(0), [0, 0, 9.8], atol=0.15)
    assert shank.gyr[0].std(0).argmax() == 1


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.slow
def test_users_text_stays_text(walk, tmp_path):
    recording = as_recording(pick(walk, LOWER), ids=HOSTILE)
    swapped = dict(zip(HOSTILE, [LOWER[1], LOWER[0], *LOWER[2:]], strict=True))
    for k, result in enumerate((identify(recording), calibrate(recording), check(recording, swapped))):
        write_report(tmp_path / f"{k}.html", recording, result)
        page = Page(tmp_path / f"{k}.html")
        assert set(HOSTILE) <= set(page.texts)
        assert not [tag for tag, attributes in page.tags if tag == "script" or {"src", "href"} & set(attributes)]
    assert sum(attributes.get("class") == "swap" for _, attributes in page.tags) == 1

    organize(recording, tmp_path / "out")
    assert list(csv.reader((tmp_path / "out" / "labels.csv").read_text().splitlines()))[1][0] == "'=cmd()"
    assert (
        list(read_labels(tmp_path / "out" / "labels.csv"))
        == list(read_labels(tmp_path / "out" / "opensense_mappings.xml"))
        == HOSTILE
    )


@pytest.mark.slow
def test_tables_run_from_head_to_foot_and_the_json_does_not(cli, tmp_path):
    text = cli("demo", "--report", tmp_path / "page.html")[1]
    assert text.index("head") < text.index("left_hand") < text.index("pelvis") < text.index("right_foot")
    rows = Page(tmp_path / "page.html").texts
    assert rows.index("head") < rows.index("pelvis") < rows.index("right foot")
    ids = [sensor["id"] for sensor in json.loads(cli("demo", "--json")[1])["sensors"]]
    assert ids == sorted(ids)


def test_the_figure_shows_carried_places_without_overlaps():
    marks = [Mark(f"s{k}", place, "sure", "99%") for k, place in enumerate(PLACES)]
    figure = ElementTree.fromstring(body_figure(marks, []))
    captions = [(float(text.get("x")), float(text.get("y"))) for text in figure.findall("text[@class='id']")]
    assert len(captions) == len(PLACES) and max(y for _, y in captions) < 545
    assert all(a[0] != b[0] or abs(a[1] - b[1]) >= 40 for a, b in combinations(captions, 2))
    assert "trouser pocket, 99%" in figure.itertext()


@pytest.mark.slow
def test_nothing_is_overwritten_unasked(cli, tmp_path):
    (page := tmp_path / "mine.html").write_text("mine")
    assert cli("demo", "--report", page)[0] == 2
    assert page.read_text() == "mine"
    assert cli("demo", "--report", page, "--overwrite")[0] == 0
    assert "LEFT" in page.read_text(encoding="utf-8")


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(InputError), creating(tmp_path / "out") as folder:
        folder.mkdir()
        raise InputError("halfway")
    assert not list(tmp_path.iterdir())


def test_printed_commands_are_quoted_for_their_shell():
    assert [quoted("my trial", windows) for windows in (False, True)] == ["'my trial'", '"my trial"']
    assert quoted(r"C:\data\trial.csv", True) == r"C:\data\trial.csv"


def test_names_that_windows_reserves_are_not_file_names():
    assert [file_stem(name) for name in ("CON", "com3", "console")] == ["CON_", "com3_", "console"]
