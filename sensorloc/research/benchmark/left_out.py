"""Whole datasets left out of training: accuracy, how honest the confidence is, and what time adds."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict

import numpy as np

from sensorloc.common.atomic import write_text
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.folds import LONG, Folds
from sensorloc.research.benchmark.pages import COLUMNS, detail_rows, markdown, percent
from sensorloc.research.evaluation.probes import Probe
from sensorloc.research.evaluation.scoring import LAYOUTS, Outcome, grouped, mean_share

Scored = Sequence[tuple[Probe, list[Outcome]]]
_LEGS = ("stroke", "sfu_falls", "marpino", "kiel")
_ARMS = ("ter_har", "hifd", "spar")
_BANDS = (0, 0.5, 0.8, 0.95, 0.99, 1.01)


def _pick(scored: Scored, datasets: Sequence[str], movement: str, *variants: str) -> list[Outcome]:
    return [
        outcome
        for probe, own in scored
        if probe.case.dataset in datasets and probe.variant in (variants or ["whole"])
        for outcome in own
        if outcome.movement == movement
    ]


def _groups(scored: Scored) -> dict[str, list[Outcome]]:
    """The bold ones are the headline."""
    phones = [(probe, own) for probe, own in scored if probe.case.carried]
    return {
        "**Walking**": _pick(scored, _LEGS, "walking"),
        **{f"Walking: `{name}`": _pick(scored, [name], "walking") for name in _LEGS},
        "Walking, some of the sensors": _pick(scored, _LEGS, "walking", "subset"),
        "**Other movements: stairs, rising, bending, stepping back and aside**": _pick(scored, _LEGS, "other"),
        **{f"Other movements: `{name}`": _pick(scored, [name], "other") for name in ("sfu_falls", "kiel")},
        "Other movements, one sensor pinned": _pick(scored, _LEGS, "other", "pinned"),
        "**Hands and wrists at assembly work**": _pick(scored, ["ter_har"], "arms"),
        "The same, one sensor pinned": _pick(scored, ["ter_har"], "arms", "pinned"),
        "**One wrist in daily tasks**": _pick(scored, ["hifd"], "arms"),
        "One wrist in shoulder exercises": _pick(scored, ["spar"], "arms"),
        "**Walking without a gyroscope**": _pick(scored, _LEGS, "walking", "no_gyroscope"),
        "**Accelerometer loggers in walking: the part**": _pick(scored, ["selfback", "daphnet"], "walking"),
        **{f"Loggers: `{name}`": _pick(scored, [name], "walking") for name in ("selfback", "daphnet")},
        "**Phones and watches in walking, `carried`**": _pick(
            phones, ["wisdm", "casale"], "walking", "whole", "carried"
        ),
        **{f"`carried`: `{d}`": _pick(phones, [d], "walking", "whole", "carried") for d in ("wisdm", "casale")},
    }


def _of_layout(outcomes: Sequence[Outcome], layout: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.layout == layout]


def _share(outcomes: Sequence[Outcome], counts: Callable[[Outcome], bool] = lambda o: o.right) -> str:
    return percent(mean_share(outcomes, counts) if outcomes else None)


def _right_if_ok(outcomes: Sequence[Outcome]) -> str:
    """Over all answers, as some datasets have only one or two that are `ok`."""
    right = [o.right for o in outcomes if o.ok]
    return f"{np.mean(right):.1%} ({right.count(False)} of {len(right)} wrong)" if right else "–"


def _headline(groups: dict[str, list[Outcome]]) -> str:
    rows = [
        [name.strip("*"), *(_share(_of_layout(own, layout)) for layout in LAYOUTS)]
        + [_share(own, lambda o: o.ok), _share([o for o in own if o.ok])]
        for name, own in groups.items()
        if name.startswith("**")
    ]
    return markdown(
        ("Labs that the model never saw, 6 s", "Layout known", "Layout unknown", "`ok`", "`ok` that are right"), rows
    )


def _honesty(scored: Scored) -> dict[str, str]:
    """On the datasets that give every side, with the layout known and unknown."""
    kinds = {
        "Walking": _pick(scored, _LEGS, "walking"),
        "Other movements": _pick(scored, _LEGS, "other"),
        "Arm tasks": _pick(scored, _ARMS, "arms"),
        "Some of the sensors": [
            o for m in ("walking", "other", "arms") for o in _pick(scored, _LEGS + _ARMS, m, "subset")
        ],
        "One of the sensors, by itself": [
            o for m in ("walking", "other", "arms") for o in _pick(scored, _LEGS + _ARMS, m, "alone")
        ],
        "No gyroscope": [
            o for m in ("walking", "other", "arms") for o in _pick(scored, _LEGS + _ARMS, m, "no_gyroscope")
        ],
    }
    overall, bands = [], []
    for name, own in kinds.items():
        answered = [o for o in own if o.answer]
        sizes = f"{np.mean([o.candidates for o in answered]):.1f}"
        shares = _share(own, lambda o: o.ok), _right_if_ok(own), _share(answered, lambda o: o.held)
        overall.append([name, len(own), *shares, sizes])
        by_band = grouped(answered, lambda o: int(np.digitize(o.confidence, _BANDS)))
        bands.append([name, *(_band(by_band.get(k, [])) for k in range(1, len(_BANDS)))])
    titles = [f"{low:.0%} to {min(1, high):.0%}" for low, high in zip(_BANDS, _BANDS[1:], strict=False)]
    return {
        "honesty": markdown(
            ("Left out", "Answers", "`ok`", "`ok` that are right", "Truth in `candidates`", "Candidates"), overall
        ),
        "reliability": markdown(("Said, then right, in % (answers)", *titles), bands),
    }


def _band(outcomes: Sequence[Outcome]) -> str:
    if not outcomes:
        return "–"
    said, right = np.mean([(o.confidence, o.right) for o in outcomes], 0) * 100
    return f"{said:.1f}, {right:.1f} ({len(outcomes)})"


def _time(folds: Folds) -> str:
    cases = {name: folds.outcomes(folds.long_looks(name)) for name in LONG}
    cases["3 min, every context counting the same"] = folds.outcomes(folds.long_looks("3 min"), preference=0, variety=0)
    cases["3 min, in contexts of 11 s"] = folds.outcomes(folds.long_looks("3 min", per_context=6))
    rows = []
    for name, scored in cases.items():
        own = [o for probe, some in scored if probe.case.dataset in (*_ARMS, "sfu_falls") for o in some]
        shares = [_share(_of_layout(own, layout)) for layout in LAYOUTS]
        rows.append([name, *shares, _share(own, lambda o: o.ok), _right_if_ok(own)])
    return markdown(("A person's mixed tasks", "Layout known", "Layout unknown", "`ok`", "`ok` that are right"), rows)


def tables(bench: Bench) -> dict[str, str]:
    folds = Folds(bench)
    write_text(bench.path("work", "confidence.json"), json.dumps(asdict(folds.fitted())) + "\n", overwrite=True)
    scored = folds.outcomes([one for own in folds.short.values() for one in own])
    groups = _groups(scored)
    return {
        "headline": _headline(groups),
        "left_out": markdown(("Left out", *COLUMNS), detail_rows(groups)),
        "time": _time(folds),
        **_honesty(scored),
    }
