"""Time stamps as devices spoil them."""

from datetime import datetime

import numpy as np
import pytest
from conftest import pick
from writers import PLAIN, seconds, stamps, table

from sensorloc import InputError, read


@pytest.fixture(scope="module")
def signal(walk):
    return pick(walk, ["left_lower_leg"])[0, 400:1200]


def assert_is(folder, signal):
    recording = read(folder)
    assert recording.rate_hz == pytest.approx(100, rel=0.005) and abs(recording.samples - len(signal)) <= 1
    np.testing.assert_allclose(recording.signals()[0, : len(signal) - 1], signal[:-1], atol=2e-3)


@pytest.mark.parametrize("burst", [4, 20])
def test_stamps_of_arrival_with_a_counter(signal, tmp_path, burst):
    count = np.arange(len(signal))
    arrivals = (count // burst + 1) * burst / 100 + count % burst * 2e-5
    arrivals += np.random.default_rng(0).uniform(0, 0.01, len(signal))[count // burst]
    table(tmp_path / "a.csv", f"seq,{PLAIN}", count % 256, arrivals, signal)
    assert_is(tmp_path, signal)


@pytest.mark.parametrize("packet", [2, 8])
def test_packets_that_come_twice(signal, tmp_path, packet):
    rows = np.repeat(np.arange(len(signal)).reshape(-1, packet), 2, 0).ravel()
    table(tmp_path / "a.csv", PLAIN, seconds(signal)[rows], signal[rows])
    assert_is(tmp_path, signal)


@pytest.mark.parametrize(
    ("before", "after"), [((2024, 10, 27, 2), (2024, 10, 27, 2)), ((2024, 3, 31, 1), (2024, 3, 31, 3))]
)
def test_daylight_saving(signal, tmp_path, before, after):
    times = [*stamps(signal[:400], start=datetime(*before, 59, 56)), *stamps(signal[400:], start=datetime(*after))]
    table(tmp_path / "a.csv", PLAIN, times, signal)
    assert_is(tmp_path, signal)


def test_a_restart_is_named_with_its_time(signal, tmp_path):
    table(tmp_path / "a.csv", PLAIN, seconds(signal) % 5.5, signal)
    with pytest.raises(InputError, match=r"restarts.*5\.5"):
        read(tmp_path)


def test_a_change_of_rate_is_no_loss(signal, tmp_path):
    rows = np.r_[:400, 400:800:2]
    table(tmp_path / "a.csv", PLAIN, seconds(signal)[rows], signal[rows])
    recording = read(tmp_path)
    assert np.isfinite(recording.acc).all() and "50 Hz from 4.0" in " ".join(recording.warnings)
    assert "lost" not in " ".join(recording.warnings)
