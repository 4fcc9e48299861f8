"""The network that a run starts from: a new one, trained weights with the data's labels, or its own checkpoint's."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from sensorloc.errors import InputError
from sensorloc.inference.model import MAX_LABELS, shipped_file
from sensorloc.nn.training.config import Config
from sensorloc.nn.weights import Blueprint, Network, load_weights
from sensorloc.segments import PLACES, SEGMENTS, canonical, mirror_order, nearest_label

_ROW_FOR_EACH_LABEL = ("segment_head", "alone_head", "layout_head", "pin_head")


def starting_network(config: Config, labels_in_data: list[str]) -> tuple[Blueprint, Network]:
    if (config.folder / "last.ckpt").exists():
        blueprint = _of_checkpoint(config, labels_in_data)
        return blueprint, blueprint.build()
    if not config.start_from:
        blueprint = _blueprint(config, labels_in_data, SEGMENTS)
        return blueprint, blueprint.build()
    source, trained = load_weights(shipped_file("npz") if config.start_from == "shipped" else Path(config.start_from))
    usual = PLACES if set(source.labels) == set(PLACES) else SEGMENTS
    blueprint = replace(
        _blueprint(config, labels_in_data, usual),
        architecture=source.architecture,
        sizes=source.sizes,
    )
    network = blueprint.build()
    state = network.state_dict()
    for name, value in trained.state_dict().items():
        if name.startswith(_ROW_FOR_EACH_LABEL):  # keep the rows that carry over
            for row, label in enumerate(blueprint.labels):
                if label in source.labels:
                    state[name][row] = value[source.labels.index(label)]
        else:
            state[name].copy_(value)
    return blueprint, network


def _blueprint(config: Config, labels_in_data: list[str], usual: tuple[str, ...]) -> Blueprint:
    labels = [canonical(label) or label.strip().lower() for label in config.labels or []]
    labels = labels or (list(usual) if all(nearest_label(x, usual) for x in labels_in_data) else labels_in_data)
    if len(set(labels)) < len(labels) or len(labels) > MAX_LABELS:
        raise InputError(f"A model takes up to {MAX_LABELS} different labels, not: {', '.join(labels)}.")
    mirror = config.mirror and mirror_order(labels) is not None
    blueprint = Blueprint(labels, config.architecture, config.sizes, config.name, mirror, config.temperature)
    return replace(blueprint, gyroscope_optional=config.without_gyroscope > 0, confidence=_confidence(config))


def _confidence(config: Config) -> dict[str, Any] | None:
    try:
        return json.loads(Path(config.confidence).read_bytes()) if config.confidence else None
    except (OSError, ValueError) as error:
        raise InputError(f"{config.confidence}: cannot read the fitted confidence ({error}).") from error


def _of_checkpoint(config: Config, labels_in_data: list[str]) -> Blueprint:
    """The shipped weights may have changed since the run began, so it keeps a record of its own network."""
    record = config.folder / "blueprint.json"
    if record.exists():
        return replace(Blueprint(**json.loads(record.read_bytes())), confidence=_confidence(config))
    blueprint = _blueprint(config, labels_in_data, SEGMENTS)  # a run of format 1
    if not config.start_from:
        return blueprint
    source = Blueprint([]) if config.start_from == "shipped" else load_weights(Path(config.start_from))[0]
    return replace(blueprint, architecture=source.architecture, sizes=source.sizes)
