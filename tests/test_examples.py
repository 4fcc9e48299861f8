"""The scripts in examples/. Those for researchers and for gait analysis are run beside the code that they use."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT


def run(script, folder, *arguments):
    command = [sys.executable, ROOT / "examples" / script, *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_a_lab_finds_swapped_feet(cli, tmp_path):
    cli("demo", "--save", tmp_path / "walk")
    (tmp_path / "labels.csv").write_text("sensor,segment\nimu05,right_foot\nimu17,left_foot\n")
    assert "imu05 is labelled right_foot, but is on left_foot." in run(
        "check_a_recording.py", tmp_path, "walk", "labels.csv"
    )
    assert "left_foot" in (tmp_path / "body_axes.csv").read_text()[:2000] and (tmp_path / "check.html").exists()


@pytest.mark.slow
def test_an_app_names_the_demo_walk(walk_as_one_table, walk, tmp_path):
    lines = run("run_the_app_file.py", tmp_path, ROOT / "models" / "app" / "sensorloc.onnx", walk_as_one_table, "100")
    assert np.sum([segment in line for segment, line in zip(walk[1].values(), lines.splitlines(), strict=True)]) >= 16
