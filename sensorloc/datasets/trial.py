"""One labelled stretch of movement, as every loader yields it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorloc.errors import InputError, UnusableTrial
from sensorloc.kinematics.signals import GRAVITY, Array, bridge, lowpass, resample, runs
from sensorloc.recording import Recording
from sensorloc.utils.progress import logger

RATE_HZ = 50.0
WINDOW = 128
_ARRIVALS = 50  # samples, over which the delays of a wireless link even out
G_AND_DEGREES = np.repeat([GRAVITY, np.pi / 180], 3)  # to m/s² and rad/s


@dataclass(frozen=True)
class Trial:
    """One person's recording of one activity, with the true labels of its sensors."""

    person: str
    activity: str
    name: str  # where it came from, for people to find it again
    signals: Array  # (sensors, samples, 6) in m/s² and rad/s; NaN where missing, and zeros for no gyroscope
    admissible: Sequence[Sequence[str]]  # for each sensor, the labels that count as right
    synchronized: bool = True
    rate_hz: float = RATE_HZ  # only the test labs, which no corpus holds, have another

    def recording(self) -> Recording:
        return Recording(self.signals[..., :3], self.signals[..., 3:], self.rate_hz, synchronized=self.synchronized)


class Piece(NamedTuple):
    """A part of a dataset that can be loaded by itself, in any process."""

    source: Path | str  # its file or folder, for an error to name
    trials: Callable[[], Iterable[Trial]]


def each(paths: Iterable[Path], trials: Callable[[Path], Iterable[Trial]]) -> list[Piece]:
    return [Piece(path, partial(trials, path)) for path in sorted(paths)]


def trials_of(pieces: Iterable[Piece]) -> Iterator[Trial]:
    """A piece whose signals are unusable is skipped with a warning. One in another layout raises `InputError`."""
    for source, trials in pieces:
        try:
            yield from trials()
        except UnusableTrial as error:
            logger.warning(f"{source}: skipped. {str(error).removeprefix(f'{source}: ')}")
        except InputError as error:
            raise (error if str(source) in str(error) else InputError(f"{source}: {error}")) from None
        except (ValueError, KeyError, IndexError, FileNotFoundError) as error:
            raise InputError(f"{source} is not in its dataset's published layout ({error!r}).") from error


def is_walking(activity: str) -> bool:
    return "walk" in activity.lower() or "gait" in activity.lower()


def at_corpus_rate(signals: Array, rate_hz: float) -> Array:
    return resample(bridge(signals, rate_hz), rate_hz, RATE_HZ).astype(np.float32)


def by_sensor(rows: Array) -> Array:
    """(samples, sensors × 6) to (sensors, samples, 6)."""
    return np.ascontiguousarray(rows.reshape(len(rows), -1, 6).swapaxes(0, 1))


def by_activity(
    path: Path,
    person: str,
    signals: Array,
    rate_hz: float,
    codes: Array,
    activities: Mapping[int, str],
    admissible: Sequence[Sequence[str]],
) -> Iterator[Trial]:
    """A trial for each stretch of a long file in which the samples' `codes` are one of the `activities`."""
    for code, activity in activities.items():
        for start, stop in runs(codes == code).tolist():
            if stop - start >= WINDOW * rate_hz / RATE_HZ:
                resampled = at_corpus_rate(signals[:, start:stop], rate_hz)
                yield Trial(person, activity, f"{path.name} from row {start}", resampled, admissible)


def exactly(*labels: str) -> list[tuple[str]]:
    return [(label,) for label in labels]


def on_grid(times_s: Array, values: Array, grid_s: Array, max_gap_s: float) -> Array:
    """Interpolate irregular samples (samples, channels) linearly; NaN in gaps and outside them."""
    known = np.isfinite(times_s) & np.isfinite(values).all(-1)
    times_s, first = np.unique(times_s[known], return_index=True)
    if len(times_s) < 2:
        return np.full((len(grid_s), values.shape[1]), np.nan)
    out = np.stack([np.interp(grid_s, times_s, v, np.nan, np.nan) for v in values[known][first].T], -1)
    out[np.diff(times_s)[np.clip(np.searchsorted(times_s, grid_s), 1, len(times_s) - 1) - 1] > max_gap_s] = np.nan
    return out


def from_arrivals(streams: Sequence[Array]) -> list[Array]:
    """Streams of a time in s and values, on one grid at `RATE_HZ`. The times are of arrival, so they are smoothed."""
    times = [lowpass(stream[:, :1] - streams[0][0, 0], 1.0, 1 / _ARRIVALS)[:, 0] for stream in streams]
    grid = np.arange(max(time_s[0] for time_s in times), min(time_s[-1] for time_s in times), 0.5 / RATE_HZ)
    gridded = (on_grid(time_s, stream[:, 1:], grid, 0.2) for time_s, stream in zip(times, streams, strict=True))
    return [at_corpus_rate(values, 2 * RATE_HZ) for values in gridded]
