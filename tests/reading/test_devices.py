"""Loggers, MATLAB files and BIDS frames: the right values, or the true reason for a refusal."""

import json
import zlib

import numpy as np
import pytest
import writers
from conftest import pick
from writers import EPOCH, G, stamps, table

from sensorloc import InputError, read


@pytest.fixture(scope="module")
def signals(walk):
    return pick(walk, ["left_lower_leg", "pelvis"])[:, 300:1200]


def assert_acceleration(recording, acc, atol=2e-3):
    assert recording.rate_hz == pytest.approx(100, rel=1e-3) and np.isnan(recording.signals()[..., 3:]).all()
    np.testing.assert_allclose(recording.acc[0], acc, atol=atol)


def test_geneactiv_pages_are_calibrated_and_a_missing_one_is_a_gap(signals, tmp_path):
    acc = signals[1, :, :3].copy()
    writers.geneactiv_bin(tmp_path / "a.bin", acc, skipped=[1])
    acc[300:600] = np.nan
    assert_acceleration(read(tmp_path), acc, 0.03)


@pytest.mark.parametrize("filler", ["", "\0" * 20])
def test_geneactiv_light_and_temperature_are_no_gyroscope(signals, tmp_path, filler):
    header = f"Device Type,GENEActiv{filler}\nMeasurement Frequency,100.0 Hz" + "\n" * 98
    times = stamps(signals, "%Y-%m-%d %H:%M:%S:%f")
    table(tmp_path / "a.csv", header, times, signals[1, :, :3] / G, np.abs(signals[0, :, 3:]))
    assert_acceleration(read(tmp_path), signals[1, :, :3])


def actilife(path, acc, start="08:58:00", epoch="00:00:00"):
    header = (
        "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format d/M/yyyy at 100 Hz ---\n"
        f"Serial Number: TAS1\nStart Time {start}\nStart Date 14/2/2019\nEpoch Period (hh:mm:ss) {epoch}\n"
        + "-" * 50
        + "\nAccelerometer X,Accelerometer Y,Accelerometer Z"
    )
    table(path, header, acc / G)


def test_actilife_files_are_placed_by_their_starts(signals, tmp_path):
    actilife(tmp_path / "a.csv", signals[0, :, :3])
    actilife(tmp_path / "b.csv", signals[1, 100:, :3], "08:58:01")
    recording = read(tmp_path)
    assert not recording.synchronized
    np.testing.assert_allclose(recording.acc[:, -700:], signals[:, -700:, :3], atol=2e-3)


def test_activity_counts_are_refused_as_such(signals, tmp_path):
    actilife(tmp_path / "a.csv", signals[0, :, :3], epoch="00:01:00")
    with pytest.raises(InputError, match="activity counts"):
        read(tmp_path)


def test_empatica(signals, tmp_path):
    header = "\n".join(", ".join([f"{value:.6f}"] * 3) for value in (EPOCH, 100))
    table(tmp_path / "ACC.csv", header, np.round(signals[1, :, :3] / G * 64).astype(int))
    assert_acceleration(read(tmp_path), signals[1, :, :3], 0.08)


def test_a_gt9x_gyroscope_is_turned_into_the_axes_of_the_main_accelerometer(signals, tmp_path):
    signal = signals[0]
    writers.gt3x(tmp_path / "a.gt3x", signal[:, :3], imu=signal[:, [1, 0, 2, 4, 3, 5]] * np.tile([1, -1, 1], 2))
    np.testing.assert_allclose(read(tmp_path).signals()[0], signal, atol=0.03)


def test_seven_columns_name_no_vendor(signals, tmp_path):
    light = np.abs(signals[0, :, 3:]).round() * [200, 0, 0] + [0, 0, 24.5]
    table(tmp_path / "a.csv", "", stamps(signals), signals[1, :, :3] / G, light)
    try:
        assert np.isnan(read(tmp_path).signals()[..., 3:]).all()
    except InputError as error:
        assert "--columns" in str(error)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"XDF:\1", "XDF"),
        (b"0       X X X X".ljust(168) + b"01.01.2401.02.03", "EDF"),
        (b"\x0e\x10\0\0\0\0\0\0.FIT", "FIT"),
    ],
)
def test_foreign_files_are_named_by_their_first_bytes(tmp_path, start, name):
    (tmp_path / "a.dat").write_bytes(start + bytes(600))
    with pytest.raises(InputError, match=name):
        read(tmp_path / "a.dat")


def test_matlab_trials_are_listed_and_chosen(signals, tmp_path):
    trials = {f"trial{k + 1}": {"acc": signal[:, :3], "gyr": signal[:, 3:]} for k, signal in enumerate(signals)}
    pytest.importorskip("scipy.io").savemat(tmp_path / "a.mat", trials | {"fs": 100})
    with pytest.raises(InputError, match="--variable: trial1, trial2"):
        read(tmp_path / "a.mat")
    np.testing.assert_allclose(read(tmp_path / "a.mat", variable="trial2").signals(), signals[1:], atol=2e-3)


@pytest.mark.slow
def test_matlab_limits(tmp_path):
    io, deep = pytest.importorskip("scipy.io"), {"acc": np.zeros((20, 3))}
    for _ in range(20):
        deep = {"below": deep}
    io.savemat(tmp_path / "deep.mat", deep)
    packer = zlib.compressobj(9)
    bomb = b"".join(packer.compress(bytes(2**24)) for _ in range(20)) + packer.flush()
    tag = np.array([15, len(bomb)], "<u4").tobytes()
    (tmp_path / "large.mat").write_bytes((tmp_path / "deep.mat").read_bytes()[:128] + tag + bomb)
    for name in ("deep.mat", "large.mat"):
        with pytest.raises(InputError, match="over the limits"):
            read(tmp_path / name)


def bids_with(folder, signals, column, value, levels=None):
    writers.bids(folder, signals)
    (path,) = folder.glob("*_channels.tsv")
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"{header}\t{column}", *(f"{row}\t{value(row)}" for row in rows)]))
    path.with_suffix(".json").write_text(json.dumps({"reference_frame": {"Levels": levels or {}}}))


def test_a_left_handed_bids_frame_is_obeyed(signals, tmp_path):
    levels = {"local": {"SpatialAxes": "ARS", "RotationRule": "left-hand"}}
    bids_with(tmp_path, signals * [1, -1, 1, -1, 1, -1], "reference_frame", lambda _: "local", levels)
    np.testing.assert_allclose(read(tmp_path).signals(), signals, atol=2e-3)


def test_a_bids_frame_of_the_room_is_refused(signals, tmp_path):
    bids_with(tmp_path, signals, "reference_frame", lambda _: "global")
    with pytest.raises(InputError, match="room's frame"):
        read(tmp_path)


def test_bad_bids_channels_are_not_used(signals, tmp_path):
    bids_with(tmp_path, signals, "status", lambda row: "bad" if row.startswith("a_GYRO") else "good")
    recording = read(tmp_path)
    assert np.isnan(recording.gyr[0]).all() and np.isfinite(recording.gyr[1]).all()
    assert any("bad" in text for text in recording.warnings)


def test_bids_files_are_shifted_by_their_acq_time_and_runs_are_trials(signals, tmp_path):
    folder, scans = tmp_path / "sub-01" / "motion", ["filename\tacq_time"]
    for name, signal, start in (("a", signals[0], "00.000"), ("b", signals[1, 56:], "00.560")):
        stem = f"sub-01_task-walk_tracksys-{name}_run-1"
        writers.table(folder / f"{stem}_motion.tsv", "", signal[:, :3], sep="\t")
        rows = [f"{name}{axis}\t{axis}\tACCEL\t{name}\tm/s^2" for axis in "xyz"]
        (folder / f"{stem}_channels.tsv").write_text("\n".join(["name\tcomponent\ttype\ttracked_point\tunits", *rows]))
        (folder / f"{stem}_motion.json").write_text('{"SamplingFrequency": 100}')
        scans.append(f"motion/{stem}_motion.tsv\t2024-03-01T10:00:{start}")
    (folder.parent / "sub-01_scans.tsv").write_text("\n".join(scans))
    np.testing.assert_allclose(read(tmp_path).acc[:, 56:], signals[:, 56:, :3], atol=2e-3)
    for path in list(folder.glob("*-b_*")):
        path.rename(str(path).replace("run-1", "run-2"))
    with pytest.raises(InputError, match="2 trials"):
        read(tmp_path)
