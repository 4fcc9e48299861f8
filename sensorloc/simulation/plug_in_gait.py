"""The 17 segments from the markers of Vicon's Plug-in Gait model."""

from collections.abc import Mapping

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lowpass, resample
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.body import RATE_HZ, SIDES, Motion

_CUTOFF_HZ = 6.0
_STRAIGHT = 0.25  # the sine of the bend below which a joint no longer shows its own axis


def _frame(up: Array, left: Array) -> Array:
    z = quat.unit(up)
    x = quat.unit(quat.cross(left, z))
    return quat.from_matrix(np.stack([x, quat.cross(z, x), z], -1))


def _hinge(upper: Array, lower: Array, guide: Array) -> Array:
    """A joint's left axis: at right angles to both links where it is bent, and by `guide` where it is straight."""
    normal = quat.cross(quat.unit(upper), quat.unit(lower))
    bend = np.linalg.norm(normal, axis=-1, keepdims=True)
    return normal * bend + _STRAIGHT**2 * quat.unit(guide)


def from_markers(markers: Mapping[str, Array], rate_hz: float) -> Motion:
    """`markers` are paths (samples, 3) in m with z up and no gaps, by their names such as `LASI`."""
    m = {name: lowpass(resample(path, rate_hz, RATE_HZ), RATE_HZ, _CUTOFF_HZ) for name, path in markers.items()}

    def middle(*names: str) -> Array:
        return np.mean([m[name] for name in names], 0)

    def level(forward: Array, left: Array) -> Array:
        return _frame(quat.cross(forward, left), left)

    def at(origin: Array, frame: Array, *point: float) -> Array:
        return origin + quat.rotate(frame, np.array(point))

    pelvis = level(middle("LASI", "RASI") - middle("LPSI", "RPSI"), m["LASI"] - m["RASI"])
    root = middle("LASI", "RASI", "LPSI", "RPSI")
    spine = middle("C7", "CLAV") - middle("T10", "STRN")
    trunk = _frame(spine, quat.cross(spine, middle("CLAV", "STRN") - middle("C7", "T10")))
    neck = at(middle("C7", "CLAV"), trunk, 0, 0, -0.03)
    head = level(middle("LFHD", "RFHD") - middle("LBHD", "RBHD"), middle("LFHD", "LBHD") - middle("RFHD", "RBHD"))
    by_segment = {
        "pelvis": (pelvis, root),
        "sternum": (trunk, neck),
        "head": (head, at(middle("LFHD", "RFHD", "LBHD", "RBHD"), head, 0, 0, -0.12)),
    }
    for side, sign in SIDES:
        s = side[0].upper()
        across = sign * (m[f"{s}SHO"] - neck)
        girdle = level(quat.cross(across, spine), across)
        shoulder, elbow = at(m[f"{s}SHO"], girdle, 0, sign * 0.02, -0.05), m[f"{s}ELB"]
        wrist, to_thumb = middle(f"{s}WRA", f"{s}WRB"), m[f"{s}WRA"] - m[f"{s}WRB"]
        hinge = _hinge(elbow - wrist, shoulder - elbow, _guide(shoulder, elbow, wrist, m[f"{s}UPA"]))
        by_segment[f"{side}_shoulder"] = girdle, neck
        by_segment[f"{side}_upper_arm"] = _frame(shoulder - elbow, hinge), shoulder
        by_segment[f"{side}_forearm"] = _frame(elbow - wrist, quat.cross(elbow - wrist, to_thumb)), elbow
        by_segment[f"{side}_hand"] = _frame(wrist - m[f"{s}FIN"], quat.cross(wrist - m[f"{s}FIN"], to_thumb)), wrist

        hip = at(root, pelvis, 0.03, sign * 0.09, -0.08)
        knee = m[f"{s}KNE"]
        ankle = m[f"{s}ANK"]
        toes = m[f"{s}TOE"] - m[f"{s}HEE"]
        ankle_axis = quat.unit(quat.cross(knee - ankle, toes))
        knee, ankle = (
            knee - sign * 0.05 * ankle_axis,
            ankle - sign * 0.04 * ankle_axis,
        )  # the markers are on the outside
        knee_axis = quat.unit(_hinge(hip - knee, knee - ankle, 3 * ankle_axis))
        by_segment[f"{side}_upper_leg"] = _frame(hip - knee, knee_axis), hip
        by_segment[f"{side}_lower_leg"] = _frame(knee - ankle, ankle_axis + 0.5 * knee_axis), knee
        by_segment[f"{side}_foot"] = level(toes, ankle_axis), ankle
    rotations, origins = (np.stack(part) for part in zip(*(by_segment[name] for name in SEGMENTS), strict=True))
    return Motion.from_world(quat.continuous(rotations), origins)


def _guide(shoulder: Array, elbow: Array, wrist: Array, marker: Array) -> Array:
    """The elbow's axis as the upper arm's own marker carries it, at the angle that it has while the elbow is bent."""
    along = quat.unit(shoulder - elbow)
    first = quat.unit(quat.cross(along, marker - elbow))
    second = quat.cross(along, first)
    axis = quat.cross(quat.unit(elbow - wrist), along)
    axis *= np.linalg.norm(axis, axis=-1, keepdims=True)
    return first * np.sum(axis * first) + second * np.sum(axis * second)
