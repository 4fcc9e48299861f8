"""A model in an ONNX file, run by onnxruntime. `docs/onnx.md` is the file's contract."""

import json
import os
from copy import copy
from dataclasses import asdict, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from sensorloc.errors import InputError
from sensorloc.inference.confidence import Confidence
from sensorloc.kinematics.signals import Array
from sensorloc.quality.assessment import InputSpec

FORMAT_VERSION = 3
METADATA_KEY = "sensorloc"
APP_FORMAT = "app"  # the `format` in the metadata of a file for apps, which holds all of `identify`
# File names by what users call them.
SHIPPED = {
    "large": "sensorloc",
    "shipped": "sensorloc",
    "small": "sensorloc-small",
    "permissive": "sensorloc-permissive",
    "per_sensor": "per_sensor",
}


class Evidence(NamedTuple):
    """The network's view of each set of windows."""

    log_probs: Array  # (sets, sensors, labels)
    worn: Array  # (sets, sensors): probability that the signal is that of a body
    one_body: Array  # (sets,): probability that all sensors are on one person and one clock


@cache
def shipped_file(name: str) -> Path:
    """A file or folder of `models/` or `configs/`, by its path in a checkout. The wheel has them in `shipped/`."""
    package = Path(__file__).parents[1]
    packed = package / "shipped" / name
    return packed if packed.exists() else package.parent / name


def weights_file(source: str | os.PathLike[str] | None) -> Path:
    """From a shipped model's name, a run's folder or the file itself."""
    if source is None or source in SHIPPED:
        return shipped_file(f"models/{SHIPPED[str(source or 'large')]}.npz")
    return Path(source, "weights.npz") if Path(source).is_dir() else Path(source)


def pack_options(sets: int, synchronized: bool, shared: bool, allowed: Array | None) -> Array:
    """The `options` input: two flags, then for each sensor which labels it may have, (sets, sensors, labels)."""
    flags = np.array([[synchronized, shared]] * sets, np.float32)
    return flags if allowed is None else np.concatenate([flags, allowed.reshape(sets, -1)], 1, dtype=np.float32)


def open_session(path: Path, key: str, newest: int) -> tuple[Any, dict[str, Any]]:
    """An ONNX file's session, on one thread, and the description that it holds under `key`."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    try:
        # From bytes, so that a file cannot point the runtime at other files.
        session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
        description = json.loads(session.get_modelmeta().custom_metadata_map[key])
        version = description["version"]
    except Exception as error:  # onnxruntime's errors share no other base
        raise InputError(f"{path}: not a sensorloc model. Make one with `sensorloc export`.") from error
    if version not in range(1, newest + 1):
        raise InputError(f"{path}: model format {version} is newer than this sensorloc. Upgrade it.")
    return session, description


class Model:
    """An ONNX session, with the labels, the input spec and the fitted confidence from the file's metadata."""

    def __init__(self, path: Path) -> None:
        self._session, description = open_session(path, METADATA_KEY, FORMAT_VERSION)
        if description.get("format") == APP_FORMAT:
            raise InputError(f"{path} is a file for apps. Give the network's own, as `export` without --app writes it.")
        try:
            self._describe(description)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: the model's description is damaged ({error!r}). Export it again.") from error

    def _describe(self, description: dict[str, Any]) -> None:
        self.version: int = description["version"]
        self.name: str = description["name"]
        self.labels: list[str] = description["labels"]
        self.rate_hz: float = description["rate_hz"]
        self.window: int = description["window"]
        self.gyroscope_optional: bool = description.get("gyroscope_optional", False)
        self.confidence: dict[str, Any] | None = description.get("confidence")  # None if nothing was fitted
        self.trained_on: dict[str, str] | None = description.get("trained_on")  # see `datasets.provenance`
        self.spec = InputSpec(self.rate_hz, self.window, self.gyroscope_optional, self.confidence is not None)
        self.rule = Confidence.of(self.confidence)

    def with_confidence(self, confidence: Confidence) -> "Model":
        other = copy(self)
        other.confidence = asdict(confidence)
        other.rule = confidence
        other.spec = replace(self.spec, fitted=True)
        return other

    def _outputs(self, signals: Array, options: Array) -> list[Array]:
        return self._session.run(list(Evidence._fields), {"signals": signals, "options": options})

    def run(
        self, signals: Array, synchronized: bool = True, shared: bool = False, allowed: Array | None = None
    ) -> Evidence:
        """Score `signals` (sets, sensors, windows, samples, 6). `allowed` is (sets, sensors, labels)."""
        options = pack_options(len(signals), synchronized, shared, allowed if self.version > 1 else None)
        evidence = Evidence(*self._outputs(np.ascontiguousarray(signals, np.float32), options))
        if not np.isfinite(evidence.log_probs).all():
            raise InputError("The model gives no finite scores. Look for absurd values in the signals.")
        return evidence


@runtime_checkable
class Trained(Protocol):
    """A `sensorloc.nn.Locator`, which this module must not import."""

    def as_model(self) -> Model: ...


ModelSource = Model | Trained | str | os.PathLike[str] | None


def load_model(source: ModelSource = None) -> Model:
    """A shipped model by its name, or the one in a file, which is loaded again only when it has changed."""
    if isinstance(source, Model):
        return source
    if isinstance(source, Trained):
        return source.as_model()
    if not isinstance(source, str | os.PathLike | None):
        raise InputError(f"A model is large, small, an ONNX file's path or a Locator, not a {type(source).__name__}.")
    if source is None or source in SHIPPED:
        return _shipped(SHIPPED[str(source or "large")])
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path}: no such model file.")
    return _cached(path.absolute(), path.stat().st_mtime_ns)


@cache
def _shipped(name: str) -> Model:
    return load_model(shipped_file(f"models/{name}.onnx"))


@lru_cache(maxsize=4)
def _cached(path: Path, _modified_ns: int) -> Model:
    return Model(path)
