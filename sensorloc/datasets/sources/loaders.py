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
    pdiot,
    realdisp,
    selfback,
    sfu_falls,
    sisfall,
    stroke,
    ter_har,
    trunkyxl,
    uiprmd,
    umafall,
    weda,
)
from sensorloc.datasets.trial import Piece

Loader = Callable[[Path], list[Piece]]


def _or_extract(load: Loader, one_clock: bool = True) -> Loader:
    """The authors' own layout, or else the same data as labelled folders."""
    return lambda root: labelled.load(root, one_clock=one_clock) if any(root.rglob("labels.csv")) else load(root)


LOADERS: dict[str, Loader] = {
    "hugadb": hugadb.load,
    "dsads": dsads.load,
    "sfu_falls": sfu_falls.load,
    "marpino": marpino.load,
    "stroke": stroke.load,
    "umafall": umafall.load,
    "trunkyxl": trunkyxl.load,
    "ter_har": _or_extract(ter_har.load),
    "sisfall": _or_extract(sisfall.load),
    "weda": _or_extract(weda.load),
    "pdiot": _or_extract(pdiot.load),
    "selfback": _or_extract(selfback.load, one_clock=False),
    **dict.fromkeys(("kiel", "hifd", "spar", "utd_mhad", "brajdic", "eargait", "casale", "daphnet"), labelled.load),
    **dict.fromkeys(("dot_arms", "imt", "opensimrt", "classyglass", "technion", "queens"), labelled.load),
    **dict.fromkeys(("wisdm", "uji_tug", "lmu"), partial(labelled.load, one_clock=False)),
    "realdisp": realdisp.load,
    "mmuisd": mmuisd.load,
    "cmu_mocap": mocap.load,
    **dict.fromkeys(("accad", "accad_female", "cmu_everyday"), mocap.load),
    "mocap": mocap.load,
    "uiprmd": uiprmd.load,
}
SIMULATED = frozenset({"cmu_mocap", "accad", "accad_female", "cmu_everyday", "mocap", "uiprmd"})
