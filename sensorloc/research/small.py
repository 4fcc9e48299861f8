"""The small model on labs left out, as `left_out` has the large one."""

from sensorloc.research import left_out
from sensorloc.research.bench import Bench
from sensorloc.research.folds import Folds


def tables(bench: Bench) -> dict[str, str]:
    folds = Folds(bench, small=True)
    folds.write_confidence()
    scored = folds.outcomes(folds.short)
    return {
        "small_several": left_out.table_of_several(left_out.groups_of_several(scored), "Several sensors"),
        "small_lone": left_out.table_of_lone(left_out.groups_of_lone(scored)),
    }
