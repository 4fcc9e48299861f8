"""What `speed` times, each in a process of its own that loads only what it needs."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.demo import simulated_walk
from sensorloc.inference.model import SHIPPED, load_model, shipped_file, weights_file
from sensorloc.recording import Recording

SIZES = (1, 7, 17)


def best_ms(work: Callable[[], object], seconds: float = 1.5) -> float:
    """The quickest of many calls, which is the least disturbed by other work on the machine."""
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < 5 or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def walk_of(sensors: int, seconds: float = 6.0) -> Recording:
    """At 100 Hz. Beyond 12 s the same walk repeats."""
    signals = simulated_walk(stand_s=0.0)[0].signals()[:sensors]
    signals = signals[:, np.arange(round(100 * seconds)) % signals.shape[1]]
    return Recording(signals[..., :3].copy(), signals[..., 3:].copy(), 100.0)


def _app(size: str) -> Callable[[Recording], object]:
    from sensorloc.export.app.running import AppModel

    model = AppModel(shipped_file(f"models/app/{SHIPPED[size]}.onnx"))
    allowed = model.allowed()
    return lambda recording: model.run(recording.acc, recording.gyr, recording.rate_hz, allowed)


def _identify(name: str) -> Callable[[Recording], object]:
    from sensorloc.identification import identify

    model: Any = name
    if name == "eager":
        from sensorloc.nn.eager import EagerModel
        from sensorloc.nn.weights import load_weights

        model = EagerModel(*load_weights(weights_file("large")))
    return lambda recording: identify(recording, model=model)


def _forest(name: str, folder: Path) -> Callable[[Recording], object]:
    from sensorloc.datasets.trial import at_corpus_rate

    if name == "forest":
        import joblib

        votes = joblib.load(folder / "forest.joblib").predict_proba  # written by `speed` a moment ago
    else:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        session = onnxruntime.InferenceSession(folder / "forest.onnx", options)

        def votes(rows: Any) -> Any:
            return session.run(None, {"X": rows})[1]

    return lambda r: (
        votes(at_corpus_rate(r.signals(), r.rate_hz).reshape(-1, 900)).reshape(len(r.ids), 2, -1).mean(1).argmax(1)
    )


def _weenk() -> Callable[[Recording], object]:
    from sensorloc.baselines.weenk import Weenk
    from sensorloc.datasets.trial import exactly
    from sensorloc.evaluation.cases import Case
    from sensorloc.research.walks import from_walker
    from sensorloc.segments import SEGMENTS

    method = Weenk().fit(
        [Case("walker", True, w.person, "walking", w.signals, exactly(*SEGMENTS), 100) for w in from_walker(10)]
    )
    return lambda recording: method.predict(recording, SEGMENTS[-len(recording.ids) :])


def _contender(name: str, folder: str) -> Callable[[Recording], object]:
    if name.startswith("forest"):
        return _forest(name, Path(folder))
    if name.startswith("app_"):
        return _app(name.removeprefix("app_"))
    return _weenk() if name == "weenk" else _identify(name)


def latencies_ms(name: str, folder: str) -> list[float]:
    """From a `Recording` of 6 s to each sensor's segment, for each of `SIZES`."""
    answer = _contender(name, folder)
    return [best_ms(partial(answer, walk_of(sensors))) for sensors in SIZES]


def paired_ratio(name: str, reference: str, folder: str, pairs: int = 150) -> float:
    """The ratio of two contenders' times on 17 sensors: the median over calls that take turns, so noise cancels."""
    recording = walk_of(17)
    both = [_contender(contender, folder) for contender in (name, reference)]
    times = np.empty((pairs, 2))
    for pair, turn in np.ndindex(pairs, 2):
        start = time.perf_counter()
        both[turn](recording)
        times[pair, turn] = time.perf_counter() - start
    return float(np.median(times[:, 0] / times[:, 1]))


def other_figures() -> dict[str, float]:
    from sensorloc.identification import identify
    from sensorloc.inference.decoding import decode
    from sensorloc.monitoring import Monitor

    minute = walk_of(17, 60)
    ten_minutes = walk_of(17, 600)
    windows = walk_of(17, 3.84).signals().reshape(1, 17, 3, 128, 6)

    def stream() -> None:
        monitor = Monitor(minute.ids, 100)
        for start in range(0, minute.samples, 10):
            monitor.push(minute.acc[:, start : start + 10], minute.gyr[:, start : start + 10])

    random_scores = [np.random.default_rng(0).normal(0, deviation, (17, 17)) for deviation in (0, 1, 2, 3, 4, 6, 9)]
    return {
        "large_ms": best_ms(lambda: load_model("large").run(windows)),
        "small_ms": best_ms(lambda: load_model("small").run(windows)),
        "decoder_ms": max(best_ms(partial(decode, scores, np.ones(17, int)), 0.2) for scores in random_scores),
        "streaming_share": best_ms(stream) / 60_000,
        "minute_ms": best_ms(lambda: identify(minute)),
        "ten_minutes_ms": best_ms(lambda: identify(ten_minutes)),
    }
