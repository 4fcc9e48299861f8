"""Gravity alignment inside the graph: raw windows to signals that depend on the mounting only through a heading.

It works at half the input's rate. Above that, a body adds jolts and quick twists, which are measured first. The `brief`
form works at a quarter of the rate, and does without the limb's axes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.kinematics.signals import GRAVITY, anti_alias, sample_at
from sensorloc.nn.legacy import limb, rotations
from sensorloc.nn.legacy.joints import Links
from sensorloc.nn.legacy.rotations import by_table, constant, unit

_RUNNING_S = 0.9  # about a stride
_DIRECTIONS = ("up", "along", "outward", "across")  # fixed in the sensor: its mean vertical, and the limb's axes
# The series that are kept, with the factor that makes them about 1 on a walking trunk.
_REAL = {"acc x": 1, "gyr y": 4, "up x": 12, "velocity x": 7, "along x": 1.5, "outward x": 1.5}
# Angular velocity is an axial vector: a quarter turn makes it mirror like the others.
_IMAGINARY = {"acc y": 1, "gyr x": -4, "up y": 12, "velocity y": 7, "along y": 1.5, "outward y": 1.5}
_EVEN: dict[str, float] = {"acc z": 1, "up z": -24, "velocity z": 7, "speed": 4, "acc up": 1, "jolts": 2}
_EVEN |= {"along z": 1.5, "outward z": 1.5, "gyr across": 4}
_ODD = {"gyr z": 4, "gyr up": 4, "angle z": 4, "gyr along": 4, "gyr outward": 4, "across z": 1.5}
_AT_REST = {"acc z": GRAVITY, "acc up": GRAVITY, "up z": 1.0}


def _all_series(directions: Sequence[str]) -> list[str]:
    """What `forward` works out, in its order. x and y are horizontal, and z is up."""
    return [
        *(f"{name} {axis}" for axis in "xyz" for name in ("acc", "gyr")),
        *(f"{name} {axis}" for axis in "xyz" for name in ("velocity", "angle")),
        *(f"{name} {axis}" for axis in "xyz" for name in directions),
        *(f"{name} {direction}" for direction in directions for name in ("acc", "gyr")),
        "jolts",
        "speed",
    ]


class Channels(NamedTuple):
    """How many aligned signals there are of each kind."""

    vectors: int
    even: int
    odd: int

    @property
    def total(self) -> int:
        return self.vectors + self.even + self.odd


class Aligned(NamedTuple):
    """A mirror image conjugates the vectors, negates the odd scalars and `handed`, and changes nothing else."""

    vectors: Tensor  # (windows, 2, vectors, samples): horizontal, as real and imaginary parts
    scalars: Tensor  # (windows, even + odd, samples)
    traits: Tensor  # (windows, ...): of the limb, and whether there is a gyroscope
    handed: Tensor | None  # (windows, ...)
    links: Links | None = None


class GravityAlignment(nn.Module):
    slow: Tensor
    quick: Tensor
    half_turns: Tensor
    waves: Tensor
    slopes: Tensor
    product: Tensor
    matrix: Tensor
    delays: Tensor
    identities: Tensor
    hann: Tensor
    running: Tensor
    integral: Tensor
    eye: Tensor
    kept: Tensor
    factors: Tensor
    at_rest: Tensor
    pairs: Tensor

    def __init__(
        self, rate_hz: float, window: int, use_limb: bool = True, running_up: bool = False, brief: bool = False
    ) -> None:
        super().__init__()
        stride = 4 if brief else 2
        self.running_up, self.samples = running_up, window // stride
        every, steps = np.eye(window), np.arange(self.samples)
        slow = sample_at(anti_alias(every, stride), stride * steps + (stride - 1) / 2)
        between = sum(every[stride * steps + k] for k in range(-stride // 2, stride // 2)) * (steps > 0)[:, None]
        waves, slopes = limb.waves(rate_hz, window)
        self.limb = None if brief else limb.LimbFrame(2 * slow @ waves)
        shifts = [2**k for k in range((self.samples - 1).bit_length())]
        nearness = np.exp(-((stride * (steps[:, None] - steps) / (_RUNNING_S * rate_hz)) ** 2))
        series = _all_series(_DIRECTIONS[: 1 if brief else None])
        kept = {name: factor for name, factor in (_REAL | _IMAGINARY | _EVEN | _ODD).items() if name in series}
        self.channels = Channels(*(len(kept.keys() & kind) for kind in (_REAL, _EVEN, _ODD)))
        self.levels = self.channels.total + limb.EVEN_TRAITS * (not brief) + 1
        rotations.register(
            self,
            slow=constant(slow.T),
            quick=constant((every - anti_alias(every, 1.25 * stride))[::2].T),
            pairs=rotations.pair_means(self.samples),
            half_turns=constant(between.T / (2 * rate_hz)),
            waves=constant(waves * use_limb),
            slopes=constant(slopes * use_limb),
            product=rotations.product_table(),
            matrix=rotations.matrix_table(),
            delays=constant([np.eye(self.samples, k=shift) for shift in shifts]),
            identities=constant([np.eye(4)[0, :, None, None] * (steps < shift) for shift in shifts]),
            hann=rotations.hann(self.samples),
            running=constant(nearness) * rotations.hann(self.samples) ** 0.5,
            integral=rotations.mean_free_integral(self.samples, rate_hz / 2),
            eye=torch.eye(3),
            kept=torch.tensor([series.index(name) for name in kept]),
            factors=constant(list(kept.values()))[:, None],
            at_rest=constant([_AT_REST.get(name, 0) for name in _EVEN | _ODD if name in kept])[:, None],
        )

    def _integrate(self, gyr: Tensor) -> Tensor:
        """`first_from_sensor` as matrices (3, 3, windows, samples), by a prefix product in doubling steps."""
        half = gyr @ self.half_turns
        squared = (half * half).sum(0, keepdim=True)
        q = unit(torch.cat([1 / (1 + squared / 3), half]), 0)
        for delay, identity in zip(self.delays, self.identities, strict=True):
            q = by_table(self.product, q @ delay + identity, q)
        return by_table(self.matrix, q, q).reshape(3, 3, -1, self.samples)

    def _level_frame(self, up: Tensor) -> Tensor:
        """Rows: two horizontal axes and `up` (windows, 1, 3), right-handed. A reflection, with rows negated."""
        sign = (up[..., 2:] >= 0).to(up.dtype) * 2 - 1
        normal = unit(up + sign * self.eye[2], -1)
        reflection = self.eye - 2 * normal.transpose(1, 2) * normal
        return reflection * (self.eye[:, :1] + sign * (self.eye[:, 1:2] - self.eye[:, 2:]))

    def _follow_gravity(self, level: Tensor) -> Tensor:
        """Undo the tilt that a foot's clipped or undersampled gyroscope leaves after each step."""
        normal = unit(unit(level[:, :, :1] @ self.running, 1) + self.eye[2, :, None, None], 1)
        reflected = level - 2 * normal * (level * normal).sum(1, keepdim=True)
        return reflected * (1 - 2 * self.eye[2, :, None, None])

    def forward(self, signals: Tensor) -> Aligned:
        """From (sensors, windows, samples, 6). With a gyroscope of zeros, the alignment is to the mean acceleration."""
        samples = self.samples
        raw = signals.flatten(0, 1).permute(2, 0, 1).contiguous()
        acc, gyr = raw.split(3)
        own = (raw @ self.slow).reshape(2, 3, -1, samples)
        first_from_sensor = self._integrate(gyr)
        in_first = (first_from_sensor[:, None] * own).sum(2)
        in_first = torch.cat([in_first, first_from_sensor], 1).permute(2, 0, 1, 3).contiguous()
        up = unit((in_first[:, :, 0] @ self.hann).reshape(-1, 1, 3), -1)
        level = (self._level_frame(up) @ in_first.reshape(-1, 3, 5 * samples)).reshape(-1, 3, 5, samples)
        motion, level_from_sensor = (self._follow_gravity(level) if self.running_up else level).split([2, 3], 2)
        gravity = level_from_sensor[:, 2]

        directions, traits, handed = unit(gravity.mean(-1), -1), [], None
        if self.limb:
            found = self.limb(acc @ self.waves, gyr @ self.slopes, gravity, directions, signals.shape[1])
            directions = torch.cat([directions, found.along, found.outward, found.across], 1)
            traits, handed = [found.even], found.odd
        count = directions.shape[1] // 3
        directions = directions.reshape(-1, count, 3)
        links, motion = Links(level_from_sensor, motion, own, directions), motion.reshape(-1, 6, samples)
        carried = (directions[:, None] @ level_from_sensor).reshape(-1, 3 * count, samples)
        felt = (directions @ own.permute(2, 1, 0, 3).reshape(-1, 3, 2 * samples)).reshape(-1, 2 * count, samples)
        jolts, speed = (value * value for value in (acc @ self.quick, own[1]))
        squares = torch.stack([jolts if self.limb else jolts @ self.pairs, speed]).sum(1).transpose(0, 1)
        series = torch.cat([motion, motion @ self.integral, carried, felt, torch.sqrt(squares + 1e-7)], 1)
        first = 2 * self.channels.vectors
        vectors = series.index_select(1, self.kept[:first]) * self.factors[:first]
        scalars = (series.index_select(1, self.kept[first:]) - self.at_rest) * self.factors[first:]
        has_gyroscope = (squares[:, 1].sum(-1, keepdim=True) > 0).to(raw.dtype)
        levels = torch.cat([*traits, 2 * has_gyroscope - 1], 1)
        return Aligned(vectors.reshape(-1, 2, first // 2, samples), scalars, levels, handed, links)
