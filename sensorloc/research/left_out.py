"""Whole datasets left out of training: accuracy, how honest the confidence is, and what time adds."""

from collections.abc import Callable, Sequence

import numpy as np

from sensorloc.evaluation.cross_validation import LONG
from sensorloc.evaluation.probes import Probe
from sensorloc.evaluation.scoring import LAYOUTS, Outcome, mean_share, summary
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.research.bench import Bench
from sensorloc.research.folds import cross_validated
from sensorloc.research.pages import percent, with_interval
from sensorloc.segments import PHONE_PLACES
from sensorloc.utils.grouping import grouped
from sensorloc.utils.tables import markdown

Scored = Sequence[tuple[Probe, list[Outcome]]]
Groups = dict[str, list[Outcome]]
_BANDS = (0, 0.5, 0.8, 0.95, 0.99, 1.01)


def _pick(scored: Scored, wanted: Callable[[Probe], bool], *movements: str) -> list[Outcome]:
    return [o for probe, own in scored if wanted(probe) for o in own if not movements or o.movement in movements]


def groups_of_several(scored: Scored) -> Groups:
    def of(variant: str) -> Callable[[Probe], bool]:
        return lambda p: p.variant == variant and len(p.case.admissible) > 1 and not p.case.carried

    def with_gyroscopes(probe: Probe) -> bool:
        return of("whole")(probe) and has_gyroscope(probe.case.signals)

    def without(probe: Probe) -> bool:
        return (of("whole")(probe) or of("no_gyroscope")(probe)) and not has_gyroscope(probe.case.signals)

    return {
        "Walking": _pick(scored, with_gyroscopes, "walking"),
        "Walking, no gyroscopes": _pick(scored, without, "walking"),
        "Other movements": _pick(scored, with_gyroscopes, "other"),
        "Arm sensors alone, in tasks": _pick(scored, with_gyroscopes, "arms"),
        "Any but walking, no gyroscopes": _pick(scored, without, "other", "arms"),
        "Some of the sensors": _pick(scored, of("subset")),
        "Any but walking, one sensor pinned": _pick(scored, of("pinned")),
    }


def groups_of_lone(scored: Scored) -> Groups:
    def is_lone(probe: Probe) -> bool:
        return len(probe.case.admissible) == 1 and probe.layout == "unknown"

    def strapped(gyroscope: bool | None) -> Callable[[Probe], bool]:
        return lambda p: is_lone(p) and not p.case.carried and gyroscope in (None, has_gyroscope(p.case.signals))

    def phone(probe: Probe) -> bool:
        return is_lone(probe) and probe.case.admissible[0][0] in PHONE_PLACES

    return {
        "Strapped, walking": _pick(scored, strapped(True), "walking"),
        "Strapped, walking, no gyroscope": _pick(scored, strapped(False), "walking"),
        "Strapped, other movement": _pick(scored, strapped(None), "other", "arms"),
        "A phone in a walk, `carried`": _pick(scored, phone, "walking"),
    }


def _share(outcomes: Sequence[Outcome], counts: Callable[[Outcome], bool] = lambda o: o.right) -> str:
    return percent(mean_share(outcomes, counts) if outcomes else None)


def _in_layout(outcomes: Sequence[Outcome], layout: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.layout == layout]


def _wrong(outcomes: Sequence[Outcome], is_right: Callable[[Outcome], bool], draws: int = 2000) -> str:
    """With the 95% interval of that share from a bootstrap over the datasets, as errors come by whole labs."""
    labs = np.array(
        [(sum(not is_right(o) for o in own), len(own)) for own in grouped(outcomes, lambda o: o.dataset).values()]
    )
    if not len(labs):
        return "–"
    wrong, total = labs[np.random.default_rng(0).integers(len(labs), size=(draws, len(labs)))].sum(1).T
    low, high = np.percentile(100 * wrong / total, [2.5, 97.5])
    return f"{labs[:, 0].sum():,} of {len(outcomes):,}" + f" ({low:.1f}–{high:.1f}%)" * bool(high)


def table_of_several(groups: Groups, title: str) -> str:
    rows = [
        [name, *(_share(_in_layout(own, layout)) for layout in LAYOUTS)]
        + [
            _share(_in_layout(own, "unknown") or own, lambda o: o.ok),
            _wrong([o for o in own if o.ok], lambda o: o.right),
        ]
        for name, own in groups.items()
    ]
    header = ("Right, told the segments in use", "Right, told nothing", "`ok`, told nothing", "Wrong among all `ok`")
    return markdown((title, *header), rows)


def table_of_lone(groups: Groups) -> str:
    rows = [
        [name, _share(own, lambda o: o.known <= 1), _share(own, lambda o: o.known <= 2)]
        + [_wrong([o for o in own if o.known <= 2], lambda o: o.known_right)]
        for name, own in groups.items()
    ]
    return markdown(("One device, told nothing", "Part known", "At least the region", "Wrong among the known"), rows)


def _by_dataset(scored: Scored) -> str:
    rows = []
    for name, own in grouped(_pick(scored, lambda p: p.variant == "whole"), lambda o: o.dataset).items():
        kinds = [[o for o in _in_layout(own, "unknown") if o.walking == walking] for walking in (True, False)]
        cells = [with_interval(summary(some)) if some else "–" for some in kinds]
        rows.append([f"`{name}`", len({o.person for o in own}), max(o.sensors for o in own), *cells])
    return markdown(("Layout unknown, % right (95% interval)", "People", "Sensors", "Walking", "Other"), rows)


def _reliability(groups: Groups) -> str:
    """Where a dataset leaves the side open, an answer is right too easily to judge its confidence by."""
    rows = []
    for name, own in groups.items():
        answered = [o for o in own if o.answer]
        bands = grouped((o for o in answered if o.exact), lambda o: int(np.digitize(o.confidence, _BANDS)))
        cells = [_band(bands.get(k, [])) for k in range(1, len(_BANDS))]
        rows.append(
            [name, *cells, _share(answered, lambda o: o.held), f"{np.mean([o.candidates for o in answered]):.1f}"]
        )
    titles = [f"{low:.0%} to {min(1, high):.0%}" for low, high in zip(_BANDS, _BANDS[1:], strict=False)]
    return markdown(("Said, then right, in % (answers)", *titles, "Truth in `candidates`", "Candidates"), rows)


def _band(outcomes: Sequence[Outcome]) -> str:
    if not outcomes:
        return "–"
    said, right = np.mean([(o.confidence, o.right) for o in outcomes], 0) * 100
    return f"{said:.1f}, {right:.1f} ({len(outcomes)})"


def tables(bench: Bench) -> dict[str, str]:
    folds = cross_validated(bench)
    scored = folds.outcomes(folds.short)
    several, lone = groups_of_several(scored), groups_of_lone(scored)
    times = {name: _pick(folds.outcomes(folds.long(name)), lambda _: True) for name in LONG}
    kinds = {
        f"Several: {name.lower()}": several[name]
        for name in ("Walking", "Other movements", "Arm sensors alone, in tasks")
    }
    return {
        "several": table_of_several(several, "Several sensors"),
        "lone": table_of_lone(lone),
        "by_dataset": _by_dataset(scored),
        "time": table_of_several(times, "A person's mixed tasks"),
        "reliability": _reliability(kinds | {f"One: {name[0].lower()}{name[1:]}": own for name, own in lone.items()}),
    }
