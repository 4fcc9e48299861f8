"""The files for apps: their test vectors, their properties, and other runtimes and languages."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import pytest
from conftest import ROOT, as_recording, pick
from make_app_vectors import FILES, built, passes

import sensorloc
from sensorloc import InputError
from sensorloc.export.app.building import app_model
from sensorloc.export.app.rules import RULES
from sensorloc.export.app.running import AppModel
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import mirrored, remounted
from sensorloc.segments import LAYOUTS, opposite

APPS = ROOT / "models" / "app"
VECTORS = json.loads((APPS / "test_vectors.json").read_text())
CASES = {case["name"]: case for case in VECTORS["cases"]}
LARGE, SMALL = FILES


@pytest.fixture(scope="module")
def app():
    return AppModel(APPS / SMALL)


def run(app, signals, rate_hz=100, segments=None):
    return app.run(signals[..., :3], signals[..., 3:], rate_hz, app.allowed(segments))


def failures(model, file):
    return [case["name"] for case in VECTORS["cases"] if not passes(model, case["inputs"], case["outputs"][file])]


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_the_shipped_file_is_todays_graph_in_standard_operators_and_passes_its_vectors(file):
    shipped = onnx.load(APPS / file)
    assert [node.op_type for node in shipped.graph.node] == [
        n.op_type for n in app_model(ROOT / "models" / file).graph.node
    ]
    assert {node.domain for node in shipped.graph.node} == {""} and not failures(AppModel(APPS / file), file)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_without_a_rule_a_vector_fails(rule):
    for file in FILES:
        lacking, cases = built(file, [rule]), [case for case in VECTORS["cases"] if case["name"] == rule]
        assert not all(passes(lacking, case["inputs"], case["outputs"][file]) for case in cases)


@pytest.mark.parametrize("rule", ["finite", "rate", "length", "acc_unit", "gravity", "gyr_unit", "movement", "room"])
def test_bad_input_gets_no_answer(rule):
    for outputs in CASES[rule]["outputs"].values():
        assert set(outputs["segment"] + outputs["known"]) == {-1} and not any(outputs["ok"] + outputs["confidence"])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e30])
def test_absurd_values_anywhere(app, walk, bad):
    signals = walk[0].signals(300, 900)
    assert run(app, signals)["ok"].any() and not run(app, signals, rate_hz=bad)["ok"].any()
    for where in ((0, 0, 0), (16, 599, 5), np.s_[:]):
        (spoilt := signals.copy())[where] = bad
        outputs = run(app, spoilt)
        assert not outputs["ok"].any() and not outputs["confidence"].any()


@pytest.mark.parametrize(
    ("movement", "seconds", "rate_hz", "segments"),
    [
        ("walking", 6, 100, None),
        ("walking", 3, 20, "lower_body"),
        ("walking", 6, 51.2, "carried"),
        ("packing", 30, 400, "upper_body"),
        ("squat", 12, 60, None),
    ],
)
def test_it_answers_as_identify_does(app, movement, seconds, rate_hz, segments):
    worn = ["trouser_pocket", "left_forearm"] if segments == "carried" else segments
    recording = sensorloc.simulate(movement, seconds=seconds, rate_hz=rate_hz, segments=worn)[0]
    outputs, expected = (
        run(app, recording.signals(), rate_hz, segments),
        sensorloc.identify(recording, segments, model="small"),
    )
    assert [app.labels[k] for k in outputs["segment"]] == [sensor.segment for sensor in expected]
    assert [[*app.names, None][k] for k in outputs["known"]] == [sensor.known for sensor in expected]
    assert outputs["ok"].tolist() == [sensor.status == "ok" for sensor in expected]
    np.testing.assert_allclose(outputs["confidence"], [sensor.confidence for sensor in expected], atol=0.01)


def test_order_mounting_and_mirror(app, walk):
    rng, signals = np.random.default_rng(0), pick(walk, LAYOUTS["lower_body_trunk"])[:, 300:900]
    order, before = rng.permutation(8), run(app, signals)
    after = run(app, mirrored(remounted(signals[order], random_rotations(rng, 8))))
    assert [opposite(app.labels[k]) for k in after["segment"]] == [app.labels[k] for k in before["segment"][order]]
    np.testing.assert_allclose(after["confidence"], before["confidence"][order], atol=0.005)


@pytest.mark.slow
def test_the_command_and_the_wrong_kind_of_file(cli, walk, tmp_path):
    assert cli("export", "--app", ROOT / "models" / SMALL, "--out", tmp_path / "app.onnx")[0] == 0
    assert "exists already" in cli("export", "--app", "--out", tmp_path / "app.onnx")[2]
    with pytest.raises(InputError, match="file for apps"):
        sensorloc.identify(as_recording(pick(walk, ["head"])), model=tmp_path / "app.onnx")


@pytest.mark.slow
def test_int8_from_weights(cli, tmp_path):
    assert cli("export", "small", "--app", "--int8", "--out", tmp_path / "int8.onnx")[0] == 0
    assert (tmp_path / "int8.onnx").stat().st_size < 0.8 * (APPS / SMALL).stat().st_size
    case = CASES["a whole body at 30 Hz"]
    assert passes(AppModel(tmp_path / "int8.onnx"), case["inputs"], case["outputs"][SMALL], 0.1)


@pytest.mark.slow
def test_as_an_ort_file(tmp_path):
    shutil.copy(APPS / SMALL, tmp_path)
    convert = [sys.executable, "-m", "onnxruntime.tools.convert_onnx_models_to_ort", "--optimization_style=Fixed"]
    subprocess.run([*convert, tmp_path / SMALL], check=True, capture_output=True)
    assert not failures(AppModel((tmp_path / SMALL).with_suffix(".ort")), SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_in_onnxruntime_web(file):
    if not shutil.which("node") or not (ROOT / "export" / "web" / "node_modules").is_dir():
        pytest.skip("needs Node.js and `npm ci --prefix export/web`")
    script = ROOT / "export" / "web" / "check_app_file.js"
    done = subprocess.run(["node", script, APPS / file], capture_output=True, text=True)
    on_one_clock = sum(case["inputs"]["synchronized"] for case in VECTORS["cases"])
    assert (done.returncode, done.stdout) == (0, f"{on_one_clock} of {on_one_clock} vectors pass.\n"), done.stderr


@pytest.mark.slow
def test_the_c_example_names_the_demo_walk(walk, walk_as_one_table, tmp_path):
    prefix = Path(os.environ.get("ONNXRUNTIME_PREFIX", "absent"))
    if not prefix.is_dir():
        pytest.skip("needs ONNXRUNTIME_PREFIX, a folder with onnxruntime's include/ and lib/: see CONTRIBUTING.md")
    headers, library = next(prefix.rglob("onnxruntime_c_api.h")).parent, prefix / "lib"
    flags = "-Wall", "-Werror", f"-I{headers}", f"-L{library}", f"-Wl,-rpath,{library}", "-lonnxruntime"
    subprocess.run(["cc", ROOT / "export" / "c" / "identify.c", *flags, "-o", tmp_path / "identify"], check=True)
    command = [tmp_path / "identify", APPS / LARGE, walk_as_one_table, "100"]
    _, *lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    assert [line.split("\t")[1] for line in lines] == list(walk[1].values())
