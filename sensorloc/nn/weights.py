"""A network with what is needed to rebuild it, stored as .npz: arrays and JSON, no pickle."""

import json
import zipfile
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch

from sensorloc.common.atomic import creating
from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.errors import InputError
from sensorloc.inference.model import MAX_LABELS
from sensorloc.nn.per_sensor import PerSensor
from sensorloc.nn.set_transformer import SetTransformer
from sensorloc.segments import canonical

FORMAT_VERSION = 3  # 1 lacks the last two fields of the blueprint, and 2 has curves for a confidence
Network = SetTransformer | PerSensor
ARCHITECTURES: dict[str, type[Network]] = {"set_transformer": SetTransformer, "per_sensor": PerSensor}
_ROW_FOR_EACH_LABEL = ("segment_head", "alone_head", "layout_head", "pin_head")
_UNLIKELY = -2.0


@dataclass(frozen=True)
class Blueprint:
    labels: list[str]
    architecture: str = "set_transformer"
    sizes: dict[str, Any] = field(default_factory=dict)
    name: str = "model"
    mirror: bool = True  # trained on mirror images, so the exported graph averages over them
    temperature: float = 1.0
    rate_hz: float = RATE_HZ
    window: int = WINDOW
    gyroscope_optional: bool = False  # trained on sensors without one too
    confidence: dict[str, Any] | None = None  # see `inference.confidence`

    def build(self) -> Network:
        try:
            return ARCHITECTURES[self.architecture](self.labels, self.rate_hz, self.window, **self.sizes)
        except (KeyError, TypeError) as error:
            known = ", ".join(ARCHITECTURES)
            raise InputError(
                f"No network {self.architecture!r} with {self.sizes} ({error}). Known: {known}."
            ) from error


def adapted(source: Blueprint, trained: Network, blueprint: Blueprint) -> Network:
    """A network for `blueprint` with all that carries over from `trained`. Labels and revision may differ."""
    network = blueprint.build()
    state = network.state_dict()
    for name, value in trained.state_dict().items():
        if name.startswith(_ROW_FOR_EACH_LABEL):
            if name.startswith(("segment_head", "alone_head")):  # a new label starts out unlikely
                state[name].fill_(_UNLIKELY if name.endswith("bias") else 0)
            elif name == "layout_head":
                state[name].zero_()
            for row, label in enumerate(blueprint.labels):
                if label in source.labels:
                    state[name][row] = value[source.labels.index(label)]
        elif state[name].shape == value.shape:
            state[name].copy_(value)
        else:  # a later revision's further inputs come first, and count for nothing yet
            state[name].zero_()[:, -value.shape[1] :] = value
    return network


def checked_labels(names: Iterable[str]) -> list[str]:
    labels = [canonical(name) or name.strip().lower() for name in names]
    if not all(labels) or len(set(labels)) < len(labels) or not 1 < len(labels) <= MAX_LABELS:
        raise InputError(f"A model takes 2 to {MAX_LABELS} different labels, not: {', '.join(labels)}.")
    return labels


def save_weights(path: Path, blueprint: Blueprint, network: Network, overwrite: bool = False) -> None:
    arrays: dict[str, Any] = {name: value.cpu().numpy() for name, value in network.state_dict().items()}
    description = json.dumps({"version": FORMAT_VERSION, **asdict(blueprint)})
    with creating(path, overwrite) as temporary, temporary.open("wb") as file:
        np.savez(file, blueprint=np.array(description), **arrays)


def load_weights(path: Path) -> tuple[Blueprint, Network]:
    try:
        with np.load(path, allow_pickle=False) as stored:
            description = json.loads(str(stored["blueprint"]))
            state = {name: torch.from_numpy(stored[name]) for name in stored.files if name != "blueprint"}
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not sensorloc weights ({error}). Use the weights.npz of a training run.") from error
    if (version := description.pop("version")) not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path}: weights format {version} is newer than this sensorloc. Upgrade it.")
    blueprint = Blueprint(**description)
    network = blueprint.build()
    network.load_state_dict(state)
    return blueprint, network.eval()
