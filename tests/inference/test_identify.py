import json
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick, squats
from scipy.optimize import linear_sum_assignment
from writers import WRITERS

from sensorloc import InputError, Recording, identify, read
from sensorloc.inference.confidence import Confidence
from sensorloc.inference.decoding import decode, hungarian
from sensorloc.inference.pool import pooled_scores
from sensorloc.inference.score import Scored
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import mirrored, moved, remounted
from sensorloc.kinematics.signals import resample
from sensorloc.labels import read_labels
from sensorloc.quality.windows import Windows
from sensorloc.segments import LAYOUTS, SEGMENTS, both, canonical, find_in, opposite
from sensorloc.simulation.faults import not_a_body
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.vibration import trembling
from sensorloc.simulation.work import work
from sensorloc.utils.ids import match_labels

LOWER = LAYOUTS["lower_body"]


def segments(result):
    return [sensor.segment for sensor in result.sensors]


def confidences(result):
    return [sensor.confidence for sensor in result.sensors]


@pytest.mark.parametrize("model", ["large", "small"])
def test_the_simulated_walk(walk, model):
    assert segments(identify(walk[0], model=model)) == list(walk[1].values())


@pytest.mark.parametrize("count", [1, 2, 5, 11, 17])
@pytest.mark.parametrize("model", ["large", "small"])
def test_order_mounting_and_mirror(walk, count, model):
    rng = np.random.default_rng(count)
    signals = walk[0].signals()[:count]
    expected = identify(as_recording(signals), model=model)
    order = rng.permutation(count)
    scrambled = identify(as_recording(remounted(signals[order], random_rotations(rng, count))), model=model)
    assert segments(scrambled) == [segments(expected)[i] for i in order]
    assert confidences(scrambled) == pytest.approx([confidences(expected)[i] for i in order], abs=1e-3)
    image = identify(as_recording(mirrored(signals)), model=model)
    assert segments(image) == list(map(opposite, segments(expected)))
    assert confidences(image) == pytest.approx(confidences(expected), abs=1e-3)


@pytest.mark.parametrize("rate_hz", [20, 59.94, 400])
def test_any_rate(walk, rate_hz):
    assert segments(identify(as_recording(resample(pick(walk, LOWER), 100, rate_hz), rate_hz))) == list(LOWER)


def test_a_sensor_on_a_table_takes_no_segment(walk):
    worn = pick(walk, LOWER)
    result = identify(as_recording(np.concatenate([on_a_table(worn.shape[1]), worn])), "lower_body")
    assert (result.sensors[0].status, segments(result)) == ("still", [None, *LOWER])


def test_missing_samples(walk):
    signals = pick(walk, LOWER)
    signals[0], signals[1, :, 3:], signals[2, 300:700], signals[3, ::20] = np.nan, np.nan, np.nan, np.nan
    result = identify(as_recording(signals))
    assert result.sensors[0].status == "no_data" and segments(result)[1:] == list(LOWER[1:])
    assert result.notes[-1].endswith("acceleration alone: 1")


def test_a_long_gap_that_begins_in_a_windows_last_samples(walk):
    signals = np.tile(pick(walk, ["left_foot"])[:, 400:], (1, 15, 1))
    windows = Windows(as_recording(signals), 50, 128, np.zeros(1, bool))
    end = windows.starts[63] + windows.span
    signals[:, end - 3 : end + 50] = np.nan
    windows = Windows(as_recording(signals), 50, 128, np.zeros(1, bool))
    assert np.isfinite(windows.signals(np.flatnonzero(windows.complete[0]), np.arange(1))).all()


def test_a_copy_is_not_passed_off_as_a_second_sensor(walk):
    result = identify(as_recording(pick(walk, [*LOWER, "left_foot"])))
    assert (result.sensors[3].status, result.sensors[-1].status) == ("uncertain", "copy")


def test_two_sensors_on_one_segment(walk):
    signals = pick(walk, LOWER)
    recording = as_recording(np.concatenate([signals, moved(signals[2:3], np.array([0.03, 0.02, 0.03]), 100)]))
    assert (
        segments(identify(recording, shared=True))
        == segments(identify(recording, [*LOWER, LOWER[2]]))
        == [*LOWER, LOWER[2]]
    )
    with pytest.raises(InputError, match="--shared"):
        identify(recording, "lower_body")


def test_unsynchronised_sensors_ignore_relative_timing(walk):
    """Windows in another order for some sensors stand for any offset between clocks."""
    from sensorloc.inference.model import load_model

    windows = resample(pick(walk, LOWER)[:, 400:], 100, 50)[None, :, :384].reshape(1, 7, 3, 128, 6)
    shifted = windows.copy()
    shifted[:, 4:] = np.roll(windows[:, 4:], 1, axis=2)
    separate, shared = ([load_model().run(x, mode).log_probs for x in (windows, shifted)] for mode in (False, True))
    np.testing.assert_allclose(*separate, atol=1e-3)
    assert np.abs(shared[0] - shared[1]).max() > 0.1


def test_a_movement_that_is_its_own_mirror_image_leaves_the_sides_open():
    worn = ["left_upper_leg", "left_lower_leg"]
    recording = as_recording(squats(worn) * [1, 0, 1, 0, 1, 0], ids=["a", "b"])
    layout = both("upper_leg", "lower_leg")
    for sensor, segment in zip(identify(recording, layout).sensors, worn, strict=True):
        assert sensor.status == "uncertain" and {segment, opposite(segment)} <= set(sensor.candidates)
        assert sensor.confidence < 0.7


@pytest.mark.slow
def test_a_pin_settles_the_other_sensors_sides():
    arms = both("upper_arm", "forearm")
    told, untold = [], []
    for seed in range(6):
        rng = np.random.default_rng([17, seed])
        signals = virtual_imus(work("assembling", 6, rng)[0], rng)[[SEGMENTS.index(name) for name in arms]]
        recording = Recording(signals[..., :3], None, 100)
        for confidences, pinned in ((told, {"0": "LeftUpperArm"}), (untold, None)):
            sensors = identify(recording, arms, pinned=pinned).sensors
            confidences += [
                s.confidence if s.segment == name else 0 for s, name in zip(sensors[1:], arms[1:], strict=True)
            ]
    assert np.mean(told) > np.mean(untold)


def test_a_pin_that_the_signals_contradict_gives_no_ok(walk):
    result = identify(as_recording(pick(walk, LOWER)), pinned={"3": "right_foot"})
    assert "3 is pinned to right_foot" in result.warnings[0]
    assert result["3"].status == "uncertain" and "left_foot" in result["3"].advice
    assert all(sensor.segment == LOWER[int(sensor.id)] for sensor in result.sensors if sensor.status == "ok")
    assert not any("changed its place" in text for text in result.warnings)


@pytest.mark.parametrize("pinned", [{"9": "pelvis"}, {"0": "head"}, {"0": "pelvis", "1": "pelvis"}, ["0"]])
def test_bad_pins(walk, pinned):
    with pytest.raises(InputError):
        identify(as_recording(pick(walk, LOWER)), "lower_body", pinned=pinned)


def test_acceleration_alone_in_any_mounting_and_its_mirror_image(walk):
    signals = pick(walk, LOWER)
    turned = remounted(signals, random_rotations(np.random.default_rng(0), 7))
    plain, remount, image = (identify(Recording(s[..., :3], None, 100)) for s in (signals, turned, mirrored(signals)))
    assert segments(plain) == segments(remount) == list(map(opposite, segments(image))) == list(LOWER)
    assert confidences(remount) == pytest.approx(confidences(plain), abs=1e-3)


def test_carried_places_only_with_their_layout(walk, tmp_path):
    WRITERS["phyphox"](tmp_path, pick(walk, ["left_upper_leg"]))
    strapped, carried = identify(read(tmp_path)), identify(read(tmp_path), "carried")
    assert set(strapped.sensors[0].candidates) <= set(SEGMENTS) and "--layout carried" in strapped.notes[-1]
    assert carried.sensors[0].segment == "trouser_pocket" and "--layout carried" not in " ".join(carried.notes)


def test_a_wrist_with_a_tremor_is_worn(walk):
    signals = pick(walk, ["left_forearm"])[0, :200].mean(0) + on_a_table(800)[0] - [0, 0, 9.81, 0, 0, 0]
    angles = 0.17 * np.sin(2 * np.pi * 5 * np.arange(800)[:, None] / 100 + np.sin(np.arange(800) / 70)[:, None])
    along = -signals[0, :3] / 9.81
    with_tremor = trembling(signals, angles * (along + [0.2, 0.1, 0]), 0.2 * along, 100)
    assert identify(as_recording(with_tremor[None])).sensors[0].status in ("ok", "uncertain")


def test_like_contexts_add_no_certainty_and_unlike_ones_do():
    def lead(features):
        shape = len(features), 1
        scored = Scored(np.log(np.tile([0.8, 0.2], (*shape, 1))), np.ones(shape), np.ones(shape))
        return -np.diff(pooled_scores(scored, features[:, None], Confidence(variety=0.5))).item()

    assert lead(np.zeros((30, 12))) == pytest.approx(lead(np.zeros((1, 12))))
    assert lead(9 * np.eye(12)[:4]) == pytest.approx(2 * lead(np.zeros((1, 12))))


def test_a_wrong_layout_gives_no_confident_answer(walk):
    assert identify(as_recording(pick(walk, ["left_foot"])), ["head"]).sensors[0].status == "uncertain"


@pytest.mark.parametrize("vibration", [False, True])
def test_what_is_not_a_body_is_never_ok(vibration):
    rng, statuses = np.random.default_rng(3), []
    for sensors in (1, 2, 3, 4, 7, 17):
        signals = not_a_body(rng, sensors, 600, 100, vibration)
        signals[..., 3:] *= 0.6 / signals[..., 3:].std()
        try:
            statuses += [sensor.status for sensor in identify(as_recording(signals)).sensors]
        except InputError as error:
            assert "no movement" in str(error)
    assert statuses and "ok" not in statuses


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s[:, 400:600], "too short.*Record at least 6 s"),
        (lambda s: on_a_table(900), "no movement.*Record at least 6 s"),
        (lambda s: s / np.repeat([9.81, 1], 3), "must be in m/s²"),
        (lambda s: s * np.repeat([1, 57.3], 3), "must be in rad/s"),
    ],
)
def test_unusable_recordings_say_why(walk, change, message):
    with pytest.raises(InputError, match=message):
        identify(as_recording(change(pick(walk, LOWER))))


@pytest.mark.parametrize(
    "arguments",
    [
        (np.zeros((9, 3)), np.zeros((9, 3)), 100),
        (np.zeros((1, 9, 3)), np.zeros((1, 8, 3)), 100),
        (np.zeros((1, 9, 3)), None, 0),
        (np.zeros((2, 9, 3)), None, 50, "aa"),
    ],
)
def test_bad_recordings(arguments):
    with pytest.raises(InputError):
        Recording(*arguments)


@pytest.mark.parametrize("seed", range(12))
def test_decoding_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    capacity = rng.permutation([1, 1, 1, 1 + seed % 2, 0, 1 + seed % 2])
    scores = rng.normal(0, 1 + seed, (rng.integers(1, 6), 6))
    rows, best_with = np.arange(len(scores)), np.full(scores.shape, -np.inf)
    for labels in product(range(6), repeat=len(scores)):
        if (np.bincount(labels, minlength=6) <= capacity).all():
            best_with[rows, labels] = np.maximum(best_with[rows, labels], scores[rows, labels].sum())
    assignment, margins = decode(scores, capacity)
    assert scores[rows, assignment].sum() == pytest.approx(best_with.max())
    np.testing.assert_allclose(margins, best_with.max() - best_with, atol=1e-9)
    cost = rng.random((12 + seed // 2, 17))
    assert hungarian(cost).tolist() == linear_sum_assignment(cost)[1].tolist()


def test_decoding_with_no_evidence():
    assert not decode(np.zeros((17, 17)), np.ones(17, int))[1].any()


def test_aliases():
    names = {
        "femur_r_imu": "right_upper_leg",
        "RightUpperLeg": "right_upper_leg",
        "l.ankle": "left_lower_leg",
        "Lumbar": "pelvis",
    }
    names |= {"Left Wrist": "left_forearm", "radius_l_imu": "left_forearm", "thigh": None} | {s: s for s in SEGMENTS}
    assert {name: canonical(name) for name in names} == names
    assert [find_in(name) for name in ("p3_LeftShank_01", "left_foot_vs_right_foot", "imu_07")] == [
        "left_lower_leg",
        None,
        None,
    ]


@pytest.mark.slow
def test_the_command_runs_without_the_training_packages(tmp_path):
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['torch', 'scipy', 'sklearn', 'pandas', 'onnx', "
        "'yaml', 'matplotlib']));"
        "from sensorloc.cli import main; d = sys.argv[1];"
        "main(['demo', '--save', d]); print('@'); main(['identify', d, '--json']); print('@');"
        "sys.exit(main(['check', d]) + main(['calibrate', d]) + main(['monitor', d]))"
    )
    out = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "walk"], capture_output=True, text=True, check=True
    ).stdout.split("@")
    assert "simulated" in out[0]
    assert {s["id"]: s["segment"] for s in json.loads(out[1])["sensors"]} == read_labels(
        tmp_path / "walk" / "labels.csv"
    )


def test_the_small_model_by_name(cli):
    status, out, _ = cli("demo", "--model", "small", "--json")
    assert (status, json.loads(out)["model"]) == (0, "sensorloc-4-small")


@pytest.mark.parametrize("name", ["full_body", "lower_body", "opensense_no_gyro"])
def test_real_recordings(shared, name):
    """Acceptance: more than two wrong points to a fault, and without the gyroscope none may be."""
    recording = read(shared / "recordings" / name)
    truth = match_labels(read_labels(next((shared / "recordings").glob(f"{name}.*"))), recording.ids)
    wrong = [s for s in identify(recording).sensors if s.segment != canonical(truth[s.id])]
    assert len(wrong) <= (2 if name == "full_body" else 0), wrong
