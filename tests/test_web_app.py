"""The web app in headless Chromium gives what Python gives."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import SHARED, as_recording, on_a_table, pick, squats
from writers import PLAIN, WRITERS, table

from sensorloc import identify, read
from sensorloc.common.signals import resample
from sensorloc.segments import LAYOUTS

APP = Path(__file__).parents[1] / "export" / "web"
CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(
    not (CHROMIUM and shutil.which("node") and (APP / "node_modules" / "playwright-core").exists()),
    reason="needs Chromium, Node.js and `npm ci` in export/web",
)


@pytest.fixture(scope="module")
def shown(walk, tmp_path_factory):
    """The folder and the page's state for each input, and the page's requests."""
    root = tmp_path_factory.mktemp("web")
    legs = pick(walk, LAYOUTS["lower_body"])
    WRITERS["xsens_mt"](root / "xsens", np.concatenate([legs + [0, 0, 0, 0.1, 0, 0], on_a_table(legs.shape[1])]))
    for i, own in enumerate(resample(pick(walk, ["left_hand", "sternum", "right_shoulder"]), 100, 60)):
        kept = np.r_[5 * i : 300, 303 : len(own)]
        table(root / "csv" / f"s{i}.csv", PLAIN, 3 + kept / 60, own[kept])
    WRITERS["plain"](root / "squats", squats(LAYOUTS["lower_body"]))
    (root / "bad").mkdir()
    (root / "bad" / "notes.csv").write_text("name,age\n<b>Ann</b>,7\n")
    folders = [root / name for name in ("xsens", "csv", "squats", "bad")] + [
        SHARED / "recordings" / "full_body"
    ] * SHARED.is_dir()
    with subprocess.Popen(
        ["node", APP / "serve.js"], env=os.environ | {"PORT": "0"}, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            url = server.stdout.readline().split()[-1]
            command = ["node", Path(__file__).with_name("drive_web_app.js"), CHROMIUM, url, root / "page.png", *folders]
            found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=600).stdout)
        finally:
            server.terminate()
    pages = dict(
        zip(["button", *(f.name for f in folders)], zip([None, *folders], found["results"], strict=True), strict=True)
    )
    return pages, [request.replace(url, "/") for request in found["requests"]]


def assert_same(page, recording):
    expected = identify(recording).sensors
    assert [(s["id"], s["segment"], s["status"]) for s in page["sensors"]] == [
        (s.id, s.segment or "null", s.status) for s in expected
    ], page["message"]
    assert [float(s["confidence"]) for s in page["sensors"]] == pytest.approx(
        [s.confidence for s in expected], abs=1e-3
    )
    assert page["drawn"] == sum(s.segment is not None for s in expected)


def test_the_simulated_walk(shown):
    stored, page = json.loads((APP / "walk.json").read_text()), shown[0]["button"][1]
    assert_same(page, as_recording(np.reshape(stored["signals"], (17, -1, 6)), stored["rate"], stored["ids"]))
    assert "simulated" in page["message"]


@pytest.mark.parametrize("name", ["xsens", "csv", "squats", "full_body"])
def test_dropped_files(shown, name):
    if name not in shown[0]:
        pytest.skip("needs the real recordings in ../shared")
    folder, page = shown[0][name]
    assert_same(page, read(folder))


def test_a_bad_file_gets_a_clear_message(shown):
    page = shown[0]["bad"][1]
    assert page["message"].startswith("notes.csv: no header row with the columns acc_x") and not page["sensors"]


def test_nothing_leaves_the_browser(shown):
    assert "GET /sensorloc.onnx" in shown[1]
    assert all(request.startswith("GET /") and "?" not in request for request in shown[1])
