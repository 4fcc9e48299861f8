import csv
import json
import shutil
import tarfile

import numpy as np
import pytest
from conftest import bids_errors, pick
from writers import PLAIN, XSENS, seconds, table, ticks

from sensorloc import Audit, InputError, check, organize, read, write_report
from sensorloc.demo import simulated_walk
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import remounted
from sensorloc.segments import LAYOUTS

LOWER = LAYOUTS["lower_body"]
IDS = [f"s{i}" for i in range(7)]
FEET = [LOWER.index("left_foot"), LOWER.index("right_foot")]


@pytest.fixture(scope="module")
def trials():
    whole = pick(simulated_walk(3, 26, 5), LOWER)
    return {"static": whole[:, :450], "walk1": whole[:, 700:1600], "walk2": whole[:, 1600:2500]}


def write(folder, signals, prefix=""):
    for name, signal in zip(IDS, signals, strict=False):
        table(folder / f"{prefix}{name}.csv", PLAIN, seconds(signal), signal)


def swapped(signals):
    order = np.arange(7)
    order[FEET] = FEET[::-1]
    return signals[order]


def turned(signals, sensor=2, degrees=(0, 0, 180)):
    turns = np.tile(np.eye(3), (7, 1, 1))
    turns[sensor] = quat.to_matrix(quat.from_rotvec(np.radians(degrees)))
    return remounted(signals, turns)


def label(folder, segments=LOWER):
    (folder / "labels.csv").write_text("\n".join(["sensor,segment", *map(",".join, zip(IDS, segments, strict=True))]))


def files(folder):
    return {path.stem for path in (folder / "csv").glob("*.csv")}


@pytest.mark.slow
def test_every_trial_is_named_and_in_one_set_of_body_axes(trials, cli, tmp_path):
    root, out = tmp_path / "study", tmp_path / "out"
    for name, signals in trials.items():
        write(root / "ann" / name, signals)
        write(root / "=bob" / name, swapped(signals))
    table(root / "ann" / "broken" / "s0.csv", "what,is", np.arange(9), np.arange(9))
    label(root)
    code, text, _ = cli("organize", root, "--out", out, "--rotate")
    assert code == 3 and "ann/broken" in text and "is labelled left_foot, but is on right_foot, in all 3 trials" in text
    rows = list(csv.DictReader((out / "sensors.csv").open(encoding="utf-8")))
    assert len(rows) == 14 and {row["status"] for row in rows} == {"ok"}
    assert [(r["person"], r["sensor"]) for r in rows if r["segment"] != r["labelled"]] == [
        ("'=bob", IDS[i]) for i in FEET
    ]
    for person in ("ann", "=bob"):
        for name in trials:
            assert files(out / person / name) == set(LOWER)
            assert (out / person / name / "opensense" / "orientations.sto").is_file()
        np.testing.assert_allclose(read(out / person / "static" / "csv").acc.mean(1), [[0, 0, 9.81]] * 7, atol=0.3)
    feet = [read(out / person / "walk1" / "csv" / "left_foot.csv").gyr for person in ("ann", "=bob")]
    np.testing.assert_allclose(*feet, atol=0.05)
    again = check(out / "bids")
    assert again.verdict == "confirmed" and len(again.trials) == 6
    assert not bids_errors(out / "bids")


@pytest.mark.slow
@pytest.mark.parametrize("change", [swapped, turned])
def test_a_change_between_trials_starts_a_new_wearing(trials, change, tmp_path):
    person = tmp_path / "study" / "p"
    for number, (name, changed) in enumerate([("static", 0), ("walk1", 0), ("walk2", 1), ("static", 1)]):
        write(person / f"{number}_{name}", change(trials[name]) if changed else trials[name])
    label(person)
    result = organize(person.parent, tmp_path / "out", rotate=True)
    assert [trial.wearing for trial in result.trials] == [1, 1, 2, 2]
    assert ("and is on right_foot" if change is swapped else "s2 slipped or was strapped on again") in result.changes[0]
    assert [trial.verdict for trial in result.trials][1:3] == [
        "confirmed",
        "mismatch" if change is swapped else "confirmed",
    ]
    first, last = (read(tmp_path / "out" / "p" / name / "csv") for name in ("0_static", "3_static"))
    assert first.ids == last.ids == sorted(LOWER)
    np.testing.assert_allclose(first.acc, last.acc, atol=0.5)


@pytest.mark.slow
def test_a_trial_that_contradicts_the_rotation_is_not_rotated(trials, tmp_path):
    write(tmp_path / "study" / "p" / "walk", trials["walk1"])
    up = trials["static"][2, :, :3].mean(0)
    write(tmp_path / "study" / "p" / "static", turned(trials["static"], 2, 170 * quat.unit(np.cross(up, [1, 2, 3]))))
    static, walk = organize(tmp_path / "study", tmp_path / "out", rotate=True).trials
    assert "s2" in static.unrotated and "s2" not in walk.unrotated and static.verdict == "unlabelled"
    assert f"{LOWER[2]}_unrotated" in files(tmp_path / "out" / "p" / "static")


@pytest.mark.slow
def test_a_still_trial_that_fits_two_wearings_keeps_what_they_share(trials, tmp_path):
    left, right = quat.unit(trials["static"][FEET, :, :3].mean(1))
    turn = np.degrees(np.arccos(left @ right)) * quat.unit(np.cross(right, left))
    static, slow, quick = (turned(signals, FEET[1], turn) for signals in trials.values())  # so both feet rest alike
    for name, signals in (("static", static), ("slow", slow), ("quick", swapped(quick))):
        write(tmp_path / "p" / name, signals)
    by_name = {trial.name: trial for trial in check(tmp_path).trials}
    assert by_name["p/static"].unsettled == [IDS[i] for i in FEET] and not by_name["p/slow"].unsettled


@pytest.mark.slow
def test_side_by_side_in_sessions(trials, tmp_path):
    header = "// Update Rate: 100.0Hz\n" + "\t".join(["PacketCounter", *XSENS])
    for session in ("ses-1", "ses-2"):
        for number, signals in enumerate([trials["static"], trials["walk1"]]):
            for i, signal in enumerate(signals):
                name = f"MT_01200454_00{number}-000_00B4210{i}.txt"
                table(tmp_path / "study" / "p" / session / name, header, ticks(signal, 1), signal, sep="\t")
    result = organize(tmp_path / "study", tmp_path / "out")
    assert [(t.name, t.wearing) for t in result.trials][1:3] == [
        ("p/ses-1/MT_01200454_001-000", 1),
        ("p/ses-2/MT_01200454_000-000", 2),
    ]
    assert not any(trial.unsettled for trial in result.trials) and "another session" in result.changes[0]
    assert len(list((tmp_path / "out" / "bids").glob("sub-p/ses-*/motion/*_motion.tsv"))) == 4
    assert not bids_errors(tmp_path / "out" / "bids")


@pytest.mark.slow
@pytest.mark.parametrize("folders", [True, False])
def test_one_persons_files_that_carry_the_trials_name(trials, folders, cli, tmp_path):
    for name in ("static", "walk1"):
        write(tmp_path / "ann" / (name * folders), trials[name], f"{name}_")
    code, text, _ = cli("check", tmp_path / "ann", "--json", *["--one-person"] * folders)
    printed = json.loads(text)
    assert code == 3 and [trial["name"] for trial in printed["trials"]] == ["ann/static", "ann/walk1"]
    assert {sensor["sensor"]: sensor["segment"] for sensor in printed["sensors"]} == dict(zip(IDS, LOWER, strict=True))


@pytest.mark.slow
def test_the_page_keeps_text_as_text_and_bad_calls_are_refused(trials, tmp_path):
    write(tmp_path / "study" / "a&b" / "walk", trials["walk1"])
    result = check(tmp_path / "study", {"s3": "right_foot", "s6": "left_foot", "absent": "head"})
    write_report(tmp_path / "page.html", result)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert isinstance(result, Audit) and "1 of 1 people mislabelled" in page and "a&amp;b" in page and "a&b" not in page
    with pytest.raises(InputError, match="inside"):
        organize(tmp_path / "study", tmp_path / "study" / "out")
    with pytest.raises(InputError, match="Unknown option rate"):
        check(tmp_path / "study", rate=3)


@pytest.mark.slow
def test_sfu_falls_as_published(shared, tmp_path):
    with tarfile.open(shared / "data" / "sfu_falls.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    for person in sorted((tmp_path / "sfu_falls").iterdir())[1:]:
        shutil.rmtree(person)
    result = organize(tmp_path / "sfu_falls", tmp_path / "out", rotate=True)
    assert {sensor.sensor: sensor.segment for sensor in result.sensors if sensor.mislabelled_in} == {
        "head": "pelvis",
        "waist": "head",
    }
    unsettled = [trial for trial in result.trials if trial.unsettled]
    assert len(unsettled) <= 0.1 * len(result.trials) and all(trial.details for trial in unsettled)
    standing = read(next((tmp_path / "out").glob("sub1/ADLs/*_SQ_*")) / "csv")
    assert np.nanmean(standing.acc, 1)[:, 2].min() > 9
