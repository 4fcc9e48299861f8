"""The permutation-equivariant set transformer. Nothing in it knows a sensor's place in the list."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.research.networks.alignment import GravityAlignment
from sensorloc.research.networks.edges import Edges
from sensorloc.research.networks.encoder import LEVELS, Encoder, Front, FrontEnd
from sensorloc.research.networks.outputs import Scores
from sensorloc.segments import side_sign

_HEADS = 4


class Layer(nn.Module):
    """Attention in plain tensor operations, with the edges as a bias and as values."""

    def __init__(self, width: int, edge_width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.qkv = nn.Linear(width, 3 * width)
        self.bias = nn.Linear(edge_width, _HEADS, bias=False)
        self.out = nn.Linear(width + _HEADS * edge_width, width)
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, edges: Tensor, barred: Tensor | None) -> Tensor:
        q, k, v = self.qkv(self.norm(tokens)).unflatten(-1, (3 * _HEADS, -1)).transpose(1, 2).chunk(3, 1)
        logits = q @ k.transpose(-1, -2) * q.shape[-1] ** -0.5 + self.bias(edges).permute(0, 3, 1, 2)
        weights = (logits if barred is None else logits + barred).softmax(-1)
        heard = torch.cat([(weights @ v).transpose(1, 2), weights.transpose(1, 2) @ edges], -1)
        tokens = tokens + self.out(heard.flatten(2))
        return tokens + self.mlp(tokens)


class SetTransformer(nn.Module):
    sides: Tensor

    def __init__(
        self,
        labels: Sequence[str],
        rate_hz: float,
        window: int,
        channels: int = 80,
        width: int = 128,
        edge_width: int = 32,
        layers: int = 3,
        use_set: bool = True,
        use_edges: bool = True,
    ) -> None:
        super().__init__()
        self.use_set, self.use_edges = use_set, use_edges and use_set
        self.align, self.front, self.encoder = GravityAlignment(rate_hz, window), FrontEnd(window), Encoder(channels)
        self.token = nn.Sequential(nn.Linear(2 * channels + LEVELS, width), nn.ReLU(), nn.Linear(width, width))
        self.setting = nn.Linear(4, width)
        self.edges = Edges(channels, edge_width)
        self.layers = nn.ModuleList(Layer(width, edge_width) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.alone_head, self.segment_head = nn.Linear(width, len(labels)), nn.Linear(width, len(labels))
        self.worn_head, self.body_head = nn.Linear(width, 1), nn.Linear(width, 1)
        self.pair_token, self.pair_edge = nn.Linear(width, edge_width), nn.Linear(edge_width, edge_width)
        self.pair_head = nn.Linear(edge_width, 2)
        sides = [side_sign(label) for label in labels]
        self.register_buffer("sides", torch.tensor(sides), persistent=False)

    def forward(self, signals: Tensor, options: Tensor, both_ways: bool = False) -> Scores:
        """Score `signals` (sets, sensors, windows, samples, 6) under `options` (sets, 2): synchronised, shared.

        With `both_ways` the result has twice the sets: the mirror images follow.
        """
        sensors = [
            value.unflatten(0, (-1, signals.shape[1])) for value in self.encode(signals.flatten(0, 1), both_ways)
        ]
        return self.relate(sensors, torch.cat([options, options]) if both_ways else options, None)

    def encode(self, signals: Tensor, both_ways: bool = False) -> list[Tensor]:
        """What is known of each sensor (sensors, windows, samples, 6) on its own, pooled over its windows."""
        with torch.autocast(signals.device.type, enabled=False):
            aligned = self.align(signals.flatten(0, 1).permute(2, 0, 1).contiguous())
        front: Front = self.front(*aligned)
        if both_ways:
            front = self.front.with_mirror_image(front)
        hidden = self.encoder(front)
        each = torch.cat([hidden.mean(1), hidden.max(1).values * 0.5, front.levels], -1)
        each, *series = (
            value.unflatten(0, (-1, signals.shape[1]))
            for value in (each, self.edges.project(hidden), front.scalars, front.vectors)
        )
        pooled = each.mean(1)
        return [self.token(pooled).float(), *series, pooled[:, -LEVELS:]]

    def relate(self, sensors: list[Tensor], options: Tensor, present: Tensor | None) -> Scores:
        """From `encode`'s values in sets. In training, `present` (sets, sensors) tells sensors from padding."""
        tokens, *for_edges = sensors
        alone, worn = self.alone_head(tokens), self.worn_head(tokens)[..., 0]
        weight = torch.ones_like(worn) if present is None else present.float()
        count = weight.sum(1, keepdim=True).clamp(min=1)
        barred = None if present is None else (weight[:, None, None] - 1) * 1e4
        if self.use_edges:
            edges = self.edges(*for_edges, options[:, 0])
        else:
            edges = tokens.new_zeros(*worn.shape, worn.shape[1], self.pair_edge.in_features)
        if self.use_set:
            tokens = tokens + self.setting(torch.cat([options, count / 8, 1 / count], -1))[:, None]
        else:
            barred = (torch.eye(worn.shape[1], device=tokens.device) - 1) * 1e4
        for layer in self.layers:
            tokens = layer(tokens, edges, barred)
        tokens = self.norm(tokens)
        one_body = (self.body_head(tokens)[..., 0] * weight).sum(1) / count[:, 0]
        logits = self.segment_head(tokens).float()
        if not self.use_edges:
            return Scores(logits, worn, one_body, alone)
        same_side, pull = self._chains(tokens, edges, logits, weight)
        return Scores(logits + pull, worn, one_body, alone, same_side)

    def _chains(self, tokens: Tensor, edges: Tensor, logits: Tensor, weight: Tensor) -> tuple[Tensor, Tensor]:
        """Limbs as chains: predict for each pair whether it shares a side, and pass each sensor's side along."""
        ends = self.pair_token(tokens)
        same_side, trust = self.pair_head(F.relu(self.pair_edge(edges) + ends[:, :, None] + ends[:, None])).unbind(-1)
        leftness = (logits.softmax(-1) * self.sides).sum(-1) * weight
        pull = (torch.tanh(same_side / 2) * torch.sigmoid(trust - 1) * leftness[:, None]).sum(-1, keepdim=True)
        return same_side, pull * self.sides
