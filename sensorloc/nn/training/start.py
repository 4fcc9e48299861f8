"""The network that a run starts from: a new one, trained weights with the data's labels, or its own checkpoint's."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from sensorloc.errors import InputError
from sensorloc.inference.model import SHIPPED, load_model, weights_file
from sensorloc.nn.training.config import Config
from sensorloc.nn.weights import LEGACY, ModelConfig, Network, adapted, checked_labels, load_weights
from sensorloc.segments import SEGMENTS, mirror_order, nearest_label


def starting_network(config: Config, labels_in_data: list[str]) -> tuple[ModelConfig, Network]:
    if (config.folder / "last.ckpt").exists():
        model_config = _of_checkpoint(config, labels_in_data)
        return model_config, model_config.build()
    if not config.start_from:
        model_config = _model_config(config, _labels_to_learn(labels_in_data)).for_new_network()
        return model_config, model_config.build()
    source, trained = load_weights(weights_file(config.start_from))
    labels = [*source.labels, *(label for label in labels_in_data if not nearest_label(label, source.labels))]
    changeable = ("revision", "walk_gain") if source.architecture == LEGACY else ()
    sizes = source.sizes | {name: size for name, size in config.sizes.items() if name in changeable}
    model_config = replace(
        _model_config(config, labels), architecture=source.architecture, sizes=sizes, trained_on=source.trained_on
    )
    if config.without_gyroscope is None:
        model_config = replace(model_config, gyroscope_optional=source.gyroscope_optional)
    return model_config, adapted(source, trained, model_config)


def _labels_to_learn(labels_in_data: list[str]) -> list[str]:
    return list(SEGMENTS) if all(nearest_label(label, SEGMENTS) for label in labels_in_data) else labels_in_data


def _model_config(config: Config, unless_given: list[str]) -> ModelConfig:
    labels = checked_labels(config.labels or unless_given)
    mirror = config.mirror and mirror_order(labels) is not None
    model_config = ModelConfig(labels, config.architecture, config.sizes, config.name, mirror, config.temperature)
    return replace(model_config, gyroscope_optional=bool(config.without_gyroscope), confidence=_confidence(config))


def _confidence(config: Config) -> dict[str, Any] | None:
    if config.confidence in SHIPPED:
        return load_model(config.confidence).confidence
    try:
        return json.loads(Path(config.confidence).read_bytes()) if config.confidence else None
    except (OSError, ValueError) as error:
        raise InputError(f"{config.confidence}: cannot read the fitted confidence ({error}).") from error


def _of_checkpoint(config: Config, labels_in_data: list[str]) -> ModelConfig:
    """The shipped weights may have changed since the run began, so it keeps a record of its own network."""
    record = config.folder / "blueprint.json"
    if record.exists():
        stored = json.loads(record.read_bytes())
        is_legacy = stored.pop("version", None) is None
        model_config = replace(ModelConfig(**stored), confidence=_confidence(config))
        return model_config.as_legacy() if is_legacy else model_config
    model_config = _model_config(config, _labels_to_learn(labels_in_data))  # a run of format 1
    if not config.start_from:
        return model_config.as_legacy()
    source = ModelConfig([]) if config.start_from == "shipped" else load_weights(Path(config.start_from))[0]
    return replace(model_config, architecture=source.architecture, sizes=source.sizes).as_legacy()
