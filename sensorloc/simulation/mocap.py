"""Motion capture, retargeted to the 17 segments."""

from pathlib import Path

import numpy as np

from sensorloc.errors import InputError, UnusableTrial
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lowpass, resample
from sensorloc.segments import ARM, SEGMENTS, part_of, side_of
from sensorloc.simulation.amass import read_amass
from sensorloc.simulation.amc import read_amc
from sensorloc.simulation.body import INDEX, RATE_HZ, SIDES, Motion
from sensorloc.simulation.bvh import Bones, read_bvh
from sensorloc.simulation.wrists import has_stiff_wrists

AMC_RATE_HZ = 120.0
LEG_LENGTH_M = 0.85  # BVH states no unit, so every skeleton is scaled to this hip-to-ankle length
_SHORTEST_S = 0.25
_Z_UP = np.array([0.5, 0.5, 0.5, 0.5])  # from y up
_BONES = {  # the first name that a skeleton has; {s} is l or r, {side} left or right
    "pelvis": "root hips",
    "sternum": "thorax spine2 spine1 chest",
    "head": "head",
    "shoulder": "{s}clavicle {side}shoulder {side}collar",
    "upper_arm": "{s}humerus {side}arm {side}uparm",
    "forearm": "{s}radius {side}forearm {side}lowarm",
    "hand": "{s}hand {side}fingerbase {side}hand",
    "upper_leg": "{s}femur {side}upleg",
    "lower_leg": "{s}tibia {side}leg {side}lowleg",
    "foot": "{s}foot {side}foot",
}


def load_motion(path: Path) -> Motion:
    """A .bvh file, an AMASS .npz, or an .amc file with its subject's .asf in the same folder."""
    if path.suffix.lower() == ".bvh":
        bones, rate_hz = read_bvh(path)
    elif path.suffix.lower() == ".npz":
        bones, rate_hz = read_amass(path)
    else:
        skeletons = sorted(path.parent.glob("*.asf"), key=lambda asf: not path.stem.startswith(asf.stem))
        if not skeletons:
            raise InputError(f"{path}: no .asf skeleton in its folder.")
        bones, rate_hz = read_amc(skeletons[0], path), AMC_RATE_HZ
    rotations, origins = (np.stack(part) for part in zip(*(_bone(bones, s, path) for s in SEGMENTS), strict=True))
    if rotations.shape[1] < _SHORTEST_S * rate_hz:
        raise UnusableTrial(f"{path}: {rotations.shape[1]} frames are too few. It takes {_SHORTEST_S} s.")
    rotations, origins = quat.multiply(_Z_UP, rotations), quat.rotate(_Z_UP, origins)
    leg = origins[INDEX["left_upper_leg"] : INDEX["left_foot"] + 1, 0]
    origins *= LEG_LENGTH_M / np.linalg.norm(np.diff(leg, axis=0), axis=-1).sum()
    motion = Motion.from_world(*_anatomical(rotations, origins))
    if has_stiff_wrists(motion) or path.suffix.lower() == ".npz":  # these skeletons' zero angles are a T-pose
        motion = Motion.from_world(*_anatomical(rotations, origins, t_pose=True))
    local = quat.continuous(_pronate_forearms(_without_glitches(motion.parent_from_segment)))
    local, offsets = (
        lowpass(resample(x, rate_hz, RATE_HZ), RATE_HZ, min(14, rate_hz / 3)) for x in (local, motion.offsets)
    )
    return Motion(quat.unit(local), offsets)


def _bone(bones: Bones, segment: str, path: Path) -> tuple[Array, Array]:
    side = side_of(segment) or " "
    names = _BONES[part_of(segment)].format(s=side[0], side=side).split()
    for name in names:
        if name in bones:
            return bones[name]
    raise InputError(f"{path}: no bone for {segment}; looked for {', '.join(names)}.")


def _anatomical(rotations: Array, origins: Array, t_pose: bool = False) -> tuple[Array, Array]:
    """Give each bone the axes of `body`, from where its neighbours lie on average.

    With `t_pose`, an arm's bones have their y out of the back of the hand, which gives their roll in any posture.
    """
    at = {name: origins[i].copy() for name, i in INDEX.items()}
    neck = (at["left_upper_arm"] + at["right_upper_arm"]) / 2
    hips, shoulders = at["left_upper_leg"] - at["right_upper_leg"], at["left_upper_arm"] - at["right_upper_arm"]
    axes = {"pelvis": (neck - at["pelvis"], hips)} | dict.fromkeys(
        ("sternum", "head"), (neck - at["pelvis"], shoulders)
    )
    for side, sign in SIDES:
        axes[f"{side}_shoulder"] = axes["sternum"]
        for chain, left in ((("upper_arm", "forearm", "hand"), shoulders), (("upper_leg", "lower_leg", "foot"), hips)):
            top, middle, end = (f"{side}_{part}" for part in chain)
            axes[top] = at[top] - at[middle], left
            axes[middle] = axes[end] = at[middle] - at[end], left
        for name in (f"{side}_{part}" for part in ARM[1:] * t_pose):
            axes[name] = axes[name][0], quat.rotate(rotations[INDEX[name]], np.array([0, sign, 0]))
    thorax = rotations[INDEX["sternum"]]
    neck = at["sternum"] + quat.rotate(thorax, quat.rotate(quat.inverse(thorax), neck - at["sternum"]).mean(0))
    rotations, origins = rotations.copy(), origins.copy()
    origins[[INDEX[name] for name in ("sternum", "left_shoulder", "right_shoulder")]] = neck
    for name, i in INDEX.items():
        z, left = (quat.unit(quat.rotate(quat.inverse(rotations[i]), v).mean(0)) for v in axes[name])
        x = quat.unit(quat.cross(left + 1e-6, z))
        rotations[i] = quat.multiply(rotations[i], quat.from_matrix(np.stack([x, quat.cross(z, x), z], -1)))
    return rotations, origins


def _without_glitches(rotations: Array) -> Array:
    """A median over three frames removes markers that jump for one frame."""
    out = rotations.copy()
    out[:, 1:-1] = np.median([rotations[:, :-2], rotations[:, 1:-1], rotations[:, 2:]], axis=0)
    return quat.unit(out)


def _pronate_forearms(rotations: Array) -> Array:
    """Skeletons put pronation at the wrist, but a sensor near the wrist turns with it."""
    for side, _ in SIDES:
        forearm, hand = INDEX[f"{side}_forearm"], INDEX[f"{side}_hand"]
        twist = quat.unit(rotations[hand] * [1, 0, 0, 1])
        rotations[forearm] = quat.multiply(rotations[forearm], twist)
        rotations[hand] = quat.multiply(quat.inverse(twist), rotations[hand])
    return rotations
