"""The shipped model on people that it never saw."""

from sensorloc.research.benchmark.bench import Bench, select
from sensorloc.research.benchmark.pages import markdown, percent, with_interval
from sensorloc.research.evaluation.scoring import LAYOUTS, Outcome, grouped, mean_share, summary


def tables(bench: Bench) -> dict[str, str]:
    outcomes = bench.shipped_outcomes()
    real = [o for o in outcomes if not o.simulated]
    simulated = [o for o in outcomes if o.simulated]
    kinds = {
        "Walking, real": [o for o in real if o.walking],
        "Other activities, real": [o for o in real if not o.walking],
        "Walking, 17 sensors, simulated": [o for o in simulated if o.activity == "walking"],
        "Slow, lopsided walking with little arm swing, 17 sensors, simulated": [
            o for o in simulated if o.activity == "impaired_walking"
        ],
        "Other activities, 17 sensors, simulated": [o for o in simulated if not o.walking],
    }
    figures = {
        name: [summary([o for o in own if o.layout == layout]) for layout in LAYOUTS]
        for name, own in kinds.items()
        if own
    }
    detail = [
        [name, layout, s["people"], s["set_ups"], with_interval(s)]
        + [
            percent(s[key])
            for key in ("set_ups_right", "side_errors", "segment_errors", "no_answer", "ok_share", "ok_right")
        ]
        for name, both in figures.items()
        for layout, s in zip(LAYOUTS, both, strict=True)
    ]
    header = (
        "Case",
        "Layout",
        "People",
        "Set-ups",
        "Right (95% interval)",
        "Set-ups all right",
        "Side errors",
        "Segment errors",
    )
    return {
        "headline": markdown(
            ("Unseen people, 6 s", "Layout known", "Layout unknown"),
            [[name, *(percent(s["accuracy"]) for s in both)] for name, both in list(figures.items())[:4]],
        ),
        "accuracy": markdown((*header, "No answer", "`ok`", "`ok` that are right"), detail),
        "by_dataset": _by_dataset(real),
        "by_activity": markdown(
            ("Activity, real", "Sensors scored", "Layout known", "Layout unknown"),
            [
                [
                    name,
                    len(own) // 2,
                    *(percent(mean_share(o for o in own if o.layout == layout)) for layout in LAYOUTS),
                ]
                for name, own in sorted(grouped(real, lambda o: o.activity).items())
            ],
        ),
    }


def _by_dataset(outcomes: list[Outcome]) -> str:
    rows = []
    for name, own in grouped(outcomes, lambda o: o.dataset).items():
        cells = [select(own, False, walking, layout) for walking in (True, False) for layout in LAYOUTS]
        rows.append(
            [name, len({o.person for o in own}), *(percent(mean_share(cell) if cell else None) for cell in cells)]
        )
    return markdown(("Dataset", "People", "Walking, known", "Walking, unknown", "Other, known", "Other, unknown"), rows)
