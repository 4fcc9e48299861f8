"""The Hungarian-matched losses, and the small losses of the other heads."""

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.kinematics.signals import Array
from sensorloc.nn.data.batch import Batch
from sensorloc.nn.outputs import Output, Scores
from sensorloc.segments import side_sign

MARGIN = 1.0  # nats for each wrong sensor
BLOCK = 6  # sensors whose assignments are summed over together: the work doubles with each
_BARRED = -1e4
_HINGE = 0.25
_PER_SENSOR_WEIGHT = (
    0.25  # of each sensor's own likelihood, which teaches that it may be on none of the segments stated
)
_FACTORS = {"segments": 1.0, "worn": 0.3, "one_body": 0.5, "alone": 0.2, "same_side": 0.3, "walking": 0.2}


def best_labels(scores: Array, shared: bool) -> Array:
    """The label of each sensor in the best one-to-one assignment, or two-to-one where segments are `shared`."""
    copies = max(1 + shared, -(-len(scores) // scores.shape[1]))
    return linear_sum_assignment(np.tile(scores, copies), maximize=True)[1] % scores.shape[1]


def members(sets: Array, labelled: Array) -> list[Array]:
    """The labelled sensors of each set."""
    return [np.flatnonzero((sets == number) & labelled) for number in np.unique(sets[labelled])]


def hungarian_loss(log_probs: Tensor, admissible: Tensor, sets: Tensor, shared: Tensor) -> tuple[Tensor, Tensor]:
    """For each sensor: the negative log-likelihood in the best admissible matching, and its part of a hinge against
    the best wrong one. Every other set's runner-up keeps to the labels in use, as when the layout is known.

    `log_probs` and `admissible` are (sensors, labels), and the rest (sensors,).
    """
    scores, allowed = log_probs.detach().float().cpu().numpy(), admissible.cpu().numpy()
    matched, runner_up = np.zeros((2, len(scores)), np.int64)
    for i, rows in enumerate(members(sets.cpu().numpy(), np.any(allowed, axis=-1))):
        set_scores = np.nan_to_num(scores[rows])
        right = allowed[rows]
        is_shared = bool(shared[rows[0]])
        matched[rows] = best_labels(set_scores + _BARRED * ~right, is_shared)
        runner_up[rows] = best_labels(set_scores + MARGIN * ~right + _BARRED * (i % 2) * ~right.any(0), is_shared)
    best, wrong = (torch.from_numpy(labels).to(log_probs.device)[..., None] for labels in (matched, runner_up))
    labelled = admissible.any(-1)
    likelihood = log_probs.gather(-1, best)[..., 0]
    hinge = (log_probs + MARGIN * ~admissible).gather(-1, wrong)[..., 0] - likelihood
    return -likelihood * labelled, hinge * labelled


def _permanents(weights: Array, sizes: Array) -> tuple[Array, Array]:
    """For each block, the sum over one-to-one assignments of its first `sizes` sensors of the product of their
    `weights` (blocks, BLOCK, labels), and each pairing's share of that sum.

    Forward and backward over the labels, for every subset of the sensors.
    """
    count = len(weights)
    columns = np.ascontiguousarray(weights.T)
    forward = [np.zeros((2**BLOCK, count))]
    forward[0][0] = 1

    def by_sensor(sums: Array, sensor: int) -> Array:
        """The subsets without the sensor, and the same with it."""
        return sums.reshape(-1, 2, 2**sensor, count).swapaxes(0, 1)

    for column in columns:
        forward.append(forward[-1].copy())
        for sensor, weight in enumerate(column):
            by_sensor(forward[-1], sensor)[1] += by_sensor(forward[-2], sensor)[0] * weight
    whole = 2**sizes - 1, np.arange(count)
    totals = forward[-1][whole] + 1e-300
    backward = np.zeros_like(forward[0])
    marginals = np.zeros_like(columns)
    backward[whole] = 1
    for label in reversed(range(len(columns))):
        after = backward.copy()
        for sensor, weight in enumerate(columns[label]):
            onward = by_sensor(after, sensor)[1] * weight
            marginals[label, sensor] = np.einsum("abk,abk->k", by_sensor(forward[label], sensor)[0], onward)
            by_sensor(backward, sensor)[0] += onward
    return totals, (marginals / totals).T


def assignment_loss(log_probs: Tensor, admissible: Tensor, allowed: Tensor, sets: Tensor, shared: Tensor) -> Tensor:
    """For each sensor, its part of the negative log-likelihood of its set's whole assignment, as decoding has it.

    That is exact for up to `BLOCK` sensors. A larger set goes in blocks of the sensors that most want each other's
    labels, each with the rest held where the Hungarian matching puts them among their admissible labels.
    """
    scores = np.nan_to_num(log_probs.detach().cpu().numpy())
    right = admissible.cpu().numpy()
    blocks, free = [], (allowed | admissible).cpu().numpy()
    for rows in members(sets.cpu().numpy(), np.any(right, axis=-1)):
        if shared[rows[0]]:
            blocks += list(rows[:, None])
        elif len(rows) <= BLOCK:
            blocks.append(rows)
        else:
            matched = best_labels(scores[rows] + _BARRED * ~right[rows], False)
            for block in _competing_blocks(scores[rows][:, matched]):
                free[np.ix_(rows[block], np.delete(matched, block))] = False
                free[rows[block], matched[block]] = True
                blocks.append(rows[block])
    if not blocks:
        return log_probs.sum(-1) * 0
    sizes = np.array([len(block) for block in blocks])
    rows = np.array([np.resize(block, BLOCK) for block in blocks])
    weights = (np.exp(scores.astype(float).clip(min=-80)) * free)[rows]
    totals, marginals = _permanents(np.concatenate([weights, weights * right[rows]]), np.tile(sizes, 2))
    value, slope = np.zeros(len(scores), np.float32), np.zeros(scores.shape, np.float32)
    used = np.arange(BLOCK) < sizes[:, None]
    value[rows[used]] = np.repeat(np.subtract(*np.split(np.log(totals), 2)) / sizes, sizes)
    slope[rows[used]] = np.subtract(*np.split(marginals, 2))[used]
    change = (log_probs - log_probs.detach()) * torch.from_numpy(slope).to(log_probs.device)  # zero, with the gradient
    return torch.from_numpy(value).to(log_probs.device) + change.sum(-1)


def _competing_blocks(scores: Array) -> list[Array]:
    """Blocks of sensors, from each one's score (sensors, sensors) for each one's matched label."""
    liking = np.exp(scores + scores.T - np.diag(scores) - np.diag(scores)[:, None]).clip(max=1)
    np.fill_diagonal(liking, 0)
    left, blocks = list(np.argsort(-liking.sum(1), kind="stable")), []
    while left:
        block = [left.pop(0)]
        while left and len(block) < BLOCK:
            block.append(left.pop(int(liking[block].sum(0)[left].argmax())))
        blocks.append(np.array(block))
    return blocks


def admissible_cross_entropy(log_probs: Tensor, admissible: Tensor) -> Tensor:
    return -(log_probs + _BARRED * ~admissible).logsumexp(-1) * admissible.any(-1)


class SetLoss(nn.Module):
    """Each sensor's own cross-entropy. With `heads`, the small losses of the network's other heads are added."""

    def __init__(self, heads: bool = True) -> None:
        super().__init__()
        self.heads = heads

    def each(self, log_probs: Tensor, admissible: Tensor, allowed: Tensor, sets: Tensor, shared: Tensor) -> Tensor:
        """Each sensor's loss. The first three are (sensors, labels), and the rest (sensors,)."""
        return admissible_cross_entropy(log_probs, admissible)

    def forward(self, out: Output, batch: Batch) -> Tensor:
        batch = batch.in_labels(out.labels)
        together = batch.sets[:, :, None] == batch.sets[:, None]
        admissible = batch.admissible & batch.one_body[..., None]
        with torch.autocast(out.log_probs.device.type, enabled=False):
            flat = (value.flatten(0, 1) for value in (out.log_probs.float(), admissible, batch.allowed, batch.sets))
            each = self.each(*flat, batch.options[..., 1].flatten().cpu() > 0).view_as(batch.sets)  # type: ignore[call-arg]
            # Between counting sets and counting sensors, so that neither a lone sensor nor a full body dominates.
            terms = {"segments": (each, admissible.any(-1) * together.sum(-1) ** -0.3)}
            if self.heads and out.heads is not None:
                terms |= _other_heads(out.heads, batch, admissible, together)
            means = [_FACTORS[name] * (x * weight).sum() / (weight.sum() + 1e-6) for name, (x, weight) in terms.items()]
            return torch.stack(means).sum()


class AssignmentLoss(SetLoss):
    """The negative log-likelihood of each set's whole one-to-one assignment. The shipped model is trained with it."""

    def each(self, log_probs: Tensor, admissible: Tensor, allowed: Tensor, sets: Tensor, shared: Tensor) -> Tensor:
        whole = assignment_loss(log_probs, admissible, allowed, sets, shared)
        return (1 - _PER_SENSOR_WEIGHT) * whole + _PER_SENSOR_WEIGHT * admissible_cross_entropy(log_probs, admissible)


class HungarianLoss(SetLoss):
    """The negative log-likelihood of the best admissible matching, and a hinge against the best wrong one."""

    def each(self, log_probs: Tensor, admissible: Tensor, allowed: Tensor, sets: Tensor, shared: Tensor) -> Tensor:
        likelihood, hinge = hungarian_loss(log_probs, admissible, sets, shared)
        return likelihood + _HINGE * hinge


LOSSES = {"assignment": AssignmentLoss, "hungarian": HungarianLoss, "cross_entropy": SetLoss}


def _other_heads(
    scores: Scores, batch: Batch, admissible: Tensor, together: Tensor
) -> dict[str, tuple[Tensor, Tensor]]:
    """Each term's values and their weights."""
    labelled, size = batch.admissible.any(-1), together.sum(-1)
    terms = {
        "worn": (_binary(scores.worn, batch.worn), batch.sets >= 0),
        "one_body": (_binary(scores.one_body, batch.one_body), labelled / size),
    }
    if scores.alone is not None:
        alone = admissible_cross_entropy(scores.alone.float().log_softmax(-1), batch.admissible)
        terms["alone"] = alone, labelled & batch.one_body & ~batch.reflected
    if scores.walking is not None and batch.walking is not None:
        terms["walking"] = _binary(scores.walking[..., 0], batch.walking), labelled / size**2
    if scores.same_side is not None:
        sides = torch.tensor([side_sign(label) for label in batch.labels], device=size.device)
        side = torch.trunc((admissible * sides).sum(-1) / admissible.sum(-1).clamp(min=1))
        agree = side[:, :, None] * side[:, None] * together * (1 - torch.eye(side.shape[1], device=side.device))
        terms["same_side"] = _binary(scores.same_side, agree > 0), (agree != 0) / size[..., None]
    return terms


def _binary(logits: Tensor, truth: Tensor) -> Tensor:
    return F.binary_cross_entropy_with_logits(logits.float(), truth.float(), reduction="none")
