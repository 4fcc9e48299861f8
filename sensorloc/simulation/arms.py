"""A virtual hand and upper arm attached to a real forearm sensor, and virtual shoulders to a real sternum sensor.

Few training sets have real sensors there. Without these, a network could learn that a signal which looks real is never
a hand, an upper arm or a shoulder.
"""

import numpy as np

from sensorloc.calibration.bouts import Bout
from sensorloc.calibration.plane import from_gait
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import hinged, moved
from sensorloc.kinematics.signals import GRAVITY, Array, filtered, highpass, lagged, lowpass
from sensorloc.simulation.body import smoothed_noise

_LEAST_LEVER_ARM_M = 0.08
_UPPER_ARM_M = 0.3


def _less_orderly(detail: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """A forearm's quick movements are nearly all twists. Its neighbours' are about every axis."""
    size = np.abs(lowpass(np.linalg.norm(detail[:, 3:], axis=-1, keepdims=True), rate_hz, 2.0))
    noise = rng.normal(size=(len(detail), 3))
    rocking = (
        (smoothed_noise(noise, rate_hz, rng.uniform(9, 15)) - smoothed_noise(noise, rate_hz, 4.0))
        * size
        * rng.uniform(0.4, 1)
    )
    return detail + np.hstack([0 * rocking, rocking])


def upper_arm_and_hand(forearm: Array, rate_hz: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """From the signals (samples, 6) of a forearm that hangs and swings, as in walking."""
    up = quat.unit(forearm[:, :3].mean(0))
    smooth = lowpass(forearm, rate_hz, 5.0)
    detail = forearm - smooth  # differentiating this would only amplify noise
    swing = np.tanh(highpass(np.cumsum(smooth[:, 3:], 0) / rate_hz, rate_hz, 0.4))
    twist = (swing @ up)[:, None] * up

    def joined(to_joint_m: float, swing_weight: float, twist_weight: float, beyond_m: float) -> Array:
        lag_s = rng.uniform(0, 0.1)
        bend = lagged(swing_weight * (swing - twist), rate_hz, lag_s)
        drift = smoothed_noise(rng.normal(0, rng.uniform(0.02, 0.15), swing.shape), rate_hz, 0.7)
        at_joint = moved(smooth, to_joint_m * up, rate_hz)
        beyond = hinged(at_joint, bend + twist_weight * twist + drift, rate_hz)
        return moved(beyond, beyond_m * up + rng.normal(0, 0.015, 3), rate_hz)

    upper_arm = joined(rng.uniform(0.16, 0.22), -rng.uniform(0.3, 0.55), -rng.uniform(0.1, 0.5), rng.uniform(0.08, 0.2))
    hand = joined(-rng.uniform(0.02, 0.07), rng.uniform(0, 0.2), rng.uniform(0, 0.3), -rng.uniform(0.03, 0.09))
    upper_arm += _less_orderly(detail, rate_hz, rng) * rng.uniform(0.5, 1.1)
    return upper_arm, hand + _less_orderly(detail, rate_hz, rng) * rng.uniform(0.8, 1.4)


def towards_hand(forearm: Array, rate_hz: float) -> Array | None:
    """The sensor axis that runs down the forearm, from the acceleration that its rotation causes. None if unclear."""
    smooth = lowpass(forearm, rate_hz, 4.0)
    first_from_sensor = quat.integrate(smooth[:, 3:], rate_hz)
    gyr_only = smooth * [0, 0, 0, 1, 1, 1]
    effects = np.stack([smooth[:, :3], *(moved(gyr_only, axis, rate_hz)[:, :3] for axis in np.eye(3))])
    measured, *by_axis = highpass(quat.rotate(first_from_sensor, effects), rate_hz, 0.5).reshape(4, -1)
    lever_arm = np.linalg.lstsq(np.array(by_axis).T, measured, rcond=None)[0]
    axis = np.abs(lever_arm).argmax()
    clear = abs(lever_arm[axis]) > max(_LEAST_LEVER_ARM_M, 0.75 * np.linalg.norm(lever_arm))
    return np.eye(3)[axis] * np.sign(lever_arm[axis]) if clear else None


def upper_arm_at_work(forearm: Array, along: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """From the signals (samples, 6) of a forearm in any task. It swings from a shoulder so as to carry the elbow."""
    uniform = rng.uniform
    smooth = lowpass(forearm, rate_hz, 4.0)
    first_from_sensor = quat.integrate(smooth[:, 3:], rate_hz)
    gravity = lowpass(quat.rotate(first_from_sensor, smooth[:, :3]), rate_hz, 0.15)
    level = quat.levelling(gravity.mean(0))
    world_from_sensor = quat.multiply(
        quat.multiply(quat.levelling(quat.rotate(level, gravity)), level), first_from_sensor
    )
    elbow = quat.rotate(world_from_sensor, moved(smooth, -uniform(0.18, 0.24) * along, rate_hz)[:, :3]) - [
        0,
        0,
        GRAVITY,
    ]
    pointing = quat.rotate(world_from_sensor, along)

    # The elbow's acceleration gives its quick movements. The slow ones go with the raising of the forearm.
    travel = filtered(elbow, rate_hz, lambda hz: -(hz**2) / (4 * np.pi**2 * (hz**4 + 0.35**4)))
    flat = pointing * [1, 1, 0]
    yaw_rate = quat.cross(flat, np.gradient(flat, axis=0))[:, 2] / ((flat**2).sum(-1) + 0.15)
    heading = quat.about(2, np.cumsum(yaw_rate))
    ahead = quat.rotate(heading, quat.unit(quat.rotate(quat.inverse(heading), flat).mean(0)))
    raised = uniform(-0.1, 0.4) + uniform(0.1, 0.7) * np.logaddexp(0, 3 * lowpass(pointing[:, 2:], rate_hz, 0.5)) / 3
    tilt = quat.cross(np.array([0, 0, -1.0]), np.tanh(uniform(0.6, 1) * travel / _UPPER_ARM_M) + raised * ahead)
    tilt += smoothed_noise(rng.normal(0, uniform(0.02, 0.12), tilt.shape), rate_hz, 0.7) + rng.normal(0, 0.15, 3)
    world_from_arm = quat.multiply(quat.from_rotvec(tilt), quat.about(2, uniform(0.6, 1) * np.cumsum(yaw_rate)))
    acc = quat.rotate(quat.inverse(world_from_arm), elbow + [0, 0, GRAVITY])
    at_elbow = np.hstack([acc, quat.angular_velocity(world_from_arm, rate_hz)])
    detail = _less_orderly(forearm - smooth, rate_hz, rng).reshape(-1, 2, 3)
    detail = detail @ quat.random_rotations(rng, 1)[0] * uniform(0.15, 0.5, (2, 1))
    return moved(at_elbow, rng.normal([0, 0, uniform(0.08, 0.2)], [0.03, 0.03, 0]), rate_hz) + detail.reshape(-1, 6)


def hand_at_work(forearm: Array, along: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """From the signals (samples, 6) of a forearm in any task. The wrist bends the more, the busier the arm is."""
    uniform = rng.uniform
    smooth = lowpass(forearm, rate_hz, 5.0)
    swing = np.tanh(highpass(np.cumsum(smooth[:, 3:], 0) / rate_hz, rate_hz, 0.3))
    twist = (swing @ along)[:, None] * along
    busy = np.tanh(lowpass(np.linalg.norm(smooth[:, 3:], axis=-1, keepdims=True), rate_hz, 0.8))
    independent = quat.cross(
        along, smoothed_noise(rng.normal(0, uniform(0.15, 0.6), swing.shape), rate_hz, uniform(0.7, 1.8))
    )
    bend = (
        lagged(uniform(-0.2, 0.35) * (swing - twist), rate_hz, uniform(0, 0.08))
        + uniform(0.05, 0.35) * twist
        + busy * independent
    )
    bend += quat.cross(along, rng.normal(0, 0.25, 3)) + swing @ rng.normal(0, 0.12, (3, 3))
    beyond = hinged(moved(smooth, uniform(0.02, 0.06) * along, rate_hz), bend, rate_hz)
    detail = _less_orderly(forearm - smooth, rate_hz, rng) * uniform(0.9, 1.6)
    return moved(beyond, uniform(0.03, 0.08) * along + rng.normal(0, 0.01, 3), rate_hz) + detail


def hand_at_ear(head: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """From the signals (samples, 6) of a head. The arm's weight rocks the phone against it at each step."""
    uniform = rng.uniform
    shake = lagged(highpass(lowpass(head[:, :3], rate_hz, 4.0), rate_hz, 0.5), rate_hz, uniform(0.02, 0.08))
    rocking = shake @ rng.normal(0, uniform(0.002, 0.008), (3, 3))
    rocking += smoothed_noise(rng.normal(0, uniform(0.03, 0.15), shake.shape), rate_hz, uniform(0.5, 1.5))
    return moved(hinged(lowpass(head, rate_hz, uniform(5, 12)), rocking, rate_hz), rng.normal(0, 0.05, 3), rate_hz)


def held_in_front(trunk: Array, rate_hz: float, rng: np.random.Generator) -> Array:
    """A phone or a level forearm in front of a walking trunk, from the trunk's signals (samples, 6).

    The bent arm is a spring. It passes the steps on late, keeps most of the trunk's rotation from the hand, and nods.
    """
    uniform = rng.uniform
    up = quat.unit(trunk[:, :3].mean(0))
    ahead = quat.unit(quat.cross(up, rng.normal(size=3)))
    rocking = highpass(np.cumsum(trunk[:, 3:], 0) / rate_hz, rate_hz, 0.4)
    steadied = hinged(lowpass(trunk, rate_hz, uniform(3.5, 9)), -uniform(0.2, 0.9) * rocking, rate_hz)
    bounce = lagged(highpass(steadied[:, :3], rate_hz, 0.5), rate_hz, uniform(0.02, 0.12))
    nodding = uniform(0, 0.012) * (bounce @ up)[:, None] * quat.cross(up, ahead) + bounce @ rng.normal(0, 0.003, (3, 3))
    nodding += smoothed_noise(rng.normal(0, uniform(0.02, 0.2), bounce.shape), rate_hz, uniform(0.5, 2.5))
    return moved(hinged(steadied, nodding, rate_hz), uniform(0.1, 0.3) * ahead, rate_hz)


def shoulders(sternum: Array, rate_hz: float, rng: np.random.Generator) -> list[Array]:
    """Left and right, from the signals (samples, 6) of a walking sternum. None if the walk does not show forward."""
    bout = Bout(sternum, rate_hz, 0, 0)
    up = quat.unit(bout.up.mean(0))
    left, sureness = from_gait([bout], up)
    if sureness < 0.8:
        return []
    axes = np.stack([np.cross(left, up), left, up])
    smooth = lowpass(sternum, rate_hz, 5.0)
    detail = sternum - smooth
    twist = np.tanh(highpass(np.cumsum(smooth[:, 3:] @ up[:, None], 0) / rate_hz, rate_hz, 0.5))
    neck = moved(smooth, rng.uniform([-0.13, -0.01, 0.03], [-0.06, 0.01, 0.15]) @ axes, rate_hz)
    follow = rng.uniform(0, [0.3, 0.5, 0.8])
    sag = rng.uniform(0, 0.005)
    place = rng.uniform([-0.11, 0.07, -0.08], [0, 0.15, 0.05])
    shoulders = []
    for sign in (1, -1):
        # Each shoulder goes forward with the trunk's twist, as its arm does, and sags as the body is pushed up.
        girdle = lagged(twist * follow * [rng.normal(), sign, 1], rate_hz, rng.uniform(0, 0.12))
        girdle[:, :1] -= sign * sag * lagged(lowpass(bout.vertical_acc, rate_hz, 5.0), rate_hz, 0.04)
        girdle += smoothed_noise(rng.normal(0, 0.03, girdle.shape), rate_hz, 0.7)
        shoulder = moved(hinged(neck, girdle @ axes, rate_hz), place * [1, sign, 1] @ axes, rate_hz)
        # Soft tissue shakes each sensor differently, so the fast part is delayed, turned and scaled.
        turn = quat.to_matrix(quat.from_rotvec(rng.normal(0, [[0.4], [1.5]], (2, 3))))
        fast = lagged(detail, rate_hz, rng.uniform(0, 0.015)) * rng.uniform(0.7, 1.4)
        shoulders.append(shoulder + np.hstack([fast[:, :3] @ turn[0], fast[:, 3:] @ turn[1]]))
    return shoulders
