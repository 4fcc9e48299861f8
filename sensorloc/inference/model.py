"""A model in an ONNX file, run by onnxruntime. `docs/onnx.md` is the file's contract."""

import json
import os
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.inference.confidence import Confidence

FORMAT_VERSION = 2
METADATA_KEY = "sensorloc"
MAX_LABELS = 31  # the decoder keeps two bits for each label in one 64-bit integer


class Evidence(NamedTuple):
    """The network's view of each set of windows."""

    log_probs: Array  # (sets, sensors, labels)
    worn: Array  # (sets, sensors): probability that the signal is that of a body
    one_body: Array  # (sets,): probability that all sensors are on one person and one clock


@cache
def shipped_file(suffix: str) -> Path:
    """The shipped model (`onnx`) or its weights (`npz`): inside the wheel, or in `models/` of a checkout."""
    package = Path(__file__).parents[1]
    packed = package / "shipped" / f"sensorloc.{suffix}"
    return packed if packed.exists() else package.parent / "models" / packed.name


def pack_options(sets: int, synchronized: bool, shared: bool, allowed: Array | None) -> Array:
    """The `options` input: two flags, then for each sensor which labels it may have, (sets, sensors, labels)."""
    flags = np.array([[synchronized, shared]] * sets, np.float32)
    return flags if allowed is None else np.concatenate([flags, allowed.reshape(sets, -1)], 1, dtype=np.float32)


class Model:
    def __init__(self, path: Path) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        try:
            # From bytes, so that a file cannot point the runtime at other files.
            self._session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
            description = json.loads(self._session.get_modelmeta().custom_metadata_map[METADATA_KEY])
            version = description["version"]
        except Exception as error:  # onnxruntime's errors share no other base
            raise InputError(f"{path}: not a sensorloc model. Make one with `sensorloc export`.") from error
        if version not in (1, FORMAT_VERSION):
            raise InputError(f"{path}: model format {version} is newer than this sensorloc. Upgrade it.")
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
        self.rule = Confidence(**(self.confidence or {}))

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


ModelSource = Model | str | os.PathLike[str] | None


def load_model(source: ModelSource = None) -> Model:
    """The shipped model, or the one in a file, which is loaded again only when it has changed."""
    if isinstance(source, Model):
        return source
    if source is None:
        return _shipped()
    path = Path(source)
    if not path.is_file():
        raise InputError(f"{path}: no such model file.")
    return _cached(path.absolute(), path.stat().st_mtime_ns)


@cache
def _shipped() -> Model:
    return load_model(shipped_file("onnx"))


@lru_cache(maxsize=4)
def _cached(path: Path, _modified_ns: int) -> Model:
    return Model(path)
