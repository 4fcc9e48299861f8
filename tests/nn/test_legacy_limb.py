"""The limb's frame, on a rigid forearm whose sensor's place is known."""

import numpy as np
import pytest
import torch

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import imu_signals, mirrored, remounted
from sensorloc.kinematics.signals import resample
from sensorloc.nn.legacy.alignment import GravityAlignment
from sensorloc.nn.legacy.joints import Joints

TO_HAND, BACK_OF_WRIST = np.array([1.0, 0, 0]), np.array([0, np.sin(0.8), np.cos(0.8)])


def forearm(seed):
    """(1, 3, 128, 6). It lies level, swings slowly about the elbow, and twists quickly."""
    rng, times = np.random.default_rng(seed), np.arange(3000)[:, None] / 400
    swing = 0.3 * np.sin(2 * np.pi * times * [0.7, 1.1, 0.9] + rng.uniform(0, 6, 3))
    twist = 0.004 * np.sin(2 * np.pi * times * rng.uniform(4, 14, 6) + rng.uniform(0, 6, 6)).sum(1)
    turn = quat.multiply(quat.from_rotvec(swing), quat.about(0, twist))
    signals = resample(imu_signals(turn, quat.rotate(turn, 0.22 * TO_HAND + 0.03 * BACK_OF_WRIST), 400), 400, 50)
    return signals[None, 20 + np.arange(128) + 86 * np.arange(3)[:, None]].astype(np.float32)


def aligned(signals):
    """What the alignment gives, and the limb's frame on the way."""
    alignment, limbs = GravityAlignment(50, 128), []
    alignment.limb.register_forward_hook(lambda *call: limbs.append(call[2]))
    return alignment(torch.from_numpy(signals)), limbs[0]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_way_to_the_hand_and_the_sensors_side_in_any_mounting(seed):
    turn = quat.random_rotations(np.random.default_rng(seed), 1)
    limb = aligned(remounted(forearm(seed), turn))[1]
    for axis, truth in ((limb.along, TO_HAND), (limb.outward, BACK_OF_WRIST)):
        assert (quat.unit(axis.numpy()) @ turn[0] @ truth > np.cos(np.radians(15))).all()
        assert (axis.norm(dim=1) > 0.7).all()


def test_a_mirror_image_negates_what_is_handed_and_keeps_the_rest():
    original, image = aligned(forearm(0))[0], aligned(mirrored(forearm(0)))[0]
    assert original.handed.abs().max() > 1
    torch.testing.assert_close(image.handed, -original.handed, atol=1e-3, rtol=0)
    torch.testing.assert_close(image.traits, original.traits, atol=1e-3, rtol=0)


def test_without_a_gyroscope_there_is_no_frame():
    limb = aligned(forearm(0) * np.float32([1, 1, 1, 0, 0, 0]))[1]
    assert not limb.along.any() and not limb.outward.any() and not limb.odd.any() and limb.even.isfinite().all()


def test_a_fixed_joint_explains_a_pivoting_link_in_any_mounting_and_mirror():
    def traits(signals):
        return Joints(64, 25)(aligned(signals)[0].links, *signals.shape[:2])

    pivoting, carried = forearm(0), forearm(0)
    carried[..., :3] += np.sin(np.arange(128) / 6)[:, None].astype(np.float32) * 2
    signals = np.concatenate([pivoting, carried])
    per_sensor, pairs = traits(signals)
    assert per_sensor[0, 0, -1] < per_sensor[0, 1, -1] - 1  # the logarithm of the share that is left unexplained
    turns = quat.random_rotations(np.random.default_rng(0), 2)
    for other in (remounted(signals.reshape(2, -1, 6), turns).reshape(signals.shape), mirrored(signals)):
        for actual, expected in zip(traits(other.astype(np.float32)), (per_sensor, pairs), strict=True):
            torch.testing.assert_close(actual, expected, atol=0.03, rtol=0)
