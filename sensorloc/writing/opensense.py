"""A folder from which OpenSim's OpenSense gets joint angles: orientations, both tools' settings, and a script."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sensorloc.calibration.result import SensorCalibration
from sensorloc.calibration.tracking import Tracks, track_segments
from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.segments import ARM, LEG, part_of
from sensorloc.utils.shell import quoted
from sensorloc.writing.naming import Naming
from sensorloc.writing.opensense_mappings import frame_name, write_xml
from sensorloc.writing.tables import has_gyroscope

_IN_RAJAGOPAL = ("pelvis", "sternum", *ARM[1:], *LEG)
_MODEL = "Rajagopal_2015.osim"
_Y_UP_FROM_Z_UP = f"{-np.pi / 2} 0 0"
_ROUGHEST_DEG = 20.0  # of a calibration that is still used, with a warning
_DRIFT_FREE_S = 60.0  # how long headings stay together with nothing to hold them
WHAT_TO_RECORD = "Record 2 s of quiet standing and then a straight walk, with the gyroscopes on and on one clock."


def write_opensense(folder: Path, shown_as: Path, recording: Recording, naming: Naming) -> list[str]:
    """Returns lines for the user: what to run, and what was left out. An `InputError` says why nothing was written."""
    if not recording.synchronized:
        raise InputError(f"The sensors are not on one clock. {WHAT_TO_RECORD}")
    if not any(has_gyroscope(recording, i) for i in naming.segments):
        raise InputError(f"Orientation needs a gyroscope. {WHAT_TO_RECORD}")
    if naming.stance_s is None and not naming.of_wearing:
        raise InputError(f"There is no quiet stance. {WHAT_TO_RECORD}")
    used: dict[int, str] = {}
    left_out = []
    for i, name in enumerate(recording.ids):
        if reason := _why_not(naming.segments.get(i), naming.mountings.get(i), has_gyroscope(recording, i), used):
            left_out.append(f"Left out {name}: {reason}.")
        else:
            used[i] = naming.segments[i]
    if len(used) < 2:
        raise InputError(" ".join(["A joint angle needs two sensors.", *left_out, WHAT_TO_RECORD]))
    rotations = {i: np.asarray(naming.mountings[i].rotation) for i in used}
    tracks = track_segments(recording, used, rotations, naming.stance_s)
    _write_files(folder, tracks, used)
    commands = ["  pip install opensim", f"  python {quoted((shown_as / 'run.py').as_posix())} {_MODEL}"]
    cautions = _cautions(recording, tracks, used, naming)
    return [f"For joint angles from OpenSense, with the path of your {_MODEL}:", *commands, *left_out, *cautions]


def _why_not(
    segment: str | None, sensor: SensorCalibration | None, gyroscope: bool, used: dict[int, str]
) -> str | None:
    if segment is None:
        return "its segment is not settled"
    if part_of(segment) not in _IN_RAJAGOPAL:
        return f"the Rajagopal model has no body for {segment}"
    if segment in used.values():
        return f"another sensor stands for {segment}"
    if not gyroscope or (sensor and sensor.plane_from == "accelerometer"):  # a dead one reads zeros
        return "it has no gyroscope"
    if sensor and len(sensor.intervals) > 1:
        return "it was turned during the recording"
    if not sensor or sensor.rotation is None or (sensor.error_deg or 0) > _ROUGHEST_DEG:
        return "the movement does not show how it is mounted on the body"
    return None


def _cautions(recording: Recording, tracks: Tracks, used: dict[int, str], naming: Naming) -> list[str]:
    lines = [
        f"{sensor.id} may be turned by about {sensor.error_deg:.0f}° on its segment."
        for i, sensor in naming.mountings.items()
        if i in used and sensor.status != "ok"
    ]
    if "pelvis" not in used.values():
        lines.append("Without a sensor on the pelvis, there are no angles of the pelvis, hips and back.")
    if "forearm" in map(part_of, used.values()):
        lines.append("The model stands with its palms forward. If the person's faced the thighs, add --palms-in.")
    if not tracks.has_stance:
        lines.append(
            "This trial has no stance, so rotations about the vertical rest on how it begins, and are less exact."
        )
    seconds = len(next(iter(tracks.world_from_segment.values()))) / tracks.rate_hz
    if seconds < recording.duration_s - 1:
        lines.append(
            f"Only {tracks.start_s:.1f} to {tracks.start_s + seconds:.1f} s are covered: "
            "up to an hour around the stance, as far as no sensor has a gap."
        )
    if tracks.unheld and seconds > _DRIFT_FREE_S:
        lines.append(
            f"No neighbour holds the heading of {', '.join(recording.ids[i] for i in tracks.unheld)}. "
            f"It may drift when the stance is more than {_DRIFT_FREE_S:.0f} s away."
        )
    return lines


def _write_files(folder: Path, tracks: Tracks, used: dict[int, str]) -> None:
    """The orientations are the segments' own, so in the stance they are the world's, and need no heading correction."""
    folder.mkdir()
    names = [frame_name(segment) for segment in used.values()]
    orientations = np.stack([quat.continuous(tracks.world_from_segment[i]) for i in used], 1)
    times = tracks.start_s + np.arange(len(orientations)) / tracks.rate_hz
    standing = np.tile([1.0, 0, 0, 0], (1, len(names), 1))
    _write_table(folder / "orientations.sto", names, times, orientations, tracks.rate_hz)
    _write_table(folder / "placement.sto", names, times[tracks.stance][:1], standing, tracks.rate_hz)
    placer = {
        "model_file": _MODEL,
        "sensor_to_opensim_rotations": _Y_UP_FROM_Z_UP,
        "orientation_file_for_calibration": "placement.sto",
        "output_model_file": "results/calibrated.osim",
    }
    kinematics = {
        "model_file": "results/calibrated.osim",
        "time_range": f"{times[0]:.6f} {times[-1]:.6f}",
        "results_directory": "results",
        "sensor_to_opensim_rotations": _Y_UP_FROM_Z_UP,
        "orientations_file": "orientations.sto",
    }
    for file, tool, values in (
        ("imu_placer.xml", "IMUPlacer", placer),
        ("inverse_kinematics.xml", "IMUInverseKinematicsTool", kinematics),
    ):
        settings = ElementTree.Element(tool)
        for name, value in values.items():
            ElementTree.SubElement(settings, name).text = value
        write_xml(folder / file, settings)
    shutil.copyfile(Path(__file__).with_name("opensense_run.py"), folder / "run.py")


def _write_table(path: Path, names: list[str], times: Array, orientations: Array, rate_hz: float) -> None:
    """OpenSim's table of quaternions, from orientations (samples, sensors, 4)."""
    header = [f"DataRate={rate_hz:.6f}", "DataType=Quaternion", "version=3", "OpenSimVersion=4.1", "endheader"]
    np.savetxt(
        path,
        np.column_stack([times, orientations.reshape(len(times), -1)]),
        "%.6f" + "\t%.7f,%.7f,%.7f,%.7f" * len(names),
        header="\n".join([*header, "\t".join(["time", *names])]),
        comments="",
    )
