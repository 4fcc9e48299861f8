"""A batch of sets of sensors, and one made of a user's recordings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.errors import InputError
from sensorloc.inference.find_movement import find_movement
from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.nn.outputs import Setting
from sensorloc.quality.assessment import InputSpec, assess
from sensorloc.recording import Recording
from sensorloc.segments import LAYOUTS, either_side, nearest_label, usual_labels
from sensorloc.utils.ids import match_labels

NO_SET = -1
AT_REST = np.array([0, 0, GRAVITY, 0, 0, 0], np.float32)  # the signal of padding


class Batch(NamedTuple):
    """Sets of sensors, in rows of one length.

    Each row holds one set, padded with still sensors. Only a network that asks for it gets several packed into a row.

    Attributes:
        signals: (rows, sensors, windows, 128, 6) at 50 Hz: acceleration in m/s², then angular velocity in rad/s, which
            is zero without a gyroscope.
        sets: (rows, sensors). Each sensor's set, or -1 for padding and for a sensor that is excluded.
        options: (rows, sensors, 2). Whether the sensors share a clock, and whether two may share a place.
        allowed: (rows, sensors, labels). The places said to be in use; none if nothing is said.
        admissible: (rows, sensors, labels). The targets: the labels that count as right. None without a label.
        one_body: (rows, sensors). False if the set has a stranger's sensor, or a gyroscope with the wrong axes.
        reflected: (rows, sensors). Mirrored without its labels, so that only a pin gives the sides.
        worn: (rows, sensors). False for noise and machines.
        labels: The names of the last axis of `allowed` and `admissible`.
        walking: (rows, sensors), where the activity is known.
    """

    signals: Tensor
    sets: Tensor
    options: Tensor
    allowed: Tensor
    admissible: Tensor
    one_body: Tensor
    reflected: Tensor
    worn: Tensor
    labels: Sequence[str]
    walking: Tensor | None = None

    def to(self, device: torch.device | str | int, non_blocking: bool = False) -> "Batch":
        """The same batch with its tensors on a device."""
        return Batch._make(
            value.to(device, non_blocking=non_blocking) if isinstance(value, Tensor) else value for value in self
        )

    @property
    def padding(self) -> Tensor:
        """(rows, sensors): True where there is no sensor, as an attention layer's `key_padding_mask` takes it."""
        return self.sets == NO_SET

    @property
    def is_packed(self) -> bool:
        """Whether some row holds more than one set."""
        return bool(((self.sets != self.sets.amax(1, keepdim=True)) & ~self.padding).any())

    @property
    def setting(self) -> Setting:
        """What the built-in networks take beside the signals."""
        together = (self.sets[:, :, None] == self.sets[:, None]).float()
        return Setting(self.options, self.allowed.float(), together)

    def in_labels(self, labels: Sequence[str]) -> "Batch":
        """With a model's labels. Where nothing is said, its usual ones are allowed."""
        allowed, admissible = self.allowed, self.admissible
        if list(labels) != list(self.labels):
            require_labels(self.labels, labels)
            same = [[nearest_label(source, labels) == label for label in labels] for source in self.labels]
            table = torch.tensor(same, dtype=torch.bool, device=allowed.device).reshape(-1, len(labels))
            allowed, admissible = ((mask[..., None] & table).any(-2) for mask in (allowed, admissible))
        usual = torch.tensor([label in usual_labels(labels) for label in labels], device=allowed.device)
        allowed = allowed | (usual & ~allowed.any(-1, keepdim=True))
        return self._replace(allowed=allowed, admissible=admissible, labels=labels)


def require_labels(wanted: Iterable[str], labels: Sequence[str]) -> None:
    if unknown := [label for label in wanted if not nearest_label(label, labels)]:
        raise InputError(
            f"The model has no label {', '.join(unknown)}. Add it with pretrained(more_labels={unknown}), or use one "
            f"of {', '.join(labels)}."
        )


def batch(
    recordings: Sequence[Recording],
    labels: Sequence[Mapping[str, str] | None] | None = None,
    segments: str | Iterable[str] | None = None,
) -> Batch:
    """Make a batch of recordings, with about 6 s of each one's steadiest movement.

    Args:
        recordings: One for each row. Its sensors stay in their order.
        labels: For each recording, its places by sensor id, or None. A limb without a side may be on either.
        segments: Those in use, as for `identify`.

    Returns:
        The batch. A sensor that is still or has no data is excluded, as padding is: its `sets` is -1.

    Raises:
        InputError: If a recording is too short, has no movement or lacks a labelled sensor. The message names it.
    """
    if isinstance(recordings, Recording) or not recordings:
        raise InputError("Give a list of one or more recordings, such as batch([recording], [labels]).")
    if labels is not None and (isinstance(labels, Mapping) or len(labels) != len(recordings)):
        raise InputError("Give a list of labels, with one mapping or None for each recording.")
    contexts, truths = [], []
    for number, recording in enumerate(recordings):
        try:
            contexts.append(_liveliest(recording))
            named = match_labels(labels[number] or {} if labels else {}, recording.ids)
        except InputError as error:
            ids = f" (sensors {', '.join(recording.ids)})" if isinstance(recording, Recording) else ""
            raise InputError(f"recordings[{number}]{ids}: {error}") from error
        truths.append({recording.ids.index(sensor): either_side(name) for sensor, name in named.items()})
    stated = LAYOUTS.get(segments) or segments.split(",") if isinstance(segments, str) else segments or ()
    in_use = [label for name in stated for label in either_side(name)]
    labelled = [label for truth in truths for choices in truth.values() for label in choices]
    names = list(dict.fromkeys([*in_use, *labelled]))

    shape = len(recordings), max(len(recording.ids) for recording in recordings)
    windows = max(context.shape[1] for _, context in contexts)
    signals = np.tile(AT_REST, (*shape, windows, WINDOW, 1))
    sets, options = np.full(shape, NO_SET), np.zeros((*shape, 2), np.float32)
    allowed, admissible = np.zeros((2, *shape, len(names)), bool)
    allowed[:] = np.isin(names, in_use) & (len(set(in_use)) > 1)  # the network takes a single label for a pin
    for row, (recording, (sensors, context), truth) in enumerate(zip(recordings, contexts, truths, strict=True)):
        signals[row, sensors], sets[row, sensors] = context[:, np.arange(windows) % context.shape[1]], row
        for sensor in truth.keys() & sensors.tolist():
            admissible[row, sensor] = np.isin(names, truth[sensor])
        exact = [choices for choices in truth.values() if len(choices) == 1]
        options[row] = recording.synchronized, len(set(exact)) < len(exact) or len(set(in_use)) < len(in_use)
    yes = torch.ones(shape, dtype=torch.bool)
    tensors = map(torch.from_numpy, (signals, sets, options, allowed, admissible))
    return Batch._make([*tensors, yes, ~yes, yes, names, None])


def _liveliest(recording: Recording) -> tuple[Array, Array]:
    """The sensors and the signals of the fullest context, and of those the one whose quietest window moves most."""
    moving = find_movement(assess(recording, InputSpec(RATE_HZ, WINDOW)))

    def merit(number: int) -> tuple[int, int, float]:
        windows, sensors = moving.contexts[number]
        levels = movement.level(moving.windows.rms[sensors][:, windows])
        return len(sensors), len(windows), float(levels.mean(0).min())

    best = max(range(len(moving.contexts)), key=merit)
    return moving.contexts[best].sensors, moving.signals[best]
