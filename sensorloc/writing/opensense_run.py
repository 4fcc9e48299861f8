"""Joint angles from the orientations in this folder, by OpenSim's OpenSense.

    pip install opensim
    python run.py Rajagopal_2015.osim [--palms-in]

It writes results/calibrated.osim and results/ik_orientations.mot, which has the measured angles in degrees.
The model stands with its palms forward. --palms-in says that the person's faced the thighs.
"""

import math
import os
import sys
from pathlib import Path
from typing import Any

# By body, with {} for the side: the body above it, and the coordinates between the two with their range in degrees.
# The model's own ranges would hand what a joint does beyond them on to the next one.
JOINTS: dict[str, tuple[str, dict[str, Any]]] = {
    "pelvis": ("ground", {"pelvis_tilt": None, "pelvis_list": None, "pelvis_rotation": None}),
    "torso": ("pelvis", {"lumbar_extension": (-120, 90), "lumbar_bending": (-90, 90), "lumbar_rotation": (-90, 90)}),
    "femur_{}": ("pelvis", {"hip_flexion_{}": (-60, 160), "hip_adduction_{}": (-85, 60), "hip_rotation_{}": (-90, 90)}),
    "tibia_{}": ("femur_{}", {"knee_angle_{}": (-20, 165)}),
    "calcn_{}": ("tibia_{}", {"ankle_angle_{}": (-75, 60), "subtalar_angle_{}": (-45, 45)}),
    "humerus_{}": ("torso", {"arm_flex_{}": (-100, 200), "arm_add_{}": (-190, 90), "arm_rot_{}": (-135, 135)}),
    "radius_{}": ("humerus_{}", {"elbow_flex_{}": (-30, 170), "pro_sup_{}": (-120, 200)}),
    "hand_{}": ("radius_{}", {"wrist_flex_{}": (-100, 100), "wrist_dev_{}": (-85, 85)}),
}


def prepare(model: Any, frames: list[str], palms_in: bool) -> set[str]:
    """Free every joint that has a sensor below it, and lock the rest. Returns those with a sensor on each side."""
    worn, measured = {"ground", *(frame.removesuffix("_imu") for frame in frames)}, set()
    joints = {
        body.format(side): (above.format(side), {name.format(side): limits for name, limits in coordinates.items()})
        for body, (above, coordinates) in JOINTS.items()
        for side in "lr"
    }
    free = set(worn)
    for body in reversed(joints):
        free |= {joints[body][0]} if body in free else set()
    coordinates = model.getCoordinateSet()
    for body, (above, names) in joints.items():
        for name in filter(coordinates.contains, names):
            coordinate = coordinates.get(name)
            coordinate.set_locked(body not in free)
            for end, degrees in enumerate(names[name] or ()):
                coordinate.set_range(end, math.radians(degrees))
            if palms_in and name.startswith("pro_sup"):
                coordinate.set_default_value(math.pi / 2)
            measured |= {name, f"{name}_beta"} if {body, above} <= worn else set()
    return measured


def unknown_joints(model: Any, frames: list[str]) -> list[str]:
    """The coordinates with a sensor on each side that the model does not have under the Rajagopal model's names."""
    worn = {"ground", *(frame.removesuffix("_imu") for frame in frames)}
    return [
        name.format(side)
        for body, (above, coordinates) in JOINTS.items()
        for side in ("lr" if "{}" in body else "l")
        for name in coordinates
        if {body.format(side), above.format(side)} <= worn and not model.getCoordinateSet().contains(name.format(side))
    ]


def keep_only(path: Path, measured: set[str]) -> None:
    head, _, table = path.read_text().partition("endheader")
    rows = [line.split("\t") for line in table.strip().splitlines()]
    kept = [k for k, name in enumerate(rows[0]) if name == "time" or name in measured]
    lines = [f"nColumns={len(kept)}" if line.startswith("nColumns") else line for line in head.splitlines()]
    path.write_text("\n".join([*lines, "endheader", *("\t".join(row[k] for k in kept) for row in rows), ""]))


def main(model: Path, folder: Path, palms_in: bool) -> None:
    if not model.is_file():
        sys.exit(f"There is no model at {model}. Rajagopal_2015.osim comes with OpenSim's OpenSense example.")
    angles = folder / "results" / "ik_orientations.mot"
    if angles.exists():
        sys.exit(f"{angles.parent} has joint angles already. Move or remove it first.")
    os.chdir(folder)
    angles.parent.mkdir(exist_ok=True)
    try:
        import opensim
    except ImportError:
        sys.exit("This needs OpenSim: pip install opensim")
    opensim.Logger.removeFileSink()  # or the log would land beside the model
    opensim.Logger.addFileSink(str(folder / "results" / "opensim.log"))
    loaded = opensim.Model(str(model))
    frames = Path("placement.sto").read_text().partition("endheader")[2].split()
    measured = prepare(loaded, frames, palms_in)
    if unknown := unknown_joints(loaded, frames):
        print(f"The model has other names for these coordinates, so they are left out: {', '.join(unknown)}")
    loaded.printToXML("results/widened.osim")
    placer = opensim.IMUPlacer("imu_placer.xml")
    placer.set_model_file("results/widened.osim")
    placer.run(False)
    opensim.IMUInverseKinematicsTool("inverse_kinematics.xml").run(False)
    keep_only(angles, measured)
    print(f"Wrote {angles}")


if __name__ == "__main__":
    paths = [argument for argument in sys.argv[1:] if argument != "--palms-in"]
    if len(paths) != 1:
        sys.exit(__doc__)
    main(Path(paths[0]).resolve(), Path(__file__).resolve().parent, "--palms-in" in sys.argv)
