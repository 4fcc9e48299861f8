"""Inputs that were once misread, from ../shared/cases.tar.xz."""

import tarfile

import numpy as np
import pytest

from sensorloc import InputError, check, identify, read
from sensorloc.labels import read_labels
from sensorloc.output.terminal import what_to_do
from sensorloc.segments import canonical, opposite
from sensorloc.utils.ids import match_labels


@pytest.fixture(scope="module")
def case(shared, tmp_path_factory):
    root = tmp_path_factory.mktemp("cases")
    with tarfile.open(shared / "cases.tar.xz") as archive:
        archive.extractall(root, filter="data")
    return lambda name: next(root.glob(f"cases/*/{name}"))


def truth(shared, name, recording):
    labels = match_labels(read_labels(next((shared / "recordings").glob(f"{name}.*"))), recording.ids)
    return [canonical(labels[sensor]) for sensor in recording.ids]


def segments(recording):
    return [sensor.segment for sensor in identify(recording).sensors]


READ = {  # sensors, Hz, whether there is a gyroscope, whether they share a clock, and words that are said
    "sensor_logger_airpods": (1, 50, True, True, "in g"),
    "mobilised_csv_quiet": (1, 100, True, True, "gyr in °/s"),
    "witmotion_sdk_two_devices": (2, 99, True, True, "orientation is held for about 2"),
    "physics_toolbox": (1, 44, True, True, "15 times a second"),
    "xsens_ipol_walk": (3, 100, True, True, ""),
    "gaitmap_two_header_rows": (2, 204.8, True, True, ""),
    "sensor_logger_zip": (1, 100, True, True, "Apple's sign of acceleration undone"),
    "actigraph_gt3x": (1, 90, True, True, ""),
    "axivity_cwa": (1, 98.4, True, True, ""),
    "parquet": (1, 98.4, True, True, "gyr in °/s"),
    "metawear_two_feet": (2, 50, True, True, ""),
    "phyphox_android": (1, 100, True, True, ""),
    "dot_increments_two_rates": (2, 100, True, False, ""),
    "witmotion_unpadded_time": (2, 100, True, True, ""),
    "xsens_ned": (8, 100, True, True, ""),
    "ximu3_staggered_starts": (8, 100, True, True, ""),
    "dot_without_sync_status": (8, 100, True, False, "--clock shared"),
    "axivity_omconvert": (8, 100, True, False, "--clock shared"),
    "axivity_seconds": (1, 100, True, True, ""),
    "axivity_excel_days": (1, 100, True, True, ""),
    "axivity_ax3_extra_columns": (1, 100, False, True, "no gyroscope"),
    "sensor_logger_wear_os": (2, 100, True, False, ""),
    "sensor_logger_ios_uncalibrated": (1, 100, True, True, ""),
    "metawear_quaternion": (2, 100, True, True, ""),
    "bids_inherited": (2, 100, True, True, ""),
    "bids_euler": (2, 100, True, True, ""),
}


@pytest.mark.parametrize("name", READ)
def test_read(case, name):
    if name == "parquet":
        pytest.importorskip("pyarrow", reason="needs the `parquet` extra")
    sensors, rate_hz, gyroscope, synchronized, words = READ[name]
    recording = read(case(name), rate_hz if name.startswith(("mobilised", "gaitmap")) else None)
    assert (len(recording.ids), recording.rate_hz) == (sensors, pytest.approx(rate_hz, rel=0.01))
    assert (np.isfinite(recording.gyr).any(), recording.synchronized) == (gyroscope, synchronized)
    assert words in " ".join(recording.notes + recording.warnings) and not recording.misfits
    assert (abs(np.nanmedian(np.linalg.norm(recording.acc, axis=-1), axis=1) - 12) < 3).all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("witmotion_sdk_one_device", "14 names over rows of 11 values"),
        ("opensense_sto", "lack gravity"),
        ("shimmer_uncalibrated", "as calibrated"),
        ("acc_and_gyr_columns_swapped", "--columns"),
        ("header_says_ms2_but_g", "--acc-unit g"),
        ("header_says_degrees_but_radians", "--gyr-unit rad/s"),
        ("unset_clocks", "--clock separate"),
        ("noraxon_earth_columns", "earth's frame"),
    ],
)
def test_refused(case, name, cause):
    with pytest.raises(InputError, match=cause):
        read(case(name))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("apple_sign", {"apple_sign": True}),
        ("gyroscope_negated", {"gyr_axes": "-x,-y,-z"}),
        ("acc_and_gyr_columns_swapped", {"columns": "time,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z"}),
        ("header_says_ms2_but_g", {"acc_unit": "g"}),
        ("header_says_degrees_but_radians", {"gyr_unit": "rad/s"}),
        ("unset_clocks", {"synchronized": False}),
        ("one_zero_stamp", {}),
        ("blocks_out_of_order", {}),
        ("half_the_packets_lost", {}),
    ],
)
def test_seven_of_seven(shared, case, name, options):
    recording = read(case(name), **options)
    assert segments(recording) == truth(shared, "lower_body", recording)
    assert options or recording.warnings


@pytest.mark.parametrize("name", ["gyroscope_negated", "gyroscope_axes_flipped_on_some"])
def test_misfits_get_no_ok(case, name):
    result = identify(read(case(name)))
    assert "--gyr-axes" in result.warnings[0] and "ok" not in [sensor.status for sensor in result.sensors]


@pytest.mark.slow
def test_values_and_answers(case):
    assert np.linalg.norm(read(case("sensor_logger_airpods")).acc, axis=-1).std() == pytest.approx(0.133, abs=0.002)
    assert read(case("witmotion_unpadded_time")).samples == 1900
    assert segments(read(case("sensorlog_ios"))) == ["left_lower_leg"]
    assert segments(read(case("xsens_ipol_walk"))) == ["pelvis", "left_foot", "right_foot"]
    staggered, together = (read(case(name)).acc[:, 100:1800] for name in ("ximu3_staggered_starts", "xsens_ned"))
    assert np.nanmax(np.abs(staggered - together)) < 0.01


@pytest.mark.slow
def test_check_names_the_cause(shared, case):
    recording = read(case("apple_sign"))
    labels = truth(shared, "lower_body", recording)
    assert segments(recording) == list(map(opposite, labels))
    assert "--apple-sign" in " ".join(check(recording, dict(zip(recording.ids, labels, strict=True))).warnings)
    result = check(read(shared / "recordings" / "full_body"), case("segment_twice.labels.csv"))
    assert "left_forearm is listed twice" in result.warnings[-1] and "is on right_forearm" in result.warnings[-1]
    assert "Move" not in " ".join(what_to_do(result))
