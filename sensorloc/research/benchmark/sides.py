"""An audit of the late datasets' sides, by the shipped run as it was just before it first saw them."""

import json
from dataclasses import replace
from functools import cache, partial

import torch

from sensorloc.nn.eager import EagerModel
from sensorloc.nn.weights import Blueprint
from sensorloc.research.benchmark.bench import Bench, Unavailable
from sensorloc.research.benchmark.folds import left_out_cases
from sensorloc.research.benchmark.pages import markdown, percent
from sensorloc.research.evaluation.method import Network
from sensorloc.research.evaluation.scoring import grouped, mean_share
from sensorloc.segments import side_of

_WITH_SIDES = ("ter_har", "kiel", "hifd", "spar", "utd_mhad", "uji_tug")
_CASES = 120


def tables(bench: Bench) -> dict[str, str]:
    @cache
    def auditor() -> Network:
        if not (path := bench.path("early")).exists():
            raise Unavailable(f"{path} is absent.")
        blueprint = Blueprint(**json.loads(path.with_name("blueprint.json").read_bytes()))
        network, state = blueprint.build(), torch.load(path, weights_only=True)["state_dict"]
        network.load_state_dict({name: state[f"network.{name}"] for name in network.state_dict()})
        return Network(EagerModel(replace(blueprint, confidence={}), network))

    rows = []
    for name in _WITH_SIDES:
        outcomes = bench.outcomes(f"sides_{name}", auditor, partial(left_out_cases, bench, name, _CASES))
        sided = [o for o in outcomes if o.layout == "known" and side_of(o.truth) and side_of(o.answer or "")]
        agreeing = [o._replace(answer=o.truth) if side_of(o.truth) == side_of(str(o.answer)) else o for o in sided]
        people = [mean_share(own) > 0.5 for own in grouped(agreeing, lambda o: o.person).values()]
        sure = [o for o in agreeing if o.ok]
        shares = [f"{percent(mean_share(own))} of {len(own)}" if own else "–" for own in (agreeing, sure)]
        rows.append([f"`{name}`", *shares, f"{sum(people)} of {len(people)}"])
    return {"sides": markdown(("Dataset", "Side agrees", "Where it is 95% sure", "People who mostly agree"), rows)}
