"""Write models/test_vectors.json: simulated input, and what the shipped model makes of it. See docs/onnx.md."""

import json
from pathlib import Path
from typing import Any

import numpy as np

import sensorloc
from sensorloc.demo import simulated_walk
from sensorloc.inference.layout import Layout
from sensorloc.inference.model import load_model, pack_options
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import remounted
from sensorloc.kinematics.signals import Array, resample
from sensorloc.segments import LAYOUTS, both
from sensorloc.simulation.body import INDEX, RATE_HZ
from sensorloc.simulation.carrying import carried
from sensorloc.simulation.faults import with_noise
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk
from sensorloc.simulation.work import work
from sensorloc.utils.atomic import write_text

ARMS = list(both("upper_arm", "forearm"))


def _stored(signals: Array, rate_hz: float, truth: dict[str, str]) -> dict[str, Any]:
    rounded = resample(signals, RATE_HZ, rate_hz).astype(float).round(2)
    acc, gyr = (part.reshape(len(signals), -1).tolist() for part in np.split(rounded, 2, -1))
    return {"rate_hz": rate_hz, "ids": list(truth), "truth": list(truth.values()), "acc": acc, "gyr": gyr}


def recordings() -> dict[str, dict[str, Any]]:
    rng = np.random.default_rng(16)
    body, truth = simulated_walk(seconds=6.0, stand_s=0.0)
    arms = virtual_imus(work("packing", 20.0, rng)[0], rng)[[INDEX[name] for name in ARMS]]
    stroll = walk(Gait(), 10.0, rng)
    pocket = carried(stroll, virtual_imus(stroll, rng), "left", None, rng)["trouser_pocket"][None]
    arms, pocket = (
        with_noise(remounted(signals, random_rotations(rng, len(signals))), rng) for signals in (arms, pocket)
    )
    return {
        "walk": _stored(body.signals(), 50, truth),
        "arms": _stored(arms, 30, dict(zip("abcd", ARMS, strict=True))),
        "phone": _stored(pocket, 60, {"phone": "trouser_pocket"}),
    }


def signals_of(stored: dict[str, Any], case: dict[str, Any]) -> Array:
    """(sensors, samples, 6) for a case. Those `without_gyroscope` get zeros."""
    signals = np.concatenate([np.reshape(stored[kind], (len(stored["ids"]), -1, 3)) for kind in ("acc", "gyr")], -1)
    signals[case["without_gyroscope"], :, 3:] = 0
    return signals[case["sensors"]].astype(np.float32)


def identified(stored: dict[str, Any], case: dict[str, Any]) -> dict[str, Any]:
    signals, ids = signals_of(stored, case), [stored["ids"][i] for i in case["sensors"]]
    acc, gyr = np.split(signals, 2, -1)
    recording = sensorloc.Recording(acc, gyr, stored["rate_hz"], ids, synchronized=case["synchronized"])
    return sensorloc.identify(recording, case["segments"], pinned=case["pinned"]).to_dict()


def network_outputs(stored: dict[str, Any], case: dict[str, Any]) -> dict[str, Any]:
    """One call of the file, on the windows that start at samples 0, 86 and 172 of a recording at 50 Hz."""
    model, signals = load_model(), signals_of(stored, case)
    windows = np.stack([signals[:, start : start + model.window] for start in (0, 86, 172)], 1)[None]
    layout = Layout.of(case["segments"], model.labels)
    allowed = layout.with_pins(case["pinned"], [stored["ids"][i] for i in case["sensors"]]).allowed(len(signals))[None]
    outputs = model.run(windows, case["synchronized"], False, allowed)._asdict()
    arrays = {"options": pack_options(1, case["synchronized"], False, allowed)} | outputs
    return {name: values[0].astype(float).round(5).tolist() for name, values in arrays.items()}


def vectors() -> dict[str, Any]:
    stored = recordings()
    legs = [stored["walk"]["truth"].index(name) for name in LAYOUTS["lower_body"]]
    changes: dict[str, dict[str, Any]] = {
        "a whole body": {"recording": "walk"},
        "one sensor": {"recording": "walk", "sensors": legs[:1]},
        "legs, three without a gyroscope": {"recording": "walk", "sensors": legs, "without_gyroscope": legs[::3]},
        "legs on separate clocks": {
            "recording": "walk",
            "sensors": legs,
            "segments": "lower_body",
            "synchronized": False,
        },
        "arms at work": {"recording": "arms"},
        "arms without gyroscopes": {"recording": "arms", "without_gyroscope": [0, 1, 2, 3]},
        "arms, one pinned": {"recording": "arms", "segments": ARMS, "pinned": {"b": ARMS[1]}},
        "a phone": {"recording": "phone", "segments": "carried"},
    }
    cases = []
    for name, change in changes.items():
        recording = stored[change["recording"]]
        case: dict[str, Any] = {"name": name, "sensors": list(range(len(recording["ids"]))), "without_gyroscope": []}
        case |= {"segments": None, "pinned": None, "synchronized": True} | change
        network = network_outputs(recording, case) if recording["rate_hz"] == load_model().rate_hz else None
        cases.append(case | {"network": network, "result": identified(recording, case)})
    return {"version": 1, "model": load_model().name, "simulated": True, "recordings": stored, "cases": cases}


if __name__ == "__main__":
    path = Path(__file__).parents[1] / "models" / "test_vectors.json"
    write_text(path, json.dumps(vectors(), separators=(",", ":")) + "\n", overwrite=True)
