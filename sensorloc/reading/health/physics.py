"""Units from physics, and the refusal of signals that no body produces.

Turned into one frame by the integrated gyroscope, a body's acceleration averages to gravity over a few seconds. That
gives the accelerometer's unit, and fails if the gyroscope's unit is wrong.
"""

from dataclasses import dataclass

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.quality import axes
from sensorloc.reading import units

MAX_RAD_S = 70.0  # 4000 °/s, the widest range of gyroscopes
MAX_M_S2 = 400 * GRAVITY
_INFERABLE = ("m/s²", "g", "mg")
_AS_TYPED = {"m/s²": "m/s2", "°/s": "deg/s"}
# Values of `Excerpt.liveliness`: below the first a sensor rests, and above the second its movement drowns gravity.
_CALM, _FLUNG = 0.04, 0.45
_MOST_NOISE_RAD_S, _LEAST_NOISE_DEG_S = 0.05, 0.012  # MEMS gyroscopes lie between 0.02 and 1 °/s
_DEGREE = units.GYR["°/s"]


@dataclass
class Excerpt:
    """A few windows (windows, samples, 6) of one sensor, in the file's units where those are unknown."""

    windows: Array
    rate_hz: float
    at_rest: float = 0.0  # the size of the acceleration while it hardly changes, if it ever is so

    @classmethod
    def of(cls, signals: Array, rate_hz: float) -> "Excerpt":
        """The liveliest of some windows spread over the signals (samples, 6)."""
        whole = np.isfinite(signals[:, :3]).all(1)
        size = min(int(whole.sum()), round(2.5 * rate_hz))
        rows = np.flatnonzero(whole)
        starts = np.unique(np.linspace(0, len(rows) - size, min(200, 2 * len(rows) // size)).astype(int))
        windows = signals.take(rows[starts[:, None] + np.arange(size)], axis=0)
        gyr_rms = np.nan_to_num(windows[..., 3:].swapaxes(1, 2).astype(float, order="C")).std(2).sum(1)
        return cls(
            np.nan_to_num(windows[np.argsort(-gyr_rms, kind="stable")[:8]].astype(float)), rate_hz, _at_rest(windows)
        )

    @property
    def is_off_scale(self) -> bool:
        """Once it is in m/s²."""
        return bool(self.at_rest) and not 0.8 < self.at_rest / GRAVITY < 1.22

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

    @property
    def liveliness(self) -> float:
        """How much the acceleration varies, as a fraction of its size."""
        return float(np.linalg.norm(self.windows[..., :3].std(1), axis=-1).max() / (self.typical_acc + 1e-12))

    def gyroscope_unit(self) -> tuple[str, str] | None:
        """The unit and what shows it, or None. Degrees taken for radians scatter gravity in all directions."""
        moving = "how it follows gravity"
        if self.liveliness > _CALM and self._is_calm_while_noisy():
            return "°/s", "its noise at rest"
        if self.fastest > MAX_RAD_S / 2:
            return "°/s", moving
        # No body is this lively while it turns by so few degrees a second.
        if self.liveliness > (0.45 if self.fastest > 5 else _CALM):
            return "rad/s", moving
        if self.fastest > 15:  # and none this calm at so many radians
            return "°/s", moving
        as_radians, as_degrees = (float(self.gravity(factor).mean()) + 1e-12 for factor in (1.0, _DEGREE))
        # Unturned, a limb's centripetal acceleration adds to gravity, so gravity in the nearest unit is a cap.
        gravity = min((GRAVITY / units.ACC[unit] for unit in _INFERABLE), key=lambda g: abs(np.log(g / as_degrees)))
        if as_radians < (0.88 if self.liveliness > _CALM else 0.97) * min(gravity, as_degrees):
            return "°/s", moving
        return self._unit_at_rest() if self.liveliness <= _CALM else None

    def _is_calm_while_noisy(self) -> bool:
        """A knock on a table is lively too. Between knocks, a gyroscope in rad/s would be far quieter than this."""
        pieces = self.windows[:, : self.windows.shape[1] // 5 * 5].reshape(5 * len(self.windows), -1, 6)
        calm = pieces[np.linalg.norm(pieces[..., :3].std(1), axis=-1) < 0.01 * self.typical_acc]
        return len(calm) > 2 and pieces.shape[1] > 5 and np.median(calm[..., 3:].std(1)) > 2 * _MOST_NOISE_RAD_S

    def _unit_at_rest(self) -> tuple[str, str] | None:
        acc, gyr = self.windows[..., :3], self.windows[..., 3:]
        turned = np.cumsum(gyr - gyr.mean(1, keepdims=True), 1) / self.rate_hz
        tilt_if_radians = np.linalg.norm(np.cross(turned, quat.unit(acc.mean(1, keepdims=True))).std(1), axis=-1).max()
        if tilt_if_radians > max(0.03, 4 * self.liveliness):
            return "°/s", "its sway, which in rad/s would tilt gravity"
        noise = np.median(np.linalg.norm(np.diff(gyr, axis=1).std(1), axis=-1)) / np.sqrt(6)
        if noise > _MOST_NOISE_RAD_S:
            return "°/s", "its noise at rest"
        if 0 < noise < _LEAST_NOISE_DEG_S and np.abs(gyr.mean(1)).max() < 0.1:
            return "rad/s", "its noise at rest"
        return None

    def accelerometer_unit(self, sensor: str, gyr_factor: float) -> str:
        """The unit in which the mean acceleration is 1 g. Raises `InputError` if there is none."""
        typical = self.typical_acc
        self._require_own_columns(sensor, gyr_factor)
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
                size_g = np.median(size) * units.ACC[unit] / GRAVITY
                # Only gravity leaves a mean of several m/s² once rotation is undone, even if clipping unsettles it.
                if (steady or (least < 0.5 and unit == "m/s²")) and 0.65 < size_g < (1.4 if factor else 1.8):
                    return unit
        turned = self.gravity(gyr_factor)
        gravity = self.at_rest or float(np.median(turned)) * (_is_steady(turned) and np.median(turned) > 0.6 * typical)
        if 0.1 < gravity < 100:
            size_g = min((gravity * units.ACC[unit] / GRAVITY for unit in _INFERABLE[:2]), key=_how_far)
            raise InputError(f"{sensor}: {_wrong_scale(size_g, GRAVITY / gravity)}")
        if steady and typical > 30:
            raise InputError(
                f"{sensor}: acceleration averages {np.median(size):.4g}, "
                "which is gravity in no known unit and no value "
                "that a body produces. For raw counts, give the m/s² of one count with --acc-unit."
            )
        raise _no_gravity(sensor, float(np.median(size)), "")

    def _require_own_columns(self, sensor: str, gyr_factor: float = 1.0) -> None:
        """A gyroscope does not read a steady 1 or 9.8 beside an accelerometer that averages nothing.

        An arm that turns over once does, but then undoing the turn brings gravity back.
        """
        exchanged = Excerpt(self.windows[..., [3, 4, 5, 0, 1, 2]], self.rate_hz)
        size = float(np.median(exchanged.gravity(0)))
        steady = size > 0.5 * exchanged.typical_acc and np.median(self.gravity(0)) < 0.45 * self.typical_acc
        like_gravity = any(
            0.6 < size * units.ACC[unit] / scale / GRAVITY < 1.5 for unit in _INFERABLE for scale in (1, _DEGREE)
        )
        if steady and like_gravity and not self._shows_gravity(gyr_factor):
            raise InputError(
                f"{sensor}: the gyroscope's columns look like acceleration, with gravity in them, and the "
                "accelerometer's like angular velocity. Name them the other way round with --columns, as in "
                "--columns time,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z."
            )

    def _shows_gravity(self, gyr_factor: float) -> bool:
        turned = float(np.median(self.gravity(gyr_factor)))
        is_one_g = any(0.8 < turned * units.ACC[unit] / GRAVITY < 1.25 for unit in _INFERABLE)
        return is_one_g and turned > 0.65 * self.typical_acc

    def _require_stated_units(self, sensor: str, stated: dict[str, str], gravity: float) -> None:
        """Where a file's word contradicts the physics, say what the values look like."""
        apparent_units: dict[str, str | None] = {}
        if "acc" in stated and not 0.45 * GRAVITY < gravity < 3 * GRAVITY and gravity > 0.6 * self.typical_acc:
            size = gravity / units.ACC[stated["acc"]]  # a swinging shank's centripetal acceleration adds up to half
            apparent_units["acc"] = next(
                (unit for unit in _INFERABLE if 0.75 < size * units.ACC[unit] / GRAVITY < 1.6), None
            )
        if (
            stated.get("gyr") == "rad/s"
            and self.fastest > 8
            and self.gravity(1).mean() < 0.8 * self.gravity(_DEGREE).mean()
        ):
            apparent_units["gyr"] = "°/s" if self.fastest > MAX_RAD_S / 2 or self.liveliness < 0.45 else None
        if stated.get("gyr") == "°/s" and self.liveliness > 0.1 and 0.4 * _DEGREE < self.fastest < 0.2:
            # In radians a gyroscope keeps gravity in one place. Noise made 57 times as large would scatter it.
            as_radians, as_stated = (
                axes.residual(self._at(f), axes.MAPPINGS[:1], self.rate_hz).mean() for f in (1 / _DEGREE, 1)
            )
            apparent_units["gyr"] = (
                "rad/s"
                if as_radians < 0.8 * as_stated or self.liveliness > 0.25 and as_radians < 1.2 * as_stated
                else None
            )
        for kind, unit in apparent_units.items():
            if unit:
                raise InputError(
                    f"{sensor}: the file says that {kind} is in {stated[kind]}, but the values look like {unit}. "
                    f"If they are, say so with --{kind}-unit {_AS_TYPED.get(unit, unit)}."
                )

    def _at(self, gyr_factor: float) -> Array:
        return (self.windows * np.repeat([1, gyr_factor], 3)).astype(np.float32)

    def verify(self, sensor: str, gyr_inferred: bool, stated: dict[str, str], acc_factor: float) -> list[str]:
        """Warnings for signals that are in SI units by now. Raises where they cannot be a body's.

        `stated` has the units of acc and gyr that the file or its format gave, and `acc_factor` is what was applied.
        """
        turned = float(np.median(self.gravity(1.0)))
        unturned = float(np.median(self.gravity(0)))
        self._require_own_columns(sensor)
        if self.windows.shape[1] > self.rate_hz + 8:
            self._require_stated_units(sensor, stated, max(turned, unturned))
        peak = float(np.percentile(np.abs(self.windows[..., :3]), 99))
        if self.fastest > MAX_RAD_S or peak > MAX_M_S2:
            raise InputError(
                f"{sensor}: no body produces {peak:.3g} m/s² and {self.fastest:.3g} rad/s. Check the units "
                "(--acc-unit, --gyr-unit), and that no spreadsheet has dropped the decimal marks."
            )
        if max(turned, unturned) < 0.45 * GRAVITY:
            raise _no_gravity(sensor, max(turned, unturned), " m/s²")
        if min(turned, unturned) > 3 * GRAVITY and self.liveliness < _FLUNG:
            raise InputError(
                f"{sensor}: no body keeps up {turned:.3g} m/s². Check the unit, and set it with --acc-unit."
            )
        size_g = self.at_rest / GRAVITY or 1
        if not 0.6 < size_g < 1.6:
            raise InputError(f"{sensor}: {_wrong_scale(size_g, acc_factor / size_g)}")
        disagrees = "the gyroscope disagrees with the accelerometer. Check --gyr-unit, --gyr-axes and --rate."
        if turned < 0.5 * min(unturned, GRAVITY) and gyr_inferred and not self._fits_in_other_axes():
            raise InputError(f"{sensor}: {disagrees} For raw counts, give the rad/s of one count.")
        too_small = 0 < self.fastest < 0.2 and self.windows[..., :3].std(1).max() > 3
        warnings = [disagrees] if turned < 0.7 * min(unturned, GRAVITY) or too_small else []
        return warnings + ([_wrong_scale(size_g, acc_factor / size_g)] if self.is_off_scale else [])

    def _fits_in_other_axes(self) -> bool:
        long_enough = self.windows.shape[1] > self.rate_hz + 8
        return long_enough and bool(axes.best_mappings(self._at(1), np.zeros(len(self.windows), int), self.rate_hz))


def _at_rest(windows: Array) -> float:
    """A steady spin holds the acceleration steady too, so the gyroscope has to be slow, in rad/s or in °/s."""
    pieces = windows[:, : windows.shape[1] // 3 * 3].reshape(3 * len(windows), -1, 6)
    sizes, speeds = np.linalg.norm(np.nan_to_num(pieces.mean(1)).reshape(-1, 2, 3), axis=-1).T
    calm = np.linalg.norm(pieces[..., :3].std(1), axis=-1) < 0.02 * sizes
    calm &= speeds < max(0.5, 0.1 * np.nan_to_num(np.abs(pieces[..., 3:])).max(initial=0))
    return float(np.median(sizes[calm])) if calm.sum() > 1 and pieces.shape[1] > 5 else 0.0


def _how_far(ratio: float) -> float:
    return abs(float(np.log(ratio)))


def _is_steady(sizes: Array) -> bool:
    return bool(len(sizes) > 2 and np.ptp(sizes) < 0.1 * np.median(sizes))


def _wrong_scale(size_g: float, factor: float) -> str:
    """Ranges come in powers of two, so a factor near one of those is likely that."""
    near = (unit * 2.0 ** round(np.log2(factor / unit)) for unit in (1.0, GRAVITY, GRAVITY / 1000))
    factor = next((value for value in near if abs(value / factor - 1) < 0.06), factor)
    return (
        f"gravity is there, but at {size_g:.2g} times its size, so the accelerometer's scale is wrong. Check "
        f"the range that it was set to. If all its values are off alike, --acc-unit {factor:.4g} fixes it."
    )


def _no_gravity(sensor: str, size: float, unit: str) -> InputError:
    return InputError(
        f"{sensor}: acceleration averages {size:.2g}{unit}, so gravity has been removed, "
        "and the file has no orientation "
        "to restore it from. Export the raw acceleration. If only the unit is wrong, set it with --acc-unit."
    )
