"""The set transformer (after Lee et al. 2019). No layer knows a sensor's position in the list, so reordering the
sensors reorders the scores and changes nothing else.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sensorloc.nn.network.config import NetworkConfig
from sensorloc.nn.network.encoder import Encoder
from sensorloc.nn.network.features import SUMMARY, FeatureExtractor
from sensorloc.nn.network.pairs import PairFeatures
from sensorloc.nn.outputs import Scores, Setting

_MASKED = -1e4


class Attention(nn.Module):
    """Multi-head self-attention, with each pair's features as a bias and as further values (Shaw et al. 2018)."""

    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        self.heads = config.heads
        self.qkv = nn.Linear(config.width, 3 * config.width)
        self.pair_bias = nn.Linear(config.edge_width, config.heads, bias=False)
        self.out = nn.Linear(config.width + config.heads * config.edge_width, config.width)

    def forward(self, tokens: Tensor, pairs: Tensor, mask: Tensor) -> Tensor:
        qkv = self.qkv(tokens).unflatten(2, (3 * self.heads, -1)).transpose(1, 2)
        query, key, value = qkv.chunk(3, 1)  # each (sets, heads, sensors, width / heads)
        logits = query @ key.mT * query.shape[-1] ** -0.5 + self.pair_bias(pairs).permute(0, 3, 1, 2)
        weights = (logits + mask).softmax(-1)  # (sets, heads, sensors, sensors)
        from_tokens = (weights @ value).transpose(1, 2)  # (sets, sensors, heads, width / heads)
        from_pairs = weights.transpose(1, 2) @ pairs  # (sets, sensors, heads, edge_width)
        return self.out(torch.cat([from_tokens, from_pairs], 3).flatten(2))


class Block(nn.Module):
    """A pre-norm transformer layer."""

    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        width = config.width
        self.norm, self.attention = nn.LayerNorm(width), Attention(config)
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, pairs: Tensor, mask: Tensor) -> Tensor:
        tokens = tokens + self.attention(self.norm(tokens), pairs, mask)
        return tokens + self.mlp(tokens)


class SetTransformer(nn.Module):
    """Scores each sensor of a set for each of `labels`, from windows of `window` samples at `rate_hz`."""

    def __init__(self, labels: Sequence[str], rate_hz: float, window: int, config: NetworkConfig) -> None:
        super().__init__()
        self.config, width = config, config.width
        self.features = FeatureExtractor(config, rate_hz, window)
        self.encoder = Encoder(config)
        self.token = nn.Sequential(nn.Linear(2 * config.channels + SUMMARY, width), nn.ReLU(), nn.Linear(width, width))
        self.pairs = PairFeatures(config)

        self.option_embedding = nn.Linear(4, width)
        self.layout_embedding = nn.Parameter(0.15 * torch.randn(len(labels), width))
        self.pin_embedding = nn.Parameter(0.5 * torch.randn(len(labels), width))
        self.blocks = nn.ModuleList(Block(config) for _ in range(config.layers))
        self.norm = nn.LayerNorm(width)

        self.segment_head = nn.Linear(width, len(labels))
        self.alone_head = nn.Linear(width, len(labels))  # before the attention; only training uses it
        self.worn_head = nn.Linear(width, 1)
        self.body_head = nn.Linear(width, 1)

    def forward(self, signals: Tensor, setting: Setting, with_mirror_image: bool = False) -> Scores:
        """Score `signals` (sets, sensors, windows, samples, 6): acceleration in m/s², then angular velocity in rad/s.

        With `with_mirror_image`, `setting` and the result have twice the sets: those of the mirror images follow.
        """
        sensors, windows = signals.shape[1:3]
        raw = signals.flatten(0, 2).mT  # (sets × sensors × windows, 6, samples)
        acc, gyr = raw[:, :3].contiguous(), raw[:, 3:].contiguous()
        with torch.autocast(signals.device.type, enabled=False):
            features = self.features(acc, gyr, windows)
        if with_mirror_image:
            features = self.features.with_mirror_image(features)

        hidden = self.encoder(features)  # (sets × sensors × windows, channels, time)
        pooled = torch.cat([hidden.mean(2), 0.5 * hidden.amax(2), features.summary], 1)
        tokens = self.token(pooled.unflatten(0, (-1, sensors, windows)).mean(2)).float()  # (sets, sensors, width)
        pairs = self.pairs(features, hidden, setting.options[..., 0])  # (sets, sensors, sensors, edge_width)
        if not self.config.use_edges:
            pairs = torch.zeros_like(pairs)
        alone, worn = self.alone_head(tokens), self.worn_head(tokens)[..., 0]

        same_set = self._same_set(setting)  # (sets, sensors, sensors)
        set_size = same_set.sum(2, keepdim=True)
        tokens = tokens + self._embed(setting, set_size)
        mask = (1 - same_set[:, None]) * _MASKED
        for block in self.blocks:
            tokens = block(tokens, pairs, mask)
        tokens = self.norm(tokens)

        one_body = (same_set @ self.body_head(tokens).float() / set_size)[..., 0]
        return Scores(self.segment_head(tokens).float(), worn, one_body, tokens, alone)

    def _same_set(self, setting: Setting) -> Tensor:
        """Training packs several sets into one row, and they must not attend to each other."""
        rows, sensors, _ = setting.allowed.shape
        if not self.config.use_set:
            return torch.eye(sensors, device=setting.allowed.device).expand(rows, -1, -1)
        return setting.allowed.new_ones(rows, sensors, sensors) if setting.together is None else setting.together

    def _embed(self, setting: Setting, set_size: Tensor) -> Tensor:
        """What the user says of the set-up, (sets, sensors, width). A sensor with one allowed label is pinned."""
        options = self.option_embedding(torch.cat([setting.options, set_size / 8, 1 / set_size], 2))
        choices = setting.allowed.sum(2, keepdim=True)
        layout = setting.allowed / torch.sqrt(choices) @ self.layout_embedding
        return options + layout + setting.allowed * (choices == 1) @ self.pin_embedding
