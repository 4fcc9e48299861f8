"""Every source that a corpus can be built from. A new one is a module with `load(root)` and a line here."""

from collections.abc import Callable, Iterator
from pathlib import Path

from sensorloc.research.datasets.sources import (
    dsads,
    hugadb,
    marpino,
    mmuisd,
    mocap,
    realdisp,
    sfu_falls,
    stroke,
    trunkyxl,
    umafall,
)
from sensorloc.research.datasets.trial import Trial

LOADERS: dict[str, Callable[[Path], Iterator[Trial]]] = {
    "hugadb": hugadb.load,
    "dsads": dsads.load,
    "sfu_falls": sfu_falls.load,
    "marpino": marpino.load,
    "stroke": stroke.load,
    "umafall": umafall.load,
    "trunkyxl": trunkyxl.load,
    "realdisp": realdisp.load,
    "mmuisd": mmuisd.load,
    "cmu_mocap": mocap.load,
    "accad": mocap.load,
    "mocap": mocap.load,
}
SIMULATED = frozenset({"cmu_mocap", "accad", "mocap", "walker", "exercises"})
