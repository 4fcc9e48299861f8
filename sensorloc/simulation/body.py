"""A moving body of 17 rigid segments, which every source of simulated motion is turned into.

The world has z up. In a person standing with hanging arms, every segment's frame has x forward, y left and z up.
"""

from dataclasses import dataclass

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, lowpass
from sensorloc.segments import SEGMENTS, parent_of

RATE_HZ = 100.0
INDEX = {name: i for i, name in enumerate(SEGMENTS)}
SIDES = (("left", 1.0), ("right", -1.0))  # with the sign of y on that side
PARENTS = tuple(INDEX.get(parent_of(name) or "", -1) for name in SEGMENTS)


@dataclass
class Motion:
    """Poses at `RATE_HZ`. The pelvis's parent is the world."""

    parent_from_segment: Array  # (17, samples, 4)
    offsets: Array  # (17, samples, 3), m: each segment's origin in its parent's frame

    @property
    def samples(self) -> int:
        return self.offsets.shape[1]

    def in_world(self) -> tuple[Array, Array]:
        """`world_from_segment` (17, samples, 4) and the origins (17, samples, 3)."""
        rotations, origins = self.parent_from_segment.copy(), self.offsets.copy()
        for i, parent in enumerate(PARENTS[1:], 1):
            rotations[i] = quat.multiply(rotations[parent], rotations[i])
            origins[i] = origins[parent] + quat.rotate(rotations[parent], origins[i])
        return rotations, origins

    @classmethod
    def from_world(cls, rotations: Array, origins: Array) -> "Motion":
        parents = list(PARENTS[1:])
        back = quat.inverse(rotations[parents])
        local = np.concatenate([rotations[:1], quat.multiply(back, rotations[1:])])
        offsets = np.concatenate([origins[:1], quat.rotate(back, origins[1:] - origins[parents])])
        return cls(quat.continuous(local), offsets)


def wander(rng: np.random.Generator, shape: tuple[int, ...], cutoff_hz: float) -> Array:
    """Smooth noise of about unit size, (..., samples, channels), at `RATE_HZ`."""
    *lead, samples, channels = shape
    spectrum_size = samples // 2 + 1
    used = min(spectrum_size, int(3 * cutoff_hz * samples / RATE_HZ) + 2)
    gain = 1 / (1 + (np.arange(used)[:, None] * RATE_HZ / samples / cutoff_hz) ** 4)
    draws = rng.normal(size=(2, *lead, used, channels))
    return np.fft.irfft((draws[0] + 1j * draws[1]) * gain, samples, axis=-2) * samples / (2 * np.linalg.norm(gain))


def smoothed_noise(noise: Array, rate_hz: float, cutoff_hz: float) -> Array:
    """White noise (samples, channels) low-passed. `lowpass` keeps the ends as they are, so those start from zero."""
    return lowpass(np.pad(noise[1:-1], ((1, 1), (0, 0))), rate_hz, cutoff_hz)


def ramp(times: Array, start_s: Array | float, duration_s: float) -> Array:
    """From 0 to 1, with no jump in acceleration."""
    x = np.clip((times - start_s) / duration_s, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def steer(motion: Motion, heading: Array) -> Motion:
    """The same motion along a path that turns by `heading` (samples,), rad. The head leads the turn."""
    turn = quat.about(2, heading)
    rotations, offsets = motion.parent_from_segment.copy(), motion.offsets.copy()
    rotations[0] = quat.multiply(turn, rotations[0])
    rate = lowpass(np.gradient(heading)[:, None] * RATE_HZ, RATE_HZ, 1.0)
    steps = quat.rotate(turn, np.gradient(offsets[0], axis=0))
    steps[:, :2] /= 1 + (rate / 1.2) ** 2  # people slow down in a tight turn
    offsets[0] = offsets[0, 0] + np.cumsum(steps, 0)
    for name, lead_s in (("head", 0.2), ("sternum", 0.04)):
        rotations[INDEX[name]] = quat.multiply(quat.about(2, lead_s * rate[:, 0]), rotations[INDEX[name]])
    return Motion(rotations, offsets)
