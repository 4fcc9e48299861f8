"""Two sensors' signals (2, samples, 6) at 100 Hz, as each vendor's software would write them."""

import json
import struct
import zipfile
from datetime import datetime, timedelta
from functools import reduce

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest

G, DEG = 9.80665, np.pi / 180
IN_G = np.repeat([G, DEG], 3)
EPOCH = 1_700_000_000
PLAIN = "time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"
XSENS = ["Acc_X", "Acc_Y", "Acc_Z", "Gyr_X", "Gyr_Y", "Gyr_Z"]
WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


def table(path, header, *columns, sep=",", end=""):
    cells = [c[:, None] if c.ndim == 1 else c for c in map(np.asarray, columns)]
    rows = (
        sep.join(f"{v:.6f}" if isinstance(v, float) else str(v) for part in row for v in part.tolist()) + end
        for row in zip(*cells, strict=True)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*([header] if header else []), *rows, ""]), encoding="utf-8")


def seconds(s):
    return np.arange(s.shape[-2]) / 100


def ticks(s, step, start=0):
    return start + np.arange(s.shape[-2]) * step


def stamps(s, pattern="%Y-%m-%d %H:%M:%S.%f", start=datetime(2024, 3, 1, 23, 59, 58)):
    return np.array([(start + timedelta(seconds=t)).strftime(pattern)[:-3] for t in seconds(s)])


@writer
def plain(folder, s):
    for i, signal in enumerate(s):
        table(folder / f"s{i}.csv", PLAIN, seconds(s), signal)


@writer
def plain_in_g_and_degrees(folder, s):
    for i, signal in enumerate(s):
        table(folder / f"s{i}.tsv", "t\tax\tay\taz\tgx\tgy\tgz", ticks(s, 10), signal / IN_G, sep="\t")


@writer
def separate_files(folder, s):
    for i, signal in enumerate(s):
        table(folder / f"s{i}_acc.csv", "time,x,y,z", seconds(s), signal[:, :3])
        table(folder / f"s{i}_gyro.csv", "time,x,y,z", seconds(s), signal[:, 3:])


def _wide(folder, s, name):
    names = [name(i, k, axis) for i in range(2) for k in range(2) for axis in "xyz"]
    table(folder / "all.csv", ",".join(["Timestamp", *names]), stamps(s), *s)


@writer
def wide_prefix(folder, s):
    _wide(folder, s, lambda i, k, axis: f"imu_{'ab'[i]}{'ab'[i]}_{'ag'[k]}{axis}")


@writer
def wide_words(folder, s):
    _wide(
        folder,
        s,
        lambda i, k, axis: (
            f"{'lr'[i]}.ankle " + ["Acceleration {} (m/s^2)", "Angular Velocity {} (rad/s)"][k].format(axis.upper())
        ),
    )


@writer
def wide_suffix(folder, s):
    _wide(folder, s, lambda i, k, axis: f"{['Acc', 'Gyr'][k]}_{axis}_{i + 3}")


@writer
def long(folder, s):
    rows = s.swapaxes(0, 1).reshape(-1, 6)
    table(folder / "all.csv", f"sensor,{PLAIN}", np.tile(["A", "B"], s.shape[1]), np.repeat(seconds(s), 2), rows)


@writer
def xlsx(folder, s):
    for i, signal in enumerate(s):
        book = openpyxl.Workbook()
        for row in [["My trial"], [], PLAIN.split(","), *np.column_stack([seconds(s), signal]).tolist()]:
            book.active.append(row)
        book.save(folder / f"s{i}.xlsx")


@writer
def xsens_mt(folder, s):
    header = "// Start Time: Unknown\n// Update Rate: 100.0Hz\n" + "\t".join(
        ["PacketCounter", "SampleTimeFine", *XSENS]
    )
    for i, signal in enumerate(s):
        table(
            folder / f"MT_012005D6_009-001_00B4210{i}.txt",
            header,
            ticks(s, 1, 65400) % 65536,
            [""] * len(signal),
            signal,
            sep="\t",
        )


@writer
def xsens_spaces(folder, s):
    xsens_mt(folder, s)
    for path in folder.iterdir():
        path.write_text(path.read_text().replace("\t", " "))


@writer
def aligned_columns(folder, s):
    for i, signal in enumerate(s):
        np.savetxt(
            folder / f"s{i}.dat", np.column_stack([seconds(s), signal]), "%12.6f", header=PLAIN.replace(",", " ")
        )


@writer
def xsens_fine_time(folder, s):
    for i, signal in enumerate(s):
        header = f"// General information: \n//  DeviceId: 00B4210{i}\n" + ";".join(
            ["PacketCounter", "SampleTimeFine", *XSENS]
        )
        table(folder / f"export{i}.txt", header, ticks(s, 1), ticks(s, 100, 5000), signal, sep=";")


@writer
def movella_dot(folder, s):
    header = "sep=,\nDeviceTag:,x\nSyncStatus:,Synced\nOutputRate:,100Hz\n© Movella\n\n" + ",".join(
        ["PacketCounter", "SampleTimeFine", *XSENS]
    )
    for i, signal in enumerate(s):
        table(
            folder / f"dot{i}.csv",
            header,
            ticks(s, 1, 1),
            ticks(s, 10_000, 2**32 - 10**6) % 2**32,
            signal / np.repeat([1, DEG], 3),
        )


@writer
def apdm_format7(folder, s):
    header = "Format=7,11,,,Lumbar,,,12,,,Chest,,\nTime" + ",Accelerometer,,,Gyroscope,," * 2 + "\n" + ",X,Y,Z" * 4
    table(folder / "apdm.csv", header, ticks(s, 10_000, EPOCH * 10**6), *s)


@writer
def apdm_slashes(folder, s):
    names = [
        f"{site}/{kind}/{axis}" for site in "AB" for kind in ("Acceleration", "Angular Velocity") for axis in "XYZ"
    ]
    units = ",".join(["s", *(["m/s^2"] * 3 + ["rad/s"] * 3) * 2])
    table(folder / "apdm.csv", f"Test Name:,Walk\nSample Rate:,100,Hz\nTime,{','.join(names)}\n{units}", seconds(s), *s)


@writer
def apdm_hdf5(folder, s):
    with h5py.File(folder / "trial.h5", "w") as file:
        for i, signal in enumerate(s):
            group = file.create_group(f"Sensors/{i + 100}")
            group.update(Accelerometer=signal[:, :3], Gyroscope=signal[:, 3:], Time=ticks(s, 10_000, EPOCH * 10**6))
            group.create_group("Configuration").attrs["Label 0"] = np.bytes_(b"Lumbar\0\0x")


@writer
def apdm_older_hdf5(folder, s):
    with h5py.File(folder / "trial.h5", "w") as file:
        file.attrs.update(CaseIdList=[b"SI-1", b"SI-2"], MonitorLabelList=[b"A", b"B"])
        for i, signal in enumerate(s):
            file.create_group(f"SI-{i + 1}/Calibrated").update(Accelerometers=signal[:, :3], Gyroscopes=signal[:, 3:])
            file[f"SI-{i + 1}"].attrs["SampleRate"] = 100


@writer
def shimmer(folder, s):
    for i, signal in enumerate(s):
        kinds = [f"{kind}_{axis}" for kind in ("Accel_LN", "Accel_WR", "Gyro") for axis in "XYZ"]
        names = ";".join(f"Shimmer_40A{i}_{name}_CAL" for name in ["Timestamp_Unix", *kinds])
        header = f'"sep=;"\n{names};\nms;' + "m/(s^2);" * 6 + "deg/s;" * 3
        table(
            folder / f"s{i}.csv",
            header,
            ticks(s, 10.0, EPOCH * 1000),
            signal[:, :3] / 2,
            signal / np.repeat([1, DEG], 3),
            sep=";",
            end=";",
        )


@writer
def metawear(folder, s):
    for i, signal in enumerate(s / IN_G):
        for kind, unit, values in (("Accelerometer", "g", signal[:, :3]), ("Gyroscope", "deg/s", signal[:, 3:])):
            header = "epoch (ms),time (01:00),elapsed (s)," + ",".join(f"{axis}-axis ({unit})" for axis in "xyz")
            name = f"A_MetaWear_2019-01-11T16.10.08.270_C42732BE255{i}_{kind}_100.000Hz_1.4.4.csv"
            table(
                folder / name, header, ticks(s, 10, EPOCH * 1000), stamps(s, "%Y-%m-%dT%H:%M:%S.%f"), seconds(s), values
            )


@writer
def xio(folder, s):
    header = ",".join(
        ["Timestamp (us)", *(f"Gyroscope {a} (deg/s)" for a in "XYZ"), *(f"Accelerometer {a} (g)" for a in "XYZ")]
    )
    for i, signal in enumerate(s / IN_G):
        table(
            folder / f"device{i}" / "Inertial.csv",
            header,
            ticks(s, 10_000, 10**8 * i + 5),
            signal[:, 3:],
            signal[:, :3],
        )
        for name in ("EarthAcceleration", "LinearAcceleration", "HighGAccelerometer"):
            axes = "Timestamp (us),X Axis (g),Y Axis (g),Z Axis (g)"
            table(folder / f"device{i}" / f"{name}.csv", axes, ticks(s, 10_000, 10**8 * i + 5), signal[:, :3] / 9)
        table(
            folder / f"device{i}" / "Battery.csv",
            "Timestamp (us),Percentage,Voltage (V),Status",
            ticks(s, 10_000),
            signal[:, :3],
        )


@writer
def noraxon(folder, s):
    names = [
        name
        for side in ("LT", "RT")
        for name in [
            *(f'"Foot Accel Sensor {a} {side},mG"' for a in "XYZ"),
            *(f"Noraxon MyoMotion-Segments-Foot {side}-Gyroscope-{a} (deg/s)" for a in "xyz"),
        ]
    ]
    header = "type,name,begin_time,frequency,count\nrecord,Walk,0,100,600\n\n" + ",".join(["time", *names])
    table(folder / "walk.csv", header, seconds(s), *(s / IN_G * np.repeat([1000, 1], 3)))


@writer
def delsys_emgworks(folder, s):
    names = [
        f'X[s],"Avanti sensor {i}: {kind}.{axis} {i}"' for i in (1, 2) for kind in ("ACC", "GYRO") for axis in "XYZ"
    ]
    table(
        folder / "run.csv",
        ",".join(names),
        *(part for signal in s / IN_G for column in signal.T for part in (seconds(s), column)),
    )


@writer
def delsys_discover(folder, s):
    """The EMG channel has twice the rows."""
    names = ["EMG 1 (mV)", *(f"ACC {a} (G)" for a in "XYZ"), *(f"GYRO {a} (deg/s)" for a in "XYZ")]
    top = (
        "Application:, Trigno Discover (1.6.4)\nDate/Time:, 1/2/2024 3:04:05 PM\nCollection Length (seconds):, "
        f"{s.shape[1] / 100}"
    )
    rows = [
        ["Avanti 1 (100)", *[""] * 6, "Avanti 2 (200)"],
        (["sensor mode: 40"] + [""] * 6) * 2,
        names * 2,
        (["200 Hz"] + ["100 Hz"] * 6) * 2,
    ]
    padded = [np.vstack([np.char.mod("%.6f", signal), np.full(signal.shape, "")]) for signal in s / IN_G]
    emg = np.sin(np.arange(2.0 * s.shape[1]))
    table(folder / "run.csv", "\n".join([top, *map(", ".join, rows)]), emg, padded[0], emg, padded[1], sep=", ")


@writer
def witmotion(folder, s):
    names = [*(f"Acceleration {a}(g)" for a in "XYZ"), *(f"Angular velocity {a}(°/s)" for a in "XYZ")]
    times, rows = np.repeat(stamps(s, " %H:%M:%S.%f"), 2), (s / IN_G).swapaxes(0, 1).reshape(-1, 6)
    header = "\ufeffTime,Device name,Chip Time()," + ",".join(names)
    table(
        folder / "data.csv",
        header,
        times,
        np.tile(["WT1", "WT2"], s.shape[1]),
        [" 2015-01-01 00:00:01.000"] * len(rows),
        rows,
        end=",",
    )


@writer
def axivity(folder, s):
    for i, signal in enumerate(s):
        table(folder / f"600123{i}.csv", "", stamps(s), signal / IN_G)


@writer
def phyphox(folder, s):
    for i, signal in enumerate(s):
        for name, unit, values in (
            ("Accelerometer", "m/s^2", signal[:, :3]),
            ("Linear Accelerometer", "m/s^2", signal[:, :3] - 5),
            ("Gyroscope", "rad/s", signal[:, 3:]),
        ):
            table(
                folder / f"phone{i}" / f"{name}.csv",
                '"Time (s)",' + ",".join(f'"{a} ({unit})"' for a in "XYZ"),
                seconds(s),
                values,
            )


@writer
def sensor_logger(folder, s):
    """One Android phone and one iPhone."""
    gravity = np.full_like(s[0, :, :3], 5.0)
    streams = (
        {"TotalAcceleration": s[0, :, :3], "Accelerometer": s[0, :, :3] - gravity, "Gravity": gravity},
        {"Accelerometer": gravity - s[1, :, :3], "Gravity": -gravity},
    )
    for i, (signal, platform) in enumerate(zip(streams, ("android", "ios"), strict=True)):
        for name, values in (signal | {"Gyroscope": s[i, :, 3:], "Magnetometer": gravity}).items():
            table(
                folder / f"phone{i}" / f"{name}.csv",
                "time,seconds_elapsed,z,y,x",
                ticks(s, 10**7, EPOCH * 10**9),
                seconds(s),
                values[:, ::-1],
            )
        (folder / f"phone{i}" / "Metadata.csv").write_text(f"version,platform,appVersion\n2,{platform},1.30\n")


@writer
def bids(folder, s):
    stem = "sub-01_task-walk_tracksys-imu"
    rows = [
        f"{p}_{k}_{a}\t{a}\t{k}\t{p}\t{unit}"
        for p in "ab"
        for k, unit in (("ACCEL", "g"), ("GYRO", "deg/s"))
        for a in "xyz"
    ]
    (folder / f"{stem}_channels.tsv").write_text("\n".join(["name\tcomponent\ttype\ttracked_point\tunits", *rows]))
    (folder / f"{stem}_motion.json").write_text(json.dumps({"SamplingFrequency": 100}))
    table(folder / f"{stem}_motion.tsv", "", *(s / IN_G), sep="\t")


@writer
def opensim_sto(folder, s):
    for name, part in (("linear_accelerations", s[..., :3]), ("angular_velocities", s[..., 3:])):
        header = "DataRate=100\nDataType=Vec3\nversion=3\nendheader\ntime\ta_imu\tb_imu"
        cells = [[",".join(f"{value:.6f}" for value in row) for row in of_sensor] for of_sensor in part]
        table(folder / f"walk_{name}.sto", header, seconds(s), *cells, sep="\t")


@writer
def sensorlog(folder, s):
    names = [f"{kind}{axis}" for kind in ("accelerometerAcceleration", "gyroRotation") for axis in "XYZ"]
    header = ",".join(["accelerometerTimestamp_sinceReboot(s)", *names[:3], "gyroTimestamp_sinceReboot(s)", *names[3:]])
    for i, signal in enumerate(s):
        table(folder / f"s{i}.csv", header, 900 + seconds(s), -signal[:, :3] / G, 900 + seconds(s), signal[:, 3:])


@writer
def physics_toolbox(folder, s):
    for i, signal in enumerate(s):
        header = "time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz"
        table(folder / f"s{i}.csv", header, seconds(s), signal[:, :3] / G, signal[:, :3] - signal[0, :3], signal[:, 3:])


@writer
def parquet(folder, s):
    pytest.importorskip("pyarrow", reason="needs the `parquet` extra")
    for i, signal in enumerate(s):
        pd.DataFrame(np.c_[seconds(s), signal / IN_G], columns=PLAIN.split(",")).to_parquet(folder / f"s{i}.parquet")


@writer
def cometa(folder, s):
    kinds = (("Acc", "g"), ("Gyro", "D/s"))
    names = [f"{side}.Shank_Imu{kind} :{a}({unit}):" for side in "LR" for kind, unit in kinds for a in "XYZ"]
    table(folder / "a.txt", "a.c3d\n\n\n\n" + "\t".join(["Time(s):", *names]), seconds(s), *(s / IN_G), sep="\t")


@writer
def yost(folder, s):
    names = "".join(f",%float(Raw{kind}{a})" for kind in ("Gyro", "Accel") for a in "XYZ")
    for i, signal in enumerate(s):
        header = f' # Data format: "%int(ChipTimeUS){names}"'
        table(folder / f"s{i}.txt", header, ticks(s, 10_000, 90_000 + i * 10**7), signal[:, 3:], signal[:, :3] / G)


@writer
def matlab_structs(folder, s):
    io = pytest.importorskip("scipy.io")
    io.savemat(folder / "a.mat", {"data": {"fs": 100, "s0": _fields(s[0]), "s1": _fields(s[1])}}, do_compression=True)


def _fields(signal):
    return {"acc": signal[:, :3], "gyro": signal[:, 3:]}


@writer
def matlab_cells(folder, s):
    io, cell = pytest.importorskip("scipy.io"), np.empty(2, object)
    cell[:] = [{"Accel": signal[:, :3].T / G, "Gyr": signal[:, 3:].T / DEG, "time": seconds(s)} for signal in s]
    io.savemat(folder / "a.mat", {"imu": cell})


@writer
def matlab_hdf5(folder, s):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        file["data/SampleRate"] = [[100.0]]
        for i, signal in enumerate(s):
            file.create_group(f"data/s{i}").update({name: values.T for name, values in _fields(signal).items()})
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@writer
def c3d(folder, s):
    out = pytest.importorskip("c3d").Writer(point_rate=50, analog_rate=100)
    out.set_point_labels(["marker"])
    out.set_analog_labels([f"s{i}_{kind}_{a}" for i in range(2) for kind in ("acc", "gyro") for a in "xyz"])
    out.add_frames([(np.zeros((1, 5)), rows.T) for rows in np.hstack(s).reshape(-1, 2, 12)])
    with (folder / "a.c3d").open("wb") as file:
        out.write(file)


def geneactiv_bin(path, acc, skipped=()):
    """Whole pages of 300 samples, with 256 counts to 1 g."""
    lines = ["Device Identity", "Device Unique Serial Code:011073", "Measurement Frequency:100 Hz"]
    lines += [f"{axis} {key}" for axis in "xyz" for key in ("gain:25600", "offset:200")]
    for page, counts in enumerate(np.round(acc / G * 256 + 2).astype(int).reshape(-1, 300, 3) & 0xFFF):
        when = datetime(2024, 3, 1) + timedelta(seconds=3 * page)
        digits = "".join(f"{x:03X}{y:03X}{z:03X}000" for x, y, z in counts)
        own = ["Recorded Data", f"Page Time:{when:%Y-%m-%d %H:%M:%S}:000", "Measurement Frequency:100.0", digits]
        lines += own * (page not in skipped)
    path.write_bytes("\r\n".join([*lines, ""]).encode())


def _record(kind, second, payload, damaged=False):
    record = struct.pack("<BBIH", 0x1E, kind, EPOCH + second, len(payload)) + payload
    return record + bytes([reduce(int.__xor__, record) ^ 0xFF ^ damaged])


def _imu_records(signal):
    """Those of a GT9X, with 2,048 counts to 1 g and 16 to 1 °/s."""
    columns = [(f"{name} {a}", power) for name, power in (("Accelerometer", 11), ("Gyroscope", 4)) for a in "XYZ"]
    schema = b"".join(
        struct.pack("<BBBi16s", 3, 16 * k, 16, power + 1 << 24 | 1 << 22, name.encode().ljust(16))
        for k, (name, power) in enumerate(columns)
    )
    counts = np.round(signal / IN_G * np.repeat([2048, 16], 3)).astype(">i2").reshape(-1, 100, 6)
    return _record(24, 0, bytes(6) + schema) + b"".join(
        _record(25, k, bytes(2) + x.tobytes()) for k, x in enumerate(counts)
    )


def gt3x(path, acc, damaged=None, imu=None):
    """Whole seconds of acceleration. The second `damaged` gets a wrong checksum."""
    log = b"" if imu is None else _imu_records(imu)
    for second, samples in enumerate(np.round(acc / G * 256).astype("<i2").reshape(-1, 100, 3)):
        log += _record(0x1A, second, samples.tobytes(), second == damaged)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("info.txt", "Serial Number: TAS1\nSample Rate: 100\nAcceleration Scale: 256.0\n")
        archive.writestr("log.bin", log)


def mvnx(path, free, orientation):
    frames = "".join(
        f'<frame index="{k}" '
        f'type="normal"><sensorFreeAcceleration>{" ".join(map(str, free[:, k].ravel()))}</sensorFreeAcceleration>'
        f"<sensorOrientation>{' '.join(map(str, orientation[:, k].ravel()))}</sensorOrientation></frame>"
        for k in range(free.shape[1])
    )
    sensors = "".join(f'<sensor label="S{i}"/>' for i in range(len(free)))
    path.write_text(
        '<?xml version="1.0"?><mvnx xmlns="http://www.xsens.com/mvn/mvnx" version="4"><subject frameRate="100">'
        f'<sensors>{sensors}</sensors><frames><frame type="tpose"/>{frames}</frames></subject></mvnx>'
    )


def labelled_folder(root, walks, rename=lambda segment: segment):
    """`walks` are (recording, truth) pairs, one for each person."""
    for person, (recording, truth) in enumerate(walks):
        folder = root / f"p{person}" / "walking"
        for name, signal in zip(recording.ids, recording.signals().astype(float), strict=True):
            if rename(truth[name]):
                table(folder / f"{name}.csv", PLAIN, seconds(signal), signal)
        rows = [f"{name},{rename(segment)}" for name, segment in truth.items() if rename(segment)]
        (folder / "labels.csv").write_text("\n".join(["sensor,segment", *rows]))
    return root
