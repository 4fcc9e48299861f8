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


def datasets(arguments: Namespace) -> int:
    from sensorloc.datasets.catalogue import DATASETS, TEST_LABS
    from sensorloc.datasets.download import ALL_TEST_LABS, download, downloadable

    if not arguments.action:
        for title, catalogue in (("name", DATASETS), (ALL_TEST_LABS, TEST_LABS)):
            rows = [(name, *entry[:5], "get" if entry.commit else "by hand") for name, entry in catalogue.items()]
            print(table((title, "people", "places", "credit", "licence", "from", "how"), rows), end="\n\n")
        print(f"`sensorloc datasets get {ALL_TEST_LABS}` downloads the second table: the benchmark, never to train on.")
        return 0
    for name, dataset in downloadable(arguments.names).items():
        if (arguments.out / name).is_dir() and any((arguments.out / name).iterdir()):
            logger.info(f"{arguments.out / name} is there already, and stays as it is.")
        else:
            folder = download(name, arguments.out, arguments.mirror, arguments.any_version)
            logger.info(f"Wrote {folder}. Credit: {dataset.credit}. Licence: {dataset.licence}.")
    return 0


def corpus(arguments: Namespace) -> int:
    from sensorloc.datasets.building import build_corpus

    people = {
        kind: max(0, getattr(arguments, kind)) for kind in ("walkers", "exercisers", "workers", "steppers", "patients")
    }
    build_corpus(arguments.out, arguments.sources, rate_hz=arguments.rate, **people)
    logger.info(f"Wrote {arguments.out}")
    return 0


def train(arguments: Namespace) -> int:
    from sensorloc.nn.training import recipe
    from sensorloc.nn.training.config import load_config

    flags = [f"{key}={json.dumps(value)}" for key, value in (("data", arguments.data), ("out", arguments.out)) if value]
    logger.info(f"The model is {recipe.train(load_config(arguments.config, [*arguments.set, *flags]))}")
    return 0


def export(arguments: Namespace) -> int:
    from sensorloc.export.app.writing import export_app
    from sensorloc.utils.atomic import require_free

    require_free(arguments.out, arguments.overwrite)
    if not arguments.app:
        checked = _export_network(arguments, arguments.out)
    elif str(arguments.weights).endswith(".onnx") and not arguments.int8:
        checked = "It agrees with identify."
        export_app(Path(arguments.weights), arguments.out, arguments.overwrite)
    else:
        with tempfile.TemporaryDirectory() as folder:
            checked = _export_network(arguments, network := Path(folder, "network.onnx")) + " It agrees with identify."
            export_app(network, arguments.out, arguments.overwrite)
    print(f"Wrote {arguments.out}, {arguments.out.stat().st_size / 1e6:.1f} MB. {checked}")
    return 0


def _export_network(arguments: Namespace, path: Path) -> str:
    from sensorloc.inference.model import weights_file
    from sensorloc.nn.export import export_onnx
    from sensorloc.nn.weights import load_weights

    logger.info("Exporting, which takes about a minute.")
    difference = export_onnx(*load_weights(weights_file(arguments.weights)), path, arguments.overwrite, arguments.int8)
    if arguments.int8:
        return f"On simulated movements, 8 bits move {difference:.1%} of a sensor's probability on average."
    return f"With 1 to 17 sensors it is within {difference:.1g} of PyTorch."


def evaluate(arguments: Namespace) -> int:
    from sensorloc.datasets.test_labs.loaders import files_in
    from sensorloc.evaluation import breakdowns
    from sensorloc.utils.atomic import require_free

    if arguments.most < 1 or (arguments.method and arguments.model):
        raise InputError("--most must be 1 or more, and --method and --model exclude each other.")
    if files_in(arguments.root):
        return _evaluate_on_the_benchmark(arguments)
    if arguments.out:
        from sensorloc.evaluation.figures import write_figures

        require_free(arguments.out)
    untrained = import_module("sensorloc.baselines.methods").METHODS[arguments.method] if arguments.method else None
    result, method = breakdowns.broken_down(
        arguments.root, arguments.model, untrained, arguments.split, arguments.most, arguments.rate
    )
    if arguments.out:
        write_figures(arguments.out, result, method)
    print(json.dumps(result, indent=2) if arguments.json else printable(breakdowns.as_text(result)))
    return 0


def _evaluate_on_the_benchmark(arguments: Namespace) -> int:
    from sensorloc.evaluation.evaluating import evaluated
    from sensorloc.evaluation.method import Network

    if arguments.method or arguments.out:
        raise InputError(
            f"{arguments.root} holds the test labs. --method would train on them, and --out is for other data. "
            "sensorloc.evaluate scores any trained method, and gives the cases as a frame."
        )
    network = Network(arguments.model)
    evaluation = evaluated(network, network.model.name, arguments.root)
    print(json.dumps(evaluation.to_dict(), indent=2) if arguments.json else printable(str(evaluation)))
    return 0


def confidence(arguments: Namespace) -> int:
    from sensorloc.evaluation.refitting import fit_confidence

    print(
        fit_confidence(
            arguments.model, arguments.root, arguments.out, arguments.everyone, arguments.rate, arguments.overwrite
        )
    )
    return 0


def benchmark(arguments: Namespace) -> int:
    from sensorloc.research.sections import run_benchmark

    run_benchmark(arguments.config, arguments.only, arguments.set)
    return 0
