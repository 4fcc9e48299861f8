"""Put a network between the steps before and after it, and write the result as one ONNX file."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from sensorloc.errors import InputError
from sensorloc.export.app.decoding import Context, Placed, placed
from sensorloc.export.app.pooling import by_channel, contexts_of, correlation, pooled
from sensorloc.export.app.rules import Rules
from sensorloc.export.app.running import FORMAT_VERSION
from sensorloc.export.app.screening import screened
from sensorloc.export.app.windows import windowed
from sensorloc.export.graph import Graph, Value
from sensorloc.export.storing import IR_VERSION, tidied
from sensorloc.inference.confidence import differences
from sensorloc.inference.model import APP_FORMAT, METADATA_KEY, Model
from sensorloc.parameters import DECISION, TIMELINE
from sensorloc.segments import LAYOUTS, PHONE_PLACES, names_of, usual_labels

_ALL_SENSORS = ["sensors"]
_INPUTS = {"acc": ["sensors", "samples", 3], "gyr": ["sensors", "samples", 3], "rate_hz": [], "synchronized": []}
_OUTPUTS = {
    "segment": TensorProto.INT64,
    "confidence": TensorProto.FLOAT,
    "ok": TensorProto.BOOL,
    "known": TensorProto.INT64,
}


def names_for(labels: Sequence[str]) -> list[str]:
    """What `known` indexes: the labels in their order, then the parts without a side, then the regions."""
    return list(dict.fromkeys(name for level in zip(*map(names_of, labels), strict=True) for name in level if name))


def app_model(path: Path, without: Collection[str] = ()) -> onnx.ModelProto:
    """The file for apps around the network in an ONNX file, less any `RULES` that it is to be `without`."""
    model, network = Model(path), onnx.load_from_string(path.read_bytes())
    if model.version == 1:
        raise InputError(f"{path} is of format 1. Export it again from its weights.")
    graph = Graph()
    inputs = {name: Value(graph, name) for name in (*_INPUTS, "allowed")}
    outputs = _identify(graph, Rules(graph, without), model, network.graph, **inputs)
    graph.nodes += [helper.make_node("Identity", [outputs[name].name], [name]) for name in _OUTPUTS]
    shapes = sorted((_INPUTS | {"allowed": [len(model.labels)]}).items(), key=lambda item: item[0] == "synchronized")
    whole = helper.make_graph(
        graph.nodes,
        "sensorloc",
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes],  # type: ignore[arg-type]
        [helper.make_tensor_value_info(name, kind, _ALL_SENSORS) for name, kind in _OUTPUTS.items()],
        [*graph.constants.values(), numpy_helper.from_array(np.array(1, np.float32), "synchronized")],
    )
    app = tidied(helper.make_model(whole, opset_imports=network.opset_import, ir_version=IR_VERSION))
    description = {"format": APP_FORMAT, "version": FORMAT_VERSION, "name": model.name, "labels": model.labels}
    description |= {"names": names_for(model.labels), "trained_on": model.trained_on}
    helper.set_model_props(app, {METADATA_KEY: json.dumps(description)})
    onnx.checker.check_model(app)
    return app


def _identify(
    graph: Graph,
    rules: Rules,
    model: Model,
    network: onnx.GraphProto,
    acc: Value,
    gyr: Value,
    rate_hz: Value,
    allowed: Value,
    synchronized: Value,
) -> dict[str, Value]:
    labels, synchronized = model.labels, (synchronized > 0.0).as_float().reshape()
    windows = windowed(graph, rules, acc, gyr, rate_hz, model.rate_hz, model.window)
    screen = screened(graph, rules, windows.signals, model.rate_hz, model.window)
    contexts = contexts_of(graph, screen.windows)  # (contexts, windows)

    # From here on, the sensors are those that move.
    signals = windows.signals.take(screen.sensors).take(contexts, axis=1).transpose(1, 0, 2, 3, 4)
    moves = (~screen.still).as_float().take(screen.sensors).take(contexts, axis=1).max(2)  # (sensors, contexts)
    has_gyroscope = screen.has_gyroscope.take(screen.sensors)
    in_use, carried = _passes(graph, allowed, labels)
    log_probs, worn_by_context, one_body = _scores(graph, network, signals, in_use, synchronized, len(labels))

    weights = (moves + 1e-6) * (worn_by_context + 0.1)
    worn = (weights * worn_by_context).sum(1) / weights.sum(1)  # (sensors,)
    is_worn = (worn >= (DECISION.worn if "not_worn" in rules else 0.0)).as_float()
    if not model.gyroscope_optional:
        is_worn = is_worn * has_gyroscope.as_float()
    series = by_channel(signals, model.window)
    scores = pooled(rules, log_probs, worn_by_context, moves, series, model.rule)
    context = Context(has_gyroscope, correlation(series, ~(~has_gyroscope).any()) * synchronized, carried)
    placements = placed(rules, scores, in_use.unsqueeze(1), is_worn.unsqueeze(1), context, labels, model.rule)

    doubted = screen.broken.take(screen.sensors) | rules.any_broken(
        smooth=worn < DECISION.surely_worn,
        one_body=(one_body < DECISION.one_body) | (is_worn.mean() < 0.5),
        changed=_changed(log_probs.take(0), moves),
        contradicted=_contradicted(placements, in_use.take(-1), labels, model.rule.enough),
    )
    refused = windows.refused | screen.refused | rules.any_broken(room=is_worn.sum() > in_use.take(-1).sum())
    chosen = placements.chosen.take(-1) * (~refused).as_float()
    levels = placements.levels.take(-1)
    # (all sensors, those that move)
    scatter = graph.arange(acc.size(0).as_float().reshape()).unsqueeze(1).equals(screen.sensors.as_float()).as_float()
    is_known = scatter @ ((levels >= model.rule.enough) & ~doubted.unsqueeze(1)).as_float()
    return _outputs(scatter @ chosen, (scatter @ levels).take(0, axis=1), is_known, labels)


def _passes(graph: Graph, allowed: Value, labels: Sequence[str]) -> tuple[Value, Value]:
    """The labels in use (passes, labels), and whether some is a phone's place.

    The first pass has all labels of their family. There is a second only if the user's differ from those.
    """
    stated = (allowed > 0.0).as_float()
    carried = (stated * np.isin(labels, PHONE_PLACES).astype(float)).max() > 0.0
    families = [np.isin(labels, family).astype(float) for family in (LAYOUTS["carried"], usual_labels(labels))]
    widened = graph.where(carried, *families).maximum(stated)
    passes = 1.0 + (widened - stated).max()
    return graph.concatenate([widened.unsqueeze(0), stated.unsqueeze(0)]).take(graph.arange(passes).as_int()), carried


def _scores(
    graph: Graph, network: onnx.GraphProto, signals: Value, in_use: Value, synchronized: Value, labels: int
) -> tuple[Value, Value, Value]:
    """The network on each context (contexts, sensors, windows, 6, samples) in each pass.

    Returns `log_probs` (passes, sensors, contexts, labels), and of the first pass `worn` (sensors, contexts) and the
    mean of `one_body`.
    """
    passes, contexts, sensors = in_use.size(0), signals.size(0), signals.size(1)
    told = graph.where(in_use.sum(1, keepdims=True) > 1.0, in_use, in_use.take(0))  # a single label would be a pin
    flags = graph.op("Expand", synchronized * np.array([1.0, 0.0]), graph.concatenate([passes, [2]]))
    options = graph.concatenate([flags, graph.op("Tile", told, graph.concatenate([[1], sensors]))], 1)
    options = graph.op("Tile", options, graph.concatenate([[1], contexts])).reshape(passes * contexts, -1)
    samples_first = (
        signals.reshape(-1, 6, signals.size(4)).transpose(0, 2, 1).reshape(contexts, sensors, -1, signals.size(4), 6)
    )
    sets = graph.op("Tile", samples_first, graph.concatenate([passes, [1, 1, 1, 1]]))
    log_probs, worn, one_body = graph.call(network, sets, options)
    log_probs = log_probs.maximum(DECISION.least_log_prob).reshape(passes, contexts, sensors, labels)
    worn = worn.reshape(passes, contexts, sensors).take(0).transpose(1, 0)
    return log_probs.transpose(0, 2, 1, 3), worn, one_body.reshape(passes, contexts).take(0).mean()


def _changed(log_probs: Value, moves: Value) -> Value:
    """(sensors,): those with two contexts whose labels' probabilities hardly overlap. It stands in for the timeline."""
    probabilities = log_probs.exp()  # (sensors, contexts, labels)
    overlap = probabilities.unsqueeze(1).minimum(probabilities.unsqueeze(2)).sum(3)
    return (overlap + (1.0 - moves.unsqueeze(1) * moves.unsqueeze(2))).min((1, 2)) < TIMELINE.surely_other_place


def _contradicted(placements: Placed, stated: Value, labels: Sequence[str], enough: float) -> Value:
    """(sensors,): those that `inference.statements` abstains on, as they contradict the list of segments."""
    unprompted, chosen = placements.probabilities.take(0), placements.chosen.take(0)
    likeliest_part = ((unprompted * (1.0 - stated)) @ (differences(tuple(labels)) == 0).astype(float)).max(1)
    contradicts = (likeliest_part > DECISION.list_odds * (unprompted * stated).sum(1)) & (chosen.sum(1) > 0.0)
    holds_without = (chosen * placements.chosen.take(-1) * unprompted).sum(1) >= enough
    return contradicts | (contradicts.any() & ~holds_without)


def _outputs(chosen: Value, confidence: Value, is_known: Value, labels: Sequence[str]) -> dict[str, Value]:
    """`chosen` is one-hot (sensors, labels), and `is_known` (sensors, 3) is 1 for the place, part or region."""
    graph, names = chosen.graph, names_for(labels)
    # Counted from 1, so that a sensor without a label ends up with -1.
    numbers = chosen @ np.array([[names.index(name) + 1.0 if name else 0.0 for name in names_of(x)] for x in labels])
    most_exact = graph.op("Hardmax", is_known, axis=1) * is_known
    has_label = chosen.sum(1)
    return {
        "segment": (numbers.take(0, axis=1) - 1.0).as_int(),
        "confidence": confidence * has_label,
        "ok": is_known.take(0, axis=1) * has_label > 0.0,
        "known": ((numbers * most_exact).sum(1) - 1.0).as_int(),
    }
