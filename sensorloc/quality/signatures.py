"""A window's signature: its posture and its dynamics in the sensor's own axes, which change when the sensor does.

It is a vector that holds the direction of the mean acceleration, the covariance of all six channels, and the
logarithms of the two instruments' RMS. The covariance is scaled so that the pace does not matter, and the rotation
about the vertical is left out of it, as it mostly shows the route. A turn of 45° moves a signature by about 1.
"""

from typing import NamedTuple

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array
from sensorloc.parameters import MOVEMENT, TIMELINE
from sensorloc.quality.windows import Windows

UP, COVARIANCE, INTENSITY = slice(0, 3), slice(3, 39), slice(39, 41)
_UP_WEIGHT, _COVARIANCE_WEIGHT, _INTENSITY_WEIGHT = 1.3, 0.7, 0.5
_FLOORS = np.array([MOVEMENT.moving_m_s2, MOVEMENT.moving_rad_s]) / 2  # of the RMS, so that noise stays small
_TWISTS = np.radians(np.arange(0, 360, 5))


class Split(NamedTuple):
    """Two stretches of signatures, with the window between them left out."""

    at: int  # the number of that window among the signatures
    before: Array  # the mean signature
    after: Array
    scatter: float  # the RMS distance of the windows from their stretch's mean
    shorter_side: int  # in windows

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.after - self.before))

    @property
    def separation(self) -> float:
        return self.distance / self.scatter

    @property
    def tilt_deg(self) -> float:
        return float(quat.angle_deg(self.before[UP], self.after[UP]))

    @property
    def moves_on_both_sides(self) -> bool:
        moving = _INTENSITY_WEIGHT * np.log(2 * _FLOORS)
        return all((side[INTENSITY] > moving).any() for side in (self.before, self.after))

    @property
    def intensity_change(self) -> float:
        """The larger change in the logarithm of an instrument's RMS."""
        return float(np.abs(self.after - self.before)[INTENSITY].max() / _INTENSITY_WEIGHT)

    def rotation(self) -> tuple[float, float]:
        """The angle in degrees of the rotation that best explains the change, and the fraction that it leaves."""
        levelled_before = quat.levelling(self.before[UP])
        levelled_after = quat.levelling(self.after[UP])
        turns = quat.multiply(quat.inverse(levelled_after), quat.multiply(quat.about(2, _TWISTS), levelled_before))
        both = np.zeros((len(turns), 6, 6))
        both[:, :3, :3] = both[:, 3:, 3:] = quat.to_matrix(turns)
        turned = both @ self.before[COVARIANCE].reshape(6, 6) @ both.swapaxes(1, 2)
        residuals = np.linalg.norm(turned.reshape(len(turns), -1) - self.after[COVARIANCE], axis=1)
        angles = np.degrees(2 * np.arccos(np.minimum(np.abs(turns[:, 0]), 1)))
        # A swing in one plane looks much the same after half a turn, so the smaller of two like turns wins.
        best = int((residuals + self.scatter * angles / 720).argmin())
        return float(angles[best]), float(residuals[best] / self.distance)


def signatures(windows: Windows, numbers: Array) -> Array:
    """(sensors, numbers, 41). NaN where a sensor lacks samples."""
    pieces = (windows.series(start, start + windows.span) for start in windows.starts[numbers].tolist())
    series = np.stack([movement.smoothed(piece, windows.recording.rate_hz) for piece in pieces], 1).astype(float)
    taper = np.hanning(series.shape[-1] + 2)[1:-1]  # so that a part of a stride does not tilt the means
    taper /= taper.sum()
    mean = series @ taper  # (sensors, numbers, 6)
    up = quat.unit(mean[..., :3])
    centred = series - mean[..., None]
    centred[..., 3:, :] -= up[..., None] * (up[..., None, :] @ centred[..., 3:, :])
    power = ((centred * centred) @ taper).reshape(*mean.shape[:2], 2, 3).sum(-1)
    rms = np.sqrt(power + _FLOORS**2)
    scaled = centred / np.repeat(rms, 3, -1)[..., None]
    covariance = ((scaled * taper) @ scaled.swapaxes(-1, -2)).reshape(*mean.shape[:2], 36)
    # The intensity of the acceleration is that of its norm, which a turn within the window does not inflate.
    norms = np.linalg.norm(series[..., :3, :], axis=-2)
    rms[..., 0] = np.sqrt((norms - (norms @ taper)[..., None]) ** 2 @ taper + _FLOORS[0] ** 2)
    return np.concatenate([_UP_WEIGHT * up, _COVARIANCE_WEIGHT * covariance, _INTENSITY_WEIGHT * np.log(rms)], -1)


def without_pace(series: Array, sensors: list[int]) -> Array:
    """Signatures (all sensors, windows, 41), less what the intensities of three or more worn `sensors` have in common.

    That is a start, a stop or a change of pace.
    """
    if len(sensors) < 3:
        return series
    pace = np.median(np.nan_to_num(series[sensors][..., INTENSITY]), axis=0)
    steadied = series.copy()
    steadied[..., INTENSITY] -= pace - pace.mean(0)
    return steadied


def _around(at: Array, count: int) -> tuple[Array, Array]:
    """Where the stretch before each window starts, and where the stretch after it stops."""
    return np.maximum(at - TIMELINE.most_windows, 0), np.minimum(at + 1 + TIMELINE.most_windows, count)


def split_at(series: Array, at: int) -> Split:
    """Of one sensor's signatures (windows, 41)."""
    start, stop = _around(np.array(at), len(series))
    sides = series[start:at], series[at + 1 : stop]
    before, after = (side.mean(0) for side in sides)
    squares = ((sides[0] - before) ** 2).sum() + ((sides[1] - after) ** 2).sum()
    return Split(at, before, after, float(np.sqrt(squares / (stop - start - 3) + 1e-3)), min(map(len, sides)))


def best_split(series: Array) -> Split | None:
    """The split of signatures (windows, 41) with the largest ratio of the variance between its sides to that within."""
    at = np.arange(TIMELINE.least_windows, len(series) - TIMELINE.least_windows)
    if not len(at):
        return None
    start, stop = _around(at, len(series))
    sums = np.concatenate([np.zeros((1, series.shape[1])), series.cumsum(0)])
    squares = np.concatenate([[0], (series * series).sum(1).cumsum()])
    counts, totals = (at - start, stop - at - 1), (sums[at] - sums[start], sums[stop] - sums[at + 1])
    means = [total / count[:, None] for total, count in zip(totals, counts, strict=True)]
    within = squares[at] - squares[start] + squares[stop] - squares[at + 1]
    within = within - sum((total * mean).sum(1) for total, mean in zip(totals, means, strict=True))
    between = ((means[1] - means[0]) ** 2).sum(1) / (1 / counts[0] + 1 / counts[1])
    return split_at(series, int(at[(between / (within / (stop - start - 3) + 1e-3)).argmax()]))


def splits(series: Array, least_separation: float) -> list[Split]:
    """All splits whose sides differ, in order, by binary segmentation (Scott and Knott 1974)."""
    clear, pending = [], [(0, len(series))]
    while pending:
        start, stop = pending.pop()
        split = best_split(series[start:stop])
        if split and split.separation >= least_separation:
            clear.append(split._replace(at=start + split.at))
            pending += [(start, start + split.at), (start + split.at + 1, stop)]
    return sorted(clear, key=lambda split: split.at)
