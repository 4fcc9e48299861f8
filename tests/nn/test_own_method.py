"""A researcher's own network, loss and subclass, with our data and Lightning's switches."""

import csv

import lightning
import pytest
import torch
from conftest import as_recording, on_a_table, pick
from lightning.pytorch.loggers import CSVLogger
from writers import labelled_folder

import sensorloc
from sensorloc import InputError, nn
from sensorloc.datasets.building import build_corpus
from sensorloc.demo import simulated_walk
from sensorloc.segments import PLACES

FEW = ("pelvis", "left_foot", "right_foot")
TINY = {"filters": 16, "channels": 16, "width": 32, "edge_width": 8, "layers": 1}


class Mine(torch.nn.Module):
    def __init__(self, labels=23):
        super().__init__()
        self.head, self.seen = torch.nn.Linear(2, labels), []

    def forward(self, batch):
        if not torch.compiler.is_exporting():
            self.seen.append(batch)
        return self.head(batch.signals.unflatten(-1, (2, 3)).norm(dim=-1).std(3).mean(2))


class Scaled(nn.Locator):
    def __init__(self):
        super().__init__(sizes=TINY)
        self.bias = torch.nn.Parameter(torch.zeros(len(PLACES)))

    def forward(self, batch):
        out = super().forward(batch)
        return out._replace(log_probs=(out.log_probs + self.bias).log_softmax(-1))


class Weighted(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.ones(()))

    def forward(self, out, batch):
        return self.weight * nn.HungarianLoss()(out, batch)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Two labs, of seven people and of one, and simulated walkers."""
    root = tmp_path_factory.mktemp("labs")
    people = [simulated_walk(seed, 7, 0) for seed in range(8)]
    labelled_folder(root / "home", people[:7], lambda label: label in FEW and label)
    labelled_folder(root / "away", people[7:], lambda label: label == "head" and label)
    build_corpus(root / "corpus", [str(root / "home"), str(root / "away")], walkers=10)
    return root / "corpus"


def data(corpus, **settings):
    return nn.DataModule(corpus, **{"simulated": 0, "sets_per_step": 3, "steps_per_epoch": 3} | settings)


def trainer(**settings):
    quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "accelerator": "cpu"}
    return lightning.Trainer(**quiet | {"limit_val_batches": 0, "enable_model_summary": False} | settings)


def labels_in(loader):
    return {batch.labels[k] for batch in loader for k in batch.admissible.nonzero()[:, 2]}


@pytest.mark.slow
def test_own_network_and_loss_train_and_come_back_from_a_file(corpus, walk, tmp_path):
    model = nn.Locator(network=Mine(), loss=Weighted())
    before = model.network.head.weight.clone()
    trainer(max_steps=4).fit(model, datamodule=data(corpus))
    assert not torch.equal(model.network.head.weight, before) and model.loss.weight != 1
    assert not any(batch.is_packed for batch in model.network.seen)
    model.save(tmp_path / "weights.npz")
    again, batch = nn.pretrained(tmp_path / "weights.npz", network=Mine(), loss=Weighted()), nn.batch([walk[0]])
    assert torch.equal(again(batch).log_probs, model(batch).log_probs) and set(again.model_config.trained_on) == {
        "home",
        "away",
    }
    assert len(sensorloc.identify(walk[0], model=again).sensors) == 17


@pytest.mark.slow
def test_own_network_exports(walk, tmp_path):
    model = nn.Locator(network=Mine())
    model.export(tmp_path / "mine.onnx")
    eager, exported = (sensorloc.identify(walk[0], model=source) for source in (model, tmp_path / "mine.onnx"))
    assert [s.confidence for s in exported.sensors] == pytest.approx([s.confidence for s in eager.sensors], abs=0.01)


@pytest.mark.slow
def test_packing_has_to_be_asked_for(corpus):
    packed = next(batch for batch in data(corpus, pack=True, sets_per_step=8).train_dataloader() if batch.is_packed)
    with pytest.raises(InputError, match="different people"):
        nn.Locator(network=Mine())(packed)
    network = Mine()
    network.accepts_packing = True
    trainer(max_steps=3).fit(nn.Locator(network=network), datamodule=data(corpus, sets_per_step=8))
    assert any(batch.is_packed for batch in network.seen)


@pytest.mark.slow
def test_padding_holds_no_one(corpus):
    batch = next(iter(data(corpus, sets_per_step=8).train_dataloader())).to("cpu")
    assert batch.padding.any() and not batch.signals[batch.padding].std(2).any()
    assert batch.to("meta").signals.is_meta


def test_logits_of_another_shape_are_refused(walk):
    with pytest.raises(InputError, match=r"\(1, 17, 23\), and returned \(1, 17, 5\)"):
        nn.Locator(network=Mine(5))(nn.batch([walk[0]]))


@pytest.mark.slow
def test_what_a_subclass_adds_is_trained_saved_and_served(corpus, walk, tmp_path):
    model = Scaled()
    trainer(max_steps=2).fit(model, datamodule=data(corpus))
    assert model.bias.any()
    model.save(tmp_path / "weights.npz")
    assert torch.equal(Scaled().load(tmp_path / "weights.npz").bias, model.bias)
    with pytest.raises(InputError, match="bias"):
        nn.pretrained(tmp_path / "weights.npz")
    model.bias.data[PLACES.index("head")] = 100
    model.network.worn_head.bias.data[:] = 100
    assert sensorloc.identify(as_recording(pick(walk, ["left_foot"])), model=model).sensors[0].segment == "head"


@pytest.mark.slow
def test_a_lab_is_held_out_and_simulated_people_are_not_scored(corpus):
    module = data(corpus, hold_out=["away"])
    assert labels_in(module.test_dataloader()) == {"head"} and labels_in(module.val_dataloader()) == set(FEW)
    assert set(module.trained_on) == {"home"}
    outputs = trainer().predict(nn.Locator(network=Mine()), datamodule=module)
    assert outputs and outputs[0].log_probs.shape[1:] == (1, len(PLACES))


@pytest.mark.slow
@pytest.mark.parametrize(("overfit", "different"), [(0, 6), (2, 2)])
def test_batches_repeat_only_to_overfit(corpus, overfit, different):
    model = nn.Locator(network=Mine())
    trainer(max_steps=6, overfit_batches=overfit).fit(model, datamodule=data(corpus))
    trained_on = {batch.signals.sum().item() for batch in model.network.seen if batch.walking is not None}
    assert len(trained_on) == different


@pytest.mark.slow
def test_the_default_distributed_sampler_repeats_nothing(corpus, monkeypatch):
    model, distributed = nn.Locator(network=Mine()), trainer(max_steps=6)
    monkeypatch.setattr(type(distributed._accelerator_connector), "is_distributed", True)
    monkeypatch.setattr(type(distributed), "distributed_sampler_kwargs", {"num_replicas": 2, "rank": 0})
    distributed.fit(model, datamodule=data(corpus))
    assert len({batch.signals.sum().item() for batch in model.network.seen}) == 6


@pytest.mark.slow
def test_the_users_logger_gets_the_figures(corpus, tmp_path):
    logger = CSVLogger(tmp_path)
    logged = trainer(max_steps=3, logger=logger, log_every_n_steps=1, limit_val_batches=1)
    logged.fit(nn.Locator(network=Mine()), datamodule=data(corpus))
    with open(logger.experiment.metrics_file_path) as file:
        assert {"step_loss", "train_loss", "val_accuracy"} <= set(next(csv.reader(file)))


def test_batch_names_the_recording_that_it_refuses(walk):
    with pytest.raises(InputError, match=r"recordings\[1\] \(sensors shelf\).*no movement"):
        nn.batch([walk[0], as_recording(on_a_table(600), ids=["shelf"])])
