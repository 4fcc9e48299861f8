"""What `evaluate` returns: an outcome for each sensor of each case, and their summary by track."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from sensorloc.evaluation.cases import WHOLE_TRIAL_FROM_S
from sensorloc.evaluation.scoring import LAYOUTS, Outcome, interval_over_labs, mean_fraction
from sensorloc.tabular import FORMAT_VERSION, import_pandas
from sensorloc.utils.grouping import grouped
from sensorloc.utils.tables import markdown

if TYPE_CHECKING:
    import pandas

LENGTHS = ("6 s", "whole trial")
KINDS = list(product(("several", "one"), ("walking", "other")))
ROW_HEADER = (
    "Method",
    *(f"{sensors.capitalize()}, {movement}" for sensors, movement in KINDS),
    "Whole trials",
    "`known`",
    "Wrong among `known`",
)
_LEVELS = ("place", "part", "region", None)
_COLUMNS = ("case", "dataset", "person", "trial", "activity", "start_s", "seconds", "sensors", "layout", "truth")


@dataclass(frozen=True)
class Figure:
    """A fraction with its 95% interval, from a bootstrap over labs. Of one lab, the interval is the fraction itself."""

    value: float
    interval: list[float]

    def __str__(self) -> str:
        low, high = (round(100 * bound) for bound in self.interval)
        return f"{self.value:.0%}" + (f" ({low}–{high})" if low < high else "")


@dataclass(frozen=True)
class Errors:
    """How many of some answers are wrong, with the 95% interval of that fraction from a bootstrap over labs."""

    wrong: int
    total: int
    interval: list[float]

    def __str__(self) -> str:
        low, high = (100 * bound for bound in self.interval)
        return f"{self.wrong} of {self.total:,}" + (f" ({low:.1f}–{high:.1f}%)" if low < high else "")


@dataclass(frozen=True)
class Track:
    """The figures of one kind of case. Fractions are means over labs, and counts are sums."""

    sensors: str  # several or one
    movement: str  # walking or other
    length: str  # one of `LENGTHS`
    layout: str  # known or unknown
    labs: int
    answers: int
    accuracy: Figure
    ok: Figure
    wrong_ok: Errors
    known: Figure
    wrong_known: Errors


def _figure(outcomes: Sequence[Outcome], counts: Callable[[Outcome], bool]) -> Figure:
    by_lab = [mean_fraction(lab, counts) for lab in grouped(outcomes, lambda outcome: outcome.dataset).values()]
    return Figure(float(np.mean(by_lab)), interval_over_labs(by_lab, [1] * len(by_lab)))


def errors_among(outcomes: Sequence[Outcome], is_right: Callable[[Outcome], bool]) -> Errors:
    labs = grouped(outcomes, lambda outcome: outcome.dataset).values()
    wrong = [sum(not is_right(outcome) for outcome in lab) for lab in labs]
    return Errors(sum(wrong), len(outcomes), interval_over_labs(wrong, list(map(len, labs))) if labs else [0.0, 0.0])


def _track_of(outcome: Outcome) -> tuple[str, str, str, str]:
    sensors, movement = "several" if outcome.sensors > 1 else "one", "walking" if outcome.walking else "other"
    return sensors, movement, LENGTHS[outcome.seconds > WHOLE_TRIAL_FROM_S], outcome.layout


def _known_figures(outcomes: Sequence[Outcome]) -> tuple[Figure, Errors]:
    known = [outcome for outcome in outcomes if outcome.is_known]
    return _figure(outcomes, lambda outcome: outcome.is_known), errors_among(known, lambda outcome: outcome.known_right)


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The result of `evaluate`. `print` shows a table of the tracks, and `to_frame()` gives the cases.

    Attributes:
        name: The predictor's name.
        accuracy: The fraction of sensors that get the right place, side included, with the layout known. It is a mean
            over datasets, and no answer counts as wrong.
        accuracy_layout_unknown: The same with the layout unknown.
        benchmark: The version of the public benchmark if these are all of its cases, and else None.
        warnings: What makes the figures misleading, such as people that the model was trained on.
        notes: What else bears on them.
        outcomes: Each sensor's answer in each case, beside the truth. `to_frame()` has the same as a table.
    """

    name: str
    accuracy: float
    accuracy_layout_unknown: float
    benchmark: int | None
    warnings: list[str]
    notes: list[str]
    outcomes: list[Outcome] = field(repr=False)

    @property
    def tracks(self) -> list[Track]:
        """The figures for several sensors and one, walking and other movement, each length and each layout."""
        groups, tracks = grouped(self.outcomes, _track_of), []
        for length, kind, layout in product(LENGTHS, KINDS, LAYOUTS):
            if outcomes := groups.get(key := (*kind, length, layout)):
                size = len({outcome.dataset for outcome in outcomes}), len(outcomes)
                accuracy, ok = _figure(outcomes, lambda o: o.right), _figure(outcomes, lambda o: o.ok)
                wrong_ok = errors_among([outcome for outcome in outcomes if outcome.ok], lambda o: o.right)
                tracks.append(Track(*key, *size, accuracy, ok, wrong_ok, *_known_figures(outcomes)))
        return tracks

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each sensor of each case, in each layout. It needs the `pandas` extra.

        `truth` is the label, `answer` the predictor's and `right` whether they agree. `known` says how exact the
        `known` answer is, as `place`, `part` or `region`, and `known_right` whether it holds.
        """
        rows = [
            {name: getattr(outcome, name) for name in (*_COLUMNS, "answer", "right", "confidence", "ok")}
            | {"known": _LEVELS[outcome.known], "known_right": outcome.known_right if outcome.is_known else None}
            for outcome in self.outcomes
        ]
        return import_pandas().DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with the tracks in place of the cases."""
        plain = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "outcomes"}
        plain = {name: None if isinstance(x, float) and math.isnan(x) else x for name, x in plain.items()}
        return {"version": FORMAT_VERSION, **plain, "tracks": [asdict(track) for track in self.tracks]}

    def row(self) -> list[str]:
        """Its cells in the table of methods. Accuracies are in percent, with the layout known and unknown."""

        def accuracies(length: str, kinds: Sequence[tuple[str, ...]]) -> str:
            cells = []
            for layout in LAYOUTS:
                tracks = {(*kind, length, layout) for kind in kinds}
                outcomes = [outcome for outcome in self.outcomes if _track_of(outcome) in tracks]
                cells.append(f"{100 * mean_fraction(outcomes):.0f}" if outcomes else "–")
            return " / ".join(cells)

        known, wrong = _known_figures([outcome for outcome in self.outcomes if outcome.layout == "unknown"])
        short = [accuracies(LENGTHS[0], [kind]) for kind in KINDS]
        abstention = [f"{known.value:.0%}", str(wrong)] if wrong.total else ["–", "–"]
        return [self.name, *short, accuracies(LENGTHS[1], KINDS), *abstention]

    def beside(self, *others: "Evaluation") -> str:
        """A Markdown table with a row for this predictor, and one for each other."""
        return markdown(ROW_HEADER, [evaluation.row() for evaluation in (self, *others)], aligned=True)

    def table(self, aligned: bool = True) -> str:
        """The tracks as a Markdown table, whose cells are padded if it is `aligned`."""
        header = (
            "Sensors",
            "Movement",
            "Length",
            "Layout",
            "Labs",
            "Right",
            "`ok`",
            "Wrong `ok`",
            "`known`",
            "Wrong `known`",
        )
        rows = [
            (t.sensors, t.movement, t.length, t.layout, t.labs, t.accuracy, t.ok, t.wrong_ok, t.known, t.wrong_known)
            for t in self.tracks
        ]
        return markdown(header, rows, aligned)

    def __str__(self) -> str:
        remarks = [*(f"Warning: {text}" for text in self.warnings), *(f"Note: {text}" for text in self.notes)]
        return "\n\n".join([self.table(), self.beside(), *remarks])

    def __repr__(self) -> str:
        figures = f"accuracy={self.accuracy:.3f}, accuracy_layout_unknown={self.accuracy_layout_unknown:.3f}"
        return f"Evaluation({self.name!r}, {figures})"
