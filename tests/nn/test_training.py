"""The loss, the corpus, training runs and export. The runs are a few steps long."""

import csv
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import lightning
import numpy as np
import pytest
import torch
from conftest import as_recording, pick
from writers import labelled_folder

from sensorloc import InputError, identify
from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import Corpus
from sensorloc.demo import simulated_walk
from sensorloc.evaluation import cross_validation
from sensorloc.inference.model import load_model, shipped_file, weights_file
from sensorloc.kinematics.rigid import mirrored
from sensorloc.nn.data.batches import Batches
from sensorloc.nn.data.module import DataModule
from sensorloc.nn.data.sampling import Sampler
from sensorloc.nn.eager import EagerModel
from sensorloc.nn.export import TOLERANCE, largest_difference
from sensorloc.nn.export_wrapper import ExportWrapper
from sensorloc.nn.losses import assignment_loss, hungarian_loss
from sensorloc.nn.module import Locator
from sensorloc.nn.outputs import Setting
from sensorloc.nn.training import recipe
from sensorloc.nn.training.config import Config, load_config
from sensorloc.nn.training.run import fit
from sensorloc.nn.weights import ModelConfig, load_weights
from sensorloc.segments import SEGMENTS, mirror_order

ROOT = Path(__file__).parents[2]
FEW = ("pelvis", "left_foot", "right_foot")
TINY = {"filters": 16, "channels": 16, "width": 32, "edge_width": 8, "layers": 1}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("walkers") / "corpus"
    build_corpus(path, [], walkers=10)
    return Corpus(path)


def test_the_hungarian_loss_matches_one_to_one():
    """Both sensors prefer label 0 and may be 0 or 1. The one that minds less must take 1."""
    log_probs, sets = torch.tensor([[0.6, 0.3, 0.1], [0.8, 0.1, 0.1]]).log(), torch.zeros(2, dtype=int)
    admissible, apart = torch.tensor([[True, True, False]] * 2), torch.zeros(2, dtype=bool)
    likelihood, hinge = hungarian_loss(log_probs, admissible, sets, apart)
    assert (-likelihood).exp().tolist() == pytest.approx([0.3, 0.8])
    assert hinge.sum() == pytest.approx(max(0, 1 + np.log(0.1 / 0.3)), abs=1e-6)
    assert (-hungarian_loss(log_probs, admissible, sets, ~apart)[0]).exp().tolist() == pytest.approx([0.6, 0.8])
    swapped = hungarian_loss(log_probs, torch.eye(2, 3, dtype=bool), sets, apart)
    assert swapped[1].sum() == pytest.approx(2 + np.log(0.3 * 0.8 / (0.6 * 0.1)))


def test_the_assignment_loss_and_its_gradient_against_brute_force():
    logits = torch.randn(4, 6, generator=torch.Generator().manual_seed(0), requires_grad=True)
    admissible, allowed = torch.eye(4, 6, dtype=bool), torch.tensor([[True] * 5 + [False]] * 4)
    admissible[3, 4] = True
    scores = logits.log_softmax(-1)
    actual = assignment_loss(scores, admissible, allowed, torch.zeros(4, dtype=int), torch.zeros(4, dtype=bool)).sum()
    totals = {labels: scores[range(4), labels].sum() for labels in permutations(range(5), 4)}
    right = torch.logaddexp(totals[0, 1, 2, 3], totals[0, 1, 2, 4])
    expected = torch.stack(list(totals.values())).logsumexp(0) - right
    torch.testing.assert_close(actual, expected)
    torch.testing.assert_close(*(torch.autograd.grad(loss, logits, retain_graph=True) for loss in (actual, expected)))


def test_sets_that_share_a_row_do_not_see_each_other(walk):
    model_config, network = load_weights(shipped_file("models/sensorloc.npz"))
    signals = torch.from_numpy(walk[0].signals(500, 1012)[:9, ::2]).reshape(1, 9, 2, 128, 6)
    options, allowed = torch.tensor([1.0, 0]).expand(1, 9, 2), torch.ones(1, 9, len(model_config.labels))
    together = torch.block_diag(torch.ones(5, 5), torch.ones(4, 4))[None]
    with torch.no_grad():
        packed = network(signals, Setting(options, allowed, together)).segments[:, :5]
        alone = network(signals[:, :5], Setting(options[:, :5], allowed[:, :5])).segments
    torch.testing.assert_close(packed, alone, atol=1e-3, rtol=0)


@pytest.mark.slow
def test_a_corpus_is_not_copied_to_loader_processes(corpus):
    assert len(sent := pickle.dumps(corpus)) < 1000
    np.testing.assert_array_equal(pickle.loads(sent).signals, corpus.signals)


@pytest.mark.slow
def test_accumulated_steps_see_each_batch_once(corpus, tmp_path, monkeypatch):
    seen, step = [], Locator.training_step
    monkeypatch.setattr(Locator, "training_step", lambda *a: seen.append(a[1].signals.sum().item()) or step(*a[:2]))
    settings = {"steps": 6, "sets_per_step": 2, "steps_per_checkpoint": 2, "trainer": {"accumulate_grad_batches": 2}}
    fit(Config(out=str(tmp_path / "run"), data=str(corpus.path), sizes=TINY, **settings))
    assert len(set(seen)) == len(seen) == 12


@pytest.mark.slow
def test_a_trained_network_mirrors_exactly(corpus, walk, tmp_path):
    served = ExportWrapper(
        *fit(Config(out=str(tmp_path / "run"), data=str(corpus.path), sizes=TINY, steps=8, sets_per_step=3))
    )
    signals = np.ascontiguousarray(walk[0].signals(500, 1012)[:, ::2]).reshape(1, 17, 2, 128, 6)
    with torch.no_grad():
        original, image = (served(torch.from_numpy(x), torch.ones(1, 2))[0] for x in (signals, mirrored(signals)))
    assert (original - image).abs().max() > 0.05
    torch.testing.assert_close(image[..., mirror_order(SEGMENTS)], original, atol=1e-3, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize("size, suffix, most_bytes", [("large", "", 4e6), ("small", "-small", 6e5)])
def test_the_shipped_file_equals_the_shipped_weights(size, suffix, most_bytes):
    (model_config, network), model = load_weights(weights_file(size)), load_model(size)
    assert largest_difference(ExportWrapper(model_config, network), model_config, model) < TOLERANCE
    other = ModelConfig(model_config.labels, model_config.architecture, model_config.sizes)
    assert largest_difference(ExportWrapper(other, other.build().eval()), other, model) > 0.1
    fitted = json.loads((ROOT / "models" / f"confidence{suffix}.json").read_text())
    assert (model_config.name, fitted) == (model.name, model.confidence) and model_config.confidence == fitted
    assert shipped_file(f"models/sensorloc{suffix}.onnx").stat().st_size <= most_bytes


@pytest.mark.slow
def test_a_pupil_learns_from_its_teacher_and_is_rounded_to_half_precision(corpus, tmp_path):
    def weights(name, *settings):
        usual = [f"out={tmp_path / name}", f"data={corpus.path}", "steps=2", "sets_per_step=2", "trainer={}"]
        usual.append("compile=false")
        return list(fit(load_config(Path("small"), [*usual, *settings]))[1].parameters())

    taught, alone = weights("taught"), weights("alone", "teacher=null", "half_precision=false")
    assert all(torch.equal(weight, weight.half().float()) for weight in taught)
    assert not all(torch.equal(weight, weight.half().float()) for weight in alone)
    assert not all(torch.equal(a, b.half().float()) for a, b in zip(taught, alone, strict=True))


@pytest.mark.slow
def test_the_recipe_trains_members_without_their_folds_and_fits_the_confidence_on_those(tmp_path, monkeypatch):
    labs = [
        labelled_folder(tmp_path / name, [simulated_walk(seed, 7, 0)], lambda x: x in FEW and x)
        for seed, name in enumerate("ab")
    ]
    build_corpus(tmp_path / "corpus", [f"labelled={lab}" for lab in labs])
    monkeypatch.setattr(
        recipe, "export_onnx", lambda _, network, path, overwrite: shutil.copy(path.with_name("weights.npz"), path)
    )
    monkeypatch.setattr(cross_validation, "Model", lambda path: EagerModel(*load_weights(path)))  # an export takes long
    folds = [[name] for name in Corpus(tmp_path / "corpus").datasets]
    settings = {
        "sizes": TINY,
        "steps": 2,
        "sets_per_step": 2,
        "splits": ["train", "val", "test"],
        "without_gyroscope": 0.3,
    }
    variants = {"small": {"sizes": TINY | {"decimation": 4}}}
    config = Config(
        out=str(tmp_path / "run"),
        data=str(tmp_path / "corpus"),
        folds=folds,
        variants=variants,
        members={"steps": 30},
        **settings,
    )
    recipe.train(config)
    members = [json.loads((tmp_path / "run" / f"member-{k}" / "run.json").read_text())["config"] for k in (1, 2)]
    assert [member["leave_out"] for member in members] == folds
    large, small = (load_weights(tmp_path / "run" / name / "weights.npz")[0] for name in ("", "small"))
    assert large.confidence["scales"] and small.confidence == large.confidence and small.sizes["decimation"] == 4


@pytest.mark.slow
def test_no_person_is_on_both_sides_of_a_split(corpus):
    people = {split: {corpus.trial(n).person for n in corpus.select(split)} for split in ("train", "val", "test")}
    assert all(people.values()) and sum(map(len, people.values())) == len(set.union(*people.values())) == 10
    sampler = Sampler(corpus, DataModule(corpus.path).trials(["train"]), SEGMENTS, {})
    rng = np.random.default_rng(0)
    rows = np.concatenate([sampler.draw(rng, 2).rows for _ in range(400)])
    assert {corpus.trial(n).person for n in np.searchsorted(corpus.trials["row"], rows, "right") - 1} == people["train"]


@pytest.mark.slow
def test_batches_depend_on_seed_rank_and_step_alone(corpus):
    def batch(rank, step):
        return Batches(Sampler(corpus, corpus.select(), SEGMENTS, {}), 4, (0, rank), False, True)[step].signals

    assert torch.equal(batch(0, 5), batch(0, 5))
    assert not torch.equal(batch(0, 5), batch(1, 5)) and not torch.equal(batch(0, 5), batch(0, 10))


def test_later_formats_and_pickles_are_refused(corpus, tmp_path):
    description = json.loads((corpus.path / "corpus.json").read_text())
    (tmp_path / "corpus.json").write_text(json.dumps(description | {"version": 2}))
    with pytest.raises(InputError, match="newer"):
        Corpus(tmp_path)
    np.savez(tmp_path / "weights.npz", blueprint=np.array([{"version": 1}], object))
    with pytest.raises(InputError, match="not sensorloc weights"):
        load_weights(tmp_path / "weights.npz")


@pytest.mark.parametrize(
    ("setting", "message"), [("stepz=3", "Unknown setting"), ("steps=many", "type int"), ("loss=l2", "Unknown loss")]
)
def test_bad_settings(setting, message):
    with pytest.raises(InputError, match=message):
        load_config(None, [setting])


@pytest.mark.slow
def test_with_no_data_it_learns_the_walker(tmp_path):
    config = Config(
        out=str(tmp_path / "run"),
        walkers=8,
        steps=40,
        sets_per_step=4,
        steps_per_checkpoint=10,
        architecture="per_sensor",
        learning_rate=0.01,
    )
    fit(config)
    losses = [row["train_loss"] for row in curves(tmp_path / "run") if row.get("train_loss")]
    assert len(losses) == 4 and float(losses[-1]) < 0.8 * float(losses[0])
    with pytest.raises(InputError, match="other settings"):
        fit(replace(config, seed=1))


@pytest.mark.slow
def test_fine_tuning_with_own_labels_down_to_an_onnx_file(cli, tmp_path):
    renamed = {"left_upper_leg": "left_pocket", "right_upper_leg": "right_pocket", "sternum": "pendant"}
    data = labelled_folder(tmp_path / "data", [simulated_walk(seed, 7, 0) for seed in (1, 2)], renamed.get)
    settings = ["steps=40", "sets_per_step=8", "learning_rate=0.004", "simulated=0"]
    assert (
        cli(
            "train",
            "--config",
            ROOT / "configs" / "finetune.yaml",
            "--data",
            data,
            "--out",
            tmp_path / "run",
            "--set",
            *settings,
        )[0]
        == 0
    )
    result = identify(as_recording(pick(simulated_walk(3), renamed)), model=tmp_path / "run" / "model.onnx")
    assert [sensor.segment for sensor in result.sensors] == list(renamed.values())
    assert b"site-packages" not in (tmp_path / "run" / "model.onnx").read_bytes()


@pytest.mark.parametrize("rank", ["NODE_RANK", "SLURM_PROCID"])
def test_a_process_that_starts_before_the_first_gets_to_its_first_step_and_writes_nothing(tmp_path, monkeypatch, rank):
    class Reached(Exception):
        pass

    def fit_reached(*_, **__):
        raise Reached

    monkeypatch.setenv(rank, "1")
    monkeypatch.setattr(lightning.Trainer, "fit", fit_reached)
    with pytest.raises(Reached):
        fit(Config(out=str(tmp_path / "run"), walkers=2, sizes=TINY))
    assert not (tmp_path / "run").exists()


def curves(folder):
    return [
        row
        for path in sorted(folder.glob("curves/*/metrics.csv"))
        for row in csv.DictReader(path.read_text().splitlines())
    ]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_two_processes_reduce_their_metrics_and_resume_after_a_kill(tmp_path):
    people = [simulated_walk(seed, 7, 0) for seed in range(7)]
    build_corpus(tmp_path / "corpus", [str(labelled_folder(tmp_path / "lab", people, lambda x: x in FEW and x))])
    corpus = Corpus(tmp_path / "corpus")
    settings = {
        "data": str(corpus.path),
        "sizes": TINY,
        "steps": 24,
        "sets_per_step": 3,
        "steps_per_checkpoint": 4,
        "threads": 1,
    }
    settings["trainer"] = {"accelerator": "cpu", "devices": 2}
    script = tmp_path / "run.py"
    script.write_text(
        f"import sys\nfrom sensorloc.nn.training.run import Config, fit\nfit(Config(out=sys.argv[1], **{settings!r}))\n"
    )

    def start(name):
        environment = os.environ | {
            "MASTER_ADDR": "127.0.0.1",
            "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo",
        }
        return subprocess.Popen([sys.executable, script, tmp_path / name], env=environment, start_new_session=True)

    assert start("whole").wait(600) == 0
    process = start("killed")
    while not (tmp_path / "killed" / "last.ckpt").exists():
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not (tmp_path / "killed" / "weights.npz").exists()
    assert start("killed").wait(600) == 0
    (model_config, whole), (_, resumed) = (
        load_weights(tmp_path / name / "weights.npz") for name in ("whole", "killed")
    )
    torch.testing.assert_close(resumed.state_dict(), whole.state_dict(), atol=1e-5, rtol=0)

    # The logged loss is the mean over both ranks, which saw different batches.
    sampler = Sampler(corpus, corpus.select("val"), SEGMENTS, {})
    learner = Locator.of(model_config, whole, loss="hungarian").eval()
    learner.log = lambda *_, **__: None
    with torch.no_grad():
        ranks = [Batches(sampler, 3, (0, rank, True), False, True, plain=True) for rank in (0, 1)]
        losses = [
            np.mean([learner._step(batches[k], "val").item() for k in range(rank, 10, 2)])
            for rank, batches in enumerate(ranks)
        ]
    logged = [float(row["val_loss"]) for row in curves(tmp_path / "whole") if row.get("val_loss")][-1]
    assert abs(logged - np.mean(losses)) < 0.1 * abs(losses[0] - losses[1])
