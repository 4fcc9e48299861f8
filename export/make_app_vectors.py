"""Write models/app/test_vectors.json: simulated inputs, and what the files for apps answer. See docs/onnx.md.

Each rule gets a case that fails without it. Cases are drawn with one seed after another until each file has one.
"""

import json
import tempfile
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx

import sensorloc
from sensorloc.export.app.building import app_model
from sensorloc.export.app.rules import RULES
from sensorloc.export.app.running import AppModel
from sensorloc.inference.model import load_model
from sensorloc.kinematics.signals import GRAVITY, Array, lowpass
from sensorloc.segments import LAYOUTS, PLACES, SEGMENTS, both
from sensorloc.simulation.faults import not_a_body
from sensorloc.utils.atomic import write_text

MODELS = Path(__file__).parents[1] / "models"
FILES = ("sensorloc.onnx", "sensorloc-small.onnx")
TOLERANCE = 0.005  # of a confidence
RATE_HZ = 25
MOST_SEEDS = 500
LEGS = ["pelvis", *both("lower_leg")]
Case = dict[str, Any]


def walk(
    seed: int, segments: Collection[str] = LEGS, seconds: float = 4, movement: str = "walking", rate_hz: float = RATE_HZ
) -> Array:
    recording = sensorloc.simulate(
        movement, seed=seed, segments=segments, seconds=seconds, rate_hz=rate_hz, scramble=False
    )[0]
    return recording.signals()


def case(signals: Array, allowed: Collection[str] = SEGMENTS, rate_hz: float = RATE_HZ, synchronized: int = 1) -> Case:
    """The inputs as JSON holds them: each sensor's samples in one flat list, and null for NaN."""
    rounded = signals.astype(float).round(2)
    acc, gyr = (np.where(np.isnan(x), None, x).reshape(len(x), -1).tolist() for x in np.split(rounded, 2, -1))  # type: ignore[call-overload]
    in_use = [int(place in allowed) for place in PLACES]
    return {"acc": acc, "gyr": gyr, "rate_hz": rate_hz, "allowed": in_use, "synchronized": synchronized}


def edited(signals: Array, where: Any, values: Any) -> Array:
    signals[where] = values
    return signals


def at_rest(seed: int, samples: int) -> Array:
    return np.random.default_rng(seed).normal([0, 0, GRAVITY, 0, 0, 0], [0.02] * 3 + [0.004] * 3, (samples, 6))


def machine(seed: int, samples: int) -> Array:
    return not_a_body(np.random.default_rng(seed), 1, samples, RATE_HZ, vibration=True)[0]


def smoothed(signals: Array, cutoff_hz: float) -> Array:
    """The last sensor, which then moves more evenly than a body does."""
    return edited(signals, -1, lowpass(signals[-1], RATE_HZ, cutoff_hz))


def without_gravity(signals: Array) -> Array:
    """Lively enough that the size of the acceleration alone would pass."""
    return edited(signals, np.s_[..., :3], 2 * (signals[..., :3] - signals[..., :3].mean(1, keepdims=True)))


def traded(signals: Array) -> Array:
    later = np.s_[signals.shape[1] * 2 // 3 :]
    return edited(signals, (slice(1, 3), later), signals[[2, 1], later])


def faint(signals: Array) -> Array:
    mean = signals.mean(1, keepdims=True)
    return mean + 0.3 * (signals - mean)


BY_RULE: dict[str, Callable[[int], Case]] = {
    "finite": lambda seed: case(edited(walk(seed), (0, 50, 4), np.nan)),
    "rate": lambda seed: case(walk(seed, rate_hz=50), rate_hz=0),
    "length": lambda seed: case(walk(seed, seconds=2)),
    "acc_unit": lambda seed: case(walk(seed) / [[[GRAVITY] * 3 + [1] * 3], [[1] * 6], [[1] * 6]]),
    "gravity": lambda seed: case(without_gravity(walk(seed, both("foot")))),
    "gyr_unit": lambda seed: case(walk(seed) * np.repeat([1, 180 / np.pi], 3)),
    "movement": lambda seed: case(faint(walk(seed, ["pelvis"]))),
    "room": lambda seed: case(walk(seed), both("lower_leg")),
    "moving_windows": lambda seed: case(edited(walk(seed, ["left_foot"], 9), np.s_[0, :140], at_rest(seed, 140))),
    "still": lambda seed: case(edited(walk(seed), 0, at_rest(seed, 4 * RATE_HZ))),
    "not_worn": lambda seed: case(edited(walk(seed), 0, machine(seed, 4 * RATE_HZ))),
    "smooth": lambda seed: case(smoothed(walk(seed, [*LEGS, "head"]), 2 + seed % 7)),
    "one_body": lambda seed: case(np.concatenate([walk(seed)[:2], np.roll(walk(seed + 1)[2:], 14, 1)])),
    "dead_axis": lambda seed: case(edited(walk(seed), np.s_[1, :, 1], 0)),
    "frozen": lambda seed: case(edited(signals := walk(seed, seconds=6), np.s_[1, 120:], signals[1, 119])),
    "copy": lambda seed: case(walk(seed)[[0, 1, 2, 2]]),
    "changed": lambda seed: case(traded(walk(seed, seconds=16))),
    "contradicted": lambda seed: case(walk(seed), ["pelvis", *both("foot")]),
    "one_to_one": lambda seed: case(walk(seed, ["left_foot", "left_foot"])),
    "forced": lambda seed: case(walk(seed, ["left_foot"]), ["head", "sternum"]),
    "calibration": lambda seed: case(walk(seed, ["left_forearm"], movement="packing")),
    "legs_in_phase": lambda seed: case(walk(seed, both("upper_leg"), movement="squat")),
    "variety": lambda seed: case(walk(seed, ["left_forearm"], 12)),
}
PLAIN: dict[str, Callable[[int], Case]] = {
    "a whole body at 30 Hz": lambda seed: case(walk(seed, SEGMENTS, 3, rate_hz=30), rate_hz=30),
    "legs at 128 Hz": lambda seed: case(walk(seed, seconds=3, rate_hz=128), LAYOUTS["lower_body"], 128),
    "no gyroscopes": lambda seed: case(walk(seed) * [1, 1, 1, 0, 0, 0]),
    "a phone and a watch on separate clocks": lambda seed: case(
        walk(seed, ["trouser_pocket", "left_forearm"], rate_hz=60), LAYOUTS["carried"], 60, synchronized=0
    ),
}


def answer(model: AppModel, inputs: Case) -> dict[str, list[Any]]:
    acc, gyr = (np.array(inputs[kind], float).reshape(len(inputs[kind]), -1, 3) for kind in ("acc", "gyr"))
    outputs = model.run(acc, gyr, inputs["rate_hz"], inputs["allowed"], inputs["synchronized"])
    return {name: values.tolist() for name, values in outputs.items()} | {
        "confidence": outputs["confidence"].astype(float).round(4).tolist()
    }


def passes(model: AppModel, inputs: Case, expected: dict[str, list[Any]], tolerance: float = TOLERANCE) -> bool:
    outputs = answer(model, inputs)
    same = all(outputs[name] == expected[name] for name in ("segment", "ok", "known"))
    return same and np.allclose(outputs["confidence"], expected["confidence"], 0, tolerance)


def built(file: str, without: Collection[str] = ()) -> AppModel:
    with tempfile.TemporaryDirectory() as folder:
        onnx.save(app_model(MODELS / file, without), path := Path(folder, file))
        return AppModel(path)


def is_stable(model: AppModel, inputs: Case) -> bool:
    """Whether another runtime's rounding would leave the answer as it is."""
    nudged = (inputs | {"acc": np.array(inputs["acc"], float) * factor} for factor in (0.9998, 1.0002))
    return all(passes(model, other, answer(model, inputs), TOLERANCE / 2) for other in nudged)


def cases_for(name: str, draw: Callable[[int], Case], models: dict[str, AppModel]) -> Iterator[Case]:
    lacking = {file: built(file, [name]) for file in FILES} if name in RULES else {}
    for seed in range(MOST_SEEDS):
        inputs = draw(seed)
        outputs = {file: answer(model, inputs) for file, model in models.items()}
        failing = [file for file in lacking if not passes(lacking[file], inputs, outputs[file], 4 * TOLERANCE)]
        if (failing or not lacking) and all(is_stable(model, inputs) for model in models.values()):
            yield {"name": name, "rule": RULES.get(name), "inputs": inputs, "outputs": outputs}
            if not (lacking := {file: model for file, model in lacking.items() if file not in failing}):
                return
    raise RuntimeError(f"No case needs the rule {name}.")


def vectors() -> dict[str, Any]:
    models = {file: AppModel(MODELS / "app" / file) for file in FILES}
    cases = [vector for name, draw in (PLAIN | BY_RULE).items() for vector in cases_for(name, draw, models)]
    return {"version": 1, "model": load_model().name, "simulated": True, "tolerance": TOLERANCE, "cases": cases}


if __name__ == "__main__":
    write_text(
        MODELS / "app" / "test_vectors.json", json.dumps(vectors(), separators=(",", ":")) + "\n", overwrite=True
    )
