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


class Batch(NamedTuple):
    """Sets in rows of one length. `batch` gives each set a row, and `DataModule` packs several into one."""

    signals: Tensor  # (rows, sensors, windows, 128, 6) at 50 Hz, in m/s² and rad/s; zeros for no gyroscope
    sets: Tensor  # (rows, sensors): each sensor's set, or -1 for padding and for a sensor that is left out
    options: Tensor  # (rows, sensors, 2): one clock, and two sensors may share a place
    allowed: Tensor  # (rows, sensors, labels): the places said to be in use; none if nothing is said
    admissible: Tensor  # (rows, sensors, labels): those that count as right; none for a sensor without a label
    one_body: Tensor  # (rows, sensors): no stranger in the set, and no gyroscope with the wrong axes
    reflected: Tensor  # (rows, sensors): mirrored without its labels, so that only a pin gives the sides
    worn: Tensor  # (rows, sensors): False for noise and machines
    labels: Sequence[str]
    walking: Tensor | None = None  # (rows, sensors), where the activity is known

    @property
    def setting(self) -> Setting:
        together = (self.sets[:, :, None] == self.sets[:, None]).float()
        return Setting(self.options, self.allowed.float(), together)

    def in_labels(self, labels: Sequence[str]) -> "Batch":
        """With a model's labels. Where nothing is said, its usual ones are allowed."""
        allowed, admissible = self.allowed, self.admissible
        if list(labels) != list(self.labels):
            require_labels(self.labels, labels)
            same = [[nearest_label(own, labels) == label for label in labels] for own in self.labels]
            table = torch.tensor(same, dtype=torch.bool, device=allowed.device).reshape(-1, len(labels))
            allowed, admissible = ((mask[..., None] & table).any(-2) for mask in (allowed, admissible))
        usual = torch.tensor(np.isin(labels, usual_labels(labels)), device=allowed.device)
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
    """A row for each recording, with its sensors in order and about 6 s of its steadiest movement.

    `labels` give each recording's places by sensor id; a limb without a side may be on either. `segments` are those
    in use, as for `identify`. A sensor that is still or has no data is left out, as padding is: its `sets` is -1.
    """
    if isinstance(recordings, Recording) or not recordings:
        raise InputError("Give a list of one or more recordings, such as batch([recording], [labels]).")
    if labels is not None and (isinstance(labels, Mapping) or len(labels) != len(recordings)):
        raise InputError("Give a list of labels, with one mapping or None for each recording.")
    found = [_liveliest(recording) for recording in recordings]
    truths = [
        {
            recording.ids.index(sensor): either_side(name)
            for sensor, name in match_labels(own or {}, recording.ids).items()
        }
        for recording, own in zip(recordings, labels or [None] * len(recordings), strict=True)
    ]
    stated = LAYOUTS.get(segments) or segments.split(",") if isinstance(segments, str) else segments or ()
    in_use = [label for name in stated for label in either_side(name)]
    names = list(dict.fromkeys([*in_use, *(label for truth in truths for own in truth.values() for label in own)]))

    shape = len(recordings), max(len(recording.ids) for recording in recordings)
    windows = max(signals.shape[1] for _, signals in found)
    signals = np.zeros((*shape, windows, WINDOW, 6), np.float32)
    signals[..., 2] = GRAVITY
    sets, options = np.full(shape, NO_SET), np.zeros((*shape, 2), np.float32)
    allowed, admissible = np.zeros((2, *shape, len(names)), bool)
    allowed[:] = np.isin(names, in_use) & (len(set(in_use)) > 1)  # the network takes a single label for a pin
    for row, (recording, (sensors, own), truth) in enumerate(zip(recordings, found, truths, strict=True)):
        signals[row, sensors], sets[row, sensors] = own[:, np.arange(windows) % own.shape[1]], row
        for sensor in truth.keys() & sensors.tolist():
            admissible[row, sensor] = np.isin(names, truth[sensor])
        exact = [own for own in truth.values() if len(own) == 1]
        options[row] = recording.synchronized, len(set(exact)) < len(exact) or len(set(in_use)) < len(in_use)
    yes, no = torch.ones(shape, dtype=torch.bool), torch.zeros(shape, dtype=torch.bool)
    return Batch(*map(torch.from_numpy, (signals, sets, options, allowed, admissible)), yes, no, yes, names)  # type: ignore[call-arg,arg-type]


def _liveliest(recording: Recording) -> tuple[Array, Array]:
    """The sensors and the signals of the fullest context, and of those the one whose quietest window moves most."""
    found = find_movement(assess(recording, InputSpec(RATE_HZ, WINDOW)))

    def merit(number: int) -> tuple[int, int, float]:
        windows, sensors = found.contexts[number]
        levels = movement.level(found.windows.rms[sensors][:, windows])
        return len(sensors), len(windows), float(levels.mean(0).min())

    best = max(range(len(found.contexts)), key=merit)
    return found.contexts[best].sensors, found.signals[best]
