"""Bones from an ASF skeleton and an AMC motion."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.reading.tables import text
from sensorloc.simulation.bvh import Bones


def read_amc(skeleton: Path, motion: Path) -> Bones:
    """The bones in the files' own units and axes. Neither file states the frame rate."""
    try:
        return _bones("".join(text.blocks(skeleton)), "".join(text.blocks(motion)))
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{motion}: does not fit the skeleton {skeleton.name} ({error!r}).") from error


def _euler(degrees: Array, axes: str) -> Array:
    """Rotations about fixed axes, in the order given."""
    rotation = np.array([1.0, 0, 0, 0])
    for column, axis in enumerate(axes):
        rotation = quat.multiply(quat.about("xyz".index(axis), np.radians(degrees[..., column])), rotation)
    return rotation


def _bones(asf: str, amc: str) -> Bones:
    bone_data, hierarchy = asf.split(":bonedata")[1].split(":hierarchy")
    described = {}
    for block in re.findall(r"begin(.*?)\bend\b", bone_data, re.DOTALL):
        fields = {words[0]: words[1:] for line in block.splitlines() if (words := line.split())}
        described[fields["name"][0]] = fields
    rows = defaultdict(list)
    for line in amc.splitlines():
        if line[:1].isalpha():
            name, *numbers = line.split()
            rows[name].append(numbers)
    count = min(map(len, rows.values()))
    values = {name: np.array(frames[:count], float) for name, frames in rows.items()}

    bones: Bones = {"root": (_euler(values["root"][:, 3:], "xyz"), values["root"][:, :3])}
    tips = {"root": bones["root"][1]}
    for parent, *children in (words for line in hierarchy.splitlines() if len(words := line.split()) > 1):
        for name in children:
            fields, rotation = described[name], bones[parent][0]
            if name in values:
                axes = _euler(np.array(fields["axis"][:3], float), fields["axis"][3].lower())
                turn = _euler(values[name], "".join(dof[1] for dof in fields["dof"]))
                rotation = quat.multiply(rotation, quat.multiply(quat.multiply(axes, turn), quat.inverse(axes)))
            bones[name] = rotation, tips[parent]
            reach = np.array(fields["direction"], float) * float(fields["length"][0])
            tips[name] = tips[parent] + quat.rotate(rotation, reach)
    return bones
