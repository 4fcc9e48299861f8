"""The Hungarian-matched loss, and the small losses of the other heads."""

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor
from torch.nn import functional as F

from sensorloc.common.signals import Array
from sensorloc.research.networks.outputs import Scores
from sensorloc.research.training.batches import Group

MARGIN = 1.0  # nats for each wrong sensor
_BARRED = -1e4
_HINGE = 0.25
_FACTORS = {"segments": 1.0, "worn": 0.3, "one_body": 0.4, "alone": 0.2, "same_side": 0.2}


def _match(scores: Array, shared: bool) -> Array:
    """The label of each sensor in the best one-to-one assignment, or two-to-one where segments are `shared`."""
    copies = max(1 + shared, -(-len(scores) // scores.shape[1]))
    return linear_sum_assignment(np.tile(scores, copies), maximize=True)[1] % scores.shape[1]


def hungarian_loss(log_probs: Tensor, admissible: Tensor, shared: Tensor) -> tuple[Tensor, Tensor]:
    """For each sensor (sets, sensors): the negative log-likelihood in the best admissible matching, and its share
    of a hinge against the best wrong one. Every other set's rival keeps to the labels in use, as when the layout is
    known.
    """
    scores, allowed = log_probs.detach().float().cpu().numpy(), admissible.cpu().numpy()
    matched, rival = np.zeros((2, *scores.shape[:2]), np.int64)
    for i, is_shared in enumerate(shared.tolist()):
        rows = np.flatnonzero(allowed[i].any(-1))
        if not len(rows):
            continue
        own, right = np.nan_to_num(scores[i, rows]), allowed[i, rows]
        matched[i, rows] = _match(own + _BARRED * ~right, is_shared)
        rival[i, rows] = _match(own + MARGIN * ~right + _BARRED * (i % 2) * ~right.any(0), is_shared)
    best, wrong = (torch.from_numpy(labels).to(log_probs.device)[..., None] for labels in (matched, rival))
    labelled = admissible.any(-1)
    likelihood = log_probs.gather(-1, best)[..., 0]
    hinge = (log_probs + MARGIN * ~admissible).gather(-1, wrong)[..., 0] - likelihood
    return -likelihood * labelled, hinge * labelled


def admissible_cross_entropy(log_probs: Tensor, admissible: Tensor) -> Tensor:
    return -(log_probs + _BARRED * ~admissible).logsumexp(-1) * admissible.any(-1)


def total_loss(scored: list[tuple[Scores, Group]], sides: Tensor, kind: str) -> Tensor:
    """The sum of each term's mean over all groups."""
    terms = [_terms(scores, group, sides, kind) for scores, group in scored]
    means = []
    for name in terms[0]:
        values, weights = (torch.cat([own[name][k].flatten() for own in terms]) for k in (0, 1))
        means.append(_FACTORS[name] * (values * weights).sum() / (weights.sum() + 1e-6))
    return torch.stack(means).sum()


def _terms(scores: Scores, group: Group, sides: Tensor, kind: str) -> dict[str, tuple[Tensor, Tensor]]:
    """Each term's values, and their weights."""
    labelled = group.admissible.any(-1)
    admissible = group.admissible & group.one_body[:, None, None]
    log_probs = scores.segments.float().log_softmax(-1)
    if kind == "hungarian":
        likelihood, hinge = hungarian_loss(log_probs, admissible, group.options[:, 1] > 0)
        segments = likelihood + _HINGE * hinge
    else:
        segments = admissible_cross_entropy(log_probs, admissible)
    terms = {
        # Between counting sets and counting sensors, so that neither a lone sensor nor a full body dominates.
        "segments": (segments, admissible.any(-1) * group.present.sum(1, keepdim=True).clamp(min=1) ** -0.3),
        "worn": (_binary(scores.worn, labelled), group.present),
        "one_body": (_binary(scores.one_body, group.one_body), (group.options[:, 0] > 0) & (labelled.sum(1) > 1)),
    }
    if scores.alone is not None:
        terms["alone"] = admissible_cross_entropy(scores.alone.float().log_softmax(-1), group.admissible), labelled
    if scores.same_side is not None:
        side = torch.trunc((admissible * sides).sum(-1) / admissible.sum(-1).clamp(min=1))
        agree = side[:, :, None] * side[:, None] * (1 - torch.eye(side.shape[1], device=side.device))
        terms["same_side"] = _binary(scores.same_side, agree > 0), agree != 0
    return terms


def _binary(logits: Tensor, truth: Tensor) -> Tensor:
    return F.binary_cross_entropy_with_logits(logits.float(), truth.float(), reduction="none")
