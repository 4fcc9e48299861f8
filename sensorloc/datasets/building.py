"""Build a corpus from any mix of sources."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from sensorloc.datasets import derived, wrists
from sensorloc.datasets.corpus import DERIVED, write_corpus
from sensorloc.datasets.sources import labelled, mocap, walker
from sensorloc.datasets.sources.loaders import LOADERS, SIMULATED
from sensorloc.datasets.test_labs.loaders import files_in
from sensorloc.datasets.trial import Piece, Trial, trials_of
from sensorloc.errors import InputError
from sensorloc.utils.atomic import require_free
from sensorloc.utils.parallel import in_parallel
from sensorloc.utils.progress import logger

Derive = Callable[[Iterable[Trial]], Iterator[Trial]]
# What is derived from which kinds of dataset.
_DERIVED: dict[str, tuple[Derive, str]] = {
    "arms": (derived.with_arms, "dsads umafall sfu_falls ter_har hifd spar utd_mhad wisdm uji_tug weda fallalld"),
    "backwards": (derived.backwards, "hugadb dsads sfu_falls marpino kiel"),
    "slow": (derived.slow, "hugadb dsads sfu_falls marpino kiel umafall sisfall weda classyglass"),
    "loose": (
        derived.loose,
        "hugadb dsads sfu_falls umafall kiel hifd wisdm sisfall weda classyglass eargait fallalld",
    ),
}
# Further performances of the same motion capture.
_PERFORMED = {
    "cmu_mocap": {"walks": mocap.load_other_walks, "carried": mocap.load_carried, "brisk": mocap.load_brisk},
    "cmu_everyday": {"carried": mocap.load_carried_in_tasks},
}


class Job(NamedTuple):
    """One piece of a dataset to load. `kind` names its loader."""

    dataset: str
    kind: str
    piece: Piece


def build_corpus(
    out: Path,
    sources: Sequence[str],
    walkers: int = 0,
    rate_hz: float | None = None,
    exercisers: int = 0,
    workers: int = 0,
    steppers: int = 0,
    carriers: int = 0,
    patients: int = 0,
) -> None:
    """Each source is `KIND=FOLDER`, a folder named after its kind, a folder of such folders, or a labelled folder."""
    jobs = gather(sources, rate_hz)
    counts = walkers, exercisers, workers, steppers, carriers, patients
    for kind, people in zip(walker.KINDS, counts, strict=True):
        jobs += [Job(kind, kind, piece) for piece in walker.load(kind, people)]
    if not jobs:
        raise InputError("Nothing to build a corpus from. Name a source, or ask for --walkers.")
    require_free(out)
    simulated = {job.dataset for job in jobs if job.kind in (*SIMULATED, *walker.KINDS)}
    write_corpus(out, chain.from_iterable(in_parallel(run_job, jobs, "building the corpus, pieces")), simulated)


def gather(sources: Sequence[str], rate_hz: float | None) -> list[Job]:
    """The pieces of all sources, as named on the command line."""
    jobs: list[Job] = []
    for kind, folder in (interpreted for source in sources for interpreted in _interpret(source)):
        name = (folder.resolve().name if kind in ("labelled", "mocap") else kind).replace(DERIVED, "_")
        if any(job.dataset == name for job in jobs):
            raise InputError(f"Two sources are called {name}. Give each once, and each folder its own name.")
        pieces = labelled.load(folder, rate_hz) if kind == "labelled" else LOADERS[kind](folder)
        if not pieces:
            raise InputError(f"{folder}: nothing in it is in the published layout of {kind}. Check its folder.")
        jobs += [Job(name, kind, piece) for piece in pieces]
        for suffix, load in _PERFORMED.get(kind, {}).items():
            jobs += [Job(f"{name}{DERIVED}{suffix}", kind, piece) for piece in load(folder)]
    return jobs


def run_job(job: Job) -> list[tuple[str, Trial]]:
    """A piece's trials and those derived from them, each with its dataset."""
    trials = list(trials_of([job.piece]))
    by_dataset = [(job.dataset, trial) for trial in trials]
    source = list(wrists.with_sides(trials)) if job.kind == "wisdm" else trials
    for suffix, (derive, kinds) in _DERIVED.items():
        if job.kind in kinds.split():
            by_dataset += [(f"{job.dataset}{DERIVED}{suffix}", trial) for trial in derive(source)]
    return by_dataset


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
    datasets = [(name, folder / name) for name in LOADERS if (folder / name).is_dir()]
    if test_labs := ", ".join(files_in(folder)):
        if not datasets:
            raise InputError(f"{folder} holds only test labs ({test_labs}), and nothing may be trained on those.")
        logger.warning(f"{folder}: left out the test labs, which are only ever scored: {test_labs}.")
    return datasets or [("labelled", folder)]
