"""What e5656e7 released keeps working.

`released/e5656e7.json` lists its names, flags and JSON fields. `released/format_1.tar.xz` was written by it: a corpus
of two simulated walkers, a tiny run with the checkpoint of step 196 of 200, and that model's result on some signals.
"""

import dataclasses
import inspect
import json
import tarfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from conftest import as_recording

import sensorloc
from sensorloc.cli.parser import build_parser

FOLDER = Path(__file__).with_name("released")
RELEASED = json.loads((FOLDER / "e5656e7.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_names_and_arguments(name):
    assert name in sensorloc.__all__
    if (before := RELEASED["names"][name]) is None:
        return
    parameters = inspect.signature(getattr(sensorloc, name)).parameters.values()
    now = {
        p.name: [k, p.kind.name, None if p.default is p.empty else repr(p.default)] for k, p in enumerate(parameters)
    }
    for position, (argument, kind, default) in enumerate(before):
        found = now.pop(argument)
        assert found[1] == kind and default in (None, found[2])
        assert kind == "KEYWORD_ONLY" or found[0] == position
    assert all(default is not None for *_, default in now.values())


@pytest.mark.parametrize("name", RELEASED["classes"])
def test_result_classes_are_where_they_were_and_at_the_top(name):
    module, _, own = name.partition(":")
    found, before = getattr(import_module(module), own), RELEASED["classes"][name]
    assert [field.name for field in dataclasses.fields(found)][: len(before)] == before
    assert found(*before) and getattr(sensorloc, own) is found


def test_attributes(walk):
    assert set(RELEASED["attributes"]["Recording"]) <= set(dir(walk[0]))
    assert set(RELEASED["attributes"]["Monitor"]) <= set(dir(sensorloc.Monitor))


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    actions = build_parser()._subparsers._group_actions[0].choices[command]._option_string_actions
    for flag, choices in RELEASED["flags"][command].items():
        assert set(choices) <= set(actions[flag].choices or [])


def fields_of(value, above=""):
    if isinstance(value, dict):
        return {name for key, own in value.items() for name in {above + key} | fields_of(own, f"{above}{key}.")}
    return {name for own in value for name in fields_of(own, above)} if isinstance(value, list) else set()


def test_json_fields(cli, tmp_path):
    cli("demo", "--save", tmp_path / "walk")
    for command, before in RELEASED["json"].items():
        out = ["--out", tmp_path / "out"] * (command == "organize")
        result = json.loads(cli(command, tmp_path / "walk", "--json", *out)[1])
        # Which lists are empty depends on the model.
        assert {name for name in before if ".alternatives." not in name} <= fields_of(result)
        assert result["version"] == 1


@pytest.fixture
def stored(tmp_path, monkeypatch):
    with tarfile.open(FOLDER / "format_1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return as_recording(np.load("signals.npy").astype(np.float32))


def test_a_model_of_format_1(stored):
    before = json.loads(Path("result.json").read_text())["sensors"]
    now = sensorloc.identify(stored, model="run/model.onnx").sensors
    assert [(s.segment, s.status) for s in now] == [(s["segment"], s["status"]) for s in before]
    assert [s.confidence for s in now] == pytest.approx([s["confidence"] for s in before], abs=0.02)
    with pytest.raises(sensorloc.InputError, match="no gyroscope and no orientation"):
        sensorloc.identify(sensorloc.Recording(stored.acc, None, 100), model="run/model.onnx")


def test_weights_corpus_and_run_of_format_1(stored):
    from sensorloc.datasets.corpus import Corpus
    from sensorloc.inference.model import load_model
    from sensorloc.nn.export import TOLERANCE, largest_difference
    from sensorloc.nn.served import Served
    from sensorloc.nn.training.config import Config
    from sensorloc.nn.training.run import fit
    from sensorloc.nn.weights import load_weights

    blueprint, finished = load_weights(Path("run/weights.npz"))
    served = Served(blueprint, finished)
    assert largest_difference(served, blueprint, load_model("run/model.onnx")) < TOLERANCE
    assert Corpus(Path("corpus")).trial(1).signals.shape == (7, 300, 6)
    resumed = fit(Config(out="run", **json.loads(Path("run/run.json").read_text())["config"]))[1]
    distances = [(a - b).abs().max() for a, b in zip(resumed.parameters(), finished.parameters(), strict=True)]
    assert 0 < max(distances) < 0.01
