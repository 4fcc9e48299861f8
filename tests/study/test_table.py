"""A study's files are grouped into people and trials, and every file and label is accounted for."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from conftest import pick
from writers import PLAIN, seconds, table

from sensorloc import InputError, check, organize, read, wear
from sensorloc.demo import simulated_walk
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import resample
from sensorloc.segments import LAYOUTS
from sensorloc.simulation.faults import not_a_body

LOWER = LAYOUTS["lower_body"]
FEET = {"imu0": "pelvis", "imu1": "left_foot", "imu2": "right_foot"}


@pytest.fixture(scope="module")
def walks():
    """Of two people: a pelvis, a left foot and a right foot."""
    return [pick(simulated_walk(seed, 26, 0), FEET.values()) for seed in (3, 4)]


def write(path, signals):
    table(path, PLAIN, seconds(signals), signals)


def write_trial(folder, signals, names=FEET):
    for name, samples in zip(names, signals, strict=True):
        write(folder / f"{name}.csv", samples)


def grouping(cli, root, *flags):
    code, _, error = cli("inspect", root, "--out", root.with_name("table.csv"), *flags)
    assert code == 0, error
    with root.with_name("table.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return len({row["person"] for row in rows}), len({(row["person"], row["session"], row["trial"]) for row in rows})


@pytest.mark.parametrize(
    ("paths", "people", "trials"),
    [
        ([f"pt{p}_visit_1_trial_{t}.csv" for p in (2, 12) for t in (1, 2)], 2, 4),
        ([f"001/TimeMeasure1_Test{a}_Trial{b}.csv" for a, b in ((5, 1), (5, 2), (11, 1))], 1, 3),
        ([f"{p}/{t}/{p}_{t}.csv" for p in ("ann", "bob") for t in ("walk_slow", "walk_fast")], 2, 4),
        ([f"s3/3-{t}_{s}.txt" for t in (1, 2, 3) for s in ("lb", "lf", "rf")], 1, 3),
        ([f"{p}/{t}/{s}.csv" for p in ("ann", "bob") for t in ("a", "b") for s in ("s1", "s2")], 2, 4),
    ],
)
def test_layouts_that_are_inferred(walks, cli, tmp_path, paths, people, trials):
    for number, path in enumerate(paths):
        write(tmp_path / "study" / path, walks[0][number % 3, number * 50 :][:400])
    assert grouping(cli, tmp_path / "study") == (people, trials)


@pytest.mark.parametrize(
    ("paths", "pattern", "people"),
    [
        ([f"{g}/{p}/walk.csv" for g in ("HA", "MS") for p in ("001", "002")], "{person}/{person}/{trial}.csv", 4),
        (
            [f"{k}/{p}.csv" for k in ("Dynamic/Walking", "Static/pose1") for p in ("ann", "bob", "eve")],
            "{trial}/{trial}/{person}.csv",
            3,
        ),
        (
            [f"accelerometer/{s}/S{p}A01T01.csv" for s in ("wrist", "ankle") for p in (30, 31)],
            "accelerometer/{sensor}/S{person}A{trial}.csv",
            2,
        ),
    ],
)
def test_people_are_never_merged_on_a_guess(walks, cli, tmp_path, paths, pattern, people):
    root = tmp_path / "study"
    for number, path in enumerate(paths):
        write(root / path, walks[0][number % 3, number * 50 :][:400])
    code, _, error = cli("inspect", root)
    assert "--pattern" in error if code else grouping(cli, root)[0] == people
    root.with_name("table.csv").unlink(missing_ok=True)
    assert grouping(cli, root, "--pattern", pattern)[0] == people


def test_an_edited_manifest_decides(walks, cli, tmp_path):
    root = tmp_path / "study"
    for name, signals in zip("ab", walks, strict=True):
        write_trial(root / "all" / name, signals[:, :900])
    assert grouping(cli, root) == (1, 2)
    manifest = tmp_path / "table.csv"
    manifest.write_text(manifest.read_text().replace(",all,,b,", ",other,,b,"))
    result = check(root, FEET, manifest=manifest)
    assert {trial.person: trial.verdict for trial in result.trials} == {"all": "confirmed", "other": "confirmed"}


@pytest.fixture
def study(walks, tmp_path):
    for person, signals in zip(("ann", "bob"), walks, strict=True):
        for number in (1, 2):
            write_trial(tmp_path / "study" / person / f"walk{number}", signals[:, 900 * number - 900 :][:, :900])
    return tmp_path / "study"


def verdicts(result):
    return {trial.name: trial.verdict for trial in result.trials}


@pytest.mark.slow
def test_relative_paths_follow_the_working_folder(study, tmp_path, monkeypatch):
    other = shutil.copytree(study, tmp_path / "elsewhere" / "study")
    for folder in other.glob("*/walk*"):
        (folder / "imu1.csv").rename(folder / "x")
        (folder / "imu2.csv").rename(folder / "imu1.csv")
        (folder / "x").rename(folder / "imu2.csv")
    for folder, verdict in ((study.parent, "confirmed"), (other.parent, "mismatch")):
        monkeypatch.chdir(folder)
        assert check("study", FEET).verdict == verdict


@pytest.mark.slow
def test_mistyped_labels_are_reported(study):
    result = check(study, {"imu0": "pelvis", "imu 11": "right_foot", "imu 12": "left_foot"})
    assert result.verdict == "undecided" and "imu 11" in json.dumps(result.to_dict())


def test_ids_keep_their_side(walks, tmp_path):
    for number, (name, sensor) in enumerate((("left_foot", 1), ("right_foot", 2))):
        write_trial(
            tmp_path / "study" / "ann" / f"walk{number}",
            walks[0][[0, sensor], 900 * number :][:, :900],
            ["pelvis", name],
        )
    result = check(tmp_path / "study", {name: name for name in FEET.values()})
    assert {row.sensor for row in result.sensors} == set(FEET.values()) and result.verdict != "mismatch"


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["crossed axes", "too short", "an empty file", "another trial's file"])
def test_a_trial_needs_evidence_of_its_own(study, walks, fault):
    trial = study / "ann" / "walk2"
    if fault == "an empty file":
        (trial / "imu1.csv").write_text("")
    elif fault == "another trial's file":
        write(trial / "imu1.csv", resample(walks[1][1], 100, 135)[:900])  # of a slower walk
        assert check(read(trial), FEET).verdict == "undecided"
    else:
        write_trial(
            trial, walks[1][:, -150:] if fault == "too short" else walks[0][:, 900:1800] * np.repeat([1, -1], 3)
        )
    result = check(study, FEET)
    assert verdicts(result)["ann/walk1"] == "confirmed" and result.verdict != "confirmed"
    assert result["ann/walk2"].verdict in ("undecided", "unreadable") and result["ann/walk2"].details


@pytest.mark.slow
def test_a_copy_under_another_person(study):
    shutil.copytree(study / "ann" / "walk1", study / "bob" / "walk3")
    trial = check(study, FEET)["bob/walk3"]
    assert trial.verdict == "undecided" and "copy of ann/walk1" in " ".join(trial.details)


@pytest.mark.slow
def test_every_file_is_listed(study, walks, tmp_path):
    (study / "eve" / "walk1").mkdir(parents=True)
    (study / "eve" / "walk1" / "all.mtb").write_bytes(b"\xfa\xff" + bytes(200))
    (study / "ann" / "notes.md").write_text("Windy.")
    write_trial(tmp_path / "linked", walks[1][:, 1700:])
    (study / "bob" / "walk3").symlink_to(tmp_path / "linked")
    result = check(study, FEET)
    statuses = {row.file: row.status for row in result.files}
    assert (statuses["eve/walk1/all.mtb"], statuses["ann/notes.md"]) == ("unreadable", "ignored")
    assert statuses["bob/walk3/imu0.csv"] == "used" and result.verdict != "confirmed"


@pytest.mark.slow
def test_labels_as_json_and_as_opensense_mappings(study):
    (study / "ann" / "walk1" / "labels.json").write_text(json.dumps({"leftfoot": "imu2", "rightfoot": "imu1"}))
    sensors = "".join(
        f'<ExperimentalSensor name="{name}"><name_in_model>{body}_imu</name_in_model></ExperimentalSensor>'
        for name, body in (("imu1", "calcn_r"), ("imu2", "calcn_l"))
    )
    settings = (
        f"<XsensDataReaderSettings><ExperimentalSensors>{sensors}</ExperimentalSensors></XsensDataReaderSettings>"
    )
    (study / "bob" / "walk1" / "myIMUMappings.xml").write_text(f"<OpenSimDocument>{settings}</OpenSimDocument>")
    by_trial = verdicts(check(study))
    assert (by_trial["ann/walk1"], by_trial["bob/walk1"], by_trial["ann/walk2"]) == (
        "mismatch",
        "mismatch",
        "unlabelled",
    )


@pytest.mark.slow
def test_a_sensor_that_sits_unlike_the_rest_of_the_study_is_named(walks, tmp_path):
    for number in range(3):
        signals = walks[0][:, 800 * number :][:, :900].copy()
        signals[0] *= [1, -1, -1] * 2 if number == 2 else 1
        write_trial(tmp_path / "study" / f"sub{number}" / "walk", signals)
    result = check(tmp_path / "study", FEET)
    assert [text.split()[:2] for text in result.unusual] == [["sub2:", "imu0"]]


@pytest.mark.slow
def test_pins_are_evidence_in_a_study_too(study, tmp_path):
    result = organize(study, tmp_path / "out", pinned={"imu1": "head"})
    assert {row.status for row in result.sensors if row.sensor == "imu1"} == {"uncertain"}
    assert not list((tmp_path / "out").rglob("head.csv"))


@pytest.mark.slow
def test_participants_keep_their_names(walks, tmp_path):
    for number, name in enumerate(("王伟", "P-1", "P1")):
        write_trial(tmp_path / "study" / name / "walk", walks[0][:, 800 * number :][:, :900])
    organize(tmp_path / "study", tmp_path / "out")
    rows = [
        line.split("\t")
        for line in (tmp_path / "out" / "bids" / "participants.tsv").read_text("utf-8").splitlines()[1:]
    ]
    assert {row[1] for row in rows} == {"王伟", "P-1", "P1"} and len({row[0] for row in rows}) == 3


@pytest.mark.slow
def test_no_labels_give_no_verdict(study, cli, tmp_path):
    code, out, _ = cli("organize", study, "--out", tmp_path / "out", "--segments", ",".join(FEET.values()))
    assert code == 0 and "undecided" not in out


def test_rotate_with_nothing_rotated_is_left_open(cli, tmp_path):
    rng = np.random.default_rng(0)
    for number in (1, 2):
        write(tmp_path / "study" / "ann" / f"trial{number}" / "imu0.csv", not_a_body(rng, 1, 900, 100, False)[0])
    assert cli("organize", tmp_path / "study", "--out", tmp_path / "out", "--rotate")[0] == 3


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="looks for the workers in /proc")
def test_sigterm_leaves_nothing(study, tmp_path):
    for number in range(12):
        shutil.copytree(study / "ann", study / f"copy{number}")
    command = [sys.executable, "-m", "sensorloc", "organize", study, "--out", tmp_path / "results" / "out", "--rotate"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None and not any((tmp_path / "results").rglob("*.csv")):
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) != 0
    time.sleep(1)
    assert not any((tmp_path / "results").glob("*"))


@pytest.mark.slow
def test_wear_has_a_row_for_each_file_and_holds_each_to_the_protocol(cli, tmp_path):
    shank, wrist = pick(simulated_walk(3, 60, 0), ["left_lower_leg", "left_forearm"])
    across = quat.unit(np.cross(shank[:, :3].mean(0), [1, 0, 0]))
    turned_over = remounted(shank[None, 4000:], quat.to_matrix(quat.from_rotvec(np.pi * across[None])))[0]
    for name, signals in {"a": shank[:2000], "b": shank[2000:4000], "c": turned_over, "d": wrist}.items():
        table(tmp_path / "loggers" / f"{name}.csv", PLAIN, 1.7e9 + seconds(signals), signals)
    (tmp_path / "loggers" / "e.gt3x").write_bytes(b"PK\x03\x04" + bytes(100))
    result = wear(tmp_path / "loggers", expect="leg")
    assert [row.verdict for row in result.loggers[:3]] == ["confirmed", "confirmed", "mismatch"]
    assert result["d"].verdict != "confirmed"
    assert result["c"].upside_down and result.loggers[4].status == "unreadable"
    cli("wear", tmp_path / "loggers", "--periods", tmp_path / "periods.csv", "--report", tmp_path / "wear.html")
    assert "2023-11-14T22:13:20" in (tmp_path / "periods.csv").read_text()
    assert (tmp_path / "wear.html").read_text(encoding="utf-8").count('class="timeline"') >= 4
    with pytest.raises(InputError, match="segmnts"):
        wear(tmp_path / "loggers", segmnts="carried")
