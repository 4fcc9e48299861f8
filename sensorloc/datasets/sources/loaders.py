"""Every source that a corpus can be built from. A new one is a module with `load(root)` and a line here."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from sensorloc.datasets.sources import (
    classyglass,
    dot_arms,
    dsads,
    eargait,
    hifd,
    hugadb,
    imt,
    labelled,
    marpino,
    mhealth,
    mmuisd,
    mocap,
    opensimrt,
    opportunity,
    pamap2,
    pdiot,
    queens,
    realdisp,
    selfback,
    sfu_falls,
    sisfall,
    stroke,
    technion,
    ter_har,
    trunkyxl,
    uiprmd,
    uji_tug,
    umafall,
    vehicles,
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
    "hifd": _or_extract(hifd.load),
    "eargait": _or_extract(eargait.load),
    "dot_arms": _or_extract(dot_arms.load),
    "imt": _or_extract(imt.load),
    "opensimrt": _or_extract(opensimrt.load),
    "classyglass": _or_extract(classyglass.load),
    "technion": _or_extract(technion.load),
    "queens": _or_extract(queens.load),
    "uji_tug": _or_extract(uji_tug.load, one_clock=False),
    **dict.fromkeys(("kiel", "spar", "utd_mhad", "brajdic", "casale", "daphnet"), labelled.load),
    **dict.fromkeys(("bilkent_therapy", "fallalld", "eth_swim", "assist", "jump_rope", "chewml"), labelled.load),
    **dict.fromkeys(("sfu_phones", "wuhan", "mems_group", "kaji", "mechlab", "adept_run"), labelled.load),
    **dict.fromkeys(("wisdm", "lmu"), partial(labelled.load, one_clock=False)),
    "vehicles": vehicles.load,
    "pamap2": pamap2.load,
    "mhealth": mhealth.load,
    "opportunity": opportunity.load,
    "realdisp": realdisp.load,
    "mmuisd": mmuisd.load,
    "cmu_mocap": mocap.load,
    **dict.fromkeys(("accad", "accad_female", "cmu_everyday", "amass"), mocap.load),
    "mocap": mocap.load,
    "uiprmd": uiprmd.load,
}
SIMULATED = frozenset({"cmu_mocap", "accad", "accad_female", "cmu_everyday", "amass", "mocap", "uiprmd"})
