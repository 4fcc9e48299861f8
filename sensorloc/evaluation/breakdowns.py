"""`sensorloc evaluate`: the figures for a labelled folder or a corpus, broken down every way."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.datasets.corpus import is_corpus
from sensorloc.errors import InputError
from sensorloc.evaluation.cases import SECONDS, SHORT_S, Source, load_trials, make_cases, random_subsets
from sensorloc.evaluation.evaluating import cases_for, overlap_with_training, trials_for
from sensorloc.evaluation.method import Method, Network, NotApplicable, Predictor
from sensorloc.evaluation.scoring import LAYOUTS, Outcome, confusion, mean_fraction, score, summary
from sensorloc.inference.model import ModelSource
from sensorloc.tabular import FORMAT_VERSION
from sensorloc.utils.grouping import grouped
from sensorloc.utils.tables import table

_OTHER_SECONDS = (SHORT_S, 12.0)
_FOLDS = 5


def broken_down(
    root: Path, model: ModelSource, method: Callable[[], Method] | None, split: str, most: int, rate_hz: float | None
) -> tuple[dict[str, Any], Predictor]:
    """The figures, and the predictor that gave them (that of the last fold, if a method was cross-validated)."""
    trials = load_trials(root, split, rate_hz)
    outcomes: dict[str, list[Outcome]] = {}
    warnings: list[str] = []
    for predictor, part in _folds(root, trials, method, most) if method else [(Network(model), trials)]:
        part = trials_for(predictor, part, warnings)
        cases = cases_for(predictor, part, most, warnings)
        seen, notes = overlap_with_training(predictor, ((c.dataset, c.person) for c in cases if not c.simulated))
        warnings += [*seen, *notes]
        groups = {"main": cases, "subsets": random_subsets(cases)} | {
            f"{s:g}": make_cases(part, s, -(-most // 3)) for s in _OTHER_SECONDS
        }
        for name, group in groups.items():
            first = max((o.case for o in outcomes.setdefault(name, [])), default=-1) + 1
            try:
                outcomes[name] += [o._replace(case=first + o.case) for o in score(predictor, group)]
            except NotApplicable as error:
                if name == "main":
                    raise
                warnings.append(f"Some breakdowns are incomplete. {error}")
    if not outcomes.get("main"):
        raise InputError(
            f"{root}: nothing to score. A trial needs 3 s of unbroken movement, "
            f"and a corpus people in its {split} split."
        )
    result: dict[str, Any] = {}
    for kind, simulated in (("real", False), ("simulated", True)):
        of_kind = {name: [o for o in group if o.simulated == simulated] for name, group in outcomes.items()}
        if of_kind["main"]:
            result[kind] = {
                layout: _breakdowns({k: [o for o in v if o.layout == layout] for k, v in of_kind.items()})
                for layout in LAYOUTS
            }
    if "real" not in result:
        warnings.append("All of these data are simulated, so the figures say nothing of real recordings.")
    headline = next(iter(result.values()))
    top = {"accuracy": headline["known"]["accuracy"], "accuracy_layout_unknown": headline["unknown"]["accuracy"]}
    return {"version": FORMAT_VERSION, **top, **result, "warnings": list(dict.fromkeys(warnings))}, predictor


def _folds(
    root: Path, trials: list[Source], method: Callable[[], Method], most: int
) -> list[tuple[Predictor, list[Source]]]:
    """A corpus has a training split. A labelled folder is cross-validated by person."""
    if is_corpus(root):
        folds = [(load_trials(root, "train", None), trials)]
    else:
        people = sorted({trial.person for _, _, trial in trials})
        held = [people[k::_FOLDS] for k in range(min(_FOLDS, len(people)))]
        folds = [
            ([t for t in trials if t[2].person not in out], [t for t in trials if t[2].person in out]) for out in held
        ]
    for train, test in folds:
        if not train or {(d, t.person) for d, _, t in train} & {(d, t.person) for d, _, t in test}:
            raise InputError(
                "A method is trained on some people and scored on others. It needs two or more, "
                "and not --split train or all."
            )
    return [(method().fit(make_cases(train, most=most, scramble=False)), test) for train, test in folds]


def _breakdowns(outcomes: dict[str, list[Outcome]]) -> dict[str, Any]:
    def by(part: list[Outcome], key: Callable[[Outcome], Any]) -> dict[str, float]:
        return {str(name): mean_fraction(group) for name, group in sorted(grouped(part, key).items())}

    main = outcomes["main"]
    seconds = {f"{s:g}": outcomes.get(f"{s:g}", main) for s in sorted((SECONDS, *_OTHER_SECONDS))}
    return summary(main) | {
        "by_kind": {
            name: summary(part) for name, part in grouped(main, lambda o: "walking" if o.walking else "other").items()
        },
        "by_dataset": by(main, lambda o: o.dataset),
        "by_activity": by(main, lambda o: o.activity),
        "by_segment": by(main, lambda o: o.truth),
        "by_sensors": by(main + outcomes["subsets"], lambda o: o.sensors),
        "by_seconds": {name: mean_fraction(part) for name, part in seconds.items() if part},
        "activity_by_segment": {
            name: by(part, lambda o: o.truth) for name, part in sorted(grouped(main, lambda o: o.activity).items())
        },
        "confusion": confusion((o.truth, o.answer) for o in main),
    }


def as_text(result: dict[str, Any]) -> str:
    parts = []
    for kind in ("real", "simulated"):
        if kind not in result:
            continue
        both = [result[kind][layout] for layout in LAYOUTS]
        rows = [
            ["accuracy", *(f"{s['accuracy']:.1%} ({s['interval'][0]:.1%} to {s['interval'][1]:.1%})" for s in both)]
        ]
        rows += [[name, *(f"{s['by_kind'][name]['accuracy']:.1%}" for s in both)] for name in both[0]["by_kind"]]
        rows += [
            [key.replace("_", " "), *(f"{s[key]:.1%}" for s in both)]
            for key in ("set_ups_right", "side_errors", "segment_errors", "no_answer")
        ]
        for key in ("dataset", "activity", "segment", "sensors", "seconds"):
            rows += [["", "", ""], [f"by {key}", "", ""]]
            rows += [
                [f"  {name}", *(f"{s[f'by_{key}'].get(name, np.nan):.1%}" for s in both)]
                for name in both[0][f"by_{key}"]
            ]
        title = (
            f"{kind.capitalize()} data: {both[0]['set_ups']} set-ups of {both[0]['people']} people, "
            "sensors rotated and shuffled"
        )
        parts.append(f"{title}\n\n{table(('', 'layout known', 'layout unknown'), rows)}")
    return "\n\n".join([*parts, *(f"Warning: {text}" for text in result["warnings"])])
