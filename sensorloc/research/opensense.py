"""Joint angles from `organize` through real OpenSim, against Xsens's own orientations and against simulated truth."""

import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sensorloc
from sensorloc.calibration.tracking import track_segments
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array
from sensorloc.recording import Recording
from sensorloc.research.bench import Bench, Unavailable
from sensorloc.segments import LAYOUTS
from sensorloc.simulation.body import INDEX, PARENTS, RATE_HZ, Motion, ramp, steer, wander
from sensorloc.simulation.faults import with_gyroscope_bias, with_noise
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk
from sensorloc.utils.atomic import creating
from sensorloc.utils.tables import markdown
from sensorloc.writing.tables import write_signals

JOINTS = {"hip_flexion": "upper_leg", "knee_angle": "lower_leg", "ankle_angle": "foot"}  # and the segment below
_FLEXIONS = [f"{joint}_{side}" for joint in JOINTS for side in "lr"]
# One after another: the coordinate, its segment, the axis that turns it forward or outward, and how far in degrees.
ARM_TASKS = (
    ("arm_flex_r", "right_upper_arm", [0, -1, 0], 150),
    ("elbow_flex_l", "left_forearm", [0, -1, 0], 110),
    ("wrist_flex_r", "right_hand", [0, -1, 0], 30),
    ("arm_add_l", "left_upper_arm", [-1, 0, 0], -70),
)
_LEGS = [INDEX[name] for name in LAYOUTS["lower_body"]]
# OpenSense as its manual has it: Xsens's orientations, with their magnetic headings, turned by the pelvis's alone.
_FROM_XSENS = """
import sys, opensim
mappings, files, axis, stance_s = sys.argv[1:]
settings = opensim.XsensDataReaderSettings(mappings)
reader = opensim.XsensDataReader(settings)
tables = reader.read(files)  # named, as OpenSim frees what Python no longer holds
table = reader.getOrientationsTable(tables)
opensim.STOFileAdapterQuaternion.write(table, "orientations.sto")
table.trimFrom(float(stance_s))
opensim.STOFileAdapterQuaternion.write(table, "placement.sto")
placer = opensim.IMUPlacer("imu_placer.xml")
placer.set_base_imu_label("pelvis_imu")
placer.set_base_heading_axis(axis)
placer.printToXML("imu_placer.xml")
"""


class Comparison(NamedTuple):
    times_s: Array
    ours: dict[str, Array]  # degrees, by OpenSim's coordinate
    reference: dict[str, Array]

    def rms_deg(self) -> dict[str, float]:
        return {
            name: float(np.sqrt(np.mean((angles - self.ours[name]) ** 2))) for name, angles in self.reference.items()
        }


def joint_angles(folder: Path, model: Path, *flags: str) -> tuple[Array, dict[str, Array]]:
    """Run the script in an `opensense` folder, as a user would."""
    subprocess.run([sys.executable, folder / "run.py", model, *flags], check=True, capture_output=True)
    lines = (folder / "results" / "ik_orientations.mot").read_text().partition("endheader")[2].strip().splitlines()
    table = np.genfromtxt(lines, names=True)
    return table["time"], {name: table[name] for name in (table.dtype.names or ())[1:]}


def _scrambled(signals: Array, rate_hz: float, rng: np.random.Generator) -> Recording:
    signals = remounted(rng.permutation(signals), quat.random_rotations(rng, len(signals)))
    return Recording(signals[..., :3], signals[..., 3:], rate_hz)


def against_xsens(trial: Path, model: Path, work: Path) -> Comparison:
    """Ours has only acceleration and angular velocity, from sensors that are shuffled and remounted."""
    recording = sensorloc.read(trial)
    sensorloc.organize(_scrambled(recording.signals(), recording.rate_hz, np.random.default_rng(0)), work / "ours")
    shutil.copytree(work / "ours" / "opensense", work / "reference")
    sensorloc.organize(recording, work / "xsens")
    calibration = sensorloc.calibrate(recording)
    forward = next(np.asarray(sensor.rotation)[0] for sensor in calibration.sensors if sensor.segment == "pelvis")
    axis = ("-" if forward[np.abs(forward).argmax()] < 0 else "") + "xyz"[np.abs(forward).argmax()]
    originals = work / "xsens" / "originals"
    arguments = [originals / "opensense_mappings.xml", f"{originals}/", axis, np.mean(calibration.stance_s or 0.0)]
    command = [sys.executable, "-c", _FROM_XSENS, *map(str, arguments)]
    subprocess.run(command, cwd=work / "reference", check=True, capture_output=True)
    times, ours = joint_angles(work / "ours" / "opensense", model)
    their_times, reference = joint_angles(work / "reference", model)
    return Comparison(times, ours, {name: np.interp(times, their_times, reference[name]) for name in _FLEXIONS})


def _flexions(world_from_segment: dict[int, Array]) -> dict[str, Array]:
    """From frames that are level in the stance, by the segment's number."""
    flexions = {}
    for joint, part in JOINTS.items():
        for side in ("left", "right"):
            i = INDEX[f"{side}_{part}"]
            relative = quat.multiply(quat.inverse(world_from_segment[PARENTS[i]]), world_from_segment[i])
            x, _, z = quat.rotate(relative, np.array([0, 0, 1.0])).T
            flexions[f"{joint}_{side[0]}"] = np.degrees(np.arctan2(x, z)) * (1 if joint == "knee_angle" else -1)
    return flexions


def _true_flexions(motion: Motion) -> dict[str, Array]:
    rotations = motion.in_world()[0]
    return _flexions({i: quat.multiply(rotations[i], quat.inverse(rotations[i, 50])) for i in _LEGS})


def against_the_walker(model: Path, work: Path, seed: int = 0, seconds: float = 10.0) -> Comparison:
    rng = np.random.default_rng([13, seed])
    motion = walk(Gait(rng.uniform(0.9, 1.5), stand_s=2.0), seconds, rng)
    sensorloc.organize(_scrambled(with_noise(virtual_imus(motion, rng)[_LEGS], rng), RATE_HZ, rng), work / "walker")
    times, ours = joint_angles(work / "walker" / "opensense", model)
    rows = np.round(times * RATE_HZ).astype(int)
    return Comparison(times, ours, {name: angles[rows] for name, angles in _true_flexions(motion).items()})


def arms_against_the_walker(model: Path, work: Path, *flags: str) -> Comparison:
    """A walk, then standing with each of `ARM_TASKS` for 3 s. Only those count, from where the joints stood."""
    rng = np.random.default_rng(15)
    walked = walk(Gait(stand_s=2.0), 12, rng)
    times = np.arange(round((3 * len(ARM_TASKS) + 2) * RATE_HZ)) / RATE_HZ
    posed = Motion(*(values[:, 50:51].repeat(len(times), 1) for values in (walked.parent_from_segment, walked.offsets)))
    posed.parent_from_segment[:] = [1, 0, 0, 0]
    truth = {f"{name}_{side}": 0 * times for name in ("arm_flex", "elbow_flex", "wrist_flex") for side in "lr"}
    truth |= {"lumbar_extension": 0 * times}
    for k, (name, segment, axis, degrees) in enumerate(ARM_TASKS):
        truth[name] = degrees * (ramp(times, 2 + 3 * k, 1.2) - ramp(times, 3.6 + 3 * k, 1.2))
        posed.parent_from_segment[INDEX[segment]] = quat.from_rotvec(np.radians(truth[name])[:, None] * axis)
    for name, motion in (("walk", walked), ("arms", posed)):
        signals = with_noise(virtual_imus(motion, np.random.default_rng(0)), rng)
        signals = remounted(signals, quat.random_rotations(np.random.default_rng(0), len(signals)))
        recording = Recording(signals[..., :3], signals[..., 3:], RATE_HZ)
        for i in range(len(signals)):
            write_signals(work / "study" / "p" / name / f"imu{i}.csv", recording, {i: None})
    sensorloc.organize(work / "study", work / "arms")
    found_s, ours = joint_angles(work / "arms" / "p" / "arms" / "opensense", model, *flags)
    ours = {name: angles - angles[found_s < 1.5].mean() for name, angles in ours.items()}
    return Comparison(found_s, ours, {name: np.interp(found_s, times, angles) for name, angles in truth.items()})


def drift_deg(minutes: float, seed: int = 0) -> list[float]:
    """The worst joint's RMS error in the first and the last 20 s of a winding walk. The gyroscopes' biases wander."""
    rng = np.random.default_rng([14, seed])
    motion = walk(Gait(stand_s=3.0), 60 * minutes, rng)
    yaw_rate = 0.2 * wander(rng, (motion.samples, 1), 0.05)[:, 0] * (np.arange(motion.samples) > 15 * RATE_HZ)
    signals = with_noise(virtual_imus(steer(motion, np.cumsum(yaw_rate) / RATE_HZ), rng)[_LEGS], rng)
    signals = with_gyroscope_bias(signals, 0.3, rng)
    signals[..., 3:] += np.radians(0.05) * wander(rng, (len(_LEGS), motion.samples, 3), 0.003)
    names = LAYOUTS["lower_body"]
    start = Recording(signals[:, :1500, :3], signals[:, :1500, 3:], RATE_HZ, names)
    calibration = sensorloc.calibrate(start, labels={name: name for name in names})
    rotations = {i: np.asarray(sensor.rotation) for i, sensor in enumerate(calibration.sensors)}
    whole = Recording(signals[..., :3], signals[..., 3:], RATE_HZ)
    tracks = track_segments(whole, dict(enumerate(names)), rotations, calibration.stance_s or (0, 2))
    tracked = _flexions({_LEGS[i]: orientation for i, orientation in tracks.world_from_segment.items()})
    truth = _true_flexions(motion)
    errors = np.array([tracked[name] - truth[name] for name in tracked])
    return [float(np.sqrt((part**2).mean(1)).max()) for part in (errors[:, :2000], errors[:, -2000:])]


def _plot_knees(path: Path, simulated: Comparison) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    for axes, side in zip(figure.subplots(2, sharex=True), ("Left", "Right"), strict=True):
        name = f"knee_angle_{side[0].lower()}"
        axes.plot(simulated.times_s, simulated.reference[name], color="0.7", linewidth=3, label="simulated truth")
        axes.plot(simulated.times_s, simulated.ours[name], color="#24445c", linewidth=1, label="sensorloc and OpenSim")
        axes.set(ylabel=f"{side} knee, °", xlabel="s" if side == "Right" else "")
    figure.axes[0].legend(loc="upper left", frameon=False)
    with creating(path, overwrite=True) as temporary:
        figure.savefig(temporary, dpi=90, metadata={"Software": None})


def tables(bench: Bench) -> dict[str, str]:
    trial = bench.path("recordings", "lower_body")
    model = Path(bench.settings["opensim_model"])
    if not (find_spec("opensim") and model.is_file()):
        raise Unavailable(f"it needs the opensim package and {model}.")
    with tempfile.TemporaryDirectory() as work:
        real = against_xsens(trial, model.resolve(), Path(work))
        simulated = against_the_walker(model.resolve(), Path(work))
        arms = arms_against_the_walker(model.resolve(), Path(work))
    if bench.pages:
        _plot_knees(bench.path("figures") / "knee_angles.png", simulated)
    rows = [
        [title, *(", ".join(f"{comparison.rms_deg()[f'{joint}_{side}']:.1f}°" for side in "lr") for joint in JOINTS)]
        for title, comparison in (("Real walk, against Xsens's orientations", real), ("Walker, simulated", simulated))
    ]
    drift = [[f"{minutes} min", *(f"{x:.1f}°" for x in drift_deg(minutes))] for minutes in (2, 10, 30)]
    return {
        "opensense": markdown(("RMS difference: left, right", "Hip", "Knee", "Ankle"), rows),
        "arms": markdown(
            ("Coordinate", "Simulated", "Found", "RMS difference"),
            [
                [
                    f"`{name}`",
                    f"{abs(degrees)}°",
                    f"{np.abs(arms.ours[name]).max():.0f}°",
                    f"{arms.rms_deg()[name]:.1f}°",
                ]
                for name, *_, degrees in (*ARM_TASKS, ("lumbar_extension", 0))
            ],
        ),
        "drift": markdown(("Simulated walk, worst joint", "First 20 s", "Last 20 s"), drift),
    }
