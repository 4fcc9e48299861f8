"""`sensorloc.nn`, as a researcher's own loop uses it."""

import lightning
import numpy as np
import pytest
import torch
from conftest import as_recording, pick

from sensorloc import InputError, nn
from sensorloc.nn.training.run import _averaged, automatic_precision

FEW = ["pelvis", "left_lower_leg", "right_lower_leg"]


@pytest.fixture(scope="module")
def batch(walk):
    return nn.batch([walk[0], as_recording(pick(walk, FEW), ids=FEW)], [walk[1], {name: name for name in FEW}])


def test_the_pretrained_model_on_sets_of_two_sizes(batch):
    model, accuracy = nn.pretrained(), nn.AssignmentAccuracy()
    out = model(batch)
    assert out.log_probs.shape == (2, 17, len(model.labels)) and out.embeddings.shape[:2] == (2, 17)
    assert [model.labels[k] for k in out.log_probs[1, :3].argmax(-1)] == FEW
    accuracy.update(out, batch)
    assert accuracy.compute() >= 0.9
    nn.AssignmentLoss()(out, batch).backward()
    assert sum(p.grad.abs().sum() for p in model.parameters() if p.grad is not None) > 0


def test_padding_changes_nothing(batch, walk):
    model = nn.pretrained()
    with torch.no_grad():
        alone = model(nn.batch([as_recording(pick(walk, FEW), ids=FEW)])).log_probs
        torch.testing.assert_close(model(batch).log_probs[1:, :3], alone, atol=0.01, rtol=0)


def test_wrong_labels_cost_more(batch, walk):
    wrong = nn.batch([walk[0]], [dict(zip(walk[1], np.roll(list(walk[1].values()), 1), strict=True))])
    model, accuracy = nn.pretrained(), nn.AssignmentAccuracy()
    with torch.no_grad():
        for loss in (nn.AssignmentLoss(), nn.HungarianLoss()):
            assert loss(model(wrong), wrong) > loss(model(batch), batch) + 1
        accuracy.update(model(wrong), wrong)
    assert accuracy.compute() < 0.2


@pytest.mark.slow
def test_a_new_label_must_be_added_and_keeps_the_old_ones(walk, tmp_path):
    batch = nn.batch([as_recording(pick(walk, ["head", *FEW]))], [{"0": "cap"}])
    with pytest.raises(InputError, match="more_labels"):
        nn.pretrained()(batch)
    model = nn.pretrained(more_labels=["cap"])
    assert model.labels == [*nn.pretrained().labels, "cap"]
    before = model(batch).log_probs[0, 0, -1].item()
    loader = torch.utils.data.DataLoader([batch] * 6, batch_size=None)
    settings = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "accelerator": "cpu"}
    lightning.Trainer(max_steps=6, **settings).fit(model, loader)
    model.eval().save(tmp_path / "weights.npz")
    again = nn.pretrained(tmp_path / "weights.npz")
    assert again(batch).log_probs[0, 0, -1].item() > before and again.model_config.confidence is None
    torch.testing.assert_close(again(batch).log_probs, model(batch).log_probs, atol=0.05, rtol=0.02)


def test_averaging_leaves_indices_alone():
    assert _averaged(0.9, torch.tensor([7]), torch.tensor([7]), 100).tolist() == [7]
    assert _averaged(0.9, torch.zeros(1), torch.ones(1), 100).item() == pytest.approx(0.1)


def test_precision_follows_the_device_in_use(monkeypatch):
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: False)
    assert [automatic_precision(name) for name in ("auto", "cpu", "mps")] == ["32-true", "bf16-mixed", "32-true"]
