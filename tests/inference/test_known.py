"""What is known of a sensor when its place is not, and of a logger over days."""

import csv
import json

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick

from sensorloc import check, identify, wear
from sensorloc.demo import simulated_walk
from sensorloc.research.loggers import write_cwa
from sensorloc.segments import SEGMENTS, names_of


def test_what_is_known_of_a_lone_sensor_is_true(walk):
    by_segment = {name: identify(as_recording(pick(walk, [name]))).sensors[0] for name in SEGMENTS}
    assert all(sensor.known in (None, *names_of(name)) for name, sensor in by_segment.items())
    assert all((sensor.status == "ok") == (sensor.known == sensor.segment) for sensor in by_segment.values())
    assert sum(sensor.known is not None for sensor in by_segment.values()) >= 9


@pytest.mark.parametrize(
    ("label", "verdict"), [("shank", "confirmed"), ("leg", "confirmed"), ("wrist", "mismatch"), ("arm", "mismatch")]
)
def test_labels_without_a_side(walk, label, verdict):
    for side in ("left", "right"):
        assert check(as_recording(pick(walk, [f"{side}_lower_leg"]), ids=["a"]), {"a": label}).verdict == verdict


@pytest.fixture(scope="module")
def minute():
    return dict(
        zip(
            "ab",
            np.tile(pick(simulated_walk(0, 30, 0), ["left_lower_leg", "pelvis"])[:, :3000, :3], (2, 1)),
            strict=True,
        )
    )


def days(*parts):
    return np.concatenate([on_a_table(round(360_000 * x))[0, :, :3] if np.isscalar(x) else x for x in parts])


def test_a_logger_that_is_put_back_elsewhere(minute):
    acc = days(minute["a"], minute["a"], 1.2, minute["b"], minute["b"])
    (logger,) = wear(as_recording(np.c_[acc, acc * np.nan][None])).loggers
    first, off, second = logger.periods
    assert first.known in names_of("left_lower_leg") and second.known in names_of("pelvis")
    assert (off.status, logger.status, logger.known) == ("not_worn", "changed", None)
    assert logger.not_worn_h == pytest.approx(1.2, abs=0.01)


@pytest.mark.slow
def test_a_folder_of_loggers_gives_a_row_for_each(minute, cli, tmp_path):
    (tmp_path / "in").mkdir()
    write_cwa(tmp_path / "in" / "a.cwa", [days(minute["a"], minute["a"], 2, minute["a"], minute["a"])])
    write_cwa(tmp_path / "in" / "b.cwa", [minute["b"]])
    (tmp_path / "in" / "c.cwa").write_bytes(b"MD")
    loggers = json.loads(cli("wear", tmp_path / "in", "--json", "--out", tmp_path / "wear.csv")[1])["loggers"]
    rows = list(csv.DictReader((tmp_path / "wear.csv").read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["known", "known", "unreadable"]
    assert rows[0]["known"] in names_of("left_lower_leg") and rows[1]["known"] in names_of("pelvis")
    assert [(p["day"], p["date"]) for p in loggers[0]["periods"]][::3] == [(1, "2024-02-28"), (2, "2024-02-29")]
    assert "not_worn" in cli("wear", tmp_path / "in" / "a.cwa")[1]
