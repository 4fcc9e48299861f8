"""Our recipe with one part changed, at one short budget, on datasets that it leaves out."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.cross_validation import balanced_cases
from sensorloc.evaluation.method import Network
from sensorloc.evaluation.scoring import Outcome, mean_share
from sensorloc.nn.training.config import load_config
from sensorloc.research.bench import Bench, eager
from sensorloc.utils.tables import markdown

_COLUMNS: dict[str, Callable[[Outcome], bool]] = {
    "Walking": lambda o: o.movement == "walking",
    "Other": lambda o: o.movement == "other",
    "Arm tasks": lambda o: o.movement == "arms",
    "`dot_arms`": lambda o: o.dataset == "dot_arms",
    "`imt`": lambda o: o.dataset == "imt",
}
_CASES = 60


def _variants(bench: Bench) -> dict[str, tuple[str, dict[str, Any]]]:
    usual = load_config(bench.path("ablation"))
    return {
        "whole": ("The whole recipe", {}),
        "cross_entropy": ("Each sensor's cross-entropy as the loss", {"loss": "cross_entropy"}),
        "no_limb": ("Without the limb's frame", {"sizes": usual.sizes | {"use_limb": False}}),
        "no_set": ("Without the set", {"sizes": usual.sizes | {"use_set": False}}),
        "no_edges": ("Without edges (close to Kaichi et al. 2021)", {"sizes": usual.sizes | {"use_edges": False}}),
    }


def tables(bench: Bench) -> dict[str, str]:
    def network(name: str, settings: dict[str, Any]) -> Network:
        return Network(eager(bench.trained(name, bench.path("ablation"), **settings)))

    @cache
    def cases() -> list[Case]:
        return [
            case
            for name in load_config(bench.path("ablation")).leave_out
            for case in balanced_cases(bench.trials("all", [name]), _CASES)
        ]

    rows = []
    for key, (title, settings) in _variants(bench).items():
        shares = []
        for seed in bench.settings["seeds"][: None if key == "whole" else 1]:
            name = f"ablation_{key}_{seed}"
            outcomes = bench.outcomes(name, partial(network, name, settings | {"seed": seed}), cases)
            outcomes = [o for o in outcomes if o.layout == "unknown"]
            shares.append([100 * mean_share(filter(counts, outcomes)) for counts in _COLUMNS.values()])
        rows.append([title, *(", ".join(f"{x:.1f}" for x in own) for own in np.transpose(shares))])
    return {"ablations": markdown(("% right with the layout unknown, for each seed", *_COLUMNS), rows)}
