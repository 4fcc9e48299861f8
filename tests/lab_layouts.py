"""Simulated stand-ins for the test labs' files, in their authors' layouts."""

import io
import json
import zipfile

import numpy as np
from scipy.io import savemat

import sensorloc
from sensorloc.datasets.catalogue import TEST_LABS
from sensorloc.kinematics.signals import GRAVITY

DEGREES = np.repeat([1, 180 / np.pi], 3)
G_AND_DEGREES = np.repeat([1 / GRAVITY, 180 / np.pi], 3)


def walk(segments, rate_hz, seconds=12):
    return sensorloc.simulate(segments=segments, rate_hz=rate_hz, seconds=seconds, scramble=False)[0].signals()


def text(*columns, header="", delimiter=","):
    np.savetxt(out := io.BytesIO(), np.column_stack(columns), "%.7f", delimiter, header=header, comments="")
    return out.getvalue()


def mat(variables):
    savemat(out := io.BytesIO(), variables)
    return out.getvalue()


def imu(signal):
    return {"acc": signal[:, :3], "gyr": signal[:, 3:]}


def uniss(paths):
    signals = walk(["pelvis", "left_lower_leg", "right_lower_leg"], 128, 62)
    places = dict(zip(("LowerBack", "LeftShank", "RightShank"), map(imu, signals * G_AND_DEGREES), strict=True))
    return signals, {paths[0]: mat({"MIMU": places | {"Fs": 128}})}


def qmt(paths):
    signals = walk(["pelvis", "left_upper_leg"], 100, 100)
    return signals, {
        paths[0]: mat({"hip": imu(signals[0]), "lower_back": imu(signals[1]), "upper_leg_left": imu(signals[1])})
    }


def motionsense(paths):
    signals = walk(["trouser_pocket"], 50)
    acc, gyr = np.split(signals[0], 2, 1)
    gravity = np.broadcast_to(-acc.mean(0) / GRAVITY, acc.shape)
    return signals, {paths[0]: text(np.zeros((len(acc), 4)), gravity, gyr, -acc / GRAVITY - gravity, header="names")}


def ms_indoor(paths):
    signals = walk(["held"], 50)
    rows = (
        f"{1574572522000 + 20 * k}\tTYPE_{kind}\t{x}\t{y}\t{z}\t3\n"
        for k, row in enumerate(signals[0])
        for kind, (x, y, z) in (
            ("ACCELEROMETER", row[:3]),
            ("ACCELEROMETER_UNCALIBRATED", row[3:]),
            ("GYROSCOPE", row[3:]),
        )
    )
    return signals, {paths[0]: "".join(rows).encode()}


def sit2stand(paths):
    signals = walk(["pelvis"], 128) * [1, 1, 1, 0, 0, 0]
    return signals, {paths[0]: text(1.5e15 + np.arange(signals.shape[1]) * 1e6 / 128, signals[0, :, :3])}


def ppp(paths):
    signals, scales = walk(["left_forearm"], 100), [0.005] * 3 + [0.06] * 3
    meta = json.dumps({"sensors": [{}, {"scale_factors": scales}]}).encode()
    counts = (signals[0] * DEGREES / scales).round().astype("<i2")
    return signals, dict(zip(paths, (meta, np.full(len(counts), 10, "<f4").tobytes(), counts.tobytes()), strict=True))


def duesseldorf_ax6(paths):
    signals = walk(["left_lower_leg", "left_forearm", "right_lower_leg", "right_forearm"], 200)
    times_s = 55 + np.arange(signals.shape[1]) / 200
    return signals, {
        path: text(times_s, signal * DEGREES, header="t") for path, signal in zip(paths, signals, strict=True)
    }


def arms_at_work(paths):
    signals = walk(["right_forearm", "left_forearm", "right_upper_arm", "left_upper_arm"], 100 / 3)
    times_ms = 1648531521000 + 30 * np.arange(signals.shape[1])
    files = (text(times_ms, signal * G_AND_DEGREES, header="unixtime") for signal in signals)
    return signals, dict(zip(paths, files, strict=True))


def actrectut(paths):
    """The counter wraps, and some of the forearm's packets arrive late."""
    signals = walk(["right_hand", "right_forearm", "right_upper_arm"], 32, 60) * [1, 1, 1, 0, 0, 0]
    counts, files = np.arange(signals.shape[1]), {}
    for device, signal in zip((131, 111, 125), signals, strict=True):
        arrivals_s = 7e5 + np.where((device == 111) & (counts < 100), 100, counts) / 32
        columns = arrivals_s, np.full(len(counts), device), (counts + 65000) % 2**16, signal[:, :3] * 1024 / GRAVITY
        files[next(path for path in paths if str(device) in path)] = text(*columns, delimiter=" ")
    return signals, files


WRITERS = [uniss, qmt, motionsense, ms_indoor, sit2stand, ppp, duesseldorf_ax6, arms_at_work, actrectut]


def stand_in(writer):
    """The signals, and the bytes of each file by its path."""
    return writer(list(TEST_LABS[writer.__name__].blobs))


def write_files(folder, files):
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)


def as_archive(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for path, data in files.items():
            archive.writestr(f"repository/{path}", data)
    return out.getvalue()
