"""Every source that a corpus can be built from. A new one is a module with `load(root)` and a line here."""

from collections.abc import Callable, Iterator
from pathlib import Path

from sensorloc.datasets.sources import (
    dsads,
    hugadb,
    labelled,
    marpino,
    mmuisd,
    mocap,
    realdisp,
    sfu_falls,
    stroke,
    trunkyxl,
    uiprmd,
    umafall,
)
from sensorloc.datasets.trial import Trial

LOADERS: dict[str, Callable[[Path], Iterator[Trial]]] = {
    "hugadb": hugadb.load,
    "dsads": dsads.load,
    "sfu_falls": sfu_falls.load,
    "marpino": marpino.load,
    "stroke": stroke.load,
    "umafall": umafall.load,
    "trunkyxl": trunkyxl.load,
    **dict.fromkeys(("ter_har", "kiel", "hifd", "spar", "utd_mhad", "brajdic", "eargait"), labelled.load),
    **dict.fromkeys(("casale", "daphnet"), labelled.load),
    **dict.fromkeys(("wisdm", "uji_tug", "selfback"), labelled.load_with_separate_clocks),
    "realdisp": realdisp.load,
    "mmuisd": mmuisd.load,
    "cmu_mocap": mocap.load,
    "accad": mocap.load,
    "mocap": mocap.load,
    "uiprmd": uiprmd.load,
}
SIMULATED = frozenset({"cmu_mocap", "accad", "mocap", "uiprmd", "walker", "exercises", "workers", "steppers"})
