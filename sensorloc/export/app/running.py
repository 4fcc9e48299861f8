"""Run a file for apps from Python, as an app would. It serves to check such files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from sensorloc.inference.model import METADATA_KEY, open_session
from sensorloc.kinematics.signals import Array
from sensorloc.segments import resolve_all

FORMAT_VERSION = 1
OUTPUTS = ("segment", "confidence", "ok", "known")


class AppModel:
    """An opened file for apps, with the labels and names from its metadata."""

    def __init__(self, path: Path) -> None:
        self._session, description = open_session(path, METADATA_KEY, FORMAT_VERSION)
        self.name: str = description["name"]
        self.labels: list[str] = description["labels"]
        self.names: list[str] = description["names"]

    def allowed(self, segments: str | Iterable[str] | None = None) -> Array:
        return np.isin(self.labels, resolve_all(segments, self.labels)).astype(np.float32)

    def run(
        self, acc: Array, gyr: Array, rate_hz: float, allowed: Array, synchronized: bool = True
    ) -> dict[str, Array]:
        """The outputs by name."""
        inputs = {"acc": acc, "gyr": gyr, "rate_hz": rate_hz, "allowed": allowed, "synchronized": synchronized}
        feed = {name: np.asarray(value, np.float32, order="C") for name, value in inputs.items()}
        return dict(zip(OUTPUTS, self._session.run(list(OUTPUTS), feed), strict=True))
