"""Bones from a BVH file."""

from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.reading.tables import text

Bones = dict[str, tuple[Array, Array]]  # name: world_from_bone (frames, 4) and its joint's position (frames, 3)


def read_bvh(path: Path) -> tuple[Bones, float]:
    """The bones in the file's own units and axes, and the frame rate."""
    try:
        hierarchy, frames = "".join(text.blocks(path)).split("MOTION")
        words = frames.partition("Time:")[2].split()
        joints = _joints(hierarchy.split())
        values = np.array(words[1:], float).reshape(-1, sum(len(joint[3]) for joint in joints))
        rate_hz = 1 / float(words[0])
    except (ValueError, IndexError, ZeroDivisionError) as error:
        raise InputError(f"{path}: not a complete BVH file ({error}).") from error
    columns = iter(values[1:].T)  # converters often add a T-pose as frame 0
    count = len(values) - 1
    bones: Bones = {}
    for name, parent, offset, channels in joints:
        rotation, position = np.tile([1.0, 0, 0, 0], (count, 1)), np.tile(offset, (count, 1))
        for channel in channels:
            axis = "XYZ".index(channel[0].upper())
            if channel.lower().endswith("position"):
                position[:, axis] = next(columns)
            else:
                rotation = quat.multiply(rotation, quat.about(axis, np.radians(next(columns))))
        if parent:
            above, origin = bones[parent]
            rotation = quat.multiply(above, rotation)
            position = origin + quat.rotate(above, position)
        bones[name] = rotation, position
    return bones, rate_hz


def _joints(words: list[str]) -> list[tuple[str, str, Array, list[str]]]:
    """Name, parent, offset and channels of each joint, parents first."""
    joints, stack, offset = [], [""], np.zeros(3)
    for i, word in enumerate(words):
        if word == "{":
            stack.append(words[i - 1].lower())
        elif word == "}":
            stack.pop()
        elif word == "OFFSET":
            offset = np.array(words[i + 1 : i + 4], float)
        elif word == "CHANNELS":
            joints.append((stack[-1], stack[-2], offset, words[i + 2 : i + 2 + int(words[i + 1])]))
    return joints
