"""A network with what is needed to rebuild it, stored as .npz: arrays and JSON, no pickle."""

import json
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.datasets.corpus import MAX_LABELS
from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.errors import InputError
from sensorloc.nn.legacy import per_sensor as legacy_per_sensor
from sensorloc.nn.legacy import set_transformer as legacy
from sensorloc.nn.network.config import NetworkConfig
from sensorloc.nn.network.model import SetTransformer
from sensorloc.nn.network.per_sensor import PerSensor
from sensorloc.segments import canonical
from sensorloc.utils.atomic import creating
from sensorloc.utils.progress import logger

# 1 lacks `gyroscope_optional` and `confidence`, and 2 has curves for a confidence. Up to 3, all networks are legacy.
FORMAT_VERSION = 4
LEGACY = "legacy_set_transformer"
CUSTOM = "custom"  # a user's own module, which cannot be built from a file
SUBCLASS = "subclass/"  # the prefix of the weights that a subclass of `Locator` adds
Network = nn.Module
ARCHITECTURES: dict[str, Callable[..., Network]] = {
    "set_transformer": lambda *data, **sizes: partial(SetTransformer, config=NetworkConfig(**sizes))(*data),
    "per_sensor": PerSensor,
    LEGACY: legacy.SetTransformer,
    "legacy_per_sensor": legacy_per_sensor.PerSensor,
}
# Sizes of the legacy set transformers that have no meaning for today's.
_RETIRED_SIZES = ("revision", "running_up", "symmetric", "walk_gain", "brief")
_SCORE_LABELS = ("segment_head", "alone_head")
_EMBED_LAYOUT = ("layout_embedding", "layout_head")
_ROW_FOR_EACH_LABEL = (*_SCORE_LABELS, *_EMBED_LAYOUT, "pin_embedding", "pin_head")
_UNLIKELY = -2.0


@dataclass(frozen=True)
class ModelConfig:
    """A model's config: everything beside the weights that it takes to rebuild and to serve it."""

    labels: list[str]
    architecture: str = "set_transformer"
    sizes: dict[str, Any] = field(default_factory=dict)  # of a set transformer, the fields of `NetworkConfig`
    name: str = "model"
    mirror: bool = True  # trained on mirror images, so the exported graph averages over them
    temperature: float = 1.0
    rate_hz: float = RATE_HZ
    window: int = WINDOW
    gyroscope_optional: bool = False  # trained on sensors without one too
    confidence: dict[str, Any] | None = None  # see `inference.confidence`
    trained_on: dict[str, str] | None = None  # see `datasets.provenance`; None if nothing was recorded

    def build(self) -> Network:
        """An untrained network."""
        if self.architecture == CUSTOM:
            raise InputError("These are the weights of a custom network. Give it too: pretrained(path, network=...).")
        try:
            return ARCHITECTURES[self.architecture](self.labels, self.rate_hz, self.window, **self.sizes)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"No network {self.architecture!r} with {self.sizes} ({error}). Known: set_transformer, per_sensor."
            ) from error

    def for_new_network(self) -> "ModelConfig":
        """Without the sizes that earlier releases took, so that their configs build today's network."""
        retired = [name for name in _RETIRED_SIZES if name in self.sizes and self.architecture == "set_transformer"]
        if retired:
            logger.warning(
                f"New networks ignore the sizes {', '.join(retired)}, which belong to sensorloc-3 and earlier."
            )
        return replace(self, sizes={name: size for name, size in self.sizes.items() if name not in retired})

    def as_legacy(self) -> "ModelConfig":
        """What this described before weights format 4."""
        return replace(self, architecture=f"legacy_{self.architecture.removeprefix('legacy_')}")


def adapted(source: ModelConfig, trained: Network, model_config: ModelConfig) -> Network:
    """A network for `model_config` with all that carries over from `trained`. The labels may differ."""
    network = model_config.build()
    state = network.state_dict()
    for name, value in trained.state_dict().items():
        if name.startswith(_ROW_FOR_EACH_LABEL):
            if name.startswith(_SCORE_LABELS):  # a new label starts out unlikely
                state[name].fill_(_UNLIKELY if name.endswith("bias") else 0)
            elif name in _EMBED_LAYOUT:
                state[name].zero_()
            for row, label in enumerate(model_config.labels):
                if label in source.labels:
                    state[name][row] = value[source.labels.index(label)]
        elif state[name].shape == value.shape:
            state[name].copy_(value)
        else:  # the further inputs of a later legacy revision come first, and count for nothing yet
            state[name].zero_()[:, -value.shape[1] :] = value
    return network


def checked_labels(names: Iterable[str]) -> list[str]:
    labels = [canonical(name) or name.strip().lower() for name in names]
    if not all(labels) or len(set(labels)) < len(labels) or not 1 < len(labels) <= MAX_LABELS:
        raise InputError(f"A model takes 2 to {MAX_LABELS} different labels, not: {', '.join(labels)}.")
    return labels


def save_weights(path: Path, model_config: ModelConfig, state: Mapping[str, Tensor], overwrite: bool = False) -> None:
    arrays: dict[str, Any] = {name: value.cpu().numpy() for name, value in state.items()}
    description = json.dumps({"version": FORMAT_VERSION, **asdict(model_config)})
    with creating(path, overwrite) as temporary, temporary.open("wb") as file:
        np.savez(file, blueprint=np.array(description), **arrays)


def read_weights(path: Path) -> tuple[ModelConfig, dict[str, Tensor]]:
    """The config and the state dict in a file."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            description = json.loads(str(stored["blueprint"]))
            state = {name: torch.from_numpy(stored[name]) for name in stored.files if name != "blueprint"}
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not sensorloc weights ({error}). Use the weights.npz of a training run.") from error
    if (version := description.pop("version")) not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path}: weights format {version} is newer than this sensorloc. Upgrade it.")
    return ModelConfig(**description) if version > 3 else ModelConfig(**description).as_legacy(), state


def load_weights(path: Path) -> tuple[ModelConfig, Network]:
    """The config and the built-in network in a file, in evaluation mode."""
    model_config, state = read_weights(path)
    if added := [name.removeprefix(SUBCLASS) for name in state if name.startswith(SUBCLASS)]:
        raise InputError(
            f"{path} also holds {', '.join(added)}, which a subclass of Locator added. Make an instance of that "
            "subclass, and call its load(path)."
        )
    network = model_config.build()
    network.load_state_dict(state)
    return model_config, network.eval()
