"""`sensorloc organize` on a simulated study: time should grow with the people, and memory should not."""

import tempfile
from functools import partial
from pathlib import Path

from sensorloc.demo import simulated_walk
from sensorloc.output.tables import write_signals
from sensorloc.research.bench import Bench
from sensorloc.research.pages import markdown
from sensorloc.research.processes import run_python
from sensorloc.segments import LAYOUTS

_TRIALS, _TRIAL_S = 10, 8
# On one core, so that all of the memory is in the process that is measured.
_ORGANIZE = """
import joblib, sensorloc
with joblib.parallel_config("sequential"):
    print(sum(not trial.unsettled for trial in sensorloc.organize(*sys.argv[1:], rotate=True).trials))
"""


def _measure(people: int) -> list[float]:
    """One person's files under many names, which costs as much as different people."""
    walk, truth = simulated_walk(0, _TRIALS * _TRIAL_S)
    size = round(_TRIAL_S * walk.rate_hz)
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder, "study", "p0")
        for trial in range(_TRIALS):
            part = walk.part(slice(None), trial * size, (trial + 1) * size)
            for i in (i for i, name in enumerate(walk.ids) if truth[name] in LAYOUTS["lower_body"]):
                write_signals(first / f"walk{trial}" / f"{walk.ids[i]}.csv", part, {i: None})
        for person in range(1, people):
            first.with_name(f"p{person}").symlink_to(first)
        run = run_python(_ORGANIZE, first.parent, Path(folder, "out"))
        return [int(run.output), run.seconds, run.peak_mb]


def tables(bench: Bench) -> dict[str, str]:
    rows = []
    for people in (20, 200):
        named, seconds, peak_mb = bench.stored(f"study_{people}", partial(_measure, people))
        rows.append([people, f"{named:,} of {people * _TRIALS:,}", f"{seconds:.0f} s", f"{peak_mb:.0f} MB"])
    return {"study": markdown(("People", "Trials named whole", "Time", "Peak memory"), rows)}
