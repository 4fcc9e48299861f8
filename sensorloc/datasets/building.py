"""Build a corpus from any mix of sources."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sensorloc.datasets import derived, wrists
from sensorloc.datasets.corpus import DERIVED, write_corpus
from sensorloc.datasets.sources import labelled, mocap, walker
from sensorloc.datasets.sources.loaders import LOADERS, SIMULATED
from sensorloc.datasets.trial import Trial
from sensorloc.errors import InputError

# What is derived from which kinds of dataset.
_DERIVED = {
    "arms": (derived.with_arms, "dsads umafall sfu_falls ter_har hifd spar utd_mhad wisdm uji_tug"),
    "backwards": (derived.backwards, "hugadb dsads sfu_falls marpino kiel"),
    "loose": (derived.loose, "hugadb dsads sfu_falls umafall kiel hifd wisdm"),
}


def build_corpus(
    out: Path,
    sources: Sequence[str],
    walkers: int = 0,
    rate_hz: float | None = None,
    exercisers: int = 0,
    workers: int = 0,
    steppers: int = 0,
) -> None:
    """Each source is `KIND=FOLDER`, a folder named after its kind, a folder of such folders, or a labelled folder."""
    trials, simulated = gather(sources, rate_hz)
    parametric = {
        "walker": (walker.load, walkers),
        "exercises": (walker.load_exercises, exercisers),
        "workers": (walker.load_workers, workers),
        "steppers": (walker.load_steppers, steppers),
    }
    trials |= {name: load(people) for name, (load, people) in parametric.items() if people}
    if not trials:
        raise InputError("Nothing to build a corpus from. Name a source, or ask for --walkers.")
    write_corpus(out, trials, simulated)


def gather(sources: Sequence[str], rate_hz: float | None) -> tuple[dict[str, Iterable[Trial]], set[str]]:
    """Each dataset's trials, to be loaded when they are asked for, and the names of those that are simulated."""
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
        for suffix, (derive, kinds) in _DERIVED.items():
            if kind in kinds.split():
                real = _explained(kind, folder, rate_hz)
                trials[f"{name}{DERIVED}{suffix}"] = derive(wrists.with_sides(real) if kind == "wisdm" else real)
        if kind == "cmu_mocap":
            trials[f"{name}{DERIVED}walks"] = mocap.load_other_walks(folder)
            trials[f"{name}{DERIVED}carried"] = mocap.load_carried(folder)
            trials[f"{name}{DERIVED}brisk"] = mocap.load_brisk(folder)
    return trials, simulated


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
