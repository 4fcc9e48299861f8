"""Pictures of an evaluation."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from sensorloc.evaluation.method import Predictor
from sensorloc.evaluation.scoring import LAYOUTS
from sensorloc.kinematics.signals import Array
from sensorloc.utils.atomic import creating


def write_figures(folder: Path, result: dict[str, Any], method: Predictor) -> None:
    """Create a folder with the evaluation's JSON and its plots."""
    with creating(folder) as root:
        root.mkdir()
        (root / "evaluation.json").write_text(json.dumps(result, indent=2) + "\n", encoding="utf-8")
        for kind, layout in ((kind, layout) for kind in ("real", "simulated") if kind in result for layout in LAYOUTS):
            figures, about = result[kind][layout], f"{kind} data, layout {layout}"
            labels = figures["confusion"]["labels"]
            matrix = np.array(figures["confusion"]["matrix"])
            true = matrix.any(1)
            fractions = matrix[true] / matrix[true].sum(1, keepdims=True)
            title = f"Answers (columns) for each true segment (rows), %: {about}"
            heat_map(
                root / f"confusion_{kind}_{layout}.png",
                np.where(fractions, fractions, np.nan),
                np.array(labels)[true].tolist(),
                labels,
                title,
            )
            cells = figures["activity_by_segment"]
            segments = [label for label in labels if label in figures["by_segment"]]
            fractions = np.array([[row.get(segment, np.nan) for segment in segments] for row in cells.values()])
            heat_map(
                root / f"activity_by_segment_{kind}_{layout}.png",
                fractions,
                list(cells),
                segments,
                f"Accuracy, %: {about}",
            )
        if learned := getattr(method, "learned", None):
            _write_weenk(root, learned[max(learned, key=lambda layout: len(layout or ()))])


def heat_map(path: Path, fractions: Array, rows: Sequence[str], columns: Sequence[str], title: str) -> None:
    figure = Figure(figsize=(max(7, 2.5 + 0.45 * len(columns)), 2.2 + 0.4 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.imshow(fractions, vmin=0, vmax=1, cmap="Blues", aspect="auto")
    axes.set_xticks(range(len(columns)), columns, rotation=45, ha="right", parse_math=False)
    axes.set_yticks(range(len(rows)), rows, parse_math=False)
    for row, column in np.argwhere(np.isfinite(fractions)):
        value = fractions[row, column]
        axes.text(
            column, row, f"{100 * value:.0f}", ha="center", va="center", color="white" if value > 0.55 else "black"
        )
    axes.set_title(title, fontsize=10)
    figure.savefig(path, dpi=110)


def _write_weenk(root: Path, learned: Any) -> None:
    """The features of the largest layout, and its tree if the classifier is one."""
    from sklearn.tree import DecisionTreeClassifier, plot_tree

    (root / "features.arff").write_text(learned.arff(), encoding="utf-8")
    if isinstance(tree := learned.classifier, DecisionTreeClassifier):
        (root / "tree.txt").write_text(learned.tree_text(), encoding="utf-8")
        figure = Figure(figsize=(min(100, 4 + 1.3 * tree.get_n_leaves()), 2 + 1.1 * tree.get_depth()))
        FigureCanvasAgg(figure)  # plot_tree measures its boxes on a canvas
        names = [name.replace("$", r"\$") for name in tree.classes_]
        boxes = plot_tree(
            tree, feature_names=learned.names, class_names=names, impurity=False, fontsize=8, ax=figure.subplots()
        )
        for box in boxes:
            lines = box.get_text().split("\n")
            box.set_text(
                lines[0] if "<=" in lines[0] or len(lines) == 1 else f"{lines[-1].removeprefix('class = ')}\n{lines[0]}"
            )
        figure.savefig(root / "tree.png", dpi=100, bbox_inches="tight")
