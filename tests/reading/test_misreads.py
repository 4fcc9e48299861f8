"""Files that could be read wrongly without anyone noticing: axes, signs, units, rows, clocks and headers."""

import json

import numpy as np
import pytest
from conftest import as_recording, on_a_table, pick
from writers import IN_G, PLAIN, WRITERS, G, seconds, stamps, table, ticks

from sensorloc import InputError, check, identify, read
from sensorloc.kinematics import quaternion
from sensorloc.kinematics.rigid import imu_signals
from sensorloc.quality import axes
from sensorloc.quality.screening import Sample
from sensorloc.segments import LAYOUTS, opposite

LOWER = list(LAYOUTS["lower_body"])
APPLE = np.repeat([-1, 1], 3)


@pytest.fixture(scope="module")
def legs(walk):
    return pick(walk, LOWER)


@pytest.fixture(scope="module")
def shank(legs):
    return legs[2]


def assert_reads(source, expected, **options):
    recording = read(source, **options)
    assert recording.rate_hz == pytest.approx(100, rel=1e-3)
    np.testing.assert_allclose(recording.signals(), np.reshape(expected, recording.signals().shape), atol=3e-3)
    return recording


def said(recording):
    return " ".join(recording.warnings + recording.notes)


@pytest.mark.parametrize("mapping", ["-x,-y,-z", "x,-y,-z", "y,x,z", "z,x,y", "-y,x,z"])
def test_misfits_are_named_and_mended(legs, mapping):
    crossed = np.concatenate([legs[..., :3], legs[..., 3:] @ axes.parse(mapping)], -1)
    for recording in (read(crossed, 100), as_recording(crossed)):
        result = identify(recording)
        assert "ok" not in [sensor.status for sensor in result.sensors]
        assert f"--gyr-axes={mapping}" in " ".join(result.warnings)
    assert not assert_reads(crossed, legs, rate_hz=100, gyr_axes=mapping).warnings


@pytest.mark.slow
def test_misfits_on_some_sensors(legs, cli, tmp_path):
    crossed = legs.copy()
    crossed[[2, 3], :, 3:] *= -1
    WRITERS["plain"](tmp_path, crossed)
    assert read(tmp_path).warnings[0].startswith("s2, s3: the gyroscope's axes disagree")
    result = json.loads(
        cli("identify", tmp_path, "--json", "--gyr-axes", "s2:-x,-y,-z", "--gyr-axes", "s3:-x,-y,-z")[1]
    )
    assert [(s["segment"], s["status"]) for s in result["sensors"]] == [(name, "ok") for name in LOWER]


@pytest.mark.slow
def test_apples_sign(legs):
    assumed = read(legs * APPLE, 100)
    assert [sensor.segment for sensor in identify(assumed).sensors] == list(map(opposite, LOWER))
    assert "--apple-sign" in said(assumed)
    assert "--apple-sign" in " ".join(check(assumed, dict(zip(assumed.ids, LOWER, strict=True))).warnings)
    assert_reads(legs * APPLE, legs, rate_hz=100, apple_sign=True)
    assert_reads(legs * APPLE, legs, rate_hz=100, acc_unit=-1)


def test_core_motions_columns_undo_the_sign(shank, tmp_path):
    names = [f"{kind}{axis}" for kind in ("userAcceleration.", "gravity.", "rotationRate.") for axis in "xyz"]
    gravity = np.tile([0, 0.6, -0.8], (len(shank), 1))
    table(
        tmp_path / "a.csv",
        ",".join(["time", *names]),
        seconds(shank),
        -shank[:, :3] / G - gravity,
        gravity,
        shank[:, 3:],
    )
    assert_reads(tmp_path, shank)


def test_a_still_gyroscopes_unit_is_not_passed_off_as_inferred():
    still = on_a_table(3000)
    recording = read(still / IN_G, 100)
    assert np.allclose(recording.gyr, still[..., 3:], atol=0.01) or "--gyr-unit" in " ".join(recording.warnings)


def test_a_still_sensor_takes_the_unit_of_the_others(legs):
    signals = np.concatenate([legs, on_a_table(legs.shape[1])])
    assert_reads(signals / IN_G, signals, rate_hz=100)


@pytest.mark.parametrize(
    ("header", "change", "cause"),
    [
        (PLAIN.replace("acc_x", "acc_x (m/s2)"), lambda s: s / np.repeat([G, 1], 3), "look like g.*--acc-unit g"),
        (PLAIN.replace("gyr_x", "gyr_x (deg/s)"), lambda s: s, "look like rad/s.*--gyr-unit rad/s"),
        (PLAIN, lambda s: np.roll(s, 3, 1), "look like acceleration.*--columns"),
        (f"{PLAIN},qw,qx,qy", lambda s: s, "10 names over rows of 7 values"),
    ],
    ids=["acc_unit", "gyr_unit", "exchanged", "too_many_names"],
)
def test_a_header_that_the_values_contradict(shank, tmp_path, header, change, cause):
    table(tmp_path / "a.csv", header, seconds(shank), change(shank))
    with pytest.raises(InputError, match=cause):
        read(tmp_path)


def test_streams_in_different_units_are_converted_before_they_are_added(shank, tmp_path):
    gravity = np.tile([0, 0, G], (len(shank), 1))
    header = "time," + ",".join(
        f"{kind}_{x} ({unit})" for kind, unit in (("linear_acc", "g"), ("gravity", "m/s2")) for x in "xyz"
    )
    table(tmp_path / "a.csv", header, seconds(shank), (shank[:, :3] - gravity) / G, gravity)
    np.testing.assert_allclose(read(tmp_path).acc[0], shank[:, :3], atol=1e-3)


def test_interleaved_devices(legs, tmp_path):
    rows, times = legs[[2, 1]].swapaxes(0, 1).reshape(-1, 6), np.repeat(seconds(legs), 2) + np.tile([0, 0.004], 1200)
    table(tmp_path / "named" / "a.csv", f"wer,{PLAIN}", np.tile(["C4:01", "C4:02"], 1200), times, rows)
    assert read(tmp_path / "named").ids == ["C4:01", "C4:02"]
    table(tmp_path / "unnamed" / "a.csv", PLAIN, times, rows)
    with pytest.raises(InputError, match="devices"):
        read(tmp_path / "unnamed")


def test_one_bad_stamp_blocks_out_of_order_and_a_stray_file(legs, tmp_path):
    times, order = 1.7e9 + seconds(legs), np.r_[:300, 500:700, 300:500, 700:1200]
    table(tmp_path / "a.csv", PLAIN, np.where(np.arange(1200) == 700, 0, times), legs[0])
    table(tmp_path / "b.csv", PLAIN, times[order], legs[1, order])
    (tmp_path / "c.csv").write_text(f"{PLAIN}\n0,1,2,9,0,0,0\n0.01,1,oops,9,0,0,0\n0.02,1,2,9,0,0,0\n")
    text = said(assert_reads(tmp_path, legs[:2]))
    assert "a: wild timestamps" in text and "b: 400 rows were out of order" in text and "c.csv" in text


def test_nothing_that_looks_like_samples_is_lost_in_silence(legs, tmp_path):
    WRITERS["plain"](tmp_path, legs[:3])
    (tmp_path / "other.csv").write_text(PLAIN + "\n0.01,1.2345-,2.3456-,9.8765-,0.1234-,0.2345-,0.3456-" * 99)
    (tmp_path / "s1.csv").write_text((tmp_path / "s1.csv").read_text().replace("0.000000", "#VALUE!", 1))
    table(tmp_path / "s2.csv", PLAIN, seconds(legs), legs[2, :, :5], end=",")
    warnings = " ".join(read(tmp_path).warnings)
    assert "other.csv" in warnings and "s1.csv: 1 row" in warnings and "gyr_z not used" in warnings


def test_short_gaps_cost_no_sensor(legs):
    signals = legs[:, 400:1000].copy()
    for start in (100, 250, 400):
        signals[3, start : start + 15] = np.nan
    result = identify(read(signals, 100))
    assert [sensor.segment for sensor in result.sensors] == LOWER and "3: gaps" in " ".join(result.warnings)


@pytest.mark.slow
def test_the_users_clock_wins(legs, tmp_path):
    for i, start in enumerate((95e7, 96e7)):
        table(tmp_path / "unset" / f"s{i}.csv", PLAIN, start + seconds(legs), legs[i])
    with pytest.raises(InputError, match="--clock separate"):
        read(tmp_path / "unset")
    assert not assert_reads(tmp_path / "unset", legs[:2], synchronized=False).synchronized
    for form in ("plain", "long", "phyphox"):
        WRITERS[form](tmp_path / form, legs[:2])
        assert [read(tmp_path / form, synchronized=said).synchronized for said in (True, False)] == [True, False]


@pytest.mark.parametrize(
    ("name", "values"),
    [("Zeit", lambda s: ticks(s, 10)), ("when", stamps), ("t_host", lambda s: ticks(s, 10**7, 17 * 10**17))],
)
def test_a_time_column_by_its_values(shank, tmp_path, name, values):
    table(tmp_path / "a.csv", PLAIN.replace("time", name), values(shank), shank)
    assert_reads(tmp_path, shank)


@pytest.mark.parametrize(
    "line", ["Sampling frequency: 100 Hz", "# fs=100", "% sample interval 10 ms", "Logged at 100Hz"]
)
def test_a_stated_rate_by_its_meaning(shank, tmp_path, line):
    table(tmp_path / "a.csv", f"Low-pass filter: 20 Hz\n{line}\n{PLAIN[5:]}", shank)
    assert_reads(tmp_path, shank)


def test_two_header_rows(legs, tmp_path):
    header = "sensor," + ",".join(["one"] * 6 + ["other"] * 6) + "\naxis," + ",".join([PLAIN[5:]] * 2)
    table(tmp_path / "a.csv", header, ticks(legs, 1), legs[2], legs[5])
    assert assert_reads(tmp_path, legs[[2, 5]], rate_hz=100).ids == ["one", "other"]


def test_columns_named_by_the_user(shank, cli, tmp_path):
    columns = ticks(shank, 10), np.ones(1200), (shank / IN_G)[:, [3, 4, 5, 0, 1, 2]]
    table(tmp_path / "bare" / "a.csv", "", *columns)
    assert_reads(tmp_path / "bare", shank, columns="time:ms,-,gyr_x:deg/s,gyr_y,gyr_z,acc_x:g,acc_y,acc_z")
    table(tmp_path / "odd" / "a.csv", "A,B,C,D,E,F,G,H", *columns)
    code, out, _ = cli("inspect", tmp_path / "odd", "--columns", "time:ms=A,acc_x=F,acc_y=G,acc_z=8")
    assert code == 0 and "F, G, H" in out and "B, C, D, E" in out and "100 Hz" in out
    assert cli("inspect", tmp_path / "odd", "--columns", "time,speed")[0] == 2


def test_held_values_are_not_taken_for_a_higher_rate(shank, tmp_path):
    table(
        tmp_path / "a.csv",
        "time,gFx,gFy,gFz,wx,wy,wz",
        seconds(shank),
        np.repeat(shank[::4], 4, 0) / np.repeat([G, 1], 3),
    )
    assert "held for about 4 rows" in said(read(tmp_path))


def test_a_pair_of_files_that_a_spreadsheet_ruined(cli, tmp_path):
    rng = np.random.default_rng(0)
    for name, unit in (("Accelerometer", "m/s^2"), ("Gyroscope", "rad/s")):
        values = np.c_[np.arange(1, 900) * 7.4e6 / 10.0 ** rng.integers(3, size=899), rng.normal(0, 3e9, (899, 3))]
        rows = [";".join(f"{value:.2E}".replace(".", ",") for value in row) for row in values]
        (tmp_path / f"{name}.csv").write_text("\n".join([f"Time (s);X ({unit});Y ({unit});Z ({unit})", *rows]))
    code, _, error = cli("identify", tmp_path)
    assert code == 2 and "unforeseen" not in error


def test_an_unforeseen_error_has_its_own_exit_code(cli, monkeypatch):
    monkeypatch.setattr("sensorloc.cli.use.demo", lambda _: 1 / 0)
    code, _, error = cli("demo")
    assert code == 4 and "ZeroDivisionError" in error and "Traceback" not in error


def test_an_arm_that_turns_over_is_not_taken_for_exchanged_columns():
    times = np.arange(260) / 100
    world_from_sensor = quaternion.about(0, 5.5 * (times / times[-1]))
    signals = imu_signals(world_from_sensor, np.zeros((len(times), 3)), 100)
    signals[:, 3:] += [0, 0.01, 0.01] * np.sin(9 * times[:, None])
    assert_reads(signals[None], signals, rate_hz=100)


def test_axes_are_not_judged_from_a_handful_of_samples(legs):
    assert Sample.of(as_recording(legs[:, 300::100], rate_hz=1.0)).inconsistencies() == []


@pytest.mark.slow
def test_a_long_file_names_its_bad_line_and_keeps_its_clock(tmp_path, shank):
    """Longer than a block of text, and than the steps from which the rate is judged. Its stamps come in fours."""
    signals = np.resize(shank[:1000], (120_000, 6))
    lines = [f"{k // 4 * 0.04:.2f},{','.join(f'{value:.3f}' for value in row)}" for k, row in enumerate(signals)]
    lines[100_000] += ",1"
    (tmp_path / "long.csv").write_text("\n".join([PLAIN, *lines, ""]))
    recording = read(tmp_path / "long.csv")
    assert recording.rate_hz == pytest.approx(100, rel=1e-3)
    assert "from line 100002" in said(recording)
