"""Clocks, units, folders, warnings and refusals."""

import numpy as np
import pytest
from conftest import pick
from writers import IN_G, PLAIN, WRITERS, seconds, table

from sensorloc import InputError, identify, read
from sensorloc.kinematics.signals import resample, resample_rows
from sensorloc.reading.assembling import signal_store as store
from sensorloc.reading.tables import headers, text


@pytest.fixture(scope="module")
def legs(walk):
    return pick(walk, ["left_lower_leg", "right_lower_leg"])


def write(folder, name, signal, times=None, header=PLAIN):
    table(folder / f"{name}.csv", header, seconds(signal) if times is None else times, signal)


def test_unequal_starts_and_lengths_are_aligned(legs, tmp_path):
    write(tmp_path, "a", legs[0, :1000], 50 + seconds(legs)[:1000])
    write(tmp_path, "b", legs[1, 37:], 50 + seconds(legs)[37:])
    expected = legs.copy()
    expected[0, 1000:] = expected[1, :37] = np.nan
    np.testing.assert_allclose(read(tmp_path).signals(), expected, atol=1e-4)


def test_a_counter_that_wraps_between_two_files_starts(legs, tmp_path):
    header = "// Update Rate: 100Hz\nPacketCounter,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    counter = (65530 + np.arange(legs.shape[1])) % 65536
    write(tmp_path, "a", legs[0], counter, header)
    write(tmp_path, "b", legs[1, 10:], counter[10:], header)
    np.testing.assert_allclose(read(tmp_path).signals()[:, 10:], legs[:, 10:], atol=1e-4)


def test_different_rates_and_bursts(tmp_path):
    def signal(times):
        return np.sin(2 * np.pi * times[:, None] + np.arange(6)) * 0.3 + [0, 0, 9.8, 0, 0, 0]

    slow, fast = 5 + np.arange(400) / 40, 5 + np.arange(1000) / 100
    write(tmp_path, "a", signal(slow), slow)
    write(tmp_path, "b", signal(fast), np.repeat(fast[::4], 4) + 0.015)
    recording = read(tmp_path)
    assert recording.rate_hz == pytest.approx(100, rel=1e-3)
    np.testing.assert_allclose(recording.signals()[:, 5:990], [signal(fast)[5:990]] * 2, atol=0.01)


def test_only_short_gaps_are_bridged(legs, tmp_path):
    kept = np.r_[:500, 503:700, 760:1200]
    write(tmp_path, "a", legs[0, kept], seconds(legs)[kept])
    recording = read(tmp_path)
    assert np.flatnonzero(np.isnan(recording.acc[0, :, 0])).tolist() == list(range(700, 760))
    assert "5.2% of the samples were lost" in recording.warnings[0]


def test_resampling_removes_what_would_alias():
    tones = np.sin(2 * np.pi * np.arange(4000)[:, None] / 400 * [3, 47])
    assert resample(tones, 400, 50)[20:-20].std(0) == pytest.approx([0.707, 0], abs=0.01)


def test_files_that_each_start_at_zero_show_no_shared_clock(legs, tmp_path):
    write(tmp_path, "a", legs[0])
    write(tmp_path, "b", legs[1, 80:])
    assert not read(tmp_path).synchronized
    assert "share a clock" in read(tmp_path).warnings[-1]
    assert read(tmp_path, synchronized=True).synchronized


@pytest.mark.parametrize("segment", ["head", "pelvis", "left_forearm", "left_hand", "left_lower_leg", "right_foot"])
@pytest.mark.parametrize("scale", [np.ones(6), IN_G, IN_G * np.repeat([1e-3, 1], 3), np.repeat([9.80665, 1], 3)])
def test_units_from_physics(walk, segment, scale):
    signals = pick(walk, [segment])
    recording = read(signals / scale, 100)
    np.testing.assert_allclose(recording.signals(), signals, atol=1e-3)
    assert "inferred" in recording.notes[0]


def test_flags_override_header_and_timestamps(legs, tmp_path):
    write(tmp_path, "a", legs[0] * np.repeat([100, 1], 3), 2 * seconds(legs), PLAIN.replace("acc_x", "acc_x (g)"))
    recording = read(tmp_path, 100, acc_unit=0.01)
    assert recording.rate_hz == 100
    np.testing.assert_allclose(recording.signals()[0], legs[0], atol=1e-4)


def test_warnings_name_the_sensor(legs):
    faulty = np.stack(
        [
            np.clip(legs[0], -np.repeat([99, 2.5], 3), np.repeat([99, 2.5], 3)),
            legs[1] + [0, 0, 0, 0.2, 0, 0],
            legs[0],
            legs[0],
        ]
    )
    recording = read(faulty, 100)
    for start in ("0: the gyroscope clips", "1: a gyroscope bias of 11", "3: its signal is a copy of 0"):
        assert any(warning.startswith(start) for warning in recording.warnings), recording.warnings
    np.testing.assert_allclose(recording.gyr[1], legs[1, :, 3:], atol=0.02)
    assert not read(legs, 100).warnings


@pytest.mark.parametrize("segment", ["pelvis", "left_lower_leg", "left_foot"])
def test_gravity_removed_is_refused(segment):
    from sensorloc.kinematics import quaternion as quat
    from sensorloc.kinematics.rigid import imu_signals
    from sensorloc.segments import SEGMENTS
    from sensorloc.simulation.walker import Gait, walk

    rotations, origins = (
        values[SEGMENTS.index(segment)] for values in walk(Gait(), 8, np.random.default_rng(0)).in_world()
    )
    signals = imu_signals(rotations, origins, 100)
    signals[:, :3] -= quat.rotate(quat.inverse(rotations), np.array([0, 0, 9.80665]))
    with pytest.raises(InputError, match="gravity has been removed"):
        read(signals, 100)


def test_values_that_no_body_produces(legs):
    with pytest.raises(InputError, match="body produces"):
        read(legs * 1e9, 100)


def test_a_file_without_a_gyroscope(legs, tmp_path):
    write(tmp_path, "a", legs[1, :, :3], header="time,acc_x,acc_y,acc_z")
    result = identify(read(tmp_path))
    assert result.sensors[0].segment.endswith("lower_leg") and "acceleration alone: a" in result.notes[-1]


def test_empty_columns_are_no_sensor(legs, tmp_path):
    names = [f"{sensor}_{name}" for sensor in "pq" for name in PLAIN.split(",")[1:]]
    table(tmp_path / "all.csv", ",".join(["time", *names]), seconds(legs), np.full(legs[0].shape, ""), legs[1])
    assert read(tmp_path).ids == ["q"]


@pytest.mark.parametrize(
    "names",
    [
        ["trial1_a", "trial1_b", "trial2_a", "trial2_b"],
        ["one/a", "one/b", "two/a", "two/b"],
        ["walk_a", "walk_b", "stairs_a", "stairs_b"],
    ],
)
def test_trials_are_never_merged(names, legs, tmp_path):
    for k, name in enumerate(names):
        write(tmp_path, name, legs[k % 2, : 1200 - 100 * (k // 2)])
    with pytest.raises(InputError, match="2 trials") as error:
        read(tmp_path)
    assert all(name in str(error.value) for name in names)


def test_a_broken_sensor_file_is_not_passed_over_in_silence(legs, tmp_path):
    WRITERS["plain"](tmp_path, legs)
    (tmp_path / "s2.csv").touch()
    assert "s2.csv: the file is empty" in read(tmp_path).warnings[0]


BOMB = '<?xml version="1.0"?><!DOCTYPE mvnx [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><mvnx>&b;</mvnx>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (BOMB.encode(), "entities"),
        (b"1," * text.MAX_LINE_CHARACTERS, "over the limit"),
        (f"{PLAIN}\n".encode(), "no rows of numbers"),
        (f"{PLAIN}\n0,1,2,9,0,0,0\n0.01,1,2,9,0,0,0\n0.02,1,oops,9,0,0,0\n".encode(), "line 4: 'oops'"),
        (("sensor," + PLAIN + "".join(f"\ns{k},0,1,2,9,0,0,0" for k in range(70))).encode(), "limit of 64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_exit_with_2(content, cause, cli, tmp_path):
    (tmp_path / "data.csv").write_bytes(content)
    code, out, err = cli("identify", tmp_path / "data.csv", "--json")
    assert (code, out) == (2, "")
    assert cause in err and "data.csv" in err


def test_a_recording_on_disk_equals_one_in_memory(legs, monkeypatch):
    expected = read(legs, 100)
    monkeypatch.setattr(store, "_IN_MEMORY_BYTES", 0)
    recording = read(legs, 100)
    assert isinstance(recording.acc, np.memmap)
    assert identify(recording) == identify(expected)


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("LeftFootAccX", ("acc", "LeftFoot", 0, None)),
        ("acc_rf_z", ("acc", "rf", 2, None)),
        ("GYRO Y [°/s]", ("gyr", "", 1, "°/s")),
        ("x_acc_g", ("acc", "", 0, "g")),
        ("linear_acceleration.y", ("free", "", 1, None)),
        ("Angular Acceleration X", None),
        ("Mag_X", None),
    ],
)
def test_column_names(name, meaning):
    column = headers.parse(name)
    assert (column and (column.kind, column.sensor, column.place, column.unit)) == meaning


def test_exact_zeros_are_a_still_sensor_or_a_dead_gyroscope(legs):
    ideal_table = np.tile([0, 0, 9.81, 0, 0, 0], (1, legs.shape[1], 1))
    recording = read(np.concatenate([ideal_table, legs[:1] * np.repeat([1, 0], 3), legs[1:]]), 100)
    result = identify(recording)
    assert result.sensors[0].status == "still" and result.notes[-1].endswith("acceleration alone: 1")


@pytest.mark.parametrize("rate_hz", [12.5, 33.3, 60, 100, 1000])
def test_windows_are_resampled_as_whole_signals_are(rate_hz):
    rows = np.random.default_rng(0).normal(size=(5, int(np.ceil(127 * rate_hz / 50)) + 1)).astype(np.float32)
    expected = resample(rows.T, rate_hz, 50)[:128].T
    np.testing.assert_allclose(resample_rows(rows, 128, rate_hz / 50), expected, atol=1e-4)
