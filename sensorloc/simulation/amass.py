"""AMASS clips (Mahmood et al. 2019): poses of the SMPL skeleton in .npz, read without unpickling.

The body model is licensed apart, so the bones have the lengths of a usual adult. Written from the published layout and
not tried on the real files.
"""

import zipfile
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.simulation.bvh import Bones
from sensorloc.utils.progress import logger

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


# Folders whose files state a wrong rate, with the true one. See nghorbani/amass, issue 68.
_TRUE_RATES_HZ = {"BMLhandball": 240.0, "20160930_50032": 60.0, "20161014_50033": 60.0}
# Many `_stageii` files state 120 Hz whatever their rate, while their `_poses` twins are right (issue 49). These are the
# rates of the collections that were captured at one other rate throughout.
_STAGEII_RATES_HZ = {"TotalCapture": 60.0, "TCD_handMocap": 150.0, "TCDHands": 150.0, "KIT": 100.0, "EKUT": 100.0}
_OF_MIXED_RATES = "CMU"


def poses_twin(path: Path) -> Path | None:
    """The SMPL+H file beside an SMPL-X file of the same clip."""
    twin = path.with_name(path.name.replace("_stageii.npz", "_poses.npz"))
    return twin if twin != path and twin.is_file() else None


def _read(path: Path) -> tuple[Array, Array, float]:
    """The joints' rotation vectors (frames, joints, 3), the root's position (frames, 3) and the rate that it states."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            rate_hz = float(stored["mocap_framerate" if "mocap_framerate" in stored else "mocap_frame_rate"])
            return stored["poses"][:, : 3 * len(_JOINTS)].reshape(-1, len(_JOINTS), 3), stored["trans"], rate_hz
    except (OSError, ValueError, KeyError, IndexError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not an AMASS clip with poses, trans and a frame rate ({error}).") from error


def _true_rate_hz(path: Path, stated_hz: float) -> float:
    folders, is_stageii = path.absolute().parts[-3:-1], path.stem.endswith("_stageii")  # the collection, the person
    if twin := poses_twin(path):
        return _true_rate_hz(twin, _read(twin)[2])
    if is_stageii and _OF_MIXED_RATES in folders:
        logger.warning(f"{path}: it states {stated_hz:g} Hz, as such files do even at 60 Hz. Prefer its _poses file.")
    known = _TRUE_RATES_HZ | _STAGEII_RATES_HZ if is_stageii else _TRUE_RATES_HZ
    return next((known[folder] for folder in folders if folder in known), stated_hz)


def _over_ground(bones: Bones) -> Bones:
    """A treadmill's walk as if the ground stood still, so that a planted foot rests. No IMU can tell the two apart."""
    ankles = np.stack([bones[name][1] for name in ("leftfoot", "rightfoot")])
    lower = ankles[..., 1].argmin(0)
    belt_step = np.median(np.gradient(ankles, axis=1)[lower, np.arange(len(lower))], axis=0) * [1, 0, 1]
    travel = -belt_step * np.arange(len(lower))[:, None]
    return {name: (rotation, origin + travel) for name, (rotation, origin) in bones.items()}


def read_amass(path: Path) -> tuple[Bones, float]:
    """The bones in m with y up, and the true frame rate."""
    poses, travel, stated_hz = _read(path)
    posed: list[tuple[Array, Array]] = []
    for (_, parent, offset), rotation in zip(_JOINTS, quat.from_rotvec(poses.swapaxes(0, 1)), strict=True):
        above, origin = posed[parent] if parent >= 0 else (_Y_UP, quat.rotate(_Y_UP, travel))
        posed.append((quat.multiply(above, rotation), origin + quat.rotate(above, np.array(offset, float))))
    bones = {name: bone for (name, *_), bone in zip(_JOINTS, posed, strict=True)}
    on_treadmill = "treadmill" in path.stem.lower() and len(poses) > 1
    return _over_ground(bones) if on_treadmill else bones, _true_rate_hz(path, stated_hz)
