import numpy as np
import pytest
from conftest import as_recording, on_a_table

from sensorloc import InputError, Recording, calibrate, write_report
from sensorloc.calibration import direction
from sensorloc.calibration.learned import shipped_model
from sensorloc.calibration.rotations import angle_between_deg
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import imu_signals, remounted
from sensorloc.research.walks import from_walker
from sensorloc.segments import SEGMENTS, both
from sensorloc.simulation.body import ramp
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.machines import MACHINES, ride
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk

LEGS = [SEGMENTS.index(name) for name in both("upper_leg", "lower_leg")]
LABELS = {name: name for name in SEGMENTS}


@pytest.fixture(scope="module")
def strapped():
    return next(from_walker(1))


def errors(result, truth, sensors=LEGS):
    return [angle_between_deg(result.sensors[i].rotation, truth[i]) for i in sensors]


@pytest.mark.slow
def test_legs_in_a_walk(strapped):
    result = calibrate(as_recording(strapped.signals))
    assert np.median(errors(result, strapped.body_from_sensor)) < 5
    for sensor in (result.sensors[i] for i in LEGS):
        assert (sensor.status, sensor.vertical_from) == ("ok", "stance")
        np.testing.assert_allclose(sensor.rotation @ sensor.rotation.T, np.eye(3), atol=1e-9)
        assert np.linalg.det(sensor.rotation) == pytest.approx(1)


@pytest.mark.slow
def test_the_upper_body_follows_from_its_neighbours_with_an_honest_error():
    true_and_stated = []
    for simulated in from_walker(4):
        result = calibrate(as_recording(simulated.signals, ids=SEGMENTS), labels=LABELS)
        for sensor, error in zip(
            result.sensors[:11], errors(result, simulated.body_from_sensor, range(11)), strict=True
        ):
            assert sensor.status == ("ok" if sensor.error_deg <= 10 else "uncertain")
            true_and_stated += [(error, sensor.error_deg)] * (sensor.status == "ok")
    true, estimated = np.sqrt(np.mean(np.square(true_and_stated), 0))
    assert len(true_and_stated) > 30 and true < 10 and 0.5 < true / estimated < 1.5


@pytest.mark.parametrize("others", [[], ["pelvis", "left_lower_leg", "right_lower_leg"]])
def test_an_arm_without_its_neighbours_is_not_ok(strapped, others):
    names = ["left_forearm", *others]
    recording = as_recording(strapped.signals[[SEGMENTS.index(name) for name in names]], ids=names)
    forearm = calibrate(recording, labels={name: name for name in names}).sensors[0]
    assert forearm.status == "uncertain" and forearm.error_deg > 10


@pytest.mark.slow
def test_a_rule_that_turns_a_thigh_backwards_is_overruled(strapped, monkeypatch):
    cue = direction.in_gait
    monkeypatch.setattr(direction, "in_gait", lambda *a: cue(*a) * (-99 if a[-1] == "upper_leg" else 1))
    result = calibrate(as_recording(strapped.signals, ids=SEGMENTS), labels=LABELS)
    assert [result.sensors[i].plane_from for i in LEGS] == ["network", "gyroscope"] * 2
    assert max(errors(result, strapped.body_from_sensor, [0, *LEGS])) < 15


@pytest.mark.slow
def test_any_mounting_gives_the_same_body_frame(strapped):
    turns = quat.random_rotations(np.random.default_rng(0), 17)
    first, second = (calibrate(as_recording(s)) for s in (strapped.signals, remounted(strapped.signals, turns)))
    for i in LEGS:
        np.testing.assert_allclose(second.sensors[i].rotation @ turns[i], first.sensors[i].rotation, atol=2e-3)


def test_without_a_stance_it_says_so(strapped):
    result = calibrate(as_recording(strapped.signals[:, 400:]))
    assert "estimated from the walk" in result.warnings[0]
    assert max(errors(result, strapped.body_from_sensor)) < 15


def test_stance_and_repetitions_in_separate_recordings(strapped):
    stance, *walks = (as_recording(strapped.signals[:, a:b]) for a, b in ((0, 180), (350, 750), (750, 1200)))
    result = calibrate(walks, stance=stance)
    assert np.median(errors(result, strapped.body_from_sensor)) < 5
    assert result.sensors[LEGS[1]].agreement_deg < 5


@pytest.mark.slow
def test_accelerometer_alone_and_the_papers_frame(strapped):
    recording = Recording(strapped.signals[..., :3], None, 100, SEGMENTS)
    result = calibrate(recording, labels=LABELS, method="kong", frame="kong")
    assert max(errors(result, np.diag([1, -1, -1]) @ strapped.body_from_sensor, LEGS[1::2])) < 15
    calibration = calibrate(recording)
    trusted = [i for i, sensor in enumerate(calibration.sensors) if sensor.status == "ok"]
    assert max(errors(calibration, strapped.body_from_sensor, trusted), default=0) < 20


def swinging(angles, lever_arm, seed=0):
    """A segment that pitches about a fixed point, with a sensor mounted at random. Also its `body_from_sensor`."""
    rng = np.random.default_rng(seed)
    rotation, mounting = quat.about(1, angles), quat.random_rotations(rng, 1)
    signals = imu_signals(rotation, quat.rotate(rotation, np.array(lever_arm)), 100)[None]
    return with_noise(remounted(signals, mounting), rng), mounting[0].T


TIMES = np.arange(1500) / 100


def there_and_back(start):
    return ramp(TIMES, start, 1.3) - ramp(TIMES, start + 2.5, 1.3)


@pytest.mark.parametrize("method", ["auto", "kong"])
@pytest.mark.parametrize(
    ("segment", "angles", "lever_arm"),
    [
        ("sternum", 0.9 * (there_and_back(2) + there_and_back(8)), [0, 0, 0.4]),  # bowing
        ("left_upper_leg", -1.5 * (1 - there_and_back(4) - there_and_back(9)), [0, 0, 0.25]),  # rising from a long sit
        ("right_upper_leg", ramp(TIMES, 2, 1) * (-0.3 + 0.45 * np.sin(3 * TIMES)), [0, 0, -0.25]),  # leg swings
    ],
    ids=["bowing", "sit_to_stand", "leg_swing"],
)
def test_other_movements(segment, angles, lever_arm, method):
    signals, truth = swinging(angles, lever_arm)
    sensor = calibrate(as_recording(signals), labels={"0": segment}, method=method).sensors[0]
    if segment == "left_upper_leg":  # raising a leg in standing looks the same, but for which rest is the stance
        assert sensor.status == "uncertain"
        stance = as_recording(signals[:, 550:640].repeat(2, 1))
        sensor = calibrate(as_recording(signals), labels={"0": segment}, stance=stance, method=method).sensors[0]
    assert sensor.status == "ok"
    assert angle_between_deg(sensor.rotation, truth) < 2


def test_no_rotation_where_the_movement_determines_none():
    cone = quat.from_rotvec(
        0.5 * ramp(TIMES, 2, 1)[:, None] * np.stack([np.sin(3 * TIMES), np.cos(3 * TIMES), 0 * TIMES], -1)
    )
    twist = quat.about(2, there_and_back(2) + there_and_back(8))
    signals = np.concatenate([imu_signals(np.stack([cone, twist]), np.zeros((2, 1500, 3)), 100), on_a_table(1500)])
    result = calibrate(as_recording(signals), labels={"0": "sternum", "1": "head"})
    assert [sensor.rotation for sensor in result.sensors] == [None] * 3
    assert [sensor.status for sensor in result.sensors] == ["not_planar", "too_little_movement", "still"]
    with pytest.raises(InputError, match="no movement"):
        calibrate(as_recording(on_a_table(500)))


@pytest.mark.parametrize("movement", ["backwards", "cycling", "rowing", "no_gyroscope"])
def test_outside_a_walk_forward_ok_is_right(movement):
    rng = np.random.default_rng(5)
    if movement in MACHINES:
        signals = virtual_imus(ride(movement, 8, rng), rng)
    else:
        signals = virtual_imus(walk(Gait(), 8, rng), rng)
        signals = signals[:, ::-1] * [1, 1, 1, -1, -1, -1] if movement == "backwards" else signals
    signals = with_noise(signals, rng) * np.repeat([1, movement != "no_gyroscope"], 3)
    turns = quat.random_rotations(rng, 17)
    result = calibrate(as_recording(remounted(signals, turns), ids=SEGMENTS), labels=LABELS)
    trusted = [i for i, sensor in enumerate(result.sensors) if sensor.status == "ok"]
    assert trusted and max(errors(result, turns.swapaxes(1, 2), trusted)) < 30


def test_the_network_turns_with_the_sensor_and_ignores_their_order(strapped):
    rng = np.random.default_rng(1)
    signals, turns, order = strapped.signals[:, 400:912:2], quat.random_rotations(rng, 17), rng.permutation(17)
    rest = np.zeros((17, 3)), 1 - np.eye(17)
    plain = shipped_model().run(signals, np.eye(17), *rest)
    other = shipped_model().run(remounted(signals, turns)[order], np.eye(17)[order], *rest)
    np.testing.assert_allclose(other, (plain @ turns.swapaxes(1, 2))[order], atol=2e-3 * np.abs(plain).max())


@pytest.mark.slow
def test_the_report_says_which_axis_points_where(strapped, tmp_path):
    signals = remounted(strapped.signals, quat.to_matrix(quat.about(0, np.array(np.pi))) @ strapped.body_from_sensor)
    recording = as_recording(signals, ids=SEGMENTS)
    write_report(tmp_path / "page.html", recording, calibrate(recording, labels=LABELS))
    assert "left lower leg</td><td>+x</td><td>-y</td><td>-z</td>" in (tmp_path / "page.html").read_text(
        encoding="utf-8"
    )
