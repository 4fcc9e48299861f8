"""Sensors that break, move or trade places get no `ok`, and the others keep theirs."""

import re

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick
from writers import PLAIN, seconds, table

from sensorloc import InputError, calibrate, check, identify, read
from sensorloc.demo import simulated_walk
from sensorloc.segments import LAYOUTS

LEGS = list(LAYOUTS["lower_body"])
IDS = [f"imu{i}" for i in range(len(LEGS))]
THIGH = LEGS.index("left_upper_leg")


@pytest.fixture(scope="module")
def long_walk():
    return pick(simulated_walk(0, 36, 0), LEGS)


@pytest.fixture(params=["arrays", "files"])
def recorded(request, tmp_path):
    def through_files(signals):
        for name, signal in zip(IDS, signals, strict=True):
            table(tmp_path / f"{name}.csv", PLAIN, seconds(signal), signal)
        return read(tmp_path)

    return through_files if request.param == "files" else lambda signals: as_recording(signals, ids=IDS)


def about(result, sensor):
    return " ".join(text for text in result.warnings if IDS[sensor] in text)


@pytest.mark.slow
def test_a_sound_walk_gets_no_diagnosis(long_walk, recorded):
    result = identify(recorded(long_walk))
    assert not result.warnings and [(s.segment, s.status) for s in result.sensors] == [(x, "ok") for x in LEGS]


@pytest.mark.parametrize(("value", "word"), [(0, "dead"), (-19.61, "stuck")])
def test_a_broken_axis_is_named_and_the_others_are_judged(long_walk, recorded, value, word):
    signals = long_walk[:, :1200].copy()
    signals[THIGH, :, 2] = value
    result = check(recorded(signals), dict(zip(IDS, LEGS, strict=True)))
    assert re.search(f"acc z.*{word}", about(result, THIGH)) and result.verdict == "undecided"
    assert {s.id for s in result.sensors if s.verdict != "confirmed"} == {IDS[THIGH]}


@pytest.mark.parametrize("fault", ["frozen", "absurd"])
def test_a_spoilt_stretch_is_lost_data_and_the_rest_stays(long_walk, recorded, fault):
    signals = long_walk[:, :1600].copy()
    if fault == "frozen":
        signals[THIGH, 1000:] = signals[THIGH, 1000]
    else:
        signals[THIGH, 1000:1010, :3] = np.random.default_rng(0).uniform(-2500, 2500, (10, 3))
    before, recording = signals.copy(), recorded(signals)
    result = identify(recording)
    assert "10.0" in about(result, THIGH) and [s.segment for s in result.sensors] == LEGS
    np.testing.assert_allclose(recording.signals()[:, :990], before[:, :990], atol=2e-3)
    np.testing.assert_array_equal(signals, before)


@pytest.mark.parametrize(("samples", "words"), [(50, "0.5 s behind"), (-30, "0.3 s ahead")])
def test_a_gyroscope_out_of_step(long_walk, recorded, samples, words):
    signals = long_walk[:, :1200].copy()
    signals[THIGH, :, 3:] = long_walk[THIGH, 100 - samples : 1300 - samples, 3:]
    signals[THIGH, :, :3] = long_walk[THIGH, 100:1300, :3]
    result = identify(recorded(signals))
    assert words in about(result, THIGH) and result.sensors[THIGH].status != "ok"


def test_wrong_scales_are_named(long_walk, tmp_path):
    signal = long_walk[THIGH, :1200]
    table(tmp_path / "a.csv", PLAIN, seconds(signal), signal * np.repeat([1, 0.27], 3))
    result = identify(read(tmp_path))
    assert re.search(r"gyroscope reads about 0\.[23]", " ".join(result.warnings)) and result.sensors[0].status != "ok"
    table(tmp_path / "a.csv", PLAIN, seconds(signal), signal * np.repeat([2, 1], 3))
    with pytest.raises(InputError, match=r"--acc-unit 0\.(5|4[6-9])"):
        read(tmp_path)


@pytest.mark.parametrize("at_s", [10, 18, 27])
def test_two_sensors_that_trade_places(long_walk, at_s):
    feet, signals = [LEGS.index("left_foot"), LEGS.index("right_foot")], long_walk.copy()
    signals[feet, 100 * at_s :] = long_walk[feet[::-1], 100 * at_s :]
    recording = as_recording(signals, ids=IDS)
    identified, checked = identify(recording), check(recording, dict(zip(IDS, LEGS, strict=True)))
    assert [i for i, s in enumerate(identified.sensors) if s.status != "ok"] == feet
    assert [i for i, s in enumerate(checked.sensors) if s.verdict != "confirmed"] == feet
    times = [float(x) for x in re.findall(r"(?<![\w.])\d+(?:\.\d)?", about(identified, feet[0]))]
    assert min(abs(time - at_s) for time in times) < 5


def test_a_sensor_that_comes_off(long_walk):
    signals = long_walk.copy()
    signals[THIGH, 2000:] = on_a_table(signals.shape[1] - 2000)[0]
    result = identify(as_recording(signals, ids=IDS))
    assert [i for i, s in enumerate(result.sensors) if s.status != "ok"] == [THIGH] and about(result, THIGH)


def test_rows_of_zeros_do_not_break_calibrate(walk):
    signals = pick(walk, LEGS)
    signals[:, 700:704] = 0
    assert all(s.status == "ok" for s in calibrate(as_recording(signals), "lower_body").sensors)
