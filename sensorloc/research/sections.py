"""`sensorloc benchmark`: every measured table in the docs. A section is a module whose `tables(bench)` returns them."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.research.bench import Bench, Unavailable
from sensorloc.research.pages import update_pages
from sensorloc.utils.progress import logger

SECTIONS = (
    "public_benchmark",
    "apps",
    "cross_validation",
    "robustness",
    "safeguards",
    "checking",
    "monitoring",
    "calibration",
    "shank_pairs",
    "mounting",
    "opensense",
    "papers",
    "weenk_conditions",
    "speed",
    "reading",
    "study",
)
_EARLIER_NAMES = {
    "left_out": "cross_validation",
    "soundness": "safeguards",
    "methods": "public_benchmark",
    "unseen_labs": "public_benchmark",
    "recordings": "shank_pairs",
}
_RETIRED = {"accuracy", "sides", "commercial", "scale", "small", "ablations"}


def run_benchmark(config: Path, only: Sequence[str] | None = None, overrides: Sequence[str] = ()) -> None:
    sections = [_EARLIER_NAMES.get(name, name) for name in only or SECTIONS]
    if unknown := set(sections) - set(SECTIONS) - _RETIRED:
        raise InputError(f"No section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}.")
    bench = Bench.load(config, overrides)
    for section in sections:
        logger.info(f"== {section}")
        if section in _RETIRED:
            logger.info("This section is no longer measured. `sensorloc evaluate` scores any model.")
            continue
        try:
            tables = import_module(f"sensorloc.research.{section}").tables(bench)
        except Unavailable as error:
            logger.info(f"Skipped, and its tables are left as they are: {error}")
            continue
        update_pages(bench.pages, tables)
        print("\n\n".join(f"{name}\n\n{text}" for name, text in tables.items()), end="\n\n", flush=True)
