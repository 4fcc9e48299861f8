"""Build a corpus from any mix of sources."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sensorloc.common.signals import runs
from sensorloc.errors import InputError
from sensorloc.research.datasets.corpus import DERIVED, write_corpus
from sensorloc.research.datasets.sources import LOADERS, SIMULATED, labelled, walker
from sensorloc.research.datasets.trial import RATE_HZ, Trial, exactly
from sensorloc.research.simulation.arms import shoulders, upper_arm_and_hand
from sensorloc.segments import both, part_of

_WITH_VIRTUAL_ARMS = ("dsads", "umafall", "sfu_falls")


def build_corpus(
    out: Path, sources: Sequence[str], walkers: int = 0, rate_hz: float | None = None, exercisers: int = 0
) -> None:
    """Each source is `KIND=FOLDER`, a folder named after its kind, a folder of such folders, or a labelled folder."""
    trials: dict[str, Iterable[Trial]] = {}
    simulated = set(SIMULATED)
    for kind, folder in (found for source in sources for found in _interpret(source)):
        name = folder.resolve().name if kind in ("labelled", "mocap") else kind
        name = name.replace(DERIVED, "_")
        if name in trials:
            raise InputError(f"Two sources are called {name}. Give each once, and each folder its own name.")
        trials[name] = _explained(kind, folder, rate_hz)
        if kind in SIMULATED:
            simulated.add(name)
        if kind in _WITH_VIRTUAL_ARMS:
            trials[f"{name}{DERIVED}arms"] = _with_virtual_arms(_explained(kind, folder, rate_hz))
    if walkers:
        trials["walker"] = walker.load(walkers)
    if exercisers:
        trials["exercises"] = walker.load_exercises(exercisers)
    if not trials:
        raise InputError("Nothing to build a corpus from. Name a source, or ask for --walkers.")
    write_corpus(out, trials, simulated)


def _interpret(source: str) -> list[tuple[str, Path]]:
    kind, equals, place = source.partition("=")
    if not equals or Path(source).exists():
        kind, place = Path(source).resolve().name, source
    elif kind not in (*LOADERS, "labelled"):
        raise InputError(f"Unknown kind of dataset {kind!r}. Known: {', '.join(LOADERS)}, labelled.")
    folder = Path(place)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Unpack archives first.")
    if kind in (*LOADERS, "labelled"):
        return [(kind, folder)]
    return [(name, folder / name) for name in LOADERS if (folder / name).is_dir()] or [("labelled", folder)]


def _explained(kind: str, folder: Path, rate_hz: float | None) -> Iterator[Trial]:
    try:
        yield from labelled.load(folder, rate_hz) if kind == "labelled" else LOADERS[kind](folder)
    except InputError:
        raise
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{folder} is not in the published layout of {kind} ({error!r}).") from error


def _with_virtual_arms(trials: Iterable[Trial]) -> Iterator[Trial]:
    """Walks again, in pieces of 10 s, with simulated neighbours beside each real forearm and sternum."""
    length = round(10 * RATE_HZ)
    for trial in trials:
        if trial.activity not in ("walking", "stairs"):
            continue
        rng = np.random.default_rng(zlib.crc32(trial.name.encode()))
        for start, stop in runs(np.all(np.isfinite(trial.signals), axis=(0, 2))):
            for first in range(start, stop - length // 3, length // 4):
                signals = list(trial.signals[:, first : min(stop, first + length)])
                admissible = list(trial.admissible)
                for i, labels in enumerate(trial.admissible):
                    if part_of(labels[0]) == "forearm":
                        signals += upper_arm_and_hand(signals[i].astype(float), RATE_HZ, rng)
                        admissible += [[x.replace("forearm", part) for x in labels] for part in ("upper_arm", "hand")]
                    elif labels[0] == "sternum" and (pair := shoulders(signals[i].astype(float), RATE_HZ, rng)):
                        signals += pair
                        admissible += exactly(*both("shoulder"))
                yield replace(trial, signals=np.array(signals, np.float32), admissible=admissible)
