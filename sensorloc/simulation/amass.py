"""AMASS clips (Mahmood et al. 2019): poses of the SMPL skeleton in .npz, read without unpickling.

The body model is licensed apart, so the bones have the lengths of a usual adult. Written from the published layout and
not tried on the real files.
"""

import zipfile
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.simulation.bvh import Bones

_Y_UP = np.array([0.5, -0.5, -0.5, -0.5])  # from z up, which AMASS's world has
# In SMPL's order: the name in `mocap`, the parent, and the offset from it in m. x is left, y up and z forward.
_JOINTS = [
    ("hips", -1, (0, 0, 0)),
    ("leftupleg", 0, (0.07, -0.09, 0)),
    ("rightupleg", 0, (-0.07, -0.09, 0)),
    ("lowerback", 0, (0, 0.11, -0.02)),
    ("leftleg", 1, (0.03, -0.38, 0)),
    ("rightleg", 2, (-0.03, -0.38, 0)),
    ("spine", 3, (0, 0.14, 0)),
    ("leftfoot", 4, (-0.01, -0.4, -0.04)),
    ("rightfoot", 5, (0.01, -0.4, -0.04)),
    ("chest", 6, (0, 0.05, 0.02)),
    ("lefttoe", 7, (0.03, -0.06, 0.12)),
    ("righttoe", 8, (-0.03, -0.06, 0.12)),
    ("neck", 9, (0, 0.21, -0.04)),
    ("leftcollar", 9, (0.08, 0.12, -0.03)),
    ("rightcollar", 9, (-0.08, 0.12, -0.03)),
    ("head", 12, (0, 0.07, 0.05)),
    ("leftarm", 13, (0.1, 0.03, -0.01)),
    ("rightarm", 14, (-0.1, 0.03, -0.01)),
    ("leftforearm", 16, (0.26, -0.01, -0.03)),
    ("rightforearm", 17, (-0.26, -0.01, -0.03)),
    ("lefthand", 18, (0.25, 0.01, 0)),
    ("righthand", 19, (-0.25, 0.01, 0)),
]


def read_amass(path: Path) -> tuple[Bones, float]:
    try:
        with np.load(path, allow_pickle=False) as stored:
            rate_hz = float(stored["mocap_framerate" if "mocap_framerate" in stored else "mocap_frame_rate"])
            poses, travel = stored["poses"][:, : 3 * len(_JOINTS)].reshape(-1, len(_JOINTS), 3), stored["trans"]
    except (OSError, ValueError, KeyError, IndexError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not an AMASS clip with poses, trans and a frame rate ({error}).") from error
    found: list[tuple[np.ndarray, np.ndarray]] = []
    for (_, parent, offset), own in zip(_JOINTS, quat.from_rotvec(poses.swapaxes(0, 1)), strict=True):
        turn, origin = found[parent] if parent >= 0 else (_Y_UP, quat.rotate(_Y_UP, travel))
        found.append((quat.multiply(turn, own), origin + quat.rotate(turn, np.array(offset, float))))
    return {name: bone for (name, *_), bone in zip(_JOINTS, found, strict=True)}, rate_hz
