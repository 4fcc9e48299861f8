"""The virtual IMUs against motions whose signals are known in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import hinged, imu_signals, moved
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.simulation.amc import read_amc
from sensorloc.simulation.body import INDEX, Motion, smoothed_noise
from sensorloc.simulation.bvh import read_bvh
from sensorloc.simulation.retiming import find_loops, play
from sensorloc.simulation.stepping import gait
from sensorloc.simulation.variation import bouncing
from sensorloc.simulation.walker import Gait, walk
from sensorloc.simulation.work import work

T = np.arange(400) / 200
INNER = slice(2, -2)


def on_an_arm(rotation, lever_arm):
    return imu_signals(rotation, quat.rotate(rotation, np.array(lever_arm)), 200)


def test_a_turntable():
    signals = on_an_arm(quat.about(2, 3 * T), [0.5, 0, 0])
    np.testing.assert_allclose(signals[INNER], np.tile([-0.5 * 9, 0, GRAVITY, 0, 0, 3], (396, 1)), atol=1e-3)


def test_a_pendulum():
    angle, rate, change = 0.6 * np.sin(4 * T), 2.4 * np.cos(4 * T), -9.6 * np.sin(4 * T)
    expected = np.stack(
        [-0.4 * change - GRAVITY * np.sin(angle), 0 * T, 0.4 * rate**2 + GRAVITY * np.cos(angle), 0 * T, rate, 0 * T],
        -1,
    )
    np.testing.assert_allclose(on_an_arm(quat.about(1, angle), [0, 0, -0.4])[INNER], expected[INNER], atol=2e-3)


def test_free_fall_reads_zero():
    path = np.stack([T, 0 * T, -GRAVITY / 2 * T**2], -1)
    np.testing.assert_allclose(imu_signals(quat.about(0, 2 * T), path, 200)[:, :3], 0, atol=1e-6)


def test_moving_and_hinging_signals_equals_simulating_there():
    rotation, joint = (quat.from_rotvec(np.sin(T[:, None] * rates)) for rates in ([1, 2, 3], [2, 1, 1.5]))
    at_joint = on_an_arm(rotation, [0, 0, 0.0])
    at_sensor = moved(hinged(at_joint, quat.to_rotvec(joint), 200), np.array([0.1, 0.2, -0.3]), 200)
    np.testing.assert_allclose(
        at_sensor[INNER], on_an_arm(quat.multiply(rotation, joint), [0.1, 0.2, -0.3])[INNER], atol=0.01
    )


def test_quaternions_against_scipy():
    q = quat.unit(np.random.default_rng(0).normal(size=(50, 4)))
    reference = Rotation.from_quat(np.roll(q, -1, 1))
    np.testing.assert_allclose(quat.to_matrix(q), reference.as_matrix(), atol=1e-12)
    np.testing.assert_allclose(
        quat.to_rotvec(quat.from_matrix(reference.as_matrix())), reference.as_rotvec(), atol=1e-9
    )


def test_integration_undoes_differentiation():
    rotation = quat.from_rotvec(np.sin(T[:, None] * [1, 2, 3]))
    np.testing.assert_allclose(quat.integrate(quat.angular_velocity(rotation, 200), 200), rotation, atol=1e-3)


def test_bvh_and_amc_pose_a_bone_alike(tmp_path):
    """A bone along x, turned 90° about z at a root that moves to (1, 2, 3)."""
    joint = "{{ OFFSET {} 0 0 CHANNELS 3 Zrotation Xrotation Yrotation"
    (tmp_path / "a.bvh").write_text(
        "HIERARCHY ROOT Hips { OFFSET 0 0 0 CHANNELS 3 Xposition Yposition Zposition "
        f"JOINT arm {joint.format(0)} JOINT hand {joint.format(2)} End Site {{ OFFSET 1 0 0 }} }} }} }}\n"
        "MOTION Frames: 2 Frame Time: 0.01\n0 0 0 0 0 0 0 0 0\n1 2 3 90 0 0 0 0 0"
    )
    bone = "begin\nname {}\ndirection 1 0 0\nlength 2\naxis 90 0 0 XYZ\ndof ry\nend\n"
    (tmp_path / "a.asf").write_text(
        f":bonedata\n{bone.format('arm')}{bone.format('hand')}:hierarchy\nbegin\nroot arm\narm hand\nend"
    )
    (tmp_path / "a.amc").write_text(":DEGREES\n1\nroot 1 2 3 0 0 0\narm 90\nhand 0\n")
    for bones in (read_bvh(tmp_path / "a.bvh")[0], read_amc(tmp_path / "a.asf", tmp_path / "a.amc")):
        np.testing.assert_allclose(bones["hand"][1], [[1, 4, 3]], atol=1e-9)


def swing(motion, segment):
    return np.ptp(quat.to_rotvec(motion.parent_from_segment[INDEX[segment]])[:, 1])


def test_the_walkers_parameters():
    def walked(**gait):
        return walk(Gait(**gait), 8, np.random.default_rng(0))

    assert walked(speed_m_s=0.8).offsets[0, -1, 0] == pytest.approx(6.4, rel=0.03)
    assert np.ptp(walked(stand_s=2).in_world()[1][:, :200], axis=1).max() < 1e-9
    assert swing(walked(arm_swing=0), "left_forearm") < 0.3 * swing(walked(), "left_forearm")
    assert swing(walked(asymmetry=1), "left_lower_leg") < 0.6 * swing(walked(asymmetry=1), "right_lower_leg")


def test_a_looped_walk_has_no_seam():
    clip = walk(Gait(), 3.5, np.random.default_rng(1))
    looped = play(clip, np.arange(1000.0), find_loops(clip)[0])
    peaks = [np.abs(imu_signals(*motion.in_world(), 100)[:, INNER]).max() for motion in (clip, looped)]
    assert peaks[1] < 1.3 * peaks[0]
    assert looped.offsets[0, -1, 0] - looped.offsets[0, 0, 0] == pytest.approx(13, rel=0.05)
    np.testing.assert_allclose(Motion.from_world(*clip.in_world()).offsets, clip.offsets, atol=1e-9)


def test_smoothed_noise_is_no_larger_at_its_ends():
    noise = smoothed_noise(np.random.default_rng(0).normal(size=(500, 200)), 50, 0.7)
    assert noise[[0, 5, -6, -1]].std(1).max() < 1.3 * noise[250].std()


@pytest.mark.parametrize("seed", range(8))
def test_no_joint_flips_in_an_arm_exercise(seed):
    motion = work("arm_exercise", 6, np.random.default_rng(seed))[0]
    assert 0.3 < np.abs(quat.angular_velocity(motion.in_world()[0], 100)).max() < 15


def test_bouncing_raises_only_the_bodys_rise_and_fall():
    clip = walk(Gait(speed_m_s=0.7), 7, np.random.default_rng(0))
    bounced = bouncing(clip, np.random.default_rng(0))
    rise = [np.diff(motion.offsets[0, 100:-100, 2], 2).std() for motion in (clip, bounced)]
    assert rise[1] > 1.2 * rise[0]
    np.testing.assert_array_equal(bounced.offsets[..., :2], clip.offsets[..., :2])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("name", "axis", "signs"), [("sideways", 1, (-1, 1)), ("backwards", 0, (-1,))])
def test_steps_go_the_named_way_and_the_feet_do_not_cross(name, axis, signs, seed):
    paths = gait(name, 750, np.random.default_rng(seed))
    to_body = quat.about(2, -paths.heading)
    travel = quat.rotate(to_body, np.gradient(paths.root, axis=0)).sum(0)
    assert np.sign(travel[axis]) in signs and abs(travel[axis]) > 5 * abs(travel[1 - axis])
    assert quat.rotate(to_body, paths.ankles[0] - paths.ankles[1])[:, 1].min() > 0
