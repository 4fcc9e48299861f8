"""A network as it is shipped: averaged with its mirror image, tempered, and giving probabilities."""

import torch
from torch import Tensor, nn

from sensorloc.nn.outputs import Scores, Setting
from sensorloc.nn.weights import ModelConfig
from sensorloc.segments import mirror_order, usual_labels


def inference_scores(model_config: ModelConfig, network: nn.Module, signals: Tensor, setting: Setting) -> Scores:
    """The scores over the temperature. A network that is not mirror-equivariant by itself is run both ways."""
    needs_both_ways = model_config.mirror and not getattr(network, "symmetric", False)
    if not (mirror := mirror_order(model_config.labels) if needs_both_ways else None):
        scores = network(signals, setting)
        return scores._replace(segments=scores.segments / model_config.temperature)
    options, allowed, together = setting
    twice = None if together is None else torch.cat([together, together])
    both = Setting(torch.cat([options, options]), torch.cat([allowed, allowed[..., mirror]]), twice)
    logits, worn, one_body, embeddings = (x.unflatten(0, (2, -1)) for x in network(signals, both, True)[:4])
    logits = (logits[0] + logits[1][..., mirror]) / (2 * model_config.temperature)
    return Scores(logits, worn.mean(0), one_body.mean(0), embeddings[0])


class ExportWrapper(nn.Module):
    """With the inputs and outputs of `docs/onnx.md`."""

    usual: Tensor

    def __init__(self, model_config: ModelConfig, network: nn.Module) -> None:
        super().__init__()
        self.model_config, self.network = model_config, network
        usual = usual_labels(model_config.labels)
        self.register_buffer("usual", torch.tensor([float(label in usual) for label in model_config.labels]))

    def _setting(self, options: Tensor, sensors: int) -> Setting:
        """`options` may end after its two flags. A sensor with no label allowed may have any of the usual ones."""
        size = sensors * len(self.usual)
        padded = torch.cat([options, options.new_zeros(options.shape[0], size)], 1)
        allowed = padded.index_select(1, 2 + torch.arange(size)).unflatten(1, (sensors, len(self.usual)))
        allowed = allowed + (allowed.sum(-1, keepdim=True) == 0) * self.usual
        return Setting(padded[:, None, :2].expand(-1, sensors, -1), allowed)

    def forward(self, signals: Tensor, options: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        scores = inference_scores(self.model_config, self.network, signals, self._setting(options, signals.shape[1]))
        return scores.segments.log_softmax(-1), scores.worn.sigmoid(), scores.one_body.mean(-1).sigmoid()
