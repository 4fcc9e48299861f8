"""A real walk, rotated at random and unlabelled, gives each package the walking speed of the well-mounted original."""

import tarfile

import numpy as np
import pandas as pd
import pytest
from conftest import as_recording

from sensorloc import calibrate
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted

TO_SI = np.repeat([1, np.pi / 180], 3)
NEEDS = "needs the `handover` extra"


def table_in(archive, name, **options):
    with tarfile.open(archive) as files:
        return pd.read_csv(files.extractfile(next(x for x in files if x.name.endswith(name))), index_col=0, **options)


def in_body_axes(signals, rate_hz, seed):
    rng = np.random.default_rng(seed)
    recording = as_recording(remounted(rng.permutation(signals), quat.random_rotations(rng, len(signals))), rate_hz)
    return calibrate(recording).apply(recording)


@pytest.mark.parametrize("seed", range(2))
def test_mobgap(shared, seed):
    pytest.importorskip("mobgap", reason=NEEDS)
    from mobgap_walking_speed import walking_speed

    original = table_in(shared / "faults.tar.xz", "Test11_Trial1.csv") * np.repeat([9.81, 1], 3)
    body = in_body_axes(original.to_numpy()[None] * TO_SI, 100, seed)
    speeds = [walking_speed(frame, 100, 1.6, 0.96) for frame in (original, body.to_frame("mobgap"))]
    assert speeds[0] > 0.3 and speeds[1] == pytest.approx(speeds[0], abs=0.05), speeds


@pytest.mark.parametrize("seed", range(2))
def test_gaitmap(shared, seed):
    pytest.importorskip("gaitmap_mad", reason=NEEDS)
    from gaitmap_walking_speed import walking_speed

    original = table_in(shared / "cases.tar.xz", "imu_sample_not_rotated.csv", header=[0, 1]).reset_index(drop=True)
    # The sensors sat on the outer side of each shoe.
    onto_shoe = np.array([[[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[0, -1, 0], [0, 0, -1], [1, 0, 0]]], float)
    signals = remounted(original.to_numpy().reshape(-1, 2, 6).swapaxes(0, 1), onto_shoe)
    original[:] = signals.swapaxes(0, 1).reshape(-1, 12)
    body = in_body_axes(signals * TO_SI, 204.8, seed)
    speeds = [walking_speed(frame, 204.8) for frame in (original, body.to_frame("gaitmap"))]
    assert speeds[0] > 0.5 and speeds[1] == pytest.approx(speeds[0], abs=0.05), speeds
