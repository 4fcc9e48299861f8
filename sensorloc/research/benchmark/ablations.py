"""Our model with one part taken away, at one short budget and several seeds."""

from functools import partial
from typing import Any

import numpy as np

from sensorloc.research.benchmark.bench import GROUPS, Bench, select
from sensorloc.research.benchmark.pages import markdown
from sensorloc.research.evaluation.method import Network
from sensorloc.research.evaluation.scoring import mean_share

_VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "whole": ("The whole model", {}),
    "no_set": ("Without the set", {"sizes": {"use_set": False}}),
    "no_edges": ("Without edge features (close to Kaichi et al. 2021)", {"sizes": {"use_edges": False}}),
    "cross_entropy": ("Cross-entropy for the Hungarian loss", {"loss": "cross_entropy"}),
    "no_mocap": ("Without motion capture", {"leave_out": ["cmu_mocap", "accad"]}),
}


def tables(bench: Bench) -> dict[str, str]:
    def network(name: str, settings: dict[str, Any]) -> Network:
        return Network(bench.trained(name, bench.path("ablation"), **settings))

    rows = []
    for key, (title, settings) in _VARIANTS.items():
        shares = []
        for seed in bench.settings["seeds"]:
            name = f"ablation_{key}_{seed}"
            outcomes = bench.outcomes(name, partial(network, name, settings | {"seed": seed}), lambda: bench.cases[::2])
            shares.append([100 * mean_share(select(outcomes, *group)) for group in GROUPS.values()])
        rows.append(
            [title, *(f"{np.mean(own):.1f}% ({', '.join(f'{x:.1f}' for x in own)})" for own in np.transpose(shares))]
        )
    return {"ablations": markdown(("Variant: mean (each seed)", *GROUPS), rows)}
