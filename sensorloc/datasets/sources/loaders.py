"""Every source that a corpus can be built from. A new one is a module with `load(root)` and a line here."""

from collections.abc import Callable
from functools import partial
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
from sensorloc.datasets.trial import Piece

LOADERS: dict[str, Callable[[Path], list[Piece]]] = {
    "hugadb": hugadb.load,
    "dsads": dsads.load,
    "sfu_falls": sfu_falls.load,
    "marpino": marpino.load,
    "stroke": stroke.load,
    "umafall": umafall.load,
    "trunkyxl": trunkyxl.load,
    **dict.fromkeys(("ter_har", "kiel", "hifd", "spar", "utd_mhad", "brajdic", "eargait"), labelled.load),
    **dict.fromkeys(("casale", "daphnet", "dot_arms", "imt", "opensimrt", "sisfall", "weda"), labelled.load),
    **dict.fromkeys(("classyglass", "pdiot", "technion", "queens"), labelled.load),
    **dict.fromkeys(("wisdm", "uji_tug", "selfback", "lmu"), partial(labelled.load, one_clock=False)),
    "realdisp": realdisp.load,
    "mmuisd": mmuisd.load,
    "cmu_mocap": mocap.load,
    **dict.fromkeys(("accad", "accad_female", "cmu_everyday"), mocap.load),
    "mocap": mocap.load,
    "uiprmd": uiprmd.load,
}
SIMULATED = frozenset({"cmu_mocap", "accad", "accad_female", "cmu_everyday", "mocap", "uiprmd"})
