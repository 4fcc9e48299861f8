"""`sensorloc identify` on long files: time should grow with length, and memory should not."""

import json
import os
import tempfile
from functools import partial
from pathlib import Path

from sensorloc.frames import CHANNELS
from sensorloc.research.bench import Bench
from sensorloc.research.contenders import walk_of
from sensorloc.research.loggers import days_on, write_cwa
from sensorloc.research.processes import run_command
from sensorloc.utils.tables import markdown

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


def _week() -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        write_cwa(path := Path(folder, "week.cwa"), days_on("left_lower_leg", 7 * 24))
        seconds, peak_mb, output = run_command("identify", path, "--json")
        answer = "`{segment}`, {status}".format(**json.loads(output)["sensors"][0])
        return [path.stat().st_size / 1e9, seconds, peak_mb, answer]


def tables(bench: Bench) -> dict[str, str]:
    by_title = {f"17 sensors, {h} h, CSV": bench.stored(f"reading_{h}", partial(_measure, h)) for h in (1, 10)}
    *week, answer = bench.stored(f"reading_week_{bench.shipped_id}", _week)
    by_title[f"A logger on the left shank, a week, `.cwa` ({answer})"] = week
    rows = [[name, f"{size:.1f} GB", f"{s:.1f} s", f"{peak:.0f} MB"] for name, (size, s, peak) in by_title.items()]
    return {"reading": markdown(("Simulated, at 100 Hz", "Files", "`sensorloc identify`", "Peak memory"), rows)}
