"""The manual's plots of a model on the public benchmark. All are with the layout unknown."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sensorloc.evaluation.figures import heat_map
from sensorloc.evaluation.scoring import Outcome, mean_fraction
from sensorloc.segments import head_to_foot, part_of
from sensorloc.utils.atomic import creating
from sensorloc.utils.grouping import grouped

_BAND_EDGES = (0.3, 0.5, 0.7, 0.85, 0.95, 0.99)
_LEAST_IN_A_BAND = 10
_OTHER_SIDE, _NO_ANSWER = "other side", "no answer"


def _by_kind(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    def kind(outcome: Outcome) -> str:
        return (
            f"{'Several sensors' if outcome.sensors > 1 else 'One sensor'}, {'walking' if outcome.walking else 'other'}"
        )

    return dict(sorted(grouped((o for o in outcomes if o.layout == "unknown"), kind).items(), reverse=True))


def _save(figure: Figure, path: Path) -> None:
    with creating(path, overwrite=True) as temporary:
        figure.savefig(temporary, dpi=100)


def reliability(path: Path, outcomes: Sequence[Outcome]) -> None:
    """Where a lab leaves the side open, an answer is right too easily to judge its confidence by."""
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 100], [0, 100], ":", color="grey", label="Perfect calibration")
    for kind, group in _by_kind([outcome for outcome in outcomes if outcome.answer and outcome.exact]).items():
        bands = grouped(group, lambda outcome: int(np.digitize(outcome.confidence, _BAND_EDGES)))
        filled = [band for _, band in sorted(bands.items()) if len(band) >= _LEAST_IN_A_BAND]
        points = np.array([np.mean([(o.confidence, o.right) for o in band], 0) for band in filled])
        axes.plot(*(100 * points.T), "o-", label=kind)
    axes.set(xlabel="Confidence, %", ylabel="Right, %", xlim=(0, 102), ylim=(0, 102))
    axes.legend()
    _save(figure, path)


def confusions(path: Path, outcomes: Sequence[Outcome]) -> None:
    """Of single sensors, which make nearly all the mistakes, by part."""

    def answer(outcome: Outcome) -> str:
        if not outcome.answer:
            return _NO_ANSWER
        is_other_side = not outcome.right and part_of(outcome.answer) == part_of(outcome.truth)
        return _OTHER_SIDE if is_other_side else part_of(outcome.answer)

    pairs = [(part_of(o.truth), answer(o)) for o in outcomes if o.layout == "unknown" and o.sensors == 1]
    rows = sorted({truth for truth, _ in pairs}, key=head_to_foot)
    columns = sorted({*rows, *(given for _, given in pairs)}, key=head_to_foot)
    counts = np.array([[pairs.count((row, column)) for column in columns] for row in rows], float)
    fractions = np.where(counts, counts / counts.sum(1, keepdims=True), np.nan)
    titles = [f"{row} ({count:.0f})" for row, count in zip(rows, counts.sum(1), strict=True)]
    with creating(path, overwrite=True) as temporary:
        heat_map(temporary, fractions, titles, columns, "One sensor: answers (columns) for each true part (rows), %")


def by_length(path: Path, outcomes: Mapping[int, Sequence[Outcome]]) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    by_kind = [_by_kind(group) for group in outcomes.values()]
    measures = {"Right, %": lambda outcome: outcome.right, "Marked ok, %": lambda outcome: outcome.ok}
    for axes, (title, counts) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        for kind in by_kind[0]:
            axes.plot(
                list(outcomes), [100 * mean_fraction(groups[kind], counts) for groups in by_kind], "o-", label=kind
            )
        axes.set(xscale="log", xlabel="Length of the recording, s", ylabel=title, ylim=(0, 102))
        axes.set_xticks(list(outcomes), list(outcomes))
        axes.minorticks_off()
    figure.axes[0].legend(loc="lower right")
    _save(figure, path)
