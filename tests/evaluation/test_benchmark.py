"""The public benchmark and `sensorloc.evaluate`."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import lab_layouts
import numpy as np
import pytest
from conftest import ROOT, SHARED
from writers import labelled_folder

import sensorloc
from sensorloc import InputError
from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.catalogue import DATASETS, TEST_LABS
from sensorloc.datasets.test_labs.loaders import files_in, load_lab
from sensorloc.evaluation import benchmark
from sensorloc.inference.model import SHIPPED, load_model

LEGS = "lower_body"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    people = [sensorloc.simulate(seed=seed, segments=LEGS, seconds=7) for seed in range(2)]
    return labelled_folder(tmp_path_factory.mktemp("study") / "mine", people, lambda label: label)


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    root = tmp_path_factory.mktemp("labs")
    lab_layouts.write_files(root / "uniss", lab_layouts.stand_in(lab_layouts.uniss)[1])
    return root


def real_files(lab, *folders):
    by_name = {path.name: path for folder in folders for path in (SHARED / "recordings" / folder).iterdir()}
    return {path: by_name[Path(path).name].read_bytes() for path in TEST_LABS[lab].blobs}


def test_the_manifest_is_that_of_its_version():
    rows = benchmark.read_manifest()
    assert (
        {row.dataset for row in rows} == set(TEST_LABS) and len(TEST_LABS) == 14 and not set(TEST_LABS) & set(DATASETS)
    )
    assert (benchmark.VERSION, hashlib.sha256(repr(rows).encode()).hexdigest()[:12]) == (1, "f7604434f061")


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_models_record_their_training_data_and_no_test_lab(name):
    datasets = set(load_model(name).trained_on)
    assert "kiel" in datasets and datasets <= set(DATASETS)


@pytest.mark.parametrize("writer", lab_layouts.WRITERS, ids=lambda writer: writer.__name__)
def test_a_loader_gives_back_what_was_written(writer, tmp_path):
    signals, files = lab_layouts.stand_in(writer)
    lab_layouts.write_files(tmp_path / writer.__name__, files)
    loaded = load_lab(writer.__name__, files_in(tmp_path)[writer.__name__])[0].signals
    assert len(loaded) == len(signals) and np.nanmean(np.abs(loaded[:, :300] - signals[:, :300])) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("lab", ["full_body", "lower_body", "opensense_no_gyro"])
def test_a_real_lab_has_all_its_cases(shared, tmp_path, lab):
    lab_layouts.write_files(tmp_path / lab, real_files(lab, lab, "second_shank_sensors"))
    cases, missing = benchmark.benchmark_cases(tmp_path)
    assert lab not in {row.dataset for row in missing}
    assert benchmark.draw_manifest(tmp_path) == [row for row in benchmark.read_manifest() if row.dataset == lab]
    whole = next(case for case in cases if len(case.signals) > 1 and case.signals.shape[1] > 15 * case.rate_hz)
    answers = sensorloc.identify(whole.recording(), whole.layout())
    assert [(sensor.segment,) for sensor in answers] == list(whole.admissible)


@pytest.mark.slow
def test_a_part_of_the_benchmark_is_scored_and_says_so(labs, cli):
    with pytest.warns(UserWarning, match="cannot be compared"):
        scores = sensorloc.evaluate("small", labs)
    assert scores.benchmark is None and scores.accuracy > 0.8
    assert {(track.sensors, track.length) for track in scores.tracks} >= {("several", "6 s"), ("one", "whole trial")}
    printed = json.loads(cli("evaluate", labs, "--model", "small", "--json")[1])
    assert printed["accuracy"] == scores.accuracy and printed["tracks"][0]["accuracy"]["interval"]


def test_the_test_labs_cannot_be_trained_on(labs, cli, tmp_path):
    assert "nothing may be trained" in cli("corpus", labs, "--out", tmp_path / "corpus")[2]
    assert "would train" in cli("evaluate", labs, "--method", "madcor")[2]


@pytest.mark.slow
def test_a_function_is_scored_as_a_model_is(folder):
    told = []

    def through_identify(recording, segments):
        told.append(segments)
        return {sensor.id: sensor.segment for sensor in sensorloc.identify(recording, segments, model="small")}

    with warnings.catch_warnings(action="error"):
        by_function, by_name = sensorloc.evaluate(through_identify, folder), sensorloc.evaluate("small", folder)
    assert by_function.accuracy == by_name.accuracy > 0.9 and len(told[0]) == 7 and told[1] is None
    frame = by_function.to_frame()
    assert len(frame) == 28 and frame[frame.layout == "known"].right.mean() == by_function.accuracy
    assert not frame.ok.any() and by_name.to_frame().ok.any()
    assert sensorloc.evaluate(lambda recording, _: dict.fromkeys(recording.ids, "sacrum"), folder).accuracy == 1 / 7
    with pytest.raises(InputError, match="by sensor id"):
        sensorloc.evaluate(lambda *_: ["pelvis"], folder)


@pytest.mark.slow
def test_people_that_the_model_was_trained_on_bring_a_warning(folder, tmp_path, cli):
    shutil.copytree(next(folder.iterdir()), tmp_path / "kiel" / "pp002")
    with pytest.warns(UserWarning, match="trained on 1 of these 1 people, from kiel"):
        sensorloc.evaluate("small", tmp_path / "kiel")
    assert "was trained on 1 of" in cli("evaluate", tmp_path / "kiel", "--model", "small")[1]


def test_simulated_sets_are_not_scored(folder, tmp_path):
    build_corpus(tmp_path / "corpus", [str(folder)], walkers=2)
    assert set(sensorloc.evaluate("small", tmp_path / "corpus", split="all").to_frame().dataset) == {"mine"}


@pytest.mark.slow
def test_the_example_from_a_wheel_against_a_local_server(wheel, server, folder, tmp_path):
    """With a real lab where ../shared is present, and else with a stand-in."""
    if SHARED.is_dir():
        lab, files, flags = "full_body", real_files("full_body", "full_body"), []
    else:
        lab, files, flags = "uniss", lab_layouts.stand_in(lab_layouts.uniss)[1], ["--any-version"]
    server.files[f"/{lab}.zip"] = lab_layouts.as_archive(files)
    shutil.copy(ROOT / "examples" / "own_network.py", tmp_path)

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(wheel)}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert run("-c", "import sensorloc; print(sensorloc.__file__)").startswith(str(wheel))
    run("-m", "sensorloc", "datasets", "get", lab, "--mirror", server.url, *flags)
    example, ours = (row.split("|") for row in run("own_network.py", folder, "data", "20").splitlines()[-2:])
    assert (example[1].strip(), ours[1].strip()) == ("NormCNN", "sensorloc-4")
    assert 0 <= int(example[2].split("/")[0]) < int(ours[2].split("/")[0])
