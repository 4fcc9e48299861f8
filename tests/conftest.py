import json
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from sensorloc import Recording
from sensorloc.cli import main
from sensorloc.demo import simulated_walk
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.exercises import exercise
from sensorloc.simulation.sensors import virtual_imus

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the real recordings in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def walk():
    """A simulated walk from standing, and each sensor's segment."""
    return simulated_walk()


@pytest.fixture
def cli(capsys):
    """Runs a command, and returns its exit code, stdout and stderr."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


def as_recording(signals, rate_hz=100.0, ids=None, **options):
    return Recording(signals[..., :3], signals[..., 3:], rate_hz, ids, **options)


def pick(walk, segments):
    """The signals of some segments, in that order."""
    recording, truth = walk
    order = [list(truth.values()).index(segment) for segment in segments]
    return recording.signals()[order].astype(float)


def squats(segments):
    rng = np.random.default_rng(4)
    signals = virtual_imus(exercise("squat", 8, rng), rng)
    return signals[[SEGMENTS.index(segment) for segment in segments]]


def on_a_table(samples, seed=0):
    return np.random.default_rng(seed).normal([0, 0, 9.81, 0, 0, 0], [0.02] * 3 + [0.004] * 3, (1, samples, 6))


def bids_errors(root):
    if not (validator := shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))):
        pytest.skip("bids-validator-deno is not installed")
    report = json.loads(subprocess.run([validator, root, "--format", "json"], capture_output=True).stdout)
    return [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"]
