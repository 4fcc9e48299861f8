"""The shipped model on people that it never saw, from labs that it did."""

from sensorloc.datasets.trial import is_walking
from sensorloc.research.benchmark.bench import STRAPPED, Bench
from sensorloc.research.benchmark.pages import COLUMNS, detail_rows, markdown, percent
from sensorloc.research.evaluation.probes import without_gyroscope
from sensorloc.research.evaluation.scoring import LAYOUTS, Outcome, grouped, mean_share


def real_groups(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    return {
        "Walking": [o for o in outcomes if o.dataset in STRAPPED and o.walking],
        "Other activities": [o for o in outcomes if o.dataset in STRAPPED and not o.walking],
        "Hands and wrists at assembly work": [o for o in outcomes if o.dataset == "ter_har"],
        "One wrist in tasks and exercises": [o for o in outcomes if o.dataset in ("hifd", "spar") and not o.walking],
        "Phones in walking, `carried`": [o for o in outcomes if o.dataset == "brajdic" and o.layout == "unknown"],
    }


def shares(outcomes: list[Outcome]) -> list[str]:
    chosen = [[o for o in outcomes if o.layout == layout] for layout in LAYOUTS]
    return [percent(mean_share(own) if own else None) for own in chosen]


def tables(bench: Bench) -> dict[str, str]:
    outcomes = bench.shipped_outcomes()
    walks = [case for case in bench.cases if case.dataset in STRAPPED and is_walking(case.activity)]
    groups = real_groups(outcomes)
    groups["Walking without a gyroscope"] = bench.outcomes(
        f"no_gyroscope_{bench.shipped_id}", lambda: bench.shipped, lambda: list(map(without_gyroscope, walks))
    )
    simulated = [o for o in outcomes if o.simulated]
    made_up = {
        "Walking, 17 sensors": [o for o in simulated if o.activity == "walking"],
        "Slow, lopsided walking, 17 sensors": [o for o in simulated if o.activity == "impaired_walking"],
        "Other activities, 17 sensors": [o for o in simulated if o.dataset == "cmu_mocap" and not o.walking],
        "Rehabilitation exercises, 17 sensors": [o for o in simulated if o.dataset == "uiprmd"],
    }
    by_dataset = [
        [f"`{name}`", len({o.person for o in own})]
        + [cell for walking in (True, False) for cell in shares([o for o in own if o.walking == walking])]
        + [sum(o.answer is None for o in own if o.layout == "unknown")]
        for name, own in grouped((o for o in outcomes if not o.simulated), lambda o: o.dataset).items()
    ]
    header = ("Dataset", "People", "Walking, known", "Walking, unknown", "Other, known", "Other, unknown", "No answer")
    return {
        "accuracy": markdown(("Unseen people", *COLUMNS), detail_rows(groups)),
        "simulated": markdown(("Simulated", *COLUMNS), detail_rows(made_up)),
        "by_dataset": markdown(header, by_dataset),
    }
