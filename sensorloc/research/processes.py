"""Time and peak memory of a fresh process on one thread."""

import json
import os
import subprocess
import sys
import time
from typing import Any, NamedTuple

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The kernel's own figure for this program. `ru_maxrss` would include the peak of the process that started it.
_REPORT = """
import atexit, sys
atexit.register(lambda: print(*(l.split()[1] for l in open("/proc/self/status") if "VmHWM" in l), file=sys.stderr))
"""


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def run_python(code: str, *arguments: object) -> Run:
    """Linux only."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _REPORT + code, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Run(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024, done.stdout)


def run_command(*arguments: object) -> Run:
    return run_python("from sensorloc.cli import main; sys.exit(main(sys.argv[1:]))", *arguments)


def run_function(module: str, name: str, *arguments: object) -> tuple[Any, Run]:
    """What a function returns, through JSON."""
    run = run_python(f"import json; from {module} import {name}; print(json.dumps({name}(*sys.argv[1:])))", *arguments)
    return json.loads(run.output.splitlines()[-1]), run
