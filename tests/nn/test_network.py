"""The symmetries of the set transformer, which hold for any weights."""

import numpy as np
import pytest
import torch

from sensorloc import identify, nn
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.rigid import mirrored, remounted
from sensorloc.nn.export_wrapper import ExportWrapper
from sensorloc.nn.network.model import SetTransformer
from sensorloc.nn.weights import ModelConfig
from sensorloc.segments import SEGMENTS, mirror_order


@pytest.fixture(scope="module", params=[2, 4])
def scores(request):
    torch.manual_seed(0)
    config = ModelConfig(list(SEGMENTS), sizes={"decimation": request.param, "width": 32, "layers": 2})
    network = config.build()
    for weight in network.parameters():  # some start at zero, which would hide their part
        weight.data += 0.03 * torch.randn_like(weight)
    served = ExportWrapper(config, network).eval()

    def of(signals):
        windows = np.ascontiguousarray(signals, np.float32).reshape(1, len(signals), 2, 128, 6)
        with torch.no_grad():
            return served(torch.from_numpy(windows), torch.tensor([[1.0, 0]]))[0][0].numpy()

    return of


@pytest.fixture(scope="module")
def signals(walk):
    return walk[0].signals(500, 1012)[:6, ::2]


def test_mounting_does_not_matter(scores, signals):
    turns = quat.random_rotations(np.random.default_rng(0), len(signals))
    assert np.ptp(scores(signals), axis=0).max() > 0.05
    np.testing.assert_allclose(scores(remounted(signals, turns)), scores(signals), atol=2e-3)


def test_order_and_mirroring_carry_through(scores, signals):
    np.testing.assert_allclose(scores(signals[::-1])[::-1], scores(signals), atol=1e-4)
    np.testing.assert_allclose(scores(mirrored(signals))[:, mirror_order(SEGMENTS)], scores(signals), atol=2e-3)


def test_a_new_locator_is_todays_network():
    assert isinstance(nn.Locator(sizes={"layers": 2}).network, SetTransformer)


def test_identify_takes_a_locator(walk):
    by_torch, by_onnx = (identify(walk[0], model=model).sensors for model in (nn.pretrained(), None))
    assert [s.confidence for s in by_torch] == pytest.approx([s.confidence for s in by_onnx], abs=1e-3)
