"""The permutation-equivariant set transformer. Nothing in it knows a sensor's place in the list."""

from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.legacy import revision_1
from sensorloc.nn.legacy.alignment import GravityAlignment
from sensorloc.nn.legacy.edges import Edges
from sensorloc.nn.legacy.encoder import FrontEnd, PairedEncoder
from sensorloc.nn.legacy.joints import OWN_TRAITS, PAIR_TRAITS, Joints
from sensorloc.nn.legacy.symmetry import Ties, exchanged, joined, kept, nested
from sensorloc.nn.outputs import Scores, Setting
from sensorloc.segments import mirror_order, side_sign

_HEADS = 4
_BARRED = 1e4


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

    def make_symmetric(self, ties: Ties, token: Tensor, edge: Tensor) -> None:
        heads, hidden = exchanged(_HEADS), exchanged(2 * len(token))
        ties.add_layer(self.norm, token)
        ties.add_layer(self.qkv, joined(token, token, token), token)
        ties.add_layer(self.bias, heads, edge)
        ties.add_layer(self.out, token, nested(heads, joined(kept(len(token) // _HEADS), edge)))
        ties.add_layer(self.mlp[0], token)
        ties.add_layer(self.mlp[1], hidden, token)
        ties.add_layer(self.mlp[3], token, hidden)

    def forward(self, tokens: Tensor, edges: Tensor, barred: Tensor | None) -> Tensor:
        """`tokens` are (rows × sensors, width), as a matrix's product, bias and ReLU run as one step."""
        q, k, v = self.qkv(self.norm(tokens)).reshape(*edges.shape[:2], 3 * _HEADS, -1).transpose(1, 2).chunk(3, 1)
        logits = q @ k.transpose(-1, -2) * q.shape[-1] ** -0.5 + self.bias(edges).permute(0, 3, 1, 2)
        weights = (logits if barred is None else logits + barred).softmax(-1)
        heard = torch.cat([(weights @ v).transpose(1, 2), weights.transpose(1, 2) @ edges], -1)
        tokens = tokens + self.out(heard.reshape(-1, self.out.in_features))
        return tokens + self.mlp(tokens)


class SetTransformer(nn.Module):
    """Revision 2 adds the limb's frame, the paired encoder, and the layout and pins as input. Revision 3 adds the
    physics of joints.

    With `symmetric`, all of it mirrors as the encoder does, so a mirror image needs no pass of its own.

    Training leaves a network too timid about a sensor by itself in a walk, and too bold in other movements. So with a
    `walk_gain` it learns to tell walks, and outside training multiplies a lone sensor's scores by up to that.
    """

    sides: Tensor
    align: GravityAlignment | revision_1.GravityAlignment
    front: FrontEnd | revision_1.FrontEnd
    encoder: PairedEncoder | revision_1.Encoder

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
        revision: int = 1,
        use_limb: bool = True,
        running_up: bool = False,
        symmetric: bool = False,
        walk_gain: float = 1.0,
        brief: bool = False,
    ) -> None:
        super().__init__()
        self.use_set, self.use_edges, self.revised = use_set, use_edges and use_set, revision > 1
        if self.revised:
            self.align = GravityAlignment(rate_hz, window, use_limb, running_up, brief)
            self.front = FrontEnd(self.align.samples, self.align.channels)
            self.encoder = PairedEncoder(self.front, channels, self.align.levels, brief)
        else:
            self.align, self.front = revision_1.GravityAlignment(rate_hz, window), revision_1.FrontEnd(window)
            self.encoder = revision_1.Encoder(self.front, channels, self.align.levels)
        levels = self.align.levels
        self.joints = Joints(window // 2, rate_hz / 2) if revision > 2 else None
        own, pair = (OWN_TRAITS, PAIR_TRAITS) if self.joints else (0, 0)
        self.token = nn.Sequential(nn.Linear(own + 2 * channels + levels, width), nn.ReLU(), nn.Linear(width, width))
        self.setting = nn.Linear(4, width)
        self.edges = Edges(channels, edge_width, self.align.channels, levels, pair)
        self.layers = nn.ModuleList(Layer(width, edge_width) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        self.alone_head, self.segment_head = nn.Linear(width, len(labels)), nn.Linear(width, len(labels))
        self.worn_head, self.body_head = nn.Linear(width, 1), nn.Linear(width, 1)
        self.walk_gain, self.walk_head = walk_gain, nn.Linear(width, 1) if walk_gain != 1 else None
        self.pair_token, self.pair_edge = nn.Linear(width, edge_width), nn.Linear(edge_width, edge_width)
        self.pair_head = nn.Linear(edge_width, 2)
        if self.revised:  # a row for each label
            self.layout_head = nn.Parameter(0.15 * torch.randn(len(labels), width))
            self.pin_head = nn.Parameter(0.5 * torch.randn(len(labels), width))
        sides = [side_sign(label) for label in labels]
        self.register_buffer("sides", torch.tensor(sides), persistent=False)
        order, self.ties = mirror_order(labels), Ties()
        self.symmetric = symmetric and self.revised and order is not None
        if self.symmetric:
            self._make_symmetric(torch.tensor(order), exchanged(channels), exchanged(width), exchanged(edge_width))

    def _make_symmetric(self, label: Tensor, channel: Tensor, token: Tensor, edge: Tensor) -> None:
        """Each argument says where that kind of channel has its mirror image."""
        ties = self.ties
        ties.add_layer(
            self.token[0],
            token,
            joined(kept(OWN_TRAITS * bool(self.joints)), channel, channel, kept(self.align.levels)),
        )
        ties.add_layer(self.token[2], token, token)
        ties.add_layer(self.setting, token, kept(self.setting.in_features))
        self.edges.make_symmetric(ties)
        for layer in self.layers:
            cast(Layer, layer).make_symmetric(ties, token, edge)
        ties.add_layer(self.norm, token)
        for head in (self.alone_head, self.segment_head):
            ties.add_layer(head, label, token)
        for head in filter(None, (self.worn_head, self.body_head, self.walk_head)):
            ties.add_layer(head, kept(1), token)
        ties.add_layer(self.pair_token, edge, token)
        ties.add_layer(self.pair_edge, edge, edge)
        ties.add_layer(self.pair_head, kept(2), edge)
        ties.add(self.layout_head, label, token)
        ties.add(self.pin_head, label, token)

    def forward(self, signals: Tensor, setting: Setting, both_ways: bool = False) -> Scores:
        """Score `signals` (rows, sensors, windows, samples, 6).

        With `both_ways`, `setting` and the result have twice the rows: those of the mirror images follow.
        """
        rows = signals.shape[:3]
        with torch.autocast(signals.device.type, enabled=False):
            aligned = self.align(signals.flatten(0, 1))
            own, pairs = self.joints(aligned.links, *rows[1:]) if self.joints else (None, None)
        front = self.front(aligned)
        scalars, vectors, levels = (value.unflatten(0, rows) for value in (front.scalars, front.vectors, front.levels))
        levels = levels.mean(2)
        if both_ways and isinstance(self.front, revision_1.FrontEnd):
            front = self.front.with_mirror_image(front)
        summary, learned = self.encoder(front, self.edges.project.weight, both_ways)
        summary, learned = (value.unflatten(0, (-1, *rows[1:])) for value in (summary, learned))
        traits = [torch.cat([value] * (1 + both_ways)) for value in (own, levels) if value is not None]
        tokens = self.token(torch.cat([*traits[:-1], summary.mean(2), traits[-1]], -1)).float()
        if self.use_edges:
            edges = self.edges(learned, scalars, vectors, levels, pairs, setting.options[..., 0], both_ways)
        else:
            edges = tokens.new_zeros(*tokens.shape[:2], tokens.shape[1], self.pair_edge.in_features)
        return self._relate(tokens, edges, setting)

    def _relate(self, tokens: Tensor, edges: Tensor, setting: Setting) -> Scores:
        alone, worn = self.alone_head(tokens), self.worn_head(tokens)[..., 0]
        together = torch.ones_like(edges[..., 0]).float() if setting.together is None else setting.together
        barred = None if setting.together is None else (together[:, None] - 1) * _BARRED
        count = together.sum(-1, keepdim=True)
        if self.use_set:
            tokens = tokens + self.setting(torch.cat([setting.options, count / 8, 1 / count], -1))
        else:
            barred = (torch.eye(worn.shape[1], device=tokens.device) - 1) * _BARRED
        choices = setting.allowed.sum(-1, keepdim=True)
        pinned = (choices == 1).float() * self.revised
        if self.revised:
            tokens = tokens + setting.allowed / torch.sqrt(choices) @ self.layout_head
            tokens = tokens + setting.allowed * pinned @ self.pin_head
        rows = tokens.flatten(0, 1)
        for layer in self.layers:
            rows = layer(rows, edges, barred)
        tokens = self.norm(rows).reshape(tokens.shape)
        one_body = (together * self.body_head(tokens).transpose(1, 2)).sum(-1) / count[..., 0]
        logits = self.segment_head(tokens).float()
        walking = self.walk_head(tokens).float() if self.walk_head else None
        if walking is not None and not self.training:
            logits = logits * (1 + (self.walk_gain - 1) * torch.sigmoid(walking) * (count == 1))
        if not self.use_edges:
            return Scores(logits, worn, one_body, tokens, alone, None, walking)
        leftness = ((pinned * setting.allowed + (1 - pinned) * logits.softmax(-1)) * self.sides).sum(-1)
        same_side, pull = self._chains(tokens, edges, leftness[:, None] * together)
        return Scores(logits + pull, worn, one_body, tokens, alone, same_side, walking)

    def _chains(self, tokens: Tensor, edges: Tensor, leftness: Tensor) -> tuple[Tensor, Tensor]:
        """Limbs as chains: predict for each pair whether it shares a side, and pass each sensor's side along."""
        ends = self.pair_token(tokens)
        same_side, trust = self.pair_head(F.relu(self.pair_edge(edges) + ends[:, :, None] + ends[:, None])).unbind(-1)
        pull = (torch.tanh(same_side / 2) * torch.sigmoid(trust - 1) * leftness).sum(-1, keepdim=True)
        return same_side, pull * self.sides
