import json
import shutil
import subprocess
import sys
import sysconfig
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import numpy as np
import pytest

from sensorloc import Recording
from sensorloc.cli import main
from sensorloc.demo import simulated_walk
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.exercises import exercise
from sensorloc.simulation.sensors import virtual_imus

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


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
def walk_as_one_table(walk, tmp_path):
    """A CSV file as the examples for apps read it."""
    rows = np.column_stack([np.arange(walk[0].samples) / 100, *walk[0].signals()])
    np.savetxt(tmp_path / "walk.csv", rows, "%.4f", ",", header="time" + ",signal" * 102, comments="")
    return tmp_path / "walk.csv"


@pytest.fixture
def cli(capsys):
    """Runs a command, and returns its exit code, stdout and stderr."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def server(monkeypatch):
    """A local web server. It gives its `statuses` first, one for each request, and then its `files` by path."""
    state = SimpleNamespace(files={}, statuses=[], requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(path := unquote(self.path))
            self.send_response(state.statuses.pop(0) if state.statuses else 200 if path in state.files else 404)
            self.end_headers()
            self.wfile.write(state.files.get(path, b""))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        yield state
        http.shutdown()


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """The folder of an unpacked wheel of this checkout, for PYTHONPATH."""
    pytest.importorskip("hatchling")
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    shutil.unpack_archive(next(folder.glob("*.whl")), folder / "site", "zip")
    return folder / "site"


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
