"""The commands that build corpora, train, export and score. Each imports what it needs when it runs."""

import json
import tempfile
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.output.terminal import printable
from sensorloc.utils.progress import logger
from sensorloc.utils.tables import table


def datasets(a: Namespace) -> int:
    from sensorloc.datasets.catalogue import DATASETS, TEST_LABS
    from sensorloc.datasets.download import ALL_TEST_LABS, download, downloadable

    if not a.action:
        for title, catalogue in (("name", DATASETS), (ALL_TEST_LABS, TEST_LABS)):
            rows = [(name, *entry[:5], "get" if entry.commit else "by hand") for name, entry in catalogue.items()]
            print(table((title, "people", "places", "credit", "licence", "from", "how"), rows), end="\n\n")
        print(f"`sensorloc datasets get {ALL_TEST_LABS}` downloads the second table: the benchmark, never to train on.")
        return 0
    for name, dataset in downloadable(a.names).items():
        if (a.out / name).is_dir() and any((a.out / name).iterdir()):
            logger.info(f"{a.out / name} is there already, and stays as it is.")
        else:
            folder = download(name, a.out, a.mirror, a.any_version)
            logger.info(f"Wrote {folder}. Credit: {dataset.credit}. Licence: {dataset.licence}.")
    return 0


def corpus(a: Namespace) -> int:
    from sensorloc.datasets.building import build_corpus

    people = {kind: max(0, getattr(a, kind)) for kind in ("walkers", "exercisers", "workers", "steppers", "patients")}
    build_corpus(a.out, a.sources, rate_hz=a.rate, **people)
    logger.info(f"Wrote {a.out}")
    return 0


def train(a: Namespace) -> int:
    from sensorloc.nn.training import recipe
    from sensorloc.nn.training.config import load_config

    flags = [f"{key}={json.dumps(value)}" for key, value in (("data", a.data), ("out", a.out)) if value]
    logger.info(f"The model is {recipe.train(load_config(a.config, [*a.set, *flags]))}")
    return 0


def export(a: Namespace) -> int:
    from sensorloc.export.app.writing import export_app
    from sensorloc.utils.atomic import require_free

    require_free(a.out, a.overwrite)
    if not a.app:
        checked = _export_network(a, a.out)
    elif str(a.weights).endswith(".onnx") and not a.int8:
        checked = "It agrees with identify."
        export_app(Path(a.weights), a.out, a.overwrite)
    else:
        with tempfile.TemporaryDirectory() as folder:
            checked = _export_network(a, network := Path(folder, "network.onnx")) + " It agrees with identify."
            export_app(network, a.out, a.overwrite)
    print(f"Wrote {a.out}, {a.out.stat().st_size / 1e6:.1f} MB. {checked}")
    return 0


def _export_network(a: Namespace, path: Path) -> str:
    from sensorloc.inference.model import weights_file
    from sensorloc.nn.export import export_onnx
    from sensorloc.nn.weights import load_weights

    logger.info("Exporting, which takes about a minute.")
    difference = export_onnx(*load_weights(weights_file(a.weights)), path, a.overwrite, a.int8)
    if a.int8:
        return f"On simulated movements, 8 bits move {difference:.1%} of a sensor's probability on average."
    return f"With 1 to 17 sensors it is within {difference:.1g} of PyTorch."


def evaluate(a: Namespace) -> int:
    from sensorloc.datasets.test_labs.loaders import files_in
    from sensorloc.evaluation import breakdowns
    from sensorloc.utils.atomic import require_free

    if a.most < 1 or (a.method and a.model):
        raise InputError("--most must be 1 or more, and --method and --model exclude each other.")
    if files_in(a.root):
        return _evaluate_on_the_benchmark(a)
    if a.out:
        from sensorloc.evaluation.figures import write_figures

        require_free(a.out)
    untrained = import_module("sensorloc.baselines.methods").METHODS[a.method] if a.method else None
    result, method = breakdowns.broken_down(a.root, a.model, untrained, a.split, a.most, a.rate)
    if a.out:
        write_figures(a.out, result, method)
    print(json.dumps(result, indent=2) if a.json else printable(breakdowns.as_text(result)))
    return 0


def _evaluate_on_the_benchmark(a: Namespace) -> int:
    from sensorloc.evaluation.evaluating import evaluated
    from sensorloc.evaluation.method import Network

    if a.method or a.out:
        raise InputError(
            f"{a.root} holds the test labs. --method would train on them, and --out is for other data. "
            "sensorloc.evaluate scores any trained method, and gives the cases as a frame."
        )
    network = Network(a.model)
    evaluation = evaluated(network, network.model.name, a.root)
    print(json.dumps(evaluation.to_dict(), indent=2) if a.json else printable(str(evaluation)))
    return 0


def confidence(a: Namespace) -> int:
    from sensorloc.evaluation.refitting import fit_confidence

    print(fit_confidence(a.model, a.root, a.out, a.everyone, a.rate, a.overwrite))
    return 0


def benchmark(a: Namespace) -> int:
    from sensorloc.research.sections import run_benchmark

    run_benchmark(a.config, a.only, a.set)
    return 0
