"""Each loader on a simulated walk that is written in its authors' layout."""

import numpy as np
import pytest
from conftest import pick
from scipy.io import savemat
from writers import IN_G, G, table

from sensorloc import InputError
from sensorloc.datasets.sources.loaders import LOADERS
from sensorloc.datasets.trial import trials_of
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import lowpass
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.body import INDEX
from sensorloc.simulation.mocap import load_motion

SAMPLES = 400
TIMES, ONES = np.arange(SAMPLES) / 50, np.ones(SAMPLES)


def zeros(columns):
    return np.zeros((SAMPLES, columns))


def hifd(root, s):
    (root / "subject_01" / "non-fall").mkdir(parents=True)
    columns = [*(s[0] / IN_G - [0, 0, 1, 0, 0, 0]).T, ONES, *zeros(3).T]
    names = ["ax", "ay", "az", "droll", "dpitch", "dyaw", *"wxyz"]
    savemat(root / "subject_01/non-fall/walk.mat", {k: v[:, None] for k, v in zip(names, columns, strict=True)})


def classyglass(root, s):
    for name, signal in zip(("Accelerometer", "Gyroscope"), np.split(s[0] / IN_G, 2, 1), strict=True):
        path = root / "Dataset_1A" / "User2" / f"20_MetaWear_{name}_100.000Hz.csv"
        table(path, "epoch (ms),time,elapsed (s),x,y,z", 1.5e12 + 1000 * TIMES, ["t"] * SAMPLES, TIMES, signal)


def technion(root, s):
    folder, gravity = root / "walking" / "inear-26-steps-Ann", np.tile([0, 0, G], (SAMPLES, 1))
    for name, signal in (("Accelerometer", gravity - s[0, :, :3]), ("Gravity", -gravity), ("Gyroscope", s[0, :, 3:])):
        table(folder / f"{name}.csv", "time,z,y,x", 16 * 10**17 + np.arange(SAMPLES) * 2 * 10**7, signal[:, ::-1])
    (folder / "Metadata.csv").write_text("version,platform\n2,ios")


def uji_tug(root, s):
    for name, signal in zip(("sp", "sw"), s, strict=False):
        table(root / "s01" / f"s01_01_{name}.csv", "header", signal, 1.6e12 + 1000 * TIMES, ["WALKING"] * SAMPLES)


def queens(root, s):
    header = ",".join(["Time (s)", *(f"Acceleration {axis} (m/s^2)" for axis in "xyz")])
    table(root / "test_dir" / "ann" / "walking_back_pocket_ann.csv", header, TIMES, s[0, :, :3])


def pamap2(root, s):
    blocks = [np.hstack([zeros(1), signal[:, :3], zeros(3), signal[:, 3:], zeros(7)]) for signal in s[:3]]
    table(
        root / "subject101.dat", "", np.hstack([zeros(1), 4 * ONES[:, None], zeros(1), *blocks]).repeat(2, 0), sep=" "
    )


def mhealth(root, s):
    table(root / "mHealth_subject1.log", "", s[0, :, :3], zeros(2), s[1], zeros(3), s[2], zeros(3), 4 * ONES, sep="\t")


def opportunity(root, s):
    blocks = [np.hstack([signal / np.repeat([G, 1], 3) * 1000, zeros(7)]) for signal in s[:5]]
    rows = np.hstack([zeros(37), *blocks, zeros(141), 2 * ONES[:, None], zeros(6)])
    table(
        root / "S1-ADL1.dat",
        "",
        np.array([np.interp(TIMES[:240] / 0.6, TIMES, column) for column in rows.T]).T,
        sep=" ",
    )


@pytest.mark.parametrize(
    ("write", "person", "activity", "last", "gyroscope"),
    [
        (hifd, "subject_01", "walk", "left_forearm", True),
        (classyglass, "p02", "walk", "head", True),
        (technion, "Ann", "walk_call", "held", True),
        (uji_tug, "s01", "timed_up_and_go", "left_forearm", True),
        (queens, "ann", "walk", "back_pocket", False),
        (pamap2, "subject101", "walking", "right_lower_leg", True),
        (mhealth, "subject1", "walking", "right_forearm", False),
        (opportunity, "S1", "walking_indoors", "left_forearm", True),
    ],
)
def test_a_published_layout(walk, write, person, activity, last, gyroscope, tmp_path):
    signals = lowpass(pick(walk, SEGMENTS[:5]), 100, 4)[:, 400::2]
    write(tmp_path, signals)
    (trial,) = trials_of(LOADERS[write.__name__](tmp_path))
    assert (trial.person, trial.activity, trial.admissible[-1]) == (person, activity, (last,))
    expected = signals[: len(trial.signals), 20:380] * np.repeat([1, gyroscope], 3)
    errors = np.sqrt(((trial.signals[:, 20:380] - expected) ** 2).mean(1))
    assert (errors <= 0.2 * expected.std(1) + 1e-6).all()


def test_amass_is_upright_and_never_unpickled(tmp_path):
    poses, times = np.zeros((720, 52, 3)), np.arange(720) / 120
    poses[:, 0] = quat.to_rotvec(np.full(4, 0.5))  # standing in a world with z up, facing x
    poses[:, 16, 2], poses[:, 17, 2] = -1.4, 1.4  # the arms hang
    poses[:, 1, 0] = -0.5 * np.sin(times * np.pi / 6) ** 2  # the left thigh rises forward
    path = tmp_path / "Lab" / "s1" / "walk_poses.npz"
    path.parent.mkdir(parents=True)
    arrays = {"trans": np.outer(times, [1, 0, 0]), "mocap_framerate": 120.0, "extra": np.array([object()])}
    np.savez(path, poses=poses.reshape(720, -1), **arrays)
    rotations, origins = load_motion(path).in_world()
    assert quat.to_matrix(rotations[:, 0]).diagonal(0, 1, 2).min() > 0.9
    knees = origins[[INDEX["left_lower_leg"], INDEX["right_lower_leg"]], 300]
    assert (knees[0] - knees[1] > [0.15, 0.15, 0.03]).all()
    assert next(trials_of(LOADERS["amass"](tmp_path))).person == "Lab/s1"
    np.savez(path, poses=np.array([object()]), **arrays)
    with pytest.raises(InputError, match="not an AMASS clip"):
        load_motion(path)
