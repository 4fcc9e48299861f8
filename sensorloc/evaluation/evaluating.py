"""`evaluate`: score any predictor on the public benchmark, a labelled folder or a corpus."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from sensorloc.datasets import provenance
from sensorloc.datasets.test_labs.loaders import files_in
from sensorloc.errors import InputError
from sensorloc.evaluation import benchmark
from sensorloc.evaluation.cases import SHORT_S, Case, Source, load_trials, make_cases, within_labels
from sensorloc.evaluation.method import Function, FunctionPredictor, Network, Predictor
from sensorloc.evaluation.result import Evaluation
from sensorloc.evaluation.scoring import LAYOUTS, mean_fraction, score
from sensorloc.inference.model import ModelSource, Trained


def evaluate(
    predictor: ModelSource | Function,
    data: str | os.PathLike[str],
    *,
    split: str = "test",
    most: int = 20,
    rate_hz: float | None = None,
) -> Evaluation:
    """Score a model or a function on real, labelled recordings, with the sensors rotated and shuffled at random.

    Each case is scored with the layout known and with it unknown. A model is scored through `identify`.

    Args:
        predictor: A shipped model's name, an ONNX file, a `sensorloc.nn.Locator`, or `function(recording, segments)`.
            The function returns a segment by sensor id, or an `Identification`. `segments` lists the places in use.
            With the layout unknown it is None, or the places of the layout `carried` if the devices are phones.
        data: The folder that `sensorloc datasets get test_labs` wrote to, for the public benchmark. Or a labelled
            folder, or a corpus, whose simulated and derived sets are not scored.
        split: Which people of a corpus: `train`, `val`, `test` or `all`.
        most: The most cases of 6 s for each person and activity of a labelled folder or a corpus.
        rate_hz: For files in a labelled folder that state no rate.

    Returns:
        The accuracy, the figures by track, and the cases.

    Raises:
        InputError: If there is nothing to score, a file cannot be read, or the function returns something else.

    Warns:
        UserWarning: If the model was trained on some of these people, or part of the data cannot be scored.
    """
    if callable(predictor) and not isinstance(predictor, Trained):
        method: Predictor = FunctionPredictor(predictor)
        name = getattr(predictor, "__name__", type(predictor).__name__)
    else:
        method = network = Network(predictor)
        name = network.model.name
    evaluation = evaluated(method, name, Path(data), split, most, rate_hz)
    for text in evaluation.warnings:
        warnings.warn(text, stacklevel=2)
    return evaluation


def evaluated(
    method: Predictor, name: str, root: Path, split: str = "test", most: int = 20, rate_hz: float | None = None
) -> Evaluation:
    """As `evaluate`, without issuing the warnings."""
    if split not in ("train", "val", "test", "all") or most < 1:
        raise InputError(f"split must be train, val, test or all, and most 1 or more, not {split!r} and {most}.")
    if not root.is_dir():
        raise InputError(f"{root}: no such folder. `sensorloc datasets get test_labs` downloads the benchmark.")
    cautions: list[str] = []
    if is_benchmark := bool(files_in(root)):
        cases = _benchmark_cases(root, method, cautions)
    else:
        real = [source for source in load_trials(root, split, rate_hz) if not source[1]]
        cases = cases_for(method, real, most, cautions)
    if not cases:
        raise InputError(
            f"{root}: nothing to score. That takes 3 s of unbroken, real movement, and in a corpus people in its "
            f"{split} split. Simulated sets are not scored. {' '.join(cautions)}"
        )
    version = benchmark.VERSION if is_benchmark and not cautions else None
    outcomes = score(method, cases)
    by_layout = ([outcome for outcome in outcomes if outcome.layout == layout] for layout in LAYOUTS)
    known, unknown = (mean_fraction(group) if group else float("nan") for group in by_layout)
    seen, notes = overlap_with_training(method, ((case.dataset, case.person) for case in cases))
    return Evaluation(name, known, unknown, version, [*seen, *cautions], notes, outcomes)


def _benchmark_cases(root: Path, method: Predictor, cautions: list[str]) -> list[Case]:
    cases, missing = benchmark.benchmark_cases(root)
    incomparable = "so the figures cannot be compared with the published ones."
    if missing:
        labs = ", ".join(dict.fromkeys(row.dataset for row in missing))
        cautions.append(f"{len(missing)} of the benchmark's cases are missing, from {labs}, {incomparable}")
    if not isinstance(method, Network):
        return cases
    labels = set(method.model.labels)
    within = [case for case in cases if {*case.layout(), *(case.family() or ())} <= labels]
    if len(within) < len(cases):
        cautions.append(f"{len(cases) - len(within)} cases have places that the model lacks, {incomparable}")
    return within


def cases_for(method: Predictor, trials: Sequence[Source], most: int, cautions: list[str]) -> list[Case]:
    """Of 6 s, or of 3 s if no trial is long enough. What is amiss is added to `cautions`."""
    trials = trials_for(method, trials, cautions)
    if not (cases := make_cases(trials, most=most)) and (cases := make_cases(trials, SHORT_S, most)):
        cautions.append("The trials are too short for 6 s, so they were scored on 3 s.")
    return cases


def trials_for(method: Predictor, trials: Sequence[Source], cautions: list[str]) -> list[Source]:
    """Without the sensors whose labels a model does not have."""
    if not isinstance(method, Network):
        return list(trials)
    kept, unknown = within_labels(list(trials), method.model.labels)
    if unknown:
        cautions.append(f"Left out, as the model lacks the label: {', '.join(sorted(unknown))}.")
    if trials and not kept:
        raise InputError(f"{cautions[-1]} That leaves nothing to score.")
    return kept


def overlap_with_training(method: Predictor, people: Iterable[tuple[str, str]]) -> tuple[list[str], list[str]]:
    """Warnings and notes on what a model has seen of some people, who are pairs of a dataset and a name."""
    if not isinstance(method, Network):
        return [], []
    name, record, scored = method.model.name, method.model.trained_on, set(people)
    if record is None:
        return [], [f"{name} has no record of its training data, so it may have seen these."]
    seen = [person for person in scored if provenance.includes(record, *person)]
    seen_in = sorted({dataset for dataset, _ in seen})
    same_labs = sorted({dataset for dataset, _ in scored if dataset in record} - set(seen_in))
    warning = (
        f"{name} was trained on {len(seen)} of these {len(scored)} people, from {', '.join(seen_in)}. The figures are "
        "too good, and say nothing of new people. The public benchmark has labs that no shipped model has seen."
    )
    note = f"{name} was trained on other people of {', '.join(same_labs)}, or on these under other names."
    return [warning] if seen else [], [note] if same_labs else []
