"""The mounting network, its data and its training."""

import numpy as np
import pytest
import torch

from sensorloc import InputError
from sensorloc.calibration.learned import MountingModel, shipped_model
from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import Corpus
from sensorloc.kinematics.quaternion import random_rotations
from sensorloc.kinematics.rigid import remounted
from sensorloc.nn.mounting import data
from sensorloc.nn.mounting.network import MountingNetwork, mounting_loss
from sensorloc.nn.mounting.training import load_network
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.recipe import train


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    build_corpus(path := tmp_path_factory.mktemp("walkers") / "corpus", [], walkers=3)
    return Corpus(path)


@pytest.fixture
def batches(corpus, monkeypatch):
    monkeypatch.setattr(data, "_RIDERS", 2)
    return data.MountingBatches(corpus, corpus.select(), {}, sensors=24, seed=0)


@pytest.fixture(scope="module")
def network():
    load_network(network := MountingNetwork(), "shipped")
    return network.eval().requires_grad_(False)


@pytest.mark.slow
def test_the_axes_turn_with_the_sensor_and_ignore_the_order(network, batches):
    batch, rotations = batches[0], random_rotations(np.random.default_rng(0), 24)
    signals = torch.from_numpy(remounted(batch.signals.numpy(), rotations)).float()
    matrices = torch.from_numpy(remounted(np.tile(np.eye(3), (24, 1, 2)), rotations)[..., :3]).float()
    turned = signals, batch.places, (batch.stance[:, None] @ matrices)[:, 0]
    axes = network(*batch)[0][1]
    torch.testing.assert_close(
        network(*(x.flip(0) for x in turned), batch.together.flip(0, 1))[0][1].flip(0),
        axes @ matrices,
        atol=0.01,
        rtol=0,
    )


def test_the_shipped_file_equals_the_shipped_weights_and_finds_the_targets(network, batches):
    axes, log_concentrations = (values[1] for values in network(*batches[1]))
    expected = (axes * log_concentrations.exp()[..., None]).numpy()
    np.testing.assert_allclose(
        shipped_model().run(*(x.numpy() for x in batches[1])), expected, atol=0.01 * expected.max()
    )
    assert axes.diagonal(0, 1, 2).median() > 0.95


def test_the_loss_rewards_confidence_only_when_it_is_right():
    right, wrong, sure, unsure = torch.eye(3), torch.eye(3).roll(1, 0), torch.full((3,), 5.0), torch.zeros(3)
    losses = [mounting_loss(*case) for case in ((right, sure), (right, unsure), (wrong, unsure), (wrong, sure))]
    assert losses == sorted(losses)


def test_batches_depend_on_their_number_alone(batches):
    assert torch.equal(batches[3].signals, batches[3].signals) and not torch.equal(
        batches[3].signals, batches[4].signals
    )


def test_other_weights_are_refused(tmp_path):
    np.savez(tmp_path / "weights.npz", version=2)
    with pytest.raises(InputError, match="newer"):
        load_network(MountingNetwork(), str(tmp_path / "weights.npz"))


@pytest.mark.slow
def test_a_run_ends_in_an_onnx_file(corpus, batches, tmp_path):
    settings = {"architecture": "mounting", "sizes": {"width": 16}, "steps": 2, "sets_per_step": 2}
    model = MountingModel(train(Config(out=str(tmp_path / "run"), data=str(corpus.path), **settings)))
    assert model.run(*(x.numpy() for x in batches[0])).shape == (24, 3, 3)
