import io
import json
import tracemalloc

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick
from writers import PLAIN, WRITERS, labelled_folder, seconds, table

from sensorloc import InputError, Monitor, check, read
from sensorloc.demo import simulated_walk
from sensorloc.labels import read_labels
from sensorloc.segments import LAYOUTS
from sensorloc.utils.ids import match_labels

LOWER = LAYOUTS["lower_body"]
TRUTH = dict(zip("abcdefg", LOWER, strict=True))


@pytest.fixture(scope="module")
def legs(walk):
    return as_recording(pick(walk, LOWER), ids=list(TRUTH))


def test_right_labels_are_confirmed(legs):
    assert check(legs, TRUTH).verdict == check(legs, {"d": "calcn_l_imu"}).verdict == "confirmed"


@pytest.mark.parametrize("ring", ["dg", "bc", "ae", "bcd"])
def test_swaps_are_named(legs, ring):
    result = check(legs, TRUTH | {a: TRUTH[b] for a, b in zip(ring, ring[1:] + ring[0], strict=True)})
    assert result.verdict == "mismatch"
    assert [sorted(swap) for swap in result.swaps] == [list(ring)]
    assert {s.id for s in result.sensors if s.verdict == "mismatch"} == set(ring)


def test_a_segment_that_is_listed_twice(legs):
    result = check(legs, TRUTH | {"g": "left_foot"})
    assert "left_foot is listed twice" in result.warnings[0] and "g is on right_foot" in result.warnings[0]


def test_a_lone_wrong_label(legs):
    assert check(legs, {"d": "right_foot"}).verdict == "mismatch"


def test_a_still_sensor_leaves_it_undecided(legs):
    signals = legs.signals()
    signals[0] = on_a_table(legs.samples)
    assert check(as_recording(signals, ids=legs.ids), TRUTH).verdict == "undecided"


def test_labels_find_their_sensors():
    assert match_labels({"0c48": "a", "x1": "b", "MT_7_00B41111.txt": "c"}, ["00B40C48", "x1", "x10", "00B41111"]) == {
        "00B40C48": "a",
        "x1": "b",
        "00B41111": "c",
    }
    for name, problem in (("x", "several"), ("y", "none")):
        with pytest.raises(InputError, match=problem):
            match_labels({name: "head"}, ["x1", "x10"])


def test_labels_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "labels.csv").write_text("My set-up\r\nSegment ;SENSOR\r\n;\r\nLeft Foot; é1\r\n", encoding="utf-16")
    assert read_labels(tmp_path / "labels.csv") == {"é1": "Left Foot"}


@pytest.mark.slow
def test_labels_from_names_and_exit_codes(legs, cli, tmp_path):
    for name, signal in zip(
        ["Lumbar", "LThigh", "LShank", "RFoot", "RThigh", "RShank", "LFoot"], legs.signals().astype(float), strict=True
    ):
        table(tmp_path / f"{name}.csv", PLAIN, seconds(signal), signal)
    code, out, _ = cli("check", tmp_path, "--labels-from-names")
    assert code == 1 and "Swap LFoot and RFoot" in out
    assert cli("check", tmp_path)[0] == 2


@pytest.mark.slow
def test_audit_of_a_labelled_folder(walk, cli, tmp_path):
    other = simulated_walk(1)
    feet = {"left_foot": "right_foot", "right_foot": "left_foot"}
    wrong = {sensor: feet.get(segment, segment) for sensor, segment in other[1].items()}
    root = labelled_folder(tmp_path, [walk, (other[0], wrong)], lambda segment: segment in LOWER and segment)
    code, out, _ = cli("check", root, "--json")
    assert code == 1
    assert [(t["name"], t["verdict"]) for t in json.loads(out)["trials"]] == [
        ("p0/walking", "confirmed"),
        ("p1/walking", "mismatch"),
    ]


@pytest.fixture(scope="module")
def stream():
    return pick(simulated_walk(1, seconds=60), LOWER)


def watch(signals, chunk=250):
    monitor = Monitor(list(TRUTH), 100)
    pieces = (signals[:, start : start + chunk] for start in range(0, signals.shape[1], chunk))
    return monitor, [event for piece in pieces for event in monitor.push(piece[..., :3], piece[..., 3:])]


@pytest.mark.slow
def test_a_steady_walk_raises_no_alarm_however_it_is_chunked(stream):
    monitor, events = watch(stream)
    assert {event.kind for event in events} == {"identified"}
    assert [sensor.segment for sensor in monitor.result.sensors] == list(LOWER)
    assert watch(stream, 37)[1] == events


def test_a_swap_and_a_fall_are_reported(stream):
    signals = stream.copy()
    signals[[3, 6], 2000:] = stream[[6, 3], 2000:]
    signals[1, 4200:] = on_a_table(1800)
    monitor, events = watch(signals)
    swapped, fell = (event for event in events if event.kind != "identified")
    assert (swapped.kind, swapped.sensors, swapped.segments) == ("swapped", ["d", "g"], ["right_foot", "left_foot"])
    assert (fell.kind, fell.sensors) == ("came_off", ["b"])
    assert 20 < swapped.time_s <= 36 and 42 < fell.time_s <= 54
    assert (monitor.result.sensors[1].status, monitor.result.sensors[3].segment) == ("still", "right_foot")


def test_a_logger_that_is_moved_and_taken_off(monkeypatch):
    monkeypatch.setattr("sensorloc.monitoring.watches.Presence._STEPS_AT_REST", 5)
    wrist, ankle = pick(simulated_walk(2, 30, 0), ["left_forearm", "left_lower_leg"])
    events = Monitor(["a"], 100).push(np.concatenate([wrist, ankle, on_a_table(3000)[0]])[None, :, :3])
    moved, off = (event for event in events if event.kind != "identified")
    assert (moved.kind, off.kind) == ("moved", "came_off")
    assert moved.before[0].endswith(("forearm", "hand")) and moved.segments[0].endswith("lower_leg")
    assert (moved.since_s, off.since_s) == pytest.approx((30, 60), abs=6)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["wide_prefix", "long"])
def test_a_pipe_confirms_or_faults_the_labels_before_it_ends(stream, form, cli, tmp_path, monkeypatch):
    WRITERS[form](tmp_path / "in", stream[[3, 6], :3000])
    (file,), ids = (tmp_path / "in").iterdir(), read(tmp_path / "in").ids
    lines = file.read_bytes().splitlines(True)
    lines.insert(900, b"garbled\n")
    for feet, verdict, expected in ((LOWER[3::3], "confirmed", 0), (LOWER[:2:-3], "mismatch", 1)):
        (tmp_path / "labels.csv").write_text(f"sensor,segment\n{ids[0]},{feet[0]}\n{ids[1]},{feet[1]}\n")
        pipe = io.BytesIO(b"".join(lines))
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(pipe))
        sent = []
        monkeypatch.setattr("sensorloc.cli.watch.asdict", lambda e, p=pipe, s=sent: s.append(p.tell()) or vars(e))
        code, out, _ = cli("monitor", "-", "--json", "--labels", tmp_path / "labels.csv")
        *events, final = map(json.loads, out.splitlines())
        assert code == expected and next(e["time_s"] for e in events if e["kind"] == verdict) <= 9
        assert sent[0] < 0.4 * len(pipe.getvalue()) and "1 rows could not be used" in final["warnings"][-1]


@pytest.mark.slow
def test_memory_stays_constant(stream):
    monitor, sizes = Monitor(list(TRUTH), 100), []
    tracemalloc.start()
    for _ in range(4):
        monitor.push(stream[:, 600:, :3], stream[:, 600:, 3:])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < stream.nbytes / 20
