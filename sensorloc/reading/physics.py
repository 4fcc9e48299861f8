"""Units from physics, and the refusal of signals that no body produces.

Turned into one frame by the integrated gyroscope, a body's acceleration averages to gravity over a few seconds. That
gives the accelerometer's unit, and fails if the gyroscope's unit is wrong.
"""

from dataclasses import dataclass

import numpy as np

from sensorloc.common import quaternion as quat
from sensorloc.common.signals import GRAVITY, Array
from sensorloc.errors import InputError
from sensorloc.reading import units

MAX_RAD_S = 70.0  # 4000 °/s, the widest range of gyroscopes
MAX_M_S2 = 400 * GRAVITY
_INFERABLE = ("m/s²", "g", "mg")
_DEGREE = units.GYR["°/s"]


@dataclass
class Probe:
    """A few windows (windows, samples, 6) of one sensor, in the file's units where those are unknown."""

    windows: Array
    rate_hz: float

    @classmethod
    def of(cls, signals: Array, rate_hz: float) -> "Probe":
        """The liveliest of some windows spread over the signals (samples, 6)."""
        whole = np.isfinite(signals[:, :3]).all(1)
        size = min(int(whole.sum()), round(2.5 * rate_hz))
        rows = np.flatnonzero(whole)
        starts = np.unique(np.linspace(0, len(rows) - size, min(200, 2 * len(rows) // size)).astype(int))
        windows = np.nan_to_num(signals[rows[starts[:, None] + np.arange(size)]].astype(float))
        return cls(windows[np.argsort(-windows[..., 3:].std(1).sum(1), kind="stable")[:8]], rate_hz)

    @property
    def fastest(self) -> float:
        return float(np.percentile(np.abs(self.windows[..., 3:]).max(-1), 98))

    def gravity(self, gyr_factor: float) -> Array:
        """The size of the mean acceleration in each window, with the gyroscope as it is or without its mean."""
        acc, gyr = self.windows[..., :3], self.windows[..., 3:] * gyr_factor
        if gyr_factor:
            acc = quat.rotate(quat.integrate(np.stack([gyr, gyr - gyr.mean(1, keepdims=True)]), self.rate_hz), acc)
        hann = np.hanning(gyr.shape[1] + 2)[1:-1]
        return np.linalg.norm(hann / hann.sum() @ acc, axis=-1).reshape(-1, len(gyr)).max(0)

    @property
    def typical_acc(self) -> float:
        return float(np.linalg.norm(self.windows[..., :3], axis=-1).mean())

    def gyroscope_unit(self) -> str | None:
        """Degrees taken for radians scatter gravity in all directions.

        None where this sensor moves too little to tell.
        """
        if self.fastest > MAX_RAD_S / 2:
            return "°/s"
        # No body is this lively while it turns by so few degrees a second.
        liveliness = np.linalg.norm(self.windows[..., :3].std(1), axis=-1).max() / self.typical_acc
        if liveliness > (0.45 if self.fastest > 5 else 0.04):
            return "rad/s"
        if self.fastest > 15:  # and none this calm at so many radians
            return "°/s"
        as_radians, as_degrees = (float(self.gravity(factor).mean()) + 1e-12 for factor in (1.0, _DEGREE))
        # Unturned, a limb's centripetal acceleration adds to gravity, so gravity in the nearest unit is a cap.
        gravity = min((GRAVITY / units.ACC[unit] for unit in _INFERABLE), key=lambda g: abs(np.log(g / as_degrees)))
        return "°/s" if as_radians < (0.88 if liveliness > 0.04 else 0.97) * min(gravity, as_degrees) else None

    def accelerometer_unit(self, sensor: str, gyr_factor: float) -> str:
        typical = self.typical_acc
        # Gravity is much of what a sensor feels. Without a telling gyroscope it must be most, as a centripetal mean
        # of 1 m/s² could pass for 1 g.
        for factor, least in (
            (gyr_factor, 0.3 if self.fastest * gyr_factor > 1 else 0.65),
            (0.0, 0.5 if typical > 8 else 0.65),
        ):
            size = self.gravity(factor)
            steady = (
                np.subtract(*np.percentile(size, [75, 25])) < 0.3 * np.median(size)
                and np.median(size) > least * typical
            )
            for unit in _INFERABLE:
                # Only gravity leaves a mean of several m/s² once turning is undone, even if clipping unsettles it.
                if (steady or (least < 0.5 and unit == "m/s²")) and 0.65 < np.median(size) * units.ACC[
                    unit
                ] / GRAVITY < (1.4 if factor else 1.8):
                    return unit
        if steady and typical > 30:
            raise InputError(
                f"{sensor}: acceleration averages {np.median(size):.4g}, "
                "which is gravity in no known unit and no value "
                "that a body produces. For raw counts, give the m/s² of one count with --acc-unit."
            )
        raise _no_gravity(sensor, float(np.median(size)), "")

    def verify(self, sensor: str, gyr_inferred: bool) -> list[str]:
        """Warnings for signals that are in SI units by now. Raises where they cannot be a body's."""
        peak = float(np.percentile(np.abs(self.windows[..., :3]), 99))
        if self.fastest > MAX_RAD_S or peak > MAX_M_S2:
            raise InputError(
                f"{sensor}: no body produces {peak:.3g} m/s² and {self.fastest:.3g} rad/s. "
                "Check the units (--acc-unit, "
                "--gyr-unit), and that no spreadsheet has dropped the decimal marks."
            )
        turned, unturned = float(np.median(self.gravity(1.0))), float(np.median(self.gravity(0)))
        if max(turned, unturned) < 0.45 * GRAVITY:
            raise _no_gravity(sensor, max(turned, unturned), " m/s²")
        if min(turned, unturned) > 3 * GRAVITY:
            raise InputError(
                f"{sensor}: no body keeps up {turned:.3g} m/s². Check the unit, and set it with --acc-unit."
            )
        disagrees = f"{sensor}: the gyroscope disagrees with the accelerometer. Check --gyr-unit and --rate."
        if turned < 0.5 * min(unturned, GRAVITY) and gyr_inferred:
            raise InputError(f"{disagrees} For raw counts, give the rad/s of one count.")
        too_small = 0 < self.fastest < 0.2 and self.windows[..., :3].std(1).max() > 3
        return [disagrees] if turned < 0.7 * min(unturned, GRAVITY) or too_small else []


def _no_gravity(sensor: str, size: float, unit: str) -> InputError:
    return InputError(
        f"{sensor}: acceleration averages {size:.2g}{unit}, so gravity has been removed, "
        "and the file has no orientation "
        "to restore it from. Export the raw acceleration. If only the unit is wrong, set it with --acc-unit."
    )
