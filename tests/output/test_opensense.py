"""From `organize` to the end of the job in other tools: OpenSim's inverse kinematics, and the BIDS validator."""

import shutil

import numpy as np
import pytest
from conftest import as_recording, bids_errors, pick
from writers import WRITERS, XSENS, table, ticks

from sensorloc import Recording, organize, read
from sensorloc.research import opensense
from sensorloc.segments import LAYOUTS

LOWER = LAYOUTS["lower_body"]


@pytest.fixture(scope="module")
def opensim():
    return pytest.importorskip("opensim", reason="OpenSim's Python package is not installed")


@pytest.fixture
def model(opensim, shared, tmp_path):
    (tmp_path / "model").mkdir()
    return shutil.copyfile(
        shared / "formats" / "opensim" / "Rajagopal_2015.osim", tmp_path / "model" / "Rajagopal.osim"
    )


@pytest.mark.slow
def test_joint_angles_of_a_real_walk(shared, model, tmp_path):
    comparison = opensense.against_xsens(shared / "recordings" / "lower_body", model, tmp_path)
    assert max(comparison.rms_deg().values()) < 5 and np.ptp(comparison.ours["knee_angle_r"]) > 50
    assert comparison.times_s[-1] == pytest.approx(25.02)


@pytest.mark.slow
def test_joint_angles_of_the_walker(model, tmp_path):
    assert max(opensense.against_the_walker(model, tmp_path, seconds=8).rms_deg().values()) < 5
    assert list(model.parent.iterdir()) == [model]


@pytest.mark.slow
def test_arms_beyond_the_models_own_ranges(model, tmp_path):
    comparison = opensense.arms_against_the_walker(model, tmp_path)
    assert max(comparison.rms_deg().values()) < 8
    assert comparison.ours["arm_flex_r"].max() > 140 and 24 < comparison.ours["wrist_flex_r"].max() < 36


@pytest.mark.slow
def test_joints_without_sensors_get_no_angles(walk, model, tmp_path):
    worn = ["pelvis", "left_upper_leg", "left_lower_leg", "right_upper_leg"]
    organize(as_recording(pick(walk, worn)), tmp_path / "out", worn)
    angles = opensense.joint_angles(tmp_path / "out" / "opensense", model)[1]
    assert {"hip_flexion_r", "knee_angle_l"} <= set(angles) and np.ptp(angles["knee_angle_l"]) > 40
    assert not {"knee_angle_r", "ankle_angle_l", "lumbar_extension", "elbow_flex_r"} & set(angles)


@pytest.mark.slow
def test_headings_do_not_drift_apart():
    assert opensense.drift_deg(4)[1] < 5


@pytest.mark.slow
def test_what_is_left_out_is_said(walk, tmp_path):
    lines = " ".join(organize(walk[0], tmp_path / "out").opensense)
    columns = (tmp_path / "out" / "opensense" / "orientations.sto").read_text().splitlines()[5].split()
    assert len(columns) == 15 and {"time", "femur_r_imu", "torso_imu", "radius_l_imu"} <= set(columns)
    assert "run.py" in lines and lines.count("has no body for") == 3 and "only Xsens text" in lines


@pytest.mark.parametrize("lacking", ["stance", "gyroscope"])
def test_without_a_stance_or_a_gyroscope_it_says_what_to_record(walk, lacking, tmp_path):
    signals = pick(walk, LOWER)
    recording = as_recording(signals[:, 400:]) if lacking == "stance" else Recording(signals[..., :3], None, 100)
    said = organize(recording, tmp_path / "out").opensense[0]
    assert lacking in said and "Record 2 s" in said and not (tmp_path / "out" / "opensense").exists()


@pytest.mark.slow
def test_a_gyroscope_of_zeros_is_left_out(walk, tmp_path):
    signals = pick(walk, LOWER)
    signals[5, :, 3:] = 0
    assert "Left out 5: it has no gyroscope." in organize(as_recording(signals), tmp_path / "out").opensense


def xsens_files(folder, signals, lengths):
    """As a recent MT Manager writes them: with an orientation, and without a rate."""
    header = "// General information:\n" + "\t".join(["PacketCounter", *XSENS, *(f"Quat_q{k}" for k in range(4))])
    for i, (signal, size) in enumerate(zip(signals, lengths, strict=True)):
        columns = ticks(signal, 1), signal, np.tile([1.0, 0, 0, 0], (len(signal), 1))
        table(folder / f"MT_01200454_000-000_00B4210{i}.txt", header, *(c[:size] for c in columns), sep="\t")
    return read(folder, 100)


@pytest.mark.slow
def test_opensim_reads_both_mappings_at_the_right_rate(opensim, walk, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = organize(xsens_files(tmp_path / "in", pick(walk, LOWER), [1200] * 7), "out").opensense
    assert "cannot use" not in " ".join(lines)
    for mappings, files in (("out", "in/"), ("out/originals", "out/originals/")):
        settings = opensim.XsensDataReaderSettings(f"{mappings}/opensense_mappings.xml")
        reader = opensim.XsensDataReader(settings)
        tables = reader.read(files)
        orientations = reader.getOrientationsTable(tables)
        assert (orientations.getColumnLabels()[3], orientations.getIndependentColumn()[-1]) == (
            "calcn_l_imu",
            pytest.approx(11.99),
        )


@pytest.mark.slow
def test_mappings_that_opensense_could_not_use(walk, tmp_path):
    unequal = xsens_files(tmp_path / "unequal", pick(walk, LOWER), [1190] + [1200] * 6)
    assert "differ in length" in organize(unequal, tmp_path / "a").opensense[-1]
    WRITERS["xsens_mt"](tmp_path / "raw", pick(walk, LOWER))
    assert "no orientation" in organize(read(tmp_path / "raw"), tmp_path / "b").opensense[-1]


@pytest.mark.slow
def test_bids_reads_back_and_passes_the_validator(walk, tmp_path):
    signals = pick(walk, LOWER)
    signals[5, :, 3:] = np.nan
    organize(as_recording(signals), tmp_path / "out", rotate=True)
    root = tmp_path / "out" / "bids"
    recording = read(root)
    assert recording.ids == list(LOWER) and not recording.warnings
    assert np.isnan(recording.gyr).all((1, 2)).tolist() == [i == 5 for i in range(7)]
    channels = next(root.rglob("*_channels.tsv"))
    assert set(np.genfromtxt(channels, None, names=True, delimiter="\t", encoding="utf-8")["placement"]) == set(LOWER)
    assert not bids_errors(root)
    channels.write_text(channels.read_text().replace("tracked_point", "point"))
    assert bids_errors(root)
