"""`sensorloc organize` on a simulated study: time should grow in proportion to the trials, and memory should not."""

import tempfile
from functools import partial
from pathlib import Path

from sensorloc.demo import simulated_walk
from sensorloc.research.bench import Bench
from sensorloc.research.processes import run_python
from sensorloc.segments import LAYOUTS
from sensorloc.utils.tables import markdown
from sensorloc.writing.tables import write_signals

_TRIAL_S = 8
_SIZES = ((1, 10), (1, 100), (10, 10))  # people, and trials of each
# On one core, so that all of the memory is in the process that is measured.
_ORGANIZE = """
import joblib, sensorloc
with joblib.parallel_config("sequential"):
    print(sum(not trial.unsettled for trial in sensorloc.organize(*sys.argv[1:], rotate=True).trials))
"""


def _measure(people: int, trials: int) -> list[float]:
    """One person's files under many names, which costs as much as different people."""
    walk, truth = simulated_walk(0, trials * _TRIAL_S)
    size = round(_TRIAL_S * walk.rate_hz)
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder, "study", "p0")
        for trial in range(trials):
            part = walk.part(slice(None), trial * size, (trial + 1) * size)
            for i in (i for i, name in enumerate(walk.ids) if truth[name] in LAYOUTS["lower_body"]):
                write_signals(first / f"walk{trial}" / f"{walk.ids[i]}.csv", part, {i: None})
        for person in range(1, people):
            first.with_name(f"p{person}").symlink_to(first)
        run = run_python(_ORGANIZE, first.parent, Path(folder, "out"))
        return [int(run.output), run.seconds, run.peak_mb]


def tables(bench: Bench) -> dict[str, str]:
    rows = []
    for people, trials in _SIZES:
        named, seconds, peak_mb = bench.stored(
            f"study_{people}_{trials}_{bench.shipped_id}", partial(_measure, people, trials)
        )
        rows.append([people, trials, f"{named:,} of {people * trials:,}", f"{seconds:.0f} s", f"{peak_mb:.0f} MB"])
    return {"study": markdown(("People", "Trials of each", "Trials named whole", "Time", "Peak memory"), rows)}
