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


def datasets(args: Namespace) -> int:
    from sensorloc.datasets.catalogue import DATASETS, TEST_LABS
    from sensorloc.datasets.download import ALL_TEST_LABS, download, downloadable

    if not args.action:
        for title, catalogue in (("name", DATASETS), (ALL_TEST_LABS, TEST_LABS)):
            rows = [(name, *entry[:5], "get" if entry.commit else "by hand") for name, entry in catalogue.items()]
            print(table((title, "people", "places", "credit", "licence", "from", "how"), rows), end="\n\n")
        print(f"`sensorloc datasets get {ALL_TEST_LABS}` downloads the second table: the benchmark, never to train on.")
        return 0
    for name, dataset in downloadable(args.names).items():
        if (args.out / name).is_dir() and any((args.out / name).iterdir()):
            logger.info(f"{args.out / name} is there already, and stays as it is.")
        else:
            folder = download(name, args.out, args.mirror, args.any_version)
            logger.info(f"Wrote {folder}. Credit: {dataset.credit}. Licence: {dataset.licence}.")
    return 0


def corpus(args: Namespace) -> int:
    from sensorloc.datasets.building import build_corpus

    people = {
        kind: max(0, getattr(args, kind)) for kind in ("walkers", "exercisers", "workers", "steppers", "patients")
    }
    build_corpus(args.out, args.sources, rate_hz=args.rate, **people)
    logger.info(f"Wrote {args.out}")
    return 0


def train(args: Namespace) -> int:
    from sensorloc.nn.training import recipe
    from sensorloc.nn.training.config import load_config

    flags = [f"{key}={json.dumps(value)}" for key, value in (("data", args.data), ("out", args.out)) if value]
    logger.info(f"The model is {recipe.train(load_config(args.config, [*args.set, *flags]))}")
    return 0


def export(args: Namespace) -> int:
    from sensorloc.export.app.writing import export_app
    from sensorloc.utils.atomic import require_free

    require_free(args.out, args.overwrite)
    if not args.app:
        checked = _export_network(args, args.out)
    elif str(args.weights).endswith(".onnx") and not args.int8:
        checked = "It agrees with identify."
        export_app(Path(args.weights), args.out, args.overwrite)
    else:
        with tempfile.TemporaryDirectory() as folder:
            checked = _export_network(args, network := Path(folder, "network.onnx")) + " It agrees with identify."
            export_app(network, args.out, args.overwrite)
    print(f"Wrote {args.out}, {args.out.stat().st_size / 1e6:.1f} MB. {checked}")
    return 0


def _export_network(args: Namespace, path: Path) -> str:
    from sensorloc.inference.model import weights_file
    from sensorloc.nn.export import export_onnx
    from sensorloc.nn.weights import load_weights

    logger.info("Exporting, which takes about a minute.")
    difference = export_onnx(*load_weights(weights_file(args.weights)), path, args.overwrite, args.int8)
    if args.int8:
        return f"On simulated movements, 8 bits move {difference:.1%} of a sensor's probability on average."
    return f"With 1 to 17 sensors it is within {difference:.1g} of PyTorch."


def evaluate(args: Namespace) -> int:
    from sensorloc.datasets.test_labs.loaders import files_in
    from sensorloc.evaluation import breakdowns
    from sensorloc.utils.atomic import require_free

    if args.most < 1 or (args.method and args.model):
        raise InputError("--most must be 1 or more, and --method and --model exclude each other.")
    if files_in(args.root):
        return _evaluate_on_the_benchmark(args)
    if args.out:
        from sensorloc.evaluation.figures import write_figures

        require_free(args.out)
    untrained = import_module("sensorloc.baselines.methods").METHODS[args.method] if args.method else None
    result, method = breakdowns.broken_down(args.root, args.model, untrained, args.split, args.most, args.rate)
    if args.out:
        write_figures(args.out, result, method)
    print(json.dumps(result, indent=2) if args.json else printable(breakdowns.as_text(result)))
    return 0


def _evaluate_on_the_benchmark(args: Namespace) -> int:
    from sensorloc.evaluation.evaluating import evaluated
    from sensorloc.evaluation.method import Network

    if args.method or args.out:
        raise InputError(
            f"{args.root} holds the test labs. --method would train on them, and --out is for other data. "
            "sensorloc.evaluate scores any trained method, and gives the cases as a frame."
        )
    network = Network(args.model)
    evaluation = evaluated(network, network.model.name, args.root)
    print(json.dumps(evaluation.to_dict(), indent=2) if args.json else printable(str(evaluation)))
    return 0


def confidence(args: Namespace) -> int:
    from sensorloc.evaluation.refitting import fit_confidence

    print(fit_confidence(args.model, args.root, args.out, args.everyone, args.rate, args.overwrite))
    return 0


def benchmark(args: Namespace) -> int:
    from sensorloc.research.sections import run_benchmark

    run_benchmark(args.config, args.only, args.set)
    return 0
