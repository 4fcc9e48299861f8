"""What e5656e7, fea4101 and 189847a released keeps working.

`released/<commit>.json` lists each one's names, flags and JSON fields. They wrote `format_<n>.tar.xz` in turn:
a corpus of two simulated walkers, a tiny run with the checkpoint of four steps before its end, and that model's result.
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
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def released(kind):
    items = [(commit, *item) for commit, release in RELEASES.items() for item in release[kind].items()]
    return [pytest.param(name, before, id=f"{commit}-{name}") for commit, name, before in items]


@pytest.mark.parametrize(("name", "before"), released("names"))
def test_names_and_arguments(name, before):
    package, _, name = f"sensorloc.{name}".rpartition(".")
    module = import_module(package)
    assert name in module.__all__
    if before is None:
        return
    parameters = inspect.signature(getattr(module, name)).parameters.values()
    now = {
        p.name: [k, p.kind.name, None if p.default is p.empty else repr(p.default)] for k, p in enumerate(parameters)
    }
    for position, (argument, kind, default) in enumerate(before):
        current = now.pop(argument)
        assert current[1] == kind and default in (None, current[2])
        assert kind in ("KEYWORD_ONLY", "VAR_KEYWORD") or current[0] == position
    assert all(default is not None or kind == "VAR_KEYWORD" for _, kind, default in now.values())


@pytest.mark.parametrize(("name", "before"), released("classes"))
def test_result_classes_are_where_they_were_and_at_the_top(name, before):
    module, _, attribute = name.partition(":")
    released = getattr(import_module(module), attribute)
    assert [field.name for field in dataclasses.fields(released)][: len(before)] == before
    assert released(*before) and getattr(sensorloc, attribute) is released


@pytest.mark.parametrize(("name", "before"), released("attributes"))
def test_attributes(walk, name, before):
    assert set(before) <= set(dir(walk[0] if name == "Recording" else sensorloc.Monitor))


@pytest.mark.parametrize(("command", "before"), released("flags"))
def test_flags(command, before):
    actions = build_parser()._subparsers._group_actions[0].choices[command]._option_string_actions
    for flag, choices in before.items():
        assert set(choices) <= set(actions[flag].choices or [])


def fields_of(value, above=""):
    if isinstance(value, dict):
        return {name for key, item in value.items() for name in {above + key} | fields_of(item, f"{above}{key}.")}
    return {name for item in value for name in fields_of(item, above)} if isinstance(value, list) else set()


@pytest.mark.slow
@pytest.mark.parametrize("commit", RELEASES)
def test_json_fields(cli, tmp_path, commit):
    cli("demo", "--save", tmp_path / "walk")
    for command, before in RELEASES[commit]["json"].items():
        out = ["--out", tmp_path / "out"] * (command == "organize")
        result = json.loads(cli(command, tmp_path / "walk", "--json", *out)[1])
        # Which lists are empty depends on the model.
        assert {name for name in before if ".alternatives." not in name} <= fields_of(result)
        assert result["version"] == 1


@pytest.fixture(params=[1, 2, 3])
def stored(request, tmp_path, monkeypatch):
    with tarfile.open(FOLDER / f"format_{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return as_recording(np.load("signals.npy").astype(np.float32))


@pytest.mark.parametrize("stored", [2, 3], indirect=True)
def test_a_model_of_format_2_or_3(stored):
    before = json.loads(Path("result.json").read_text())["sensors"]
    now = sensorloc.identify(stored, model="run/model.onnx")
    assert [(s.segment, s.status) for s in now.sensors] == [(s["segment"], s["status"]) for s in before]
    assert not any("fitted" in text for text in now.warnings)


@pytest.mark.parametrize("stored", [1], indirect=True)
def test_a_model_of_format_1(stored):
    before = json.loads(Path("result.json").read_text())["sensors"]
    now = sensorloc.identify(stored, model="run/model.onnx").sensors
    assert [(s.segment, s.status) for s in now] == [(s["segment"], s["status"]) for s in before]
    assert [s.confidence for s in now] == pytest.approx([s["confidence"] for s in before], abs=0.06)
    with pytest.raises(sensorloc.InputError, match="no gyroscope and no orientation"):
        sensorloc.identify(sensorloc.Recording(stored.acc, None, 100), model="run/model.onnx")


@pytest.mark.slow
def test_weights_corpus_and_run(stored):
    import torch

    from sensorloc.datasets.corpus import Corpus
    from sensorloc.inference.model import load_model
    from sensorloc.nn.export import TOLERANCE, largest_difference
    from sensorloc.nn.export_wrapper import ExportWrapper
    from sensorloc.nn.training.config import Config
    from sensorloc.nn.training.run import fit
    from sensorloc.nn.weights import load_weights

    model_config, finished = load_weights(Path("run/weights.npz"))
    served = ExportWrapper(model_config, finished)
    assert largest_difference(served, model_config, load_model("run/model.onnx")) < TOLERANCE
    assert Corpus(Path("corpus")).trial(1).signals.shape == (7, 300, 6)
    settings = json.loads(Path("run/run.json").read_text())["config"]
    Path("run/weights.npz").unlink()
    assert torch.load("run/last.ckpt", weights_only=True)["global_step"] == settings["steps"] - 4
    resumed = fit(Config(out="run", **settings))[1]
    distances = [(a - b).abs().max() for a, b in zip(resumed.parameters(), finished.parameters(), strict=True)]
    assert max(distances) < 0.01 and Path("run/weights.npz").exists()


@pytest.mark.slow
def test_stored_weights_fine_tune_in_their_own_architecture(stored):
    from sensorloc.nn.training.config import Config
    from sensorloc.nn.training.run import fit
    from sensorloc.nn.weights import LEGACY

    config = Config(out="tuned", data="corpus", start_from="run/weights.npz", steps=2, sets_per_step=2, simulated=0)
    assert fit(config)[0].architecture == LEGACY


@pytest.mark.slow
@pytest.mark.parametrize("stored", [3], indirect=True)
def test_stored_weights_export_again(stored, cli):
    assert cli("export", "run/weights.npz", "--out", "again.onnx")[0] == 0
    before, now = (sensorloc.identify(stored, model=path).sensors for path in ("run/model.onnx", "again.onnx"))
    assert [s.confidence for s in now] == pytest.approx([s.confidence for s in before], abs=1e-3)
