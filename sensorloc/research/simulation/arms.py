"""A virtual hand and upper arm attached to a real forearm sensor, and virtual shoulders to a real sternum sensor.

No training set has real sensors there in a walk. Without these, a network could learn that a signal which looks real
is never a hand, an upper arm or a shoulder.
"""

import numpy as np

from sensorloc.calibration.bouts import Bout
from sensorloc.calibration.plane import from_gait
from sensorloc.common import quaternion as quat
from sensorloc.common.rigid import hinged, moved
from sensorloc.common.signals import Array, highpass, lagged, lowpass


def upper_arm_and_hand(forearm: Array, rate_hz: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """From the signals (samples, 6) of a forearm that hangs and swings, as in walking."""
    up = quat.unit(forearm[:, :3].mean(0))
    smooth = lowpass(forearm, rate_hz, 5.0)
    detail = forearm - smooth  # differentiating this would only amplify noise
    swing = np.tanh(highpass(np.cumsum(smooth[:, 3:], 0) / rate_hz, rate_hz, 0.4))
    twist = (swing @ up)[:, None] * up

    def joined(to_joint_m: float, share: float, twist_share: float, beyond_m: float) -> Array:
        lag_s = rng.uniform(0, 0.1)
        bend = lagged(share * (swing - twist), rate_hz, lag_s)
        drift = lowpass(rng.normal(0, rng.uniform(0.02, 0.15), swing.shape), rate_hz, 0.7)
        at_joint = moved(smooth, to_joint_m * up, rate_hz)
        beyond = hinged(at_joint, bend + twist_share * twist + drift, rate_hz)
        return moved(beyond, beyond_m * up + rng.normal(0, 0.015, 3), rate_hz)

    upper_arm = joined(rng.uniform(0.16, 0.22), -rng.uniform(0.3, 0.55), -rng.uniform(0.1, 0.5), rng.uniform(0.08, 0.2))
    hand = joined(-rng.uniform(0.02, 0.07), rng.uniform(0, 0.2), rng.uniform(0, 0.3), -rng.uniform(0.03, 0.09))
    return upper_arm + detail * rng.uniform(0.5, 1.1), hand + detail * rng.uniform(0.8, 1.4)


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
    follow, sag, place = (
        rng.uniform(0, [0.3, 0.5, 0.8]),
        rng.uniform(0, 0.005),
        rng.uniform([-0.11, 0.07, -0.08], [0, 0.15, 0.05]),
    )
    found = []
    for sign in (1, -1):
        # Each shoulder goes forward with the trunk's twist, as its arm does, and sags as the body is pushed up.
        girdle = lagged(twist * follow * [rng.normal(), sign, 1], rate_hz, rng.uniform(0, 0.12))
        girdle[:, :1] -= sign * sag * lagged(lowpass(bout.vertical_acc, rate_hz, 5.0), rate_hz, 0.04)
        girdle += lowpass(rng.normal(0, 0.03, girdle.shape), rate_hz, 0.7)
        own = moved(hinged(neck, girdle @ axes, rate_hz), place * [1, sign, 1] @ axes, rate_hz)
        # Flesh shakes each sensor differently, so the fast part is delayed, turned and scaled.
        turn = quat.to_matrix(quat.from_rotvec(rng.normal(0, [[0.4], [1.5]], (2, 3))))
        fast = lagged(detail, rate_hz, rng.uniform(0, 0.015)) * rng.uniform(0.7, 1.4)
        found.append(own + np.hstack([fast[:, :3] @ turn[0], fast[:, 3:] @ turn[1]]))
    return found
