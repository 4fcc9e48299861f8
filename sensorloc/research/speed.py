"""Latency, memory and size of every method on one thread."""

import os
import platform
import tempfile
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import onnx
from skl2onnx import to_onnx

from sensorloc.baselines.madcor import Madcor
from sensorloc.evaluation.cases import corpus_trials, make_cases
from sensorloc.inference.model import shipped_file, weights_file
from sensorloc.research.bench import STRAPPED, Bench
from sensorloc.research.contenders import SIZES
from sensorloc.research.processes import run_command, run_function
from sensorloc.utils.progress import track
from sensorloc.utils.tables import markdown

_TITLES = {
    "large": "**`identify`**",
    "small": "**`identify`, small model**",
    "app_large": "**File for apps**",
    "app_small": "**File for apps, small**",
    "eager": "`identify`, eager PyTorch",
    "per_sensor": "`identify`, per-sensor baseline",
    "forest": "Madcor's forest, scikit-learn",
    "forest_onnx": "Madcor's forest, ONNX",
    "weenk": "Weenk 2013",
}
_PAIRS = {
    "`identify` on 17 sensors, as a fraction of the scikit-learn forest's time": ("large", "forest"),
    "The same with the small model": ("small", "forest"),
    "The small file for apps, as a fraction of the ONNX forest's time": ("app_small", "forest_onnx"),
    "The small model's `identify`, as a fraction of that": ("small", "forest_onnx"),
}
_CONTENDERS = "sensorloc.research.contenders"


def _write_contenders(bench: Bench, folder: Path) -> dict[str, Path]:
    """The forest is grown on walks alone, which makes it smaller and quicker than one for all activities."""
    trials = [t for t in corpus_trials(bench.corpus, "train", [*STRAPPED, "cmu_mocap"]) if t[2].activity == "walking"]
    forest = Madcor().fit(make_cases(trials, most=1, scramble=False)).forest
    joblib.dump(forest, folder / "forest.joblib")
    onnx.save(to_onnx(forest, np.zeros((1, 900), np.float32), options={"zipmap": False}), folder / "forest.onnx")
    return {
        "small": shipped_file("models/sensorloc-small.onnx"),
        "large": shipped_file("models/sensorloc.onnx"),
        "eager": weights_file("large"),
        "per_sensor": shipped_file("models/per_sensor.onnx"),
        "app_large": shipped_file("models/app/sensorloc.onnx"),
        "app_small": shipped_file("models/app/sensorloc-small.onnx"),
        "forest": folder / "forest.joblib",
        "forest_onnx": folder / "forest.onnx",
    }


def _measure(bench: Bench) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        files = _write_contenders(bench, Path(folder))
        for name in track(list(_TITLES), "timing methods"):
            latencies, run = run_function(_CONTENDERS, "latencies_ms", name, folder)
            figures[name] = [latencies, run.peak_mb, files[name].stat().st_size / 1e6 if name in files else None]
        figures["paired"] = [run_function(_CONTENDERS, "paired_ratio", *pair, folder)[0] for pair in _PAIRS.values()]
    figures |= run_function(_CONTENDERS, "other_figures")[0]
    figures["help"] = min(run_command("--help").seconds for _ in range(5))
    if (trial := Path(bench.settings["recordings"], "full_body")).is_dir():
        figures["process"] = min(run_command("identify", trial)[:2] for _ in range(5))
    names = [
        line.split(":")[1].strip() for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    return figures | {"machine": f"{(names or [platform.machine()])[0]}, {os.cpu_count()} virtual cores"}


def tables(bench: Bench) -> dict[str, str]:
    f = bench.stored(f"speed_{bench.shipped_id}", lambda: _measure(bench))
    rows = [
        [title, *(f"{ms:.1f}" for ms in f[name][0]), f"{f[name][1]:.0f}", f"{f[name][2]:.1f}" if f[name][2] else "–"]
        for name, title in _TITLES.items()
    ]
    process = "{:.2f} s, {:.0f} MB".format(*f["process"]) if "process" in f else "–"
    figures = {
        **{title: f"{fraction:.2f}" for title, fraction in zip(_PAIRS, f["paired"], strict=True)},
        "The network alone on 17 sensors, large and small": f"{f['large_ms']:.1f} and {f['small_ms']:.1f} ms",
        "`sensorloc identify` on `full_body`, whole process": process,
        "`sensorloc --help`": f"{f['help']:.2f} s",
        "`Monitor`, 17 sensors in chunks of 0.1 s, as a fraction of a core": f"{f['streaming_share']:.2%}",
        "`identify`, 10 minutes against 1 minute": f"{f['ten_minutes_ms'] / f['minute_ms']:.1f} times",
        "The decoder at its slowest, on 17 sensors with random scores": f"{f['decoder_ms']:.1f} ms",
    }
    header = (
        f"6 s at 100 Hz ({f['machine']})",
        *(f"{n} sensor{'s' if n > 1 else ''}, ms" for n in SIZES),
        "Peak memory, MB",
        "Model, MB",
    )
    return {"latency": markdown(header, rows), "speed": markdown(("Measure", "Result"), figures.items())}
