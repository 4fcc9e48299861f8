"""Each paper's own protocol, beside its published figure."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score, train_test_split

from sensorloc.baselines import madcor
from sensorloc.baselines.methods import METHODS
from sensorloc.baselines.weenk import Weenk
from sensorloc.baselines.weenk_frame import standing_start
from sensorloc.datasets.sources import hugadb
from sensorloc.datasets.trial import RATE_HZ, exactly
from sensorloc.evaluation.cases import Case, corpus_trials
from sensorloc.evaluation.scoring import confusion, mean_fraction, score
from sensorloc.research import walks
from sensorloc.research.bench import Bench
from sensorloc.research.pages import percent
from sensorloc.segments import LAYOUTS, SEGMENTS, part_of
from sensorloc.simulation import body
from sensorloc.utils.tables import markdown

_WEKA = Path("/usr/share/java/weka.jar")  # where Debian's weka package puts it
_WEENK = (  # method, layout, and the published fraction of segments right, sides apart
    ("weenk", "full_body", "97.5%"),
    ("weenk", "lower_body_trunk", "100%"),
    ("weenk", "marpino", "–"),
    ("weenk-unranked", "full_body", "75.9%"),
    ("weenk-normalised", "full_body", "87.5%"),
    ("weenk-gyroscope", "full_body", "97.2%"),
    ("weenk-svm", "full_body", "–"),
    ("weenk-svm", "marpino", "–"),
    ("weenk-thesis", "full_body", "99.2%"),
    ("weenk-thesis", "upper_body", "100%"),
    ("weenk-thesis", "lower_body", "100%"),
    ("weenk-pilot", "full_body", "90.4%"),
)


def _madcor(folder: Path) -> dict[str, Any]:
    """Untouched counts and labels of every activity, cut into windows that are split at random."""
    windows = np.concatenate(
        [madcor.unfolded(hugadb.read_counts(path)[0], hugadb.RATE_HZ) for path in hugadb.files(folder)], 1
    )
    labels = np.repeat(hugadb.PUBLISHED_LABELS, windows.shape[1])
    train, test, known, truth = train_test_split(
        windows.reshape(len(labels), -1), labels, test_size=0.25, random_state=0
    )
    return confusion(zip(truth.tolist(), madcor.grow_forest(train, known).predict(test).tolist(), strict=True))


def _ten_fold(method: str, cases: Sequence[Case]) -> list[float]:
    """Folds of whole trials, as the left/right steps need all of a trial's sensors."""
    order = np.random.default_rng(0).permutation(len(cases))
    outcomes = []
    for held in np.array_split(order, 10):
        outcomes += score(
            METHODS[method]().fit([cases[k] for k in order if k not in held]), [cases[k] for k in held], ["known"]
        )
    return [
        len(cases),
        mean_fraction(outcomes, lambda o: part_of(o.answer or "") == part_of(o.truth)),
        mean_fraction(outcomes),
    ]


def _against_j48(cases: Sequence[Case]) -> list[float]:
    """Step one with folds of single sensors, as Weka makes them: scikit-learn's tree, then J48."""
    learned = Weenk().fit(cases).for_layout(SEGMENTS)
    ours = cross_val_score(
        learned.classifier, learned.rows, learned.parts, cv=StratifiedKFold(10, shuffle=True, random_state=0)
    )
    with tempfile.TemporaryDirectory() as folder:
        (arff := Path(folder, "features.arff")).write_text(learned.arff())
        command = ["java", "-cp", str(_WEKA), "weka.classifiers.trees.J48", "-t", str(arff)]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [float(ours.mean()), float(re.findall(r"Correctly Classified Instances\s+\d+\s+([\d.]+)", report)[-1]) / 100]


def tables(bench: Bench) -> dict[str, str]:
    @cache
    def cases(layout: str) -> list[Case]:
        if layout == "marpino":
            trials = [
                trial
                for _, _, trial in corpus_trials(bench.corpus, "all", [layout])
                if standing_start(trial.signals, RATE_HZ)
            ]
            return [Case(layout, False, t.person, "walking", t.signals, t.admissible) for t in trials]
        if layout != "full_body":
            return [case.subset(map(SEGMENTS.index, LAYOUTS[layout])) for case in cases("full_body")]
        simulated = walks.from_mocap(bench.path("data", "cmu_mocap"))
        return [
            Case("cmu_mocap", True, w.person, "walking", w.signals, exactly(*SEGMENTS), body.RATE_HZ) for w in simulated
        ]

    def weenk(method: str, layout: str) -> list[float]:
        return _ten_fold(method, cases(layout))

    rows = []
    for method, layout, published in _WEENK:
        trials, parts, sides = bench.stored(f"paper_{method}_{layout}", partial(weenk, method, layout))
        data = "`marpino` legs, real" if layout == "marpino" else f"`{layout}`, simulated"
        rows.append(
            [
                f"`{method}`",
                data,
                trials,
                published,
                percent(parts),
                "gives no side" if method == "weenk-pilot" else percent(sides),
            ]
        )
    by_name = {
        "weenk": markdown(("Method", "Data", "Trials", "Published", "Segment right", "Segment and side right"), rows)
    }
    if _WEKA.exists() and shutil.which("java"):
        accuracies = bench.stored("paper_j48", lambda: _against_j48(cases("full_body")))
        by_name["j48"] = markdown(("scikit-learn's tree", "Weka's J48"), [list(map(percent, accuracies))])

    forest = bench.stored("paper_madcor", lambda: _madcor(bench.path("data", "hugadb")))
    matrix = np.array(forest["matrix"])
    overall = markdown(
        ("Published, all of HuGaDB", "Here, on the subset", "Test windows"),
        [["93.98%", percent(matrix.trace() / matrix.sum()), matrix.sum()]],
    )
    classes = [
        [
            f"{k + 1}. {label}",
            *(f"{forest['classes'][label][key]:.3f}" for key in ("precision", "recall", "f1")),
            *matrix[k],
        ]
        for k, label in enumerate(forest["labels"])
    ]
    header = ("True segment", "Precision", "Recall", "F1", *(f"as {k + 1}" for k in range(len(matrix))))
    return by_name | {"madcor": overall, "madcor_classes": markdown(header, classes)}
