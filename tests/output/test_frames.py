"""pandas in and out, and nothing lost on the way to the files that `organize` writes."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import as_recording, pick
from writers import PLAIN, seconds, table

import sensorloc
from sensorloc.segments import LAYOUTS

LOWER = LAYOUTS["lower_body"]
IDS = list("abcdefg")
CHANNELS = PLAIN.split(",")[1:]


@pytest.fixture(scope="module")
def recording(walk):
    return as_recording(pick(walk, LOWER), ids=IDS)


@pytest.mark.slow
def test_frames_in_and_out(recording):
    frames = {
        name: pd.DataFrame(signals, columns=CHANNELS) for name, signals in zip(IDS, recording.signals(), strict=True)
    }
    again = sensorloc.read(frames, 100)
    assert again.ids == IDS
    np.testing.assert_allclose(again.to_frame()["c"][CHANNELS[:3]], frames["c"][CHANNELS[:3]], atol=1e-4)
    np.testing.assert_allclose(sensorloc.read(recording.to_frame()).acc, recording.acc, atol=1e-4)
    assert sensorloc.wear(frames["b"], rate_hz=100).loggers[0].known


@pytest.mark.slow
def test_every_result_is_a_table(recording):
    labels = dict(zip(IDS, LOWER, strict=True))
    results = (
        sensorloc.identify(recording),
        sensorloc.check(recording, labels),
        sensorloc.calibrate(recording),
        sensorloc.wear(recording),
    )
    for result in results:
        assert len(result.to_frame()) == 7 and result["c"].id == "c"
        assert len(repr(result)) < 1500 and "<table" in result._repr_html_()
    assert "<table" in recording._repr_html_()


def test_body_axes_and_the_axes_of_other_packages(recording):
    body = sensorloc.calibrate(recording).apply(recording)
    assert body.ids == list(LOWER)
    np.testing.assert_allclose(body.acc[:, :100].mean(1), [[0, 0, 9.81]] * 7, atol=0.4)
    mobgap, gaitmap = body.to_frame("mobgap"), body.to_frame("gaitmap")
    assert list(mobgap) == CHANNELS and mobgap["acc_x"].mean() > 9
    np.testing.assert_allclose(gaitmap["left_sensor"]["gyr_y"], np.degrees(body.gyr[3, :, 1]), atol=1e-3)
    with pytest.raises(sensorloc.InputError, match="body axes"):
        recording.to_frame("mobgap")


@pytest.mark.slow
def test_organize_keeps_the_other_columns_when_asked(recording, cli, tmp_path):
    for name, signals in zip(IDS, recording.signals().astype(float), strict=True):
        notes = np.where(np.arange(len(signals)) < 700, "walking", "=freeze")
        table(
            tmp_path / "trial" / f"{name}.csv",
            f"{PLAIN},mag_x,mag_y,mag_z,note",
            1.7e9 + seconds(signals),
            signals,
            4 * signals[:, :3],
            notes,
        )
    for out, flags in (("plain", []), ("kept", ["--keep-columns"])):
        assert cli("organize", tmp_path / "trial", "--out", tmp_path / out, "--rotate", *flags)[0] == 0
    plain, kept = (pd.read_csv(tmp_path / out / "csv" / "left_foot.csv") for out in ("plain", "kept"))
    assert list(plain) == PLAIN.split(",") and kept.iloc[:, :7].equals(plain)
    np.testing.assert_allclose(kept[["mag_x", "mag_y", "mag_z"]], 4 * kept[CHANNELS[:3]], atol=0.01)
    assert list(kept["note"][699:701]) == ["walking", "'=freeze"] and kept.iloc[0, 7] == "2023-11-14T22:13:20.000"
    about = json.dumps(json.loads((tmp_path / "plain" / "csv" / "left_foot.json").read_text(encoding="utf-8")))
    assert "2023-11-14T22:13:20" in about and "rad/s" in about


def test_calibrate_takes_a_labels_file(recording, tmp_path):
    (tmp_path / "labels.csv").write_text("\n".join(["sensor,segment", *map(",".join, zip(IDS, LOWER, strict=True))]))
    assert [s.segment for s in sensorloc.calibrate(recording, labels=str(tmp_path / "labels.csv")).sensors] == list(
        LOWER
    )
