"""`sensorloc identify` on long CSV files: time should grow with length, and memory should not."""

import os
import tempfile
from functools import partial
from pathlib import Path

from sensorloc.output.tables import CHANNELS
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.contenders import walk_of
from sensorloc.research.benchmark.pages import markdown
from sensorloc.research.benchmark.processes import run_command

_SENSORS = 17


def _measure(hours: int) -> list[float]:
    """One simulated sensor's file under 17 names, which costs a reader as much as 17 different ones."""
    rows = [
        f".{k % 100:02},{','.join(f'{value:.4f}' for value in row)}\n"
        for k, row in enumerate(walk_of(1, 12).signals()[0])
    ]
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder, "imu0.csv")
        with first.open("w") as file:
            file.write(",".join(["time", *CHANNELS]) + "\n")
            for second in range(3600 * hours):
                file.write(str(second).join(["", *rows[second % 12 * 100 :][:100]]))
        for number in range(1, _SENSORS):
            os.link(first, first.with_stem(f"imu{number}"))
        return [_SENSORS * first.stat().st_size / 1e9, *run_command("identify", folder)[:2]]


def tables(bench: Bench) -> dict[str, str]:
    rows = []
    for hours in (1, 10, 24):
        size, seconds, peak_mb = bench.stored(f"reading_{hours}", partial(_measure, hours))
        rows.append(
            [f"{hours} h", f"{size:.1f} GB", f"{seconds:.0f} s", f"{seconds / hours:.1f} s", f"{peak_mb:.0f} MB"]
        )
    return {
        "reading": markdown(
            ("17 sensors at 100 Hz", "CSV", "`sensorloc identify`", "For each hour", "Peak memory"), rows
        )
    }
