"""The test vectors hold for Python, and the packed JavaScript library gives what Python gives."""

import json
import shutil
import subprocess
from pathlib import Path

import make_parameters
import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick
from make_test_vectors import identified, network_outputs, signals_of

from sensorloc import InputError, identify
from sensorloc.demo import simulated_walk
from sensorloc.inference.model import load_model
from sensorloc.kinematics.signals import resample
from sensorloc.segments import LAYOUTS
from sensorloc.simulation.faults import not_a_body
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.work import work

ROOT = Path(__file__).parents[2]
APP = ROOT / "export" / "web"
VECTORS = json.loads((ROOT / "models" / "test_vectors.json").read_text())
CASES = {case["name"]: case for case in VECTORS["cases"]}


def assert_same(actual, expected):
    assert actual.keys() == expected.keys(), actual
    assert [actual[key] for key in ("version", "model", "notes")] == [
        expected[key] for key in ("version", "model", "notes")
    ]
    assert [text[:40] for text in actual["warnings"]] == [text[:40] for text in expected["warnings"]]
    np.testing.assert_allclose(actual["used_s"], expected["used_s"], atol=0.011)
    for a, b in zip(actual["sensors"], expected["sensors"], strict=True):
        assert a.keys() == b.keys() and all(a[key] == b[key] for key in ("id", "segment", "status", "known"))
        assert a["confidence"] == pytest.approx(b["confidence"], abs=1e-3)
        assert set(a["candidates"]) == set(b["candidates"])
        assert (a["advice"] or "")[:30] == (b["advice"] or "")[:30]
        assert [(x["change"], x["known"]) for x in a["intervals"]] == [
            (x["change"], x["known"]) for x in b["intervals"]
        ]
        assert [x["end_s"] for x in a["intervals"]] == pytest.approx([x["end_s"] for x in b["intervals"]], abs=0.05)
        assert ("Or look" in (a["advice"] or "")) == ("Or look" in (b["advice"] or ""))


@pytest.mark.parametrize("name", CASES)
def test_python_against_the_vectors(name):
    case = CASES[name]
    stored = VECTORS["recordings"][case["recording"]]
    assert VECTORS["model"] == load_model().name
    assert_same(identified(stored, case), case["result"])
    for output, values in network_outputs(stored, case).items() if case["network"] else []:
        np.testing.assert_allclose(values, case["network"][output], atol=0.01)


def test_javascript_has_the_thresholds_of_python():
    assert make_parameters.PATH.read_text() == make_parameters.as_javascript(), "Run export/make_parameters.py."


def further_inputs():
    """Signals, their rate and the options, for what the vectors do not reach."""
    rng, legs = np.random.default_rng(0), pick(simulated_walk(), LAYOUTS["lower_body"])
    gaps = np.concatenate([legs, legs[:1], on_a_table(1200)])
    gaps[1], gaps[2, 300:700], gaps[3, ::20], gaps[4, 600:620] = np.nan, np.nan, np.nan, np.nan
    tasks = [virtual_imus(work(name, 50, rng)[0], rng)[[5, 9]] for name in ("eating", "packing", "assembling")]
    day = np.concatenate([*tasks, pick(simulated_walk(1, 60), ["left_forearm", "right_forearm"])], 1)
    others = pick(simulated_walk(5), LAYOUTS["lower_body"])
    broken, late, traded = legs.copy(), legs.copy(), pick(simulated_walk(2, 30, 0), LAYOUTS["lower_body"])
    broken[1, :, 0], broken[2, 700:], broken[4, :, 4], broken[5, 500:510, :3] = 0, broken[2, 700], 0.3, 2000
    broken[6, :, 1] = broken[6, :, 1].mean() + (broken[6, :, 1] - broken[6, :, 1].mean()) / 40
    late[2, :, 3:], late[5, :, 3:] = np.roll(late[2, :, 3:], 40, 0), late[5, :, 3:] / 4
    traded[[3, 6], 1800:], traded[1, 2000:] = traded[[6, 3], 1800:], on_a_table(1000)
    turned = pick(simulated_walk(3, 30, 0), LAYOUTS["lower_body"])
    turned[0, 1500:] *= [1, -1, -1] * 2
    turned[3, 2600:, 3] += 12
    return {
        "legs": (legs, 100, {}),  # first, as it is also streamed
        "faulty sensors": (broken, 100, {}),
        "a late and a weak gyroscope": (late, 100, {}),
        "traded and off": (traded, 100, {}),
        "turned and loose": (turned, 100, {}),
        "a wrong list": (legs[1:4], 100, {"segments": LAYOUTS["lower_body"][4:]}),
        "gaps, a copy and a table": (gaps, 100, {}),
        "minutes": (resample(day, 100, 25), 25, {}),
        "crossed axes": (legs * np.repeat([1, -1], 3), 100, {}),
        "two people": (np.concatenate([legs[:4], others[4:]]), 100, {}),
        "a wrong pin": (legs, 100, {"pinned": {"3": "right_foot"}}),
        "shared": (legs, 100, {"shared": True}),
        "all in doubt": (virtual_imus(work("assembling", 6, rng)[0], rng)[:11] * np.repeat([1, 0], 3), 100, {}),
        "noise": (not_a_body(rng, 3, 600, 100, True), 100, {}),
        "in g": (legs / np.repeat([9.81, 1], 3), 100, {}),
        "in degrees": (legs * np.repeat([1, 57.3], 3), 100, {}),
        "too short": (legs[:, 400:600], 100, {}),
        "a misspelt segment": (legs, 100, {"segments": ["shnak"]}),
    }


FURTHER = further_inputs()


@pytest.fixture(scope="module")
def javascript(tmp_path_factory):
    """What an app outside the checkout gets from the packed file, after its types are checked."""
    if not (shutil.which("npm") and (APP / "node_modules" / "typescript").exists()):
        pytest.skip("needs Node.js and `npm ci` in export/web")
    app = tmp_path_factory.mktemp("app")

    def run(*command):
        done = subprocess.run(command, cwd=app, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def job(signals, rate_hz, options, **about):
        acc, gyr = (np.where(np.isnan(part), None, part).tolist() for part in np.split(signals.astype(float), 2, -1))
        return {"recording": {"acc": acc, "gyr": gyr, "rateHz": rate_hz, **about}, "options": options}

    jobs = [job(*case) for case in (*FURTHER.values(), (*FURTHER["legs"][:2], {"layout": "lower_body"}))]
    for case in CASES.values():
        stored, options = VECTORS["recordings"][case["recording"]], {k: case[k] for k in ("segments", "pinned")}
        about = {"ids": [stored["ids"][i] for i in case["sensors"]], "synchronized": case["synchronized"]}
        jobs.append(job(signals_of(stored, case), stored["rate_hz"], options, **about))
    (app / "jobs.json").write_text(json.dumps(jobs))
    (app / "package.json").write_text("{}")
    shutil.copy(Path(__file__).with_name("use_package.mts"), app)
    packed = run("npm", "pack", APP).split()[-1]
    run("npm", "install", f"./{packed}", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund")
    run(APP / "node_modules" / ".bin" / "tsc", "--strict", "--module", "nodenext", "use_package.mts")
    output = json.loads(run("node", "use_package.mjs"))
    return output | dict(zip([*FURTHER, "misspelt", *CASES], output["results"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_javascript_against_the_vectors(javascript, name):
    assert_same(javascript[name], CASES[name]["result"])


@pytest.mark.slow
@pytest.mark.parametrize("name", FURTHER)
def test_javascript_against_python(javascript, name):
    signals, rate_hz, options = FURTHER[name]
    try:
        expected = identify(as_recording(signals, rate_hz), **options).to_dict()
    except InputError as error:
        assert javascript[name]["refused"] and javascript[name]["why"][:20] == str(error)[:20]
    else:
        assert_same(javascript[name], expected)


@pytest.mark.slow
def test_the_packed_small_model(javascript):
    assert_same(javascript["small"], identify(as_recording(FURTHER["legs"][0]), model="small").to_dict())


@pytest.mark.slow
def test_the_stream_is_identify_on_the_last_seconds_however_it_is_chunked(javascript):
    small, whole = javascript["streams"]
    assert small == whole and [(answer["fromS"], answer["timeS"]) for answer in whole] == [
        (0, 6),
        (0, 8),
        (2, 10),
        (4, 12),
    ]
    assert_same(whole[2]["result"], identify(as_recording(FURTHER["legs"][0][:, 200:1000])).to_dict())


@pytest.mark.slow
def test_device_motion_is_in_degrees_about_x_y_z_and_an_iphone_has_the_other_sign(javascript):
    for sampled, sign in zip(javascript["sampled"], (1, -1), strict=True):
        np.testing.assert_allclose([*sampled["acc"], *sampled["gyr"]], [[0, 0, sign * 9.8], [np.pi, np.pi / 2, 0]])


@pytest.mark.slow
def test_an_unknown_option_is_refused(javascript):
    assert javascript["misspelt"]["refused"] and "goes in segments" in javascript["misspelt"]["why"]
