"""`sensorloc.simulate`, and what a corpus makes of AMASS and of faulty trials."""

import numpy as np
import pytest
from conftest import as_recording
from writers import labelled_folder

import sensorloc
from sensorloc import InputError
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.sources.mocap import activity_of
from sensorloc.kinematics import quaternion as quat
from sensorloc.segments import SEGMENTS
from sensorloc.simulating import ACTIVITIES
from sensorloc.simulation.amass import read_amass


def write_amass(path, frames=480, rate_hz=120.0):
    """Legs that swing on the spot."""
    poses, phase = np.zeros((frames, 52, 3)), np.arange(frames) / 120 * 2 * np.pi
    poses[:, 0] = quat.to_rotvec(np.full(4, 0.5))
    poses[:, 16, 2], poses[:, 17, 2] = -1.4, 1.4
    poses[:, 1, 0], poses[:, 2, 0] = 0.4 * np.sin(phase), -0.4 * np.sin(phase)
    poses[:, 4, 0], poses[:, 5, 0] = np.maximum(0, -np.cos(phase)), np.maximum(0, np.cos(phase))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, poses=poses.reshape(frames, -1), trans=np.zeros((frames, 3)), mocap_frame_rate=rate_hz)
    return path


def test_a_walk_is_seeded_and_its_labels_are_true():
    recording, labels = sensorloc.simulate("walking", seed=3)
    assert sorted(labels.values()) == sorted(SEGMENTS) and list(labels.values()) != list(SEGMENTS)
    assert sum(sensor.segment == labels[sensor.id] for sensor in sensorloc.identify(recording)) >= 15
    assert np.array_equal(recording.acc, sensorloc.simulate("walking", seed=3)[0].acc)
    assert not np.array_equal(recording.acc, sensorloc.simulate("walking", seed=4)[0].acc)


@pytest.mark.parametrize("activity", ACTIVITIES)
def test_each_activity_is_documented_and_has_gravity(activity):
    places = ["left_shank", "left_shank", "trouser_pocket"]
    recording, labels = sensorloc.simulate(activity, segments=places, seconds=4, rate_hz=50, scramble=False)
    assert list(labels.values()) == ["left_lower_leg", "left_lower_leg", "trouser_pocket"]
    assert recording.samples == 200 and np.linalg.norm(recording.acc, axis=2).mean() == pytest.approx(10.5, abs=2.5)
    assert f"`{activity}`" in sensorloc.simulate.__doc__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"movement": "flying"}, "squat"), ({"movement": "a.bvh"}, "no such file"), ({"seconds": 0}, "seconds")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        sensorloc.simulate(**arguments)


@pytest.mark.parametrize(
    ("path", "rate_hz"),
    [
        ("ACCAD/s1/a_stageii.npz", 120),
        ("BMLhandball/S01/a_poses.npz", 240),
        ("SSM/20161014_50033/a_stageii.npz", 60),
        ("TotalCapture/s1/a_stageii.npz", 60),
    ],
)
def test_amass_rates(tmp_path, path, rate_hz):
    assert sensorloc.simulate(write_amass(tmp_path / path))[0].duration_s == pytest.approx(480 / rate_hz, abs=0.03)


def test_a_stageii_file_takes_the_rate_of_its_twin(tmp_path):
    write_amass(tmp_path / "CMU/62/a_poses.npz", rate_hz=60.0)
    assert read_amass(write_amass(tmp_path / "CMU/62/a_stageii.npz"))[1] == 60


def test_a_treadmill_walk_is_a_walk_over_ground(tmp_path):
    assert [activity_of(f"0001_treadmill_{kind}_poses") for kind in ("slow", "jog")] == ["walking", "running"]
    hips = read_amass(write_amass(tmp_path / "BMLrub/rub001/0000_treadmill_norm_poses.npz"))[0]["hips"][1]
    assert np.linalg.norm(hips[-1] - hips[0]) > 3


@pytest.mark.slow
def test_a_corpus_skips_what_is_unusable_and_says_so(tmp_path, cli):
    write_amass(tmp_path / "amass/Lab/s1/dance_poses.npz")
    write_amass(tmp_path / "amass/Lab/s1/brief_poses.npz", frames=2)
    people = [
        sensorloc.simulate(seed=seed, segments=["pelvis", "head"][: 1 + seed % 2], seconds=6) for seed in range(8)
    ]
    for number in (0, 1):
        recording, labels = people[number]
        signals = recording.signals()
        signals[0, :, 0] = 0
        people[number] = as_recording(signals, ids=recording.ids), labels
    labelled_folder(tmp_path / "mine", people, lambda label: label)
    code, _, said = cli("corpus", tmp_path / "amass", tmp_path / "mine", "--out", tmp_path / "corpus")
    assert code == 0 and said.count("axis is dead") == 2 and "brief_poses.npz: skipped. 2 frames" in said
    corpus = Corpus(tmp_path / "corpus")
    assert sorted(corpus.trials["sensors"][corpus.select("all", ["mine"])]) == [1, 1, 1, 1, 2, 2, 2]
