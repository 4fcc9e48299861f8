import pytest
import torch
from torch.nn import functional as F

from sensorloc.nn.legacy.convolution import PairedConvolution, exchange


@pytest.mark.parametrize("dilation", [2, 4])
def test_a_dilated_layer_and_its_gradient_in_bfloat16(dilation):
    torch.manual_seed(0)
    layer = PairedConvolution(exchange(80), 80, 3, dilation=dilation)
    image, weight, pull = (
        torch.randn(1, 40, 16, 100),
        torch.randn(40, 40, 3, 1, requires_grad=True),
        torch.randn(16, 100),
    )
    expected = F.conv2d(image, weight, None, 1, (dilation, 0), (dilation, 1))
    with torch.autocast("cpu", torch.bfloat16):
        convolved = layer._convolved(image, weight, None).float()
    gradients = [torch.autograd.grad((out * pull).sum(), weight)[0] for out in (convolved, expected)]
    assert (convolved - expected).abs().max() < 0.02 * expected.abs().max()
    assert (gradients[0] - gradients[1]).abs().max() < 0.02 * gradients[1].abs().max()
