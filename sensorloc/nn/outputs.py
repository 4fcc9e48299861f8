"""What every network is told, and what it returns."""

from collections.abc import Sequence
from typing import NamedTuple

from torch import Tensor

CERTAIN = 20.0  # the logit of a head that a network lacks
MIRROR_SIGNS = (1, -1, 1, -1, 1, -1)  # what a reflection of y does to acceleration and angular velocity


class Setting(NamedTuple):
    """What is known beside the signals. In training a row holds several sets, so all of it is given for each sensor."""

    options: Tensor  # (rows, sensors, 2): synchronised, shared
    allowed: Tensor  # (rows, sensors, labels): 1 where the sensor may be. A single label is a pin
    together: Tensor | None = None  # (rows, sensors, sensors): 1 for two sensors of one set. None if all are


class Scores(NamedTuple):
    """A network's outputs for a batch."""

    segments: Tensor  # (rows, sensors, labels) logits
    worn: Tensor  # (rows, sensors) logit: the signal is that of a body
    one_body: Tensor  # (rows, sensors) logit, the same throughout a set: all of it is on one person and one clock
    embeddings: Tensor  # (rows, sensors, width)
    alone: Tensor | None = None  # as `segments`, before the sensors see each other
    same_side: Tensor | None = None  # (rows, sensors, sensors) logit
    walking: Tensor | None = None  # (rows, sensors, 1) logit


class Output(NamedTuple):
    """What a `Locator` returns. The losses and the metric need only the first three.

    Attributes:
        log_probs: (sets, sensors, labels), before sensors are matched to labels one to one.
        embeddings: (sets, sensors, width). Those of a network of your own are its logits.
        labels: The names of the last axis of `log_probs`.
        heads: The logits of all heads, for the auxiliary losses.
    """

    log_probs: Tensor
    embeddings: Tensor
    labels: Sequence[str]
    heads: Scores | None = None
