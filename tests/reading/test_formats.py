"""A recording written in any form reads back the same."""

import re

import numpy as np
import pandas as pd
import pytest
import writers
from conftest import pick
from writers import PLAIN, WRITERS, table

from sensorloc import InputError, read
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import imu_signals
from sensorloc.simulation.walker import Gait
from sensorloc.simulation.walker import walk as walker


@pytest.fixture(scope="module")
def signals(walk):
    return pick(walk, ["left_lower_leg", "pelvis"])[:, 400:800]


def assert_reads_as(folder, signals, **options):
    recording = read(folder, **options)
    assert recording.rate_hz == pytest.approx(100, rel=1e-4)
    np.testing.assert_allclose(recording.signals(), signals, atol=2e-3)
    return recording


@pytest.mark.slow
@pytest.mark.parametrize("form", WRITERS)
def test_every_format_reads_back(form, signals, tmp_path):
    WRITERS[form](tmp_path, signals)
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\xff\0")
    (tmp_path / "notes.txt").write_text("Left the lab at five.")
    recording = assert_reads_as(tmp_path, signals)
    assert recording.synchronized == (
        form not in ("xio", "yost", "axivity", "phyphox", "sensor_logger", "sensorlog", "physics_toolbox")
    )
    assert all(len(name) < 20 for name in recording.ids)


def _decimal_commas(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_no_mark": lambda text: text.encode("utf-16-be"),
    "code_page": lambda text: ("Müller's trial\n" + text).replace("\ufeff", "").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "upper_case": lambda text: text.upper().encode(),
    "title": lambda text: ("Gait lab, trial of 2024\n\n" + text.lstrip("\ufeff")).encode(),
    "blank_rows": lambda text: text.replace("\n", "\n\n").encode(),
    "cut_off": lambda text: (text + text.splitlines()[-1][:25]).encode(),
    "no_last_line_end": lambda text: text.rstrip("\n").encode(),
}


@pytest.mark.slow
@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", ["plain", "wide_words", "long", "xsens_mt", "movella_dot", "witmotion", "shimmer"])
def test_as_people_save_them(form, saved, signals, tmp_path):
    WRITERS[form](tmp_path, signals)
    for path in tmp_path.iterdir():
        path.write_bytes(SAVED[saved](path.read_text(encoding="utf-8")))
    assert_reads_as(tmp_path, signals)


@pytest.mark.parametrize("form", ["plain", "wide_suffix", "long", "movella_dot", "apdm_slashes"])
def test_semicolons_with_decimal_commas(form, signals, tmp_path):
    WRITERS[form](tmp_path, signals)
    for path in tmp_path.iterdir():
        path.write_text(_decimal_commas(path.read_text(encoding="utf-8")), encoding="utf-8")
    assert_reads_as(tmp_path, signals)


def test_arrays_and_frames(signals):
    assert_reads_as(signals / writers.IN_G, signals, rate_hz=100)
    names = [f"{sensor}_{name}" for sensor in ("shin", "back") for name in PLAIN.split(",")[1:]]
    frame = pd.DataFrame(np.hstack(list(signals)), columns=names)
    assert assert_reads_as(frame, signals, rate_hz=100).ids == ["shin", "back"]
    assert_reads_as(frame.set_index(pd.date_range("2024-01-01", periods=len(frame), freq="10ms", tz="CET")), signals)
    with pytest.raises(InputError, match="--rate"):
        read(frame)


@pytest.fixture(scope="module")
def oriented():
    """Raw signals, orientations and free acceleration in the world of two moving segments."""
    rotations, origins = (values[[12, 0]] for values in walker(Gait(), 3, np.random.default_rng(0)).in_world())
    raw = imu_signals(rotations, origins, 100)
    return raw, rotations, quat.rotate(rotations, raw[..., :3]) - [0, 0, writers.G]


def test_raw_signals_are_rebuilt_from_mvnx(oriented, tmp_path):
    raw, rotations, free = oriented
    flips = np.random.default_rng(0).choice([-1, 1], (2, raw.shape[1], 1))
    writers.mvnx(tmp_path / "suit.mvnx", free, rotations * flips)
    assert_reads_as(tmp_path, raw)


@pytest.mark.parametrize("inverted", [False, True])
def test_gyroscope_is_rebuilt_from_a_quaternion_in_either_direction(oriented, inverted, tmp_path):
    raw, rotations, _ = oriented
    stored = quat.inverse(rotations[0]) if inverted else rotations[0]
    table(tmp_path / "a.csv", "time,acc_x,acc_y,acc_z,qw,qx,qy,qz", writers.seconds(raw), raw[0, :, :3], stored)
    assert_reads_as(tmp_path, raw[:1])


@pytest.mark.parametrize("system", ["ENU", "NED"])
def test_xsens_free_acceleration_in_either_coordinate_system(oriented, system, tmp_path):
    raw, rotations, free = (values[0] for values in oriented)
    turn = np.array([0, 0.5**0.5, 0.5**0.5, 0] if system == "NED" else [1, 0, 0, 0.0])
    names = "PacketCounter,FreeAcc_X,FreeAcc_Y,FreeAcc_Z,Quat_q0,Quat_q1,Quat_q2,Quat_q3"
    header = f"// Update Rate: 100Hz\n// Coordinate system: {system}\n{names}"
    table(tmp_path / "a.txt", header, writers.ticks(raw, 1), quat.rotate(turn, free), quat.multiply(turn, rotations))
    assert_reads_as(tmp_path, raw[None])


def test_dot_increments_take_each_sensors_own_rate(tmp_path):
    header = "DeviceTag:,a\nPacketCounter,SampleTimeFine,dq_W,dq_X,dq_Y,dq_Z,dv[1],dv[2],dv[3]"
    for hz in (100, 50):
        count = np.arange(4 * hz)
        turns = quat.about(2, np.sin(2 * np.pi * count / hz + hz) / hz)
        table(
            tmp_path / f"dot{hz}.csv", header, count, count * 10**6 // hz, turns, np.tile([0, 0, 9.8 / hz], (4 * hz, 1))
        )
    np.testing.assert_allclose(np.nanmax(read(tmp_path).signals(), 1)[:, [2, 5]], [[9.8, 1]] * 2, atol=0.02)


@pytest.mark.parametrize("time", [lambda t: t, lambda t: [f"{45000 + x / 86400:.12f}" for x in t]], ids=["s", "days"])
def test_axivity_times_and_extra_columns(signals, time, tmp_path):
    times = time(writers.seconds(signals))
    table(tmp_path / "ax6.csv", "", times, signals[0] / writers.IN_G)
    assert_reads_as(tmp_path / "ax6.csv", signals[:1])
    table(tmp_path / "ax3.csv", "", times, signals[0, :, :3] / writers.G, np.tile([310, 262, 201], (400, 1)))
    assert np.isnan(read(tmp_path / "ax3.csv").gyr).all()


def test_times_without_leading_zeros(signals, tmp_path):
    times = [f"9:7:{8 + k // 100}.{k % 100:02}0" for k in range(400)]
    table(tmp_path / "a.csv", PLAIN, times, signals[0])
    assert_reads_as(tmp_path, signals[:1])


def test_bids_sidecars_are_inherited(signals, tmp_path):
    WRITERS["bids"](tmp_path, signals)
    (tmp_path / "dataset_description.json").write_text("{}")
    motion = next(tmp_path.rglob("*_motion.tsv"))
    for path in [*tmp_path.rglob("*_channels.tsv"), *tmp_path.rglob("*_motion.json")]:
        path.rename(tmp_path / path.name.partition("_")[2])
    (tmp_path / "sub-01" / "motion").mkdir(parents=True, exist_ok=True)
    assert_reads_as(motion.rename(tmp_path / "sub-01" / "motion" / motion.name), signals)


SAMPLES = {
    "recordings/full_body": (17, 60),
    "recordings/lower_body": (7, 100),
    "recordings/second_shank_sensors": (2, 100),
    "recordings/opensense_no_gyro": (8, 100),
    "recordings/arms_at_work": (4, 33.33),
    "recordings/stroke_no_rate": (5, 100),
    "formats/apdm/apdm_format7.csv": (6, 128),
    "formats/apdm/imuData01.csv": (4, 128),
    "formats/apdm": "2 trials",
    "formats/axivity": "gravity",
    "formats/bids_motion": "_motion.tsv",
    "formats/movella_dot/knee_2024": (2, 60),
    "formats/movella_dot/streamed_2021": (5, 60),
    "formats/movella_dot": "2 trials",
    "formats/sensor_logger": (1, 100),
    "formats/shimmer": (1, 51.2),
    "formats/xio/ngimu": (1, 400),
    "formats/xio/ximu3": (1, 50),
    "formats/xio": "2 trials",
    "formats/xsens_mt/legacy_walk": (2, 120),
    "formats/xsens_mt/header_variants/MT46_01-000_00B42D4D.txt": (1, 100),
    "formats/xsens_mt/header_variants/MT_01200454_000-000_00B40DE4.txt": "--rate",
    "formats/xsens_mt/header_variants/MT2022_ACC_GYRO_ROT_MAT_SEMICOLON_00B42D4B.txt": "--rate",
    "formats/xsens_mvnx": (11, 60),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_real_samples(shared, name):
    if isinstance(expected := SAMPLES[name], str):
        with pytest.raises(InputError, match=re.escape(expected)):
            read(shared / name)
        return
    recording = read(shared / name)
    assert (len(recording.ids), recording.rate_hz) == pytest.approx(expected, rel=0.01)
    assert 9 < np.nanmedian(np.linalg.norm(recording.acc, axis=-1)) < 12
    assert 0 < np.nanmax(np.abs(recording.gyr)) < 25
