"""The pages in headless Chromium give what Python gives."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import SHARED, as_recording, on_a_table, pick, squats
from make_test_vectors import signals_of
from writers import PLAIN, WRITERS, table

from sensorloc import identify, read
from sensorloc.kinematics.signals import resample
from sensorloc.segments import LAYOUTS

APP = Path(__file__).parents[2] / "export" / "web"
CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_a_browser = pytest.mark.skipif(
    not (CHROMIUM and shutil.which("node") and (APP / "node_modules" / "playwright-core").exists()),
    reason="needs Chromium, Node.js and `npm ci` in export/web",
)
pytestmark = [pytest.mark.slow, needs_a_browser]


VECTORS = json.loads((APP.parents[1] / "models" / "test_vectors.json").read_text())
PHONE = signals_of(VECTORS["recordings"]["phone"], {"sensors": [0], "without_gyroscope": []})
PIN = ("s1", "left_upper_leg")


@pytest.fixture(scope="module")
def folders(walk, tmp_path_factory):
    root = tmp_path_factory.mktemp("web")
    legs = pick(walk, LAYOUTS["lower_body"])
    WRITERS["xsens_mt"](root / "xsens", np.concatenate([legs + [0, 0, 0, 0.1, 0, 0], on_a_table(legs.shape[1])]))
    WRITERS["xsens_spaces"](root / "spaces", legs)
    for i, signal in enumerate(resample(pick(walk, ["left_hand", "sternum", "right_shoulder"]), 100, 60)):
        kept, width = np.r_[5 * i : 300, 303 : len(signal)], 6 if i else 3
        header = ",".join(PLAIN.replace("gyr", "gyro").split(",")[: 1 + width])
        table(root / "csv" / f"s{i}.csv", header, 3 + kept / 60, signal[kept, :width])
    WRITERS["plain"](root / "squats", squats(LAYOUTS["lower_body"]))
    (root / "bad").mkdir()
    (root / "bad" / "notes.csv").write_text("name,age\n<b>Ann</b>,7\n")
    real = {"full_body": SHARED / "recordings" / "full_body"} if SHARED.is_dir() else {}
    return {path.name: path for path in root.iterdir()} | real


@pytest.fixture(scope="module")
def shown(folders):
    """What the pages show for each input, and their requests."""
    root = folders["bad"].parent
    events = np.c_[500 + np.arange(510) * 1000 / 60, PHONE[0, :510, :3], np.degrees(PHONE[0, :510, 3:])]
    plan = {"folders": folders, "events": events.tolist(), "pin": PIN}
    (root / "plan.json").write_text(json.dumps(plan, default=str))
    environment = os.environ | {"PORT": "0"}
    with subprocess.Popen(["node", APP / "serve.js"], env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            command = ["node", Path(__file__).with_name("drive_web_app.js"), CHROMIUM, url, root]
            return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=600).stdout)
        finally:
            server.terminate()


def assert_same(page, result):
    expected = result["sensors"]
    assert [(s["id"], s["segment"], s["status"]) for s in page["sensors"]] == [
        (s["id"], s["segment"] or "null", s["status"]) for s in expected
    ], page["message"]
    for row, sensor in zip(page["sensors"], expected, strict=True):
        assert float(row["confidence"]) == pytest.approx(sensor["confidence"], abs=1e-3)
        assert all(name.replace("_", " ") in row["text"] for name in sensor["candidates"])
    assert page["drawn"] == sum(s["segment"] is not None for s in expected)


@pytest.mark.parametrize("name", ["walk", "phone"])
def test_the_simulated_recordings(shown, name):
    assert_same(shown[name], next(case for case in VECTORS["cases"] if case["recording"] == name)["result"])
    assert "simulated" in shown[name]["message"]


@pytest.mark.parametrize("name", ["xsens", "spaces", "csv", "squats", "full_body"])
def test_dropped_files(shown, folders, name):
    if name not in folders:
        pytest.skip("needs the real recordings in ../shared")
    assert_same(shown[name], identify(read(folders[name])).to_dict())


def test_a_pin(shown, folders):
    assert_same(shown["pinned"], identify(read(folders["squats"]), pinned=dict([PIN])).to_dict())


def test_a_bad_file_gets_a_clear_message(shown):
    page = shown["bad"]
    assert page["message"].startswith("notes.csv: no header row with the columns acc_x") and not page["sensors"]


def test_nothing_leaves_the_browser(shown):
    assert "GET /model/sensorloc.onnx" in shown["requests"]
    assert all(request.startswith("GET /") and "?" not in request for request in shown["requests"])


def test_the_live_page_with_replayed_events(shown):
    sampled = np.stack([np.interp(np.arange(400) / 50, np.arange(510) / 60, column[:510]) for column in PHONE[0].T], 1)
    expected = identify(as_recording(sampled[None], 50), "carried").sensors[0]
    assert shown["live"]["sensor"]["segment"] == expected.segment == "trouser_pocket"
    assert shown["live"]["sensor"]["confidence"] == pytest.approx(expected.confidence, abs=1e-3)
    assert "trouser pocket" in shown["live"]["message"] and shown["live granted"]["sensor"] == shown["live"]["sensor"]
    assert "refused" in shown["live denied"]["message"]


def test_the_wake_lock_comes_before_the_dialog_and_is_renewed(shown):
    assert shown["live granted"]["calls"] == ["lock", "permission", "lock"]


def test_the_page_fits_a_phone(shown):
    assert shown["width"] <= 390
