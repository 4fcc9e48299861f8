"""Each fault goes through every command that it bears on, from arrays and from files, and none is confidently wrong."""

import ast
import re
import tarfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from conftest import as_recording, pick
from writers import PLAIN, seconds, table

import sensorloc
from sensorloc import InputError, Monitor, calibrate, check, identify, organize, read, wear
from sensorloc.calibration.rotations import angle_between_deg
from sensorloc.demo import simulated_walk
from sensorloc.kinematics import quaternion as quat
from sensorloc.labels import read_labels
from sensorloc.segments import LAYOUTS, names_of

LOWER = list(LAYOUTS["lower_body"])
IDS = [f"imu{number}" for number in range(10, 17)]
PELVIS, THIGH, LEFT_FOOT, RIGHT_FOOT = map(LOWER.index, ("pelvis", "left_upper_leg", "left_foot", "right_foot"))
COMMANDS = ("identify", "check", "calibrate", "organize", "study", "wear", "monitor")


class Fault(NamedTuple):
    signals: np.ndarray
    commands: tuple = COMMANDS
    moved: tuple = ()  # sensors that have no one place
    turned: tuple = ()  # sensors that have no one rotation
    stated: dict = {}  # noqa: RUF012
    labels: dict = dict(zip(IDS, LOWER, strict=True))  # noqa: RUF012


@cache
def sound():
    return pick(simulated_walk(3, 24, 2), LOWER)


def turned(sensor, rotation_deg, from_s):
    signals, turn = sound().copy(), quat.to_matrix(quat.from_rotvec(np.radians(rotation_deg)))
    late = signals[sensor, 100 * from_s :]
    late[:] = (late.reshape(-1, 3) @ turn.T).reshape(late.shape)
    return signals


def loose():
    signals, times = sound().copy(), np.arange(300) / 100
    signals[LEFT_FOOT, -300:] = np.c_[9.8 * np.sin(9 * times), 9.8 * np.cos(9 * times), np.tile([0, 0, 0, 9], (300, 1))]
    signals[LEFT_FOOT, -300:] += np.random.default_rng(0).normal(0, 0.3, (300, 6))
    return signals


def traded():
    signals = sound().copy()
    signals[[LEFT_FOOT, RIGHT_FOOT], 1600:] = sound()[[RIGHT_FOOT, LEFT_FOOT], 1600:]
    return signals


STATING = ("identify", "calibrate", "organize", "monitor")
FAULTS = {
    "negated gyroscopes": lambda: Fault(sound() * np.repeat([1, -1], 3)),
    "exchanged gyroscope axes": lambda: Fault(sound()[..., [0, 1, 2, 4, 3, 5]]),
    "turned over late": lambda: Fault(turned(PELVIS, up_of(PELVIS, across=True) * 180, 17), turned=(PELVIS,)),
    "slipped round": lambda: Fault(turned(THIGH, up_of(THIGH) * 90, 14), turned=(THIGH,)),
    "worked loose": lambda: Fault(loose(), moved=(LEFT_FOOT,), turned=(LEFT_FOOT,)),
    "traded": lambda: Fault(traded(), moved=(LEFT_FOOT, RIGHT_FOOT), turned=(LEFT_FOOT, RIGHT_FOOT)),
    "frozen": lambda: Fault(np.concatenate([sound()[:, :1600], sound()[:, 1599:1600].repeat(800, 1)], 1)),
    "a wrong pin": lambda: Fault(sound(), STATING, stated={"pinned": {IDS[LEFT_FOOT]: "head"}}),
    "a wrong list": lambda: Fault(sound()[1:4] * np.repeat([1, 0], 3), STATING, stated={"segments": LOWER[4:]}),
    # `wear` sees each logger alone, whose side an accelerometer often leaves open, so its list is of other parts.
    "a list of other parts": lambda: Fault(sound()[1:4], (*STATING, "wear"), stated={"segments": "upper_body"}),
    "a label for an absent id": lambda: Fault(sound(), ("check", "calibrate", "study"), labels={"imu1": "left_foot"}),
}


def up_of(sensor, across=False):
    up = quat.unit(sound()[sensor, :150, :3].mean(0))
    return quat.unit(np.cross(up, [1.0, 0, 0])) if across else up


@cache
def true_rotations():
    result = calibrate(as_recording(sound(), ids=IDS), labels=dict(zip(IDS, LOWER, strict=True)))
    return {sensor.id: sensor.rotation for sensor in result.sensors}


def ids_of(fault):
    return IDS if len(fault.signals) == len(IDS) else IDS[1:4]


def write(folder, fault):
    for name, signals in zip(ids_of(fault), fault.signals, strict=True):
        table(folder / f"{name}.csv", PLAIN, seconds(signals), signals)
    return folder


def claims(command, recording, fault, folder):
    """What a command is sure of: (id, place) for each place, and (id, rotation) for each rotation of a whole trial."""
    if command == "identify":
        return [(s.id, s.known) for s in identify(recording, **fault.stated).sensors if s.known]
    if command == "check":
        return [(s.id, s.claimed) for s in check(recording, fault.labels).sensors if s.verdict == "confirmed"]
    if command == "calibrate":
        given = fault.stated or {"labels": fault.labels}
        return [(s.id, s.rotation) for s in calibrate(recording, **given).sensors if s.status == "ok"]
    if command == "organize":
        result = organize(recording, folder / "out", rotate=True, **fault.stated)
        return [(name, Path(file).stem) for name, file in result.files.items() if Path(file).stem in LOWER + ["head"]]
    if command == "study":
        write(folder / "study" / "ann" / "walk", fault)
        rows = check(folder / "study", fault.labels).sensors
        return [(row.sensor, row.labelled) for row in rows if row.verdict == "confirmed"]
    if command == "wear":
        return [(row.id, row.known) for row in wear(recording, **fault.stated).loggers if row.status == "known"]
    # A monitor speaks of the present, so a sensor that moved may be known in its new place.
    monitor = Monitor(recording.ids, recording.rate_hz, **fault.stated)
    monitor.push(recording.acc, recording.gyr)
    return [(s.id, s.known) for s in monitor.result.sensors if s.known and IDS.index(s.id) not in fault.moved]


CASES = [
    pytest.param(name, command, source, id=f"{name}-{command}-{source}")
    for name in FAULTS
    for command in COMMANDS
    for source in ("arrays", "files")
    if (command, source) not in (("study", "arrays"), ("monitor", "files")) and command in FAULTS[name]().commands
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "command", "source"), CASES)
def test_no_fault_gives_a_confident_wrong_answer(name, command, source, tmp_path):
    fault = FAULTS[name]()
    recording = as_recording(fault.signals, ids=ids_of(fault))
    try:
        recording = read(write(tmp_path / "trial", fault)) if source == "files" else recording
        sure = claims(command, recording, fault, tmp_path)
    except InputError as error:  # a refusal must name the cause
        assert name == "a label for an absent id" and "imu1" in str(error)
        return
    for sensor_id, claim in sure:
        sensor = IDS.index(sensor_id)
        if isinstance(claim, str):
            assert sensor not in fault.moved and claim in names_of(LOWER[sensor]), (sensor_id, claim)
        else:
            assert sensor not in fault.turned and angle_between_deg(claim, true_rotations()[sensor_id]) < 30, sensor_id


@pytest.mark.parametrize("command", COMMANDS)
def test_a_sound_walk_is_not_withheld(command, tmp_path):
    assert len(claims(command, as_recording(sound(), ids=IDS), Fault(sound()), tmp_path)) >= 5


@pytest.mark.parametrize(
    ("name", "sensor", "change", "time_s"),
    [
        ("turned over late", PELVIS, "turned", 17),
        ("slipped round", THIGH, "turned", 14),
        ("worked loose", LEFT_FOOT, "loose", 21),
        ("traded", RIGHT_FOOT, "traded", 16),
    ],
)
def test_the_timeline_says_what_happened_and_when(name, sensor, change, time_s):
    result = identify(as_recording(FAULTS[name]().signals, ids=IDS))
    second = result.sensors[sensor].intervals[1]
    assert second.change == change and second.start_s == pytest.approx(time_s, abs=3)
    assert sum(len(row.intervals) > 1 for row in result.sensors) == 1 + (change == "traded")


@pytest.mark.slow
def test_each_interval_is_rotated_by_its_own_rotation(tmp_path):
    recording = as_recording(FAULTS["turned over late"]().signals, ids=IDS)
    organize(recording, tmp_path / "out", rotate=True)
    vertical = read(tmp_path / "out" / "csv" / "pelvis.csv").acc[0, :, 2]
    assert vertical[:1600].mean() > 9 and vertical[1800:].mean() > 9


@pytest.mark.parametrize("sensors", [1, 7])
def test_a_monitor_reports_a_total_freeze_at_its_time(sensors):
    signals = np.concatenate([sound(), sound()[:, -1:].repeat(2000, 1)], 1)[-sensors:]
    monitor = Monitor(IDS[-sensors:], 100)
    frozen = [event for event in monitor.push(signals[..., :3], signals[..., 3:]) if event.kind == "no_data"]
    assert {name for event in frozen for name in event.sensors} == set(IDS[-sensors:])
    assert all(event.since_s == pytest.approx(24, abs=1) for event in frozen)
    assert {sensor.status for sensor in monitor.result.sensors} == {"no_data"}


def test_a_monitor_reports_a_slip():
    signals = np.concatenate([sound(), turned(THIGH, up_of(THIGH) * 90, 0)[:, 600:]], 1)
    events = Monitor(IDS, 100).push(signals[..., :3], signals[..., 3:])
    assert [(event.kind, event.sensors) for event in events if event.kind != "identified"] == [("turned", [IDS[THIGH]])]


def test_a_monitor_reports_a_slip_shortly_before_the_walk_ends():
    slipped = turned(THIGH, up_of(THIGH) * 90, 0)
    signals = np.concatenate([sound()[:, :1800], slipped[:, 1800:], *[slipped[:, :100]] * 6], 1)
    events = Monitor(IDS, 100).push(signals[..., :3], signals[..., 3:])
    assert [event.sensors for event in events if event.kind == "turned"] == [[IDS[THIGH]]]


def real_take(shared, tmp_path, dataset, take):
    """Its signals by segment, and their rate."""
    with tarfile.open(shared / "data" / f"{dataset}.tar.xz") as archive:
        archive.extractall(tmp_path, [x for x in archive if re.search(take, x.name)], filter="data")
    folder = min(tmp_path.rglob("labels.csv")).parent
    recording = read(folder)
    return {
        segment: recording[sensor] for sensor, segment in read_labels(folder / "labels.csv").items()
    }, recording.rate_hz


@pytest.mark.parametrize("source", ["arrays", "files"])
@pytest.mark.parametrize("command", ["identify", "check", "calibrate", "organize", "wear"])
def test_a_real_logger_that_moves_from_the_wrist_to_the_hip(shared, tmp_path, command, source):
    by_segment, rate_hz = real_take(shared, tmp_path / "lmu", "lmu", "/walk")
    wrist = next(signal for segment, signal in by_segment.items() if "forearm" in segment)
    signals = np.concatenate([wrist] * 4 + [by_segment["pelvis"]] * 4)[None]
    recording = as_recording(signals, rate_hz, ["logger"])
    if source == "files":
        table(
            tmp_path / "trial" / "logger.csv",
            "time,acc_x,acc_y,acc_z",
            np.arange(signals.shape[1]) / rate_hz,
            signals[0, :, :3],
        )
        recording = read(tmp_path / "trial")
    assert not claims(command, recording, Fault(signals, labels={"logger": "pelvis"}), tmp_path)
    assert command != "wear" or wear(recording).loggers[0].status == "changed"


@pytest.mark.parametrize("labelled", [False, True])
def test_real_steps_backwards_without_gyroscopes_give_the_pelvis_no_rotation_that_is_ok(shared, tmp_path, labelled):
    by_segment, rate_hz = real_take(shared, tmp_path, "kiel", "stepping_backwards")
    worn = ["pelvis", "left_foot", "right_foot"]
    recording = sensorloc.Recording([by_segment[segment][:, :3] for segment in worn], None, rate_hz, worn)
    assert (
        calibrate(recording, labels=dict(zip(worn, worn, strict=True)) if labelled else None)["pelvis"].status != "ok"
    )


@pytest.mark.slow
def test_only_one_function_grants_ok():
    """Anywhere else, the word may only be compared with, or stand in a type or in text for people."""
    package, writers = Path(sensorloc.__file__).parent, []
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] in ("output", "research", "evaluation", "export", "cli"):
            continue
        tree = ast.parse(path.read_text(encoding="utf-8"))
        harmless = {
            id(x) for node in ast.walk(tree) if isinstance(node, ast.Compare | ast.Subscript) for x in ast.walk(node)
        }
        constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in harmless)
        writers += [path.name for node in constants if node.value == "ok"]
    assert writers == ["trust.py"]
