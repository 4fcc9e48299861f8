"""Joint angles from the orientations in this folder, by OpenSim's OpenSense.

    pip install opensim
    python run.py Rajagopal_2015.osim

It writes results/calibrated.osim and results/ik_orientations.mot, which has the angles in degrees.
"""

import os
import sys
from pathlib import Path


def main(model: Path, folder: Path) -> None:
    if not model.is_file():
        sys.exit(f"There is no model at {model}. Rajagopal_2015.osim comes with OpenSim's OpenSense example.")
    if (folder / "results" / "ik_orientations.mot").exists():
        sys.exit(f"{folder / 'results'} has joint angles already. Move or remove it first.")
    os.chdir(folder)
    Path("results").mkdir(exist_ok=True)
    try:
        import opensim
    except ImportError:
        sys.exit("This needs OpenSim: pip install opensim")
    opensim.Logger.removeFileSink()  # or the log would land beside the model
    opensim.Logger.addFileSink(str(folder / "results" / "opensim.log"))
    placer = opensim.IMUPlacer("imu_placer.xml")
    placer.set_model_file(str(model))
    placer.run(False)
    opensim.IMUInverseKinematicsTool("inverse_kinematics.xml").run(False)
    print(f"Wrote {folder / 'results' / 'ik_orientations.mot'}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(__file__).resolve().parent)
