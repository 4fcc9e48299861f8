"""The files for apps beside `identify`, on the public benchmark's cases of 6 s, at each device's own rate."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from sensorloc.evaluation.cases import WHOLE_TRIAL_FROM_S
from sensorloc.evaluation.method import NO_ANSWER, Answer, Network, Predictor
from sensorloc.evaluation.scoring import Outcome, mean_fraction
from sensorloc.evaluation.store import digest
from sensorloc.export.app.running import AppModel
from sensorloc.export.app.writing import export_app
from sensorloc.inference.model import SHIPPED, shipped_file, weights_file
from sensorloc.recording import Recording
from sensorloc.research.bench import Bench
from sensorloc.utils.tables import markdown


class _App:
    def __init__(self, path: Path) -> None:
        self.model = AppModel(path)

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        model, names = self.model, [*self.model.names, None]
        outputs = model.run(recording.acc, recording.gyr, recording.rate_hz, model.allowed(segments))
        return [
            Answer(names[segment], confidence, ok, (), names[known]) if segment >= 0 else NO_ANSWER
            for segment, confidence, ok, known in zip(*(values.tolist() for values in outputs.values()), strict=True)
        ]


def _int8(bench: Bench, size: str) -> Path:
    from sensorloc.nn.export import export_onnx
    from sensorloc.nn.weights import load_weights

    path = bench.path("work", f"int8_{size}_{bench.id_of(size)}.onnx")
    if not path.exists():
        export_onnx(*load_weights(weights_file(size)), path.with_suffix(".network"), overwrite=True, int8=True)
        export_app(path.with_suffix(".network"), path)
    return path


def _cells(outcomes: Sequence[Outcome]) -> list[str]:
    ok = [outcome for outcome in outcomes if outcome.ok]
    return [f"{mean_fraction(outcomes):.1%}", f"{len(ok):,}", str(sum(not outcome.right for outcome in ok))]


def tables(bench: Bench) -> dict[str, str]:
    def scored(key: str, predictor: Callable[[], Predictor]) -> list[Outcome]:
        return bench.outcomes(
            key, predictor, lambda: [c for c in bench.public_cases if c.seconds <= WHOLE_TRIAL_FROM_S]
        )

    rows = []
    for size in ("large", "small"):
        python = scored(f"brief_{bench.id_of(size)}", partial(Network, size))
        rows.append([f"`identify`, {size}", "–", *_cells(python), "–"])
        files = {"": shipped_file(f"models/app/{SHIPPED[size]}.onnx"), ", `--int8`": _int8(bench, size)}
        for remark, path in files.items():
            app = scored(f"app_{digest(path)}", partial(_App, path))
            same = sum(ours.ok == reference.ok for ours, reference in zip(app, python, strict=True)) / len(app)
            rows.append(
                [f"File for apps, {size}{remark}", f"{path.stat().st_size / 1e6:.2f}", *_cells(app), f"{same:.1%}"]
            )
    header = (f"{len(python):,} answers", "MB", "Right", "`ok`", "Wrong `ok`", "Same `ok` as `identify`")
    return {"apps": markdown(header, rows)}
