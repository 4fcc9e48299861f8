"""Cross-validation over the training labs, by the members of the shipped recipe."""

from collections.abc import Callable, Sequence

from sensorloc.evaluation.conditions import Condition
from sensorloc.evaluation.result import errors_among
from sensorloc.evaluation.scoring import LAYOUTS, Outcome, mean_fraction
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.research.bench import Bench
from sensorloc.research.folds import cross_validated
from sensorloc.research.pages import percent
from sensorloc.segments import PHONE_PLACES
from sensorloc.utils.tables import markdown

Scored = Sequence[tuple[Condition, list[Outcome]]]
Groups = dict[str, list[Outcome]]


def _pick(scored: Scored, wanted: Callable[[Condition], bool], *movements: str) -> list[Outcome]:
    return [
        o
        for condition, outcomes in scored
        if wanted(condition)
        for o in outcomes
        if not movements or o.movement in movements
    ]


def groups_of_several(scored: Scored) -> Groups:
    def of(variant: str) -> Callable[[Condition], bool]:
        return lambda p: p.variant == variant and len(p.case.admissible) > 1 and not p.case.carried

    def with_gyroscopes(condition: Condition) -> bool:
        return of("whole")(condition) and has_gyroscope(condition.case.signals)

    def without(condition: Condition) -> bool:
        return (of("whole")(condition) or of("no_gyroscope")(condition)) and not has_gyroscope(condition.case.signals)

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
    def is_lone(condition: Condition) -> bool:
        return len(condition.case.admissible) == 1 and condition.layout == "unknown"

    def strapped(gyroscope: bool | None) -> Callable[[Condition], bool]:
        return lambda p: is_lone(p) and not p.case.carried and gyroscope in (None, has_gyroscope(p.case.signals))

    def phone(condition: Condition) -> bool:
        return is_lone(condition) and condition.case.admissible[0][0] in PHONE_PLACES

    return {
        "Strapped, walking": _pick(scored, strapped(True), "walking"),
        "Strapped, walking, no gyroscope": _pick(scored, strapped(False), "walking"),
        "Strapped, other movement": _pick(scored, strapped(None), "other", "arms"),
        "A phone in a walk, `carried`": _pick(scored, phone, "walking"),
    }


def _fraction(outcomes: Sequence[Outcome], counts: Callable[[Outcome], bool] = lambda o: o.right) -> str:
    return percent(mean_fraction(outcomes, counts) if outcomes else None)


def _in_layout(outcomes: Sequence[Outcome], layout: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.layout == layout]


def table_of_several(groups: Groups) -> str:
    rows = []
    for name, outcomes in groups.items():
        accuracies = (_fraction(_in_layout(outcomes, layout)) for layout in LAYOUTS)
        ok = _fraction(_in_layout(outcomes, "unknown") or outcomes, lambda o: o.ok)
        rows.append([name, *accuracies, ok, errors_among([o for o in outcomes if o.ok], lambda o: o.right)])
    header = ("Right, layout known", "Right, layout unknown", "`ok`, layout unknown", "Wrong among all `ok`")
    return markdown(("Several sensors", *header), rows)


def table_of_lone(groups: Groups) -> str:
    rows = []
    for name, outcomes in groups.items():
        known = _fraction(outcomes, lambda o: o.known <= 1), _fraction(outcomes, lambda o: o.is_known)
        rows.append([name, *known, errors_among([o for o in outcomes if o.is_known], lambda o: o.known_right)])
    header = ("One sensor, layout unknown", "Part known", "At least the region known", "Wrong among `known`")
    return markdown(header, rows)


def tables(bench: Bench) -> dict[str, str]:
    folds = cross_validated(bench)
    scored = folds.outcomes(folds.short)
    return {"several": table_of_several(groups_of_several(scored)), "lone": table_of_lone(groups_of_lone(scored))}
