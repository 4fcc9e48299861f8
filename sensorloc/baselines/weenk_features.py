"""Weenk et al. 2013, table 1: the 57 features, and their ranking within a trial."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from sensorloc.baselines.weenk_frame import Walk
from sensorloc.kinematics.signals import Array, correlation

_COMPONENTS = ("norm", "x", "y", "z")
_AXIS_PAIRS = ((0, 1), (0, 2), (1, 2))
# The printed table has no row for the RMS of z, but its 19 features for each signal need one.
NAMES = [
    f"{statistic}_{signal}_{component}"
    for signal in ("acc", "gyr", "angacc")
    for statistic in ("rms", "var", "sumcc", "maxcc", "axiscc")
    for component in (("xy", "xz", "yz") if statistic == "axiscc" else _COMPONENTS)
]


def with_norm(values: Array) -> Array:
    return np.concatenate([np.linalg.norm(values, axis=-1, keepdims=True), values], -1)


def inter_axis(values: Array) -> Array:
    first, second = zip(*_AXIS_PAIRS, strict=True)
    return correlation(values[..., first], values[..., second])


def between_sensors(values: Array) -> Array:
    """(sensors, samples, channels) to each channel's correlations, (sensors, sensors, channels)."""
    centred = values - values.mean(1, keepdims=True)
    scaled = (centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12)).transpose(2, 0, 1)
    return (scaled @ scaled.swapaxes(1, 2)).transpose(1, 2, 0)


def features(walk: Walk) -> Array:
    """(sensors, 57), in the order of `NAMES`."""
    columns = []
    others = ~np.eye(len(walk.acc), dtype=bool)[..., None]
    for signal in (walk.acc, walk.gyr, walk.angular_acc):
        values = with_norm(signal)
        pairs = between_sensors(values)
        columns += [
            np.sqrt((values**2).mean(1)),
            values.var(1),
            (pairs * others).sum(1),
            np.where(others, pairs, -1).max(1),
        ]
        columns.append(inter_axis(signal))
    return np.hstack(columns)


def scaled(values: Array, scaling: str) -> Array:
    """`ranked` is the paper's fractional ranking, `normalised` relative to the trial's largest, `none` as measured."""
    if scaling == "ranked":
        return rankdata(values, axis=0)
    return values / (np.abs(values).max(0) + 1e-12) if scaling == "normalised" else values


def as_arff(names: Sequence[str], rows: Array, classes: Sequence[str]) -> str:
    """For Weka."""

    def quoted(text: str) -> str:
        return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"

    head = ["@relation sensorloc", *(f"@attribute {name} numeric" for name in names)]
    head += [f"@attribute segment {{{','.join(map(quoted, sorted(set(classes))))}}}", "@data"]
    data = [
        ",".join([*(f"{value:.6g}" for value in row), quoted(name)]) for row, name in zip(rows, classes, strict=True)
    ]
    return "\n".join([*head, *data, ""])
