"""A training step's profile, and its memory on the corpus and on one ten times the size."""

import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.common.progress import track
from sensorloc.datasets.corpus import Corpus
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown
from sensorloc.research.benchmark.processes import run_function

_STEPS = 150


def profile(config: str, corpus: str) -> dict[str, float]:
    """Runs in its own process. Mapped pages are left out of the memory, as the system takes them back when it likes."""
    from sensorloc.nn.data.batches import Batches
    from sensorloc.nn.training.config import load_config
    from sensorloc.nn.training.run import fit

    moments: list[tuple[float, float, float]] = []
    draw = Batches.__getitem__

    def timed(batches: Batches, index: int) -> Any:
        start, batch = time.perf_counter(), draw(batches, index)
        status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
        moments.append((start, time.perf_counter() - start, int(status["RssAnon"].split()[0]) / 1024))
        return batch

    Batches.__getitem__ = timed  # type: ignore[method-assign,assignment]
    with tempfile.TemporaryDirectory() as folder:
        fit(
            load_config(
                Path(config),
                [f"data={corpus}", f"out={folder}/run", f"steps={_STEPS}", f"steps_per_checkpoint={_STEPS}"],
            )
        )
    starts, loading, memory = np.array(moments[_STEPS // 2 : _STEPS]).T  # by then most kernels are compiled
    return {
        "step_ms": 1000 * float(np.median(np.diff(starts))),
        "loading_ms": 1000 * float(np.median(loading)),
        "memory_mb": memory.max(),
    }


def _ten_times(corpus: Corpus, folder: Path) -> None:
    shutil.copy(corpus.path / "corpus.json", folder)
    last = corpus.trials[-1]
    sizes = {
        "row": len(corpus.signals),
        "first_sensor": last["first_sensor"] + last["sensors"],
        "first_start": last["first_start"] + last["starts"],
    }
    for copy in track(range(10), "copying the corpus"):
        trials = corpus.trials.copy()
        for key, size in sizes.items():
            trials[key] += copy * size
        with (folder / "trials.bin").open("ab") as file:
            file.write(trials.tobytes())
        for name in ("signals.bin", "admissible.bin", "starts.bin"):
            with (corpus.path / name).open("rb") as source, (folder / name).open("ab") as file:
                shutil.copyfileobj(source, file, 2**24)


def tables(bench: Bench) -> dict[str, str]:
    def measure() -> list[Any]:
        with tempfile.TemporaryDirectory() as large:
            _ten_times(bench.corpus, Path(large))
            return [
                [
                    (path / "signals.bin").stat().st_size / 1e9,
                    run_function(__name__, "profile", bench.path("short"), path)[0],
                ]
                for path in (bench.corpus.path, Path(large))
            ]

    rows = [
        [
            f"{size:.1f} GB",
            f"{f['memory_mb']:.0f} MB",
            f"{f['step_ms']:.0f} ms",
            f"{f['loading_ms']:.0f} ms ({f['loading_ms'] / f['step_ms']:.0%})",
        ]
        for size, f in bench.stored("scale", measure)
    ]
    return {
        "scale": markdown(("Corpus", "The process's own memory", "A step", "Drawing and augmenting its batch"), rows)
    }
