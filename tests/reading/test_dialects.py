"""Variants of formats that differ in a header, a rate or a name."""

import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import pick
from scipy.io import savemat
from writers import DEG, PLAIN, XSENS, G, seconds, table, ticks

from sensorloc import InputError, read
from sensorloc.kinematics import quaternion as quat


@pytest.fixture(scope="module")
def shank(walk):
    return pick(walk, ["left_lower_leg"])[0, 300:]


def assert_is(recording, signals, rate_hz=100, sensor=0, atol=0.02):
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_allclose(recording.signals()[sensor, :, : signals.shape[1]], signals, atol=atol)


@pytest.mark.parametrize("other", [{"vicon": {"frame_rate": 200}}, {"emg": {"fs": 2000}}, {"filter": {"freq": 6}}])
def test_matlab_does_not_take_another_instruments_rate(shank, tmp_path, other):
    imu = {"acc": shank[:, :3], "gyr": shank[:, 3:]}
    savemat(tmp_path / "a.mat", {"imu": imu} | other)
    with pytest.raises(InputError, match="--rate"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "b.mat", {"imu": imu, "info": {"fs": 100}} | other)
    assert_is(read(tmp_path / "b.mat"), shank)


def test_matlab_with_a_slower_gyroscope_and_with_three_sensors_first(walk, shank, tmp_path):
    savemat(tmp_path / "a.mat", {"acc": shank[:, :3], "gyr": shank[::2, 3:], "fs": 100})
    np.testing.assert_allclose(read(tmp_path / "a.mat").gyr[0, :-2:2], shank[:-2:2, 3:], atol=0.05)
    three = pick(walk, ["pelvis", "left_foot", "right_foot"])[:, 300:]
    savemat(tmp_path / "b.mat", {"acc": three[..., :3], "gyr": three[..., 3:], "fs": 100})
    assert_is(read(tmp_path / "b.mat"), three[1], sensor=1)


def write_c3d(path, labels, values, point_rate=50.0, per_frame=2):
    writer = pytest.importorskip("c3d").Writer(point_rate=point_rate, analog_rate=point_rate * per_frame)
    writer.set_point_labels(["marker"])
    writer.set_analog_labels(labels)
    writer.add_frames([(np.zeros((1, 5)), rows.T) for rows in values.reshape(-1, per_frame, len(labels))])
    with path.open("wb") as file:
        writer.write(file)
    return path


def test_c3d_cut_in_half(shank, tmp_path):
    path = write_c3d(tmp_path / "a.c3d", PLAIN.split(",")[1:], shank)
    assert not read(path).warnings
    path.write_bytes(path.read_bytes()[: 2 * path.stat().st_size // 3])
    assert "cut off" in read(path).warnings[0]


def test_c3d_labels_that_repeat_or_name_the_quantity_twice(walk, shank, tmp_path):
    pelvis, names = pick(walk, ["pelvis"])[0, 300:], PLAIN.split(",")[1:]
    recording = read(write_c3d(tmp_path / "a.c3d", names[:3] + names, np.c_[pelvis[:, :3], shank]))
    assert not np.nan_to_num(recording.gyr[0]).any()
    assert_is(recording, shank, sensor=1)
    vicon = [f"Sensor 1 {name}.{name.upper()}{axis}1" for name in ("Acc", "Gyro") for axis in "XYZ"]
    recording = read(write_c3d(tmp_path / "b.c3d", vicon, shank))
    assert recording.ids == ["Sensor 1"]
    assert_is(recording, shank)


def test_c3d_at_a_rate_that_float32_rounds(shank, tmp_path):
    path = write_c3d(tmp_path / "a.c3d", PLAIN.split(",")[1:], shank.repeat(6, 0), 60.0, 10)
    data = path.read_bytes()
    for exact, rounded in ((60, 59.94), (600, 599.4)):
        data = data[:2048].replace(np.float32(exact).tobytes(), np.float32(rounded).tobytes()) + data[2048:]
    path.write_bytes(data)
    assert read(path).rate_hz == pytest.approx(599.4)


def c3d_parameter(group, name, values):
    """Of int16, float32 or texts of one length, with the link to the next entry."""
    values = np.asarray(values)
    kind, shape = (-1, (values.itemsize, len(values))) if values.dtype.kind == "S" else (values.itemsize, values.shape)
    body = struct.pack(f"bB{len(shape)}B", kind, len(shape), *shape) + values.tobytes() + b"\0"
    return struct.pack("bb", len(name), group) + name.encode() + struct.pack("<h", 2 + len(body)) + body


def test_c3d_with_over_255_channels(shank, tmp_path):
    """The labels go on in LABELS2, and the gyroscope's lie beyond the first 255. The package cannot write that."""
    pytest.importorskip("c3d")
    labels = np.array([*(f"emg{k}" for k in range(252)), *PLAIN.split(",")[1:]], "S8")
    point = {"USED": np.int16(0), "RATE": np.float32(100), "SCALE": np.float32(-1), "DATA_START": np.int16(10)}
    analog = {"USED": np.int16(258), "RATE": np.float32(100), "LABELS": labels[:255], "LABELS2": labels[255:]}
    entries = b""
    for group, (name, parameters) in enumerate({"POINT": point, "ANALOG": analog}.items(), 1):
        entries += struct.pack("bb", len(name), -group) + name.encode() + struct.pack("<hB", 3, 0)
        entries += b"".join(c3d_parameter(group, *parameter) for parameter in parameters.items())
    header = struct.pack("<BBHHHHHfHHf", 2, 0x50, 0, 258, 1, len(shank), 0, -1, 10, 1, 100).ljust(512, b"\0")
    frames = np.c_[np.zeros((len(shank), 252)), shank].astype("<f4").tobytes()
    (tmp_path / "a.c3d").write_bytes(header + (bytes([1, 0x50, 8, 84]) + entries).ljust(8 * 512, b"\0") + frames)
    assert_is(read(tmp_path / "a.c3d"), shank)


def test_a_damaged_gt3x_is_called_that(tmp_path):
    (tmp_path / "a.gt3x").write_bytes(b"PK\x03\x04" + bytes(range(256)) * 9)
    with pytest.raises(InputError, match="damaged or incomplete .gt3x"):
        read(tmp_path / "a.gt3x")


def test_a_magnetometer_in_gauss_is_no_accelerometer(shank, tmp_path):
    for name, unit, values in (("ACC", "mg", shank[:, :3] / G * 1000), ("MAGN", "G", shank[:, :3] / 20)):
        table(tmp_path / f"Polar_{name}.txt", f"time;X [{unit}];Y [{unit}];Z [{unit}]", seconds(shank), values, sep=";")
    assert len(read(tmp_path).ids) == 1
    assert_is(read(tmp_path), shank[:, :3])


@pytest.mark.parametrize("clock", ["SampleTimeFine", "Sample Time Fine"])
def test_the_dot_sdk_counts_in_tenths_of_a_millisecond(shank, tmp_path, clock):
    header = "DeviceTag: a,OutputRate: 100\n" + ",".join([clock, *XSENS])
    table(tmp_path / "a.csv", header, ticks(shank, 100), shank[:, :3], shank[:, 3:] / DEG)
    assert_is(read(tmp_path), shank)


def test_sensorlog_without_its_own_clocks(shank, tmp_path):
    kinds = (("accelerometerAcceleration", "G"), ("gyroRotation", "rad/s"), ("motionRotationRate", "rad/s"))
    header = ",".join(["loggingTime(txt)", *(f"{kind}{axis}({unit})" for kind, unit in kinds for axis in "XYZ")])
    stamps = np.array([f"2022-10-18 10:18:{time_s:06.3f}+02:00" for time_s in seconds(shank)])
    table(tmp_path / "a.csv", header, stamps, -shank[:, :3] / G, shank[:, 3:], shank[:, 3:])
    assert len(read(tmp_path).ids) == 1
    assert_is(read(tmp_path), shank)


def test_xsens_without_a_rate_has_it_in_its_orientations(shank, tmp_path):
    header = "// Start Time: 0\n" + "\t".join(["PacketCounter", *XSENS, *(f"Quat_q{k}" for k in range(4))])
    table(tmp_path / "a.txt", header, ticks(shank, 1), shank, quat.integrate(shank[:, 3:], 100), sep="\t")
    assert_is(read(tmp_path), shank)
    told = read(tmp_path, 60)
    assert told.rate_hz == 100 and "60 Hz" in told.warnings[0]


def test_shimmer_with_raw_and_calibrated_columns(shank, tmp_path):
    signals = ["Timestamp", *(f"{name} {axis}" for name in ("Wide Range Accelerometer", "Gyroscope") for axis in "XYZ")]
    units = ["no units"] * 7 + ["mSecs"] + ["m/(sec^2)"] * 3 + ["deg/sec"] * 3
    header = "\n".join(map(",".join, (["Shimmer_A1B2"] * 14, signals * 2, ["RAW"] * 7 + ["CAL"] * 7, units)))
    calibrated = np.c_[seconds(shank) * 1000, shank[:, :3], shank[:, 3:] / DEG]
    table(tmp_path / "a.csv", header, (calibrated * 83 + 2048).round().astype(int), calibrated)
    assert_is(read(tmp_path), shank)


def test_a_devicemotion_log(shank, tmp_path):
    header = "timestamp,interval,accx,accy,accz,accGx,accGy,accGz,alpha,beta,gamma"
    free = shank[:, :3] - shank[:, :3].mean(0)
    table(tmp_path / "a.csv", header, seconds(shank), ticks(shank, 0, 10), free, shank[:, :3], shank[:, 3:] / DEG)
    assert_is(read(tmp_path), shank)


@pytest.mark.slow
def test_mvn_excel(shank, tmp_path):
    orientation = quat.multiply(quat.levelling(shank[0, :3]), quat.integrate(shank[:, 3:], 100))
    free = quat.rotate(orientation, shank[:, :3]) - [0, 0, G]
    book = openpyxl.Workbook()
    book.active.title = "General Information"
    for row in (("MVN version", "2023"), ("Frame Rate", 100)):
        book.active.append(row)
    book.save(tmp_path / "angles.xlsx")
    with pytest.raises(InputError, match="Sensor Free Acceleration"):
        read(tmp_path / "angles.xlsx")
    sheets = (
        ("Sensor Free Acceleration", "xyz", free),
        ("Sensor Orientation - Quat", ["q0", "q1", "q2", "q3"], orientation),
    )
    for title, axes, values in sheets:
        sheet = book.create_sheet(title)
        sheet.append(["Frame", *(f"{name} {axis}" for name in ("L5", "Left Lower Leg") for axis in axes)])
        for frame, row in enumerate(values.tolist()):
            sheet.append([frame, *[0] * len(row), *row])
    book.save(tmp_path / "sensors.xlsx")
    assert read(tmp_path / "sensors.xlsx").ids == ["Left Lower Leg"]
    assert_is(read(tmp_path / "sensors.xlsx"), shank[:, :3], atol=0.05)


@pytest.mark.parametrize("axes", ["012", "123", ("is", "ml", "pa")])
def test_other_names_for_the_axes(shank, tmp_path, axes):
    names = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in axes]
    table(tmp_path / "a.csv", ",".join(["time", *names]), seconds(shank), shank)
    assert_is(read(tmp_path), shank)
    assert_is(read(pd.DataFrame(shank, columns=names), 100), shank)


def test_columns_that_name_no_quantity(shank, tmp_path):
    assert_is(read(pd.DataFrame(shank[:, :3], columns=list("xyz")), 100), shank[:, :3])
    table(tmp_path / "a.csv", "time,thigh_x,thigh_y,thigh_z", seconds(shank), shank[:, :3] / G)
    assert read(tmp_path).ids == ["thigh"]


def test_activpal_counts(walk, tmp_path):
    acc = pick(walk, ["left_upper_leg"])[0, ::5, :3].clip(-19, 19)
    days = np.array([f"{44075.5 + k / 20 / 86400:.10f}" for k in range(len(acc))])
    table(
        tmp_path / "a.csv",
        "sep=;\nTime;Index;X;Y;Z",
        days,
        ticks(acc, 1),
        (acc / G * 64 + 128).round().astype(int),
        sep=";",
    )
    assert_is(read(tmp_path), acc, 20, atol=0.1)
    assert read(tmp_path).clock_time(0).startswith("2020-09-01T12:00")


def test_empatica_with_a_date(walk, tmp_path):
    counts = (pick(walk, ["left_forearm"])[0, ::4, :3] / G * 64).round().astype(int)
    table(tmp_path / "ACC.csv", ",".join(["2021-03-04 10:00:00"] * 3) + "\n25.0,25.0,25.0", counts)
    assert_is(read(tmp_path), counts * G / 64, 25)
    assert not read(tmp_path).warnings


def test_trigno_discover_beside_emg(shank, tmp_path):
    names = [f"ACC {axis}{word}" for axis in "XYZ" for word in (" Time Series (s)", " (G)")] + [
        "EMG 1 Time Series (s)",
        "EMG 1 (mV)",
    ]
    lines = ["Application:, Trigno Discover", "shank (1)", "sensor mode: 1", ",".join(names)]
    for k in range(2 * len(shank)):
        imu = [x for value in shank[k, :3] / G for x in (k / 100, value)] if k < len(shank) else [""] * 6
        lines.append(",".join(map(str, [*imu, k / 200, 0.01])))
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    recording = read(tmp_path)
    assert_is(recording, shank[:, :3])
    assert not recording.warnings and recording.sources[0][0].columns[-1] == "ACC Z (G)"
