"""Signals as pandas frames: in sensorloc's conventions, or in those of the packages that analyse them next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import Array
from sensorloc.tabular import import_pandas

CHANNELS = tuple(f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz")
# Each package's segments with its names for them, and its axes as rows in the body frame: x forward, y left and z up.
_PACKAGES = {
    "mobgap": ({"pelvis": "LowerBack"}, np.array([[0, 0, 1.0], [0, -1, 0], [1, 0, 0]])),  # up, right, forward
    "gaitmap": ({"left_foot": "left_sensor", "right_foot": "right_sensor"}, np.eye(3)),
}
_BODY_FROM_FRAME = {"body": np.eye(3), "kong": np.diag([1.0, -1, -1])}


def signals_to_frame(signals: Array, ids: Sequence[str], rate_hz: float, frame: str, package: str | None) -> Any:
    """From (sensors, samples, 6) in SI units. See `Recording.to_frame`."""
    pandas = import_pandas()
    if package is not None:
        ids, signals = _for_package(signals, ids, frame, package)
    columns = pandas.MultiIndex.from_product([ids, CHANNELS], names=["sensor", "channel"])
    values = signals.swapaxes(0, 1).reshape(signals.shape[1], -1).astype(float)
    table = pandas.DataFrame(values, pandas.Index(np.arange(len(values)) / rate_hz, name="time"), columns)
    if package == "mobgap":  # it takes one sensor's frame, and counts in samples
        table = table[ids[0]].reset_index(drop=True).rename_axis(columns=None)
    table.attrs["rate_hz"] = rate_hz
    return table


def _for_package(signals: Array, ids: Sequence[str], frame: str, package: str) -> tuple[list[str], Array]:
    if package not in _PACKAGES:
        raise InputError(f"Unknown package {package!r}. Known: {', '.join(_PACKAGES)}.")
    if frame not in _BODY_FROM_FRAME:
        raise InputError(f"{package} needs body axes. Use sensorloc.calibrate(recording).apply(recording) first.")
    names, axes = _PACKAGES[package]
    if not (present := [segment for segment in names if segment in ids]):
        raise InputError(f"{package} needs a calibrated sensor on {' or '.join(names)}. Here are {', '.join(ids)}.")
    chosen = signals[[list(ids).index(segment) for segment in present]].astype(float)
    if not (np.abs(chosen[..., 3:]) > 0).any((1, 2)).all():
        raise InputError(f"{package} needs a gyroscope on {' and '.join(present)}.")
    turned = (chosen.reshape(-1, 3) @ (axes @ _BODY_FROM_FRAME[frame]).T).reshape(chosen.shape)
    turned[..., 3:] = np.degrees(turned[..., 3:])
    return [names[segment] for segment in present], turned
