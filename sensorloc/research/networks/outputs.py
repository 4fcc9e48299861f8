"""What every network returns, and the padding of sets of unequal size in training."""

from typing import NamedTuple

from torch import Tensor


class Scores(NamedTuple):
    segments: Tensor  # (sets, sensors, labels) logits
    worn: Tensor  # (sets, sensors) logit: the signal is that of a body
    one_body: Tensor  # (sets,) logit: all sensors are on one person and one clock
    alone: Tensor | None = None  # as `segments`, before the sensors see each other
    same_side: Tensor | None = None  # (sets, sensors, sensors) logit


def padded(values: Tensor, present: Tensor) -> Tensor:
    """(all sensors, ...) to (sets, most sensors, ...), with zeros where `present` is False."""
    places = present.flatten().nonzero()[:, 0]
    return (
        values.new_zeros(present.numel(), *values.shape[1:]).index_copy(0, places, values).unflatten(0, present.shape)
    )
