"""Commands and flags. Nothing heavy is imported here, so `--help` is quick."""

from argparse import ArgumentParser, BooleanOptionalAction
from pathlib import Path
from typing import Any

from sensorloc import __version__
from sensorloc.segments import LAYOUTS

METHODS = (
    "weenk",
    "weenk-unranked",
    "weenk-normalised",
    "weenk-gyroscope",
    "weenk-svm",
    "weenk-thesis",
    "weenk-pilot",
    "madcor",
    "per-sensor",
    "set-transformer",
)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="sensorloc",
        description="Find which body segment each IMU is on, from a few seconds of movement.",
        epilog="Exit codes: 0 success, 1 mismatch, 2 bad input, 3 undecided, 4 a fault of sensorloc.",
    )
    parser.add_argument("--version", action="version", version=f"sensorloc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str, *groups: Any) -> ArgumentParser:
        subparser = commands.add_parser(name, help=text, description=text)
        subparser.set_defaults(module=module)
        for group in groups:
            group(subparser)
        return subparser

    command("identify", "use", "name the segment of each sensor", _reading, _layout, _sharing, _answer, _report)
    command("check", "use", "judge the labels of a trial or a whole study", _reading, _labels, _study, _answer, _report)
    timeline = "print a timeline of swaps, moves and sensors that came off; PATH - follows a pipe"
    command("monitor", "watch", timeline, _reading, _layout, _sharing, _labels, _answer)
    _wear(
        command(
            "wear", "use", "say where loggers were worn, day by day; a row for each file", _reading, _places, _answer
        )
    )
    _inspect(
        command("inspect", "use", "show what is read from a trial, or how a study is grouped", _reading, _study, _json)
    )
    _calibrate(
        command(
            "calibrate", "use", "find how each sensor sits on the body", _reading, _layout, _labels, _answer, _report
        )
    )
    _organize(
        command(
            "organize",
            "use",
            "write a trial or a whole study anew, named by segment",
            _reading,
            _layout,
            _sharing,
            _labels,
            _study,
            _answer,
            _report,
        )
    )
    _demo(command("demo", "use", "identify the sensors of a simulated walk", _answer, _report))
    _evaluate(command("evaluate", "research", "score a model on the benchmark or on labelled data", _rate, _answer))
    _benchmark(command("benchmark", "research", "measure all tables of the manual anew, which takes hours"))
    _datasets(command("datasets", "research", "list the public datasets, or download some"))
    _corpus(command("corpus", "research", "pool datasets into one corpus", _rate))
    _train(command("train", "research", "train or fine-tune a model"))
    _confidence(command("confidence", "research", "fit a model's confidence on held-out people", _rate))
    _export(command("export", "research", "write and verify an ONNX file"))
    return parser


def _rate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, where the files state none or a wrong one"
    )


def _reading(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="the files or the folder of one trial")
    _rate(parser)
    parser.add_argument("--acc-unit", metavar="UNIT", help="m/s2, g, mg, or the m/s2 of one count")
    parser.add_argument("--gyr-unit", metavar="UNIT", help="rad/s, deg/s, or the rad/s of one count")
    parser.add_argument(
        "--clock", choices=("shared", "separate"), help="whether the sensors were synchronised (default: by the files)"
    )
    parser.add_argument(
        "--apple-sign",
        action=BooleanOptionalAction,
        help="the device is mirrored: it reads -1 g upwards, as Apple's do, or is left-handed (default: by the files)",
    )
    parser.add_argument(
        "--gyr-axes",
        action="append",
        default=[],
        metavar="[ID:]AXES",
        help="turn the gyroscope into the accelerometer's axes, as in --gyr-axes=-y,x,z; may repeat with ids",
    )
    parser.add_argument(
        "--columns",
        metavar="NAMES",
        help="name the columns in order, as in time:ms,-,acc_x:g,acc_y,acc_z; or each as NAME[:UNIT]=COLUMN",
    )
    parser.add_argument("--variable", metavar="NAME", help="the part of a MATLAB file to read, as in data.trials(2)")


def _places(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--segments", nargs="+", metavar="NAME", help="the segments in use, separated by spaces or commas"
    )
    either.add_argument("--layout", choices=list(LAYOUTS), help="the same, by name; carried is for phones and watches")


def _layout(parser: ArgumentParser) -> None:
    _places(parser)
    parser.add_argument(
        "--pin",
        action="append",
        default=[],
        metavar="ID=SEGMENT",
        help="a sensor's place, which you know; may repeat",
    )


def _sharing(parser: ArgumentParser) -> None:
    parser.add_argument("--shared", action="store_true", help="allow two sensors on one segment")


def _labels(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--labels", type=Path, metavar="FILE", help="a CSV with sensor,segment, JSON, or an OpenSense mappings XML"
    )
    either.add_argument(
        "--labels-from-names", action="store_true", help="take the labels from file, column or site names"
    )


def _study(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--pattern", help='how a study\'s paths are made, as in "{person}/{session}/{trial}_{sensor}.csv"'
    )
    either.add_argument("--manifest", type=Path, metavar="FILE", help="a CSV with file, person, session, trial, sensor")
    parser.add_argument(
        "--one-person", action="store_true", help="PATH holds one person's trials, not a folder for each person"
    )


def _answer(parser: ArgumentParser) -> None:
    parser.add_argument("--model", help="large (the default), small, permissive, per_sensor, or an ONNX file")
    _json(parser)


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print only the result, as JSON")


def _report(parser: ArgumentParser) -> None:
    parser.add_argument("--report", type=Path, metavar="FILE", help="also write a self-contained HTML page")
    parser.add_argument("--overwrite", action="store_true", help="replace that page if it exists")


def _inspect(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", "-o", type=Path, metavar="FILE", help="write a study's table, to edit and give as --manifest"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def _wear(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--expect", metavar="PLACE", help="where the protocol puts the loggers, as in lower_back or thigh"
    )
    parser.add_argument("--out", "-o", type=Path, metavar="FILE", help="also write a CSV with a row for each logger")
    parser.add_argument("--periods", type=Path, metavar="FILE", help="also write a CSV with a row for each period")
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="also write an HTML page with a timeline for each logger"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace those files if they exist")


def _calibrate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--stance",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a recording of quiet standing (default: found in the movement)",
    )
    parser.add_argument(
        "--repetition",
        nargs="+",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help="another trial to pool; may repeat",
    )
    parser.add_argument(
        "--method", choices=("auto", "kong"), default="auto", help="kong: only the method of Kong et al. 2016"
    )
    parser.add_argument(
        "--frame",
        choices=("body", "kong"),
        default="body",
        help="x forward, then y left and z up, or y right and z down",
    )
    parser.add_argument(
        "--left-axis", metavar="AXIS", help="the sensor axis that points roughly left, as in --left-axis=-z"
    )


def _organize(parser: ArgumentParser) -> None:
    parser.add_argument("--out", "-o", type=Path, required=True, metavar="FOLDER", help="a new or empty folder")
    parser.add_argument("--rotate", action="store_true", help="write the signals in the body frame")
    parser.add_argument(
        "--keep-columns", action="store_true", help="keep the clock time, magnetometer and annotation columns"
    )
    parser.add_argument("--subject", default="01", help="for the BIDS files (default: %(default)s)")
    parser.add_argument("--task", default="movement", help="for the BIDS files (default: %(default)s)")


def _demo(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="another person, order and mounting")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="also write the walk as CSV files, with labels.csv")


def _evaluate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "root", type=Path, metavar="ROOT", help="the benchmark's download, a labelled folder or a corpus"
    )
    parser.add_argument(
        "--split", choices=("train", "val", "test", "all"), default="test", help="of a corpus (default: %(default)s)"
    )
    parser.add_argument(
        "--method", choices=METHODS, help="train this method on other people and score it, instead of a model"
    )
    parser.add_argument(
        "--most", type=int, default=20, metavar="N", help="cases for each person and activity (default: %(default)s)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="write the confusion matrix, the heat map and any decision tree"
    )


def _benchmark(parser: ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=Path("configs/benchmark.yaml"), help="default: %(default)s")
    parser.add_argument(
        "--only", nargs="+", metavar="SECTION", help="measure only these; the other tables come from earlier runs"
    )
    parser.add_argument("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="override settings")


def _datasets(parser: ArgumentParser) -> None:
    get = parser.add_subparsers(dest="action", metavar="ACTION").add_parser("get", help="download datasets by name")
    get.add_argument("names", nargs="+", metavar="NAME", help="test_labs stands for all labs of the benchmark")
    get.add_argument("--out", type=Path, default=Path("data"), metavar="FOLDER", help="default: %(default)s")
    get.add_argument("--mirror", metavar="URL", help="a web folder with NAME.zip, in place of the publishers")
    get.add_argument("--any-version", action="store_true", help="keep files that differ from the known ones")


def _corpus(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="*", metavar="SOURCE", help="KIND=FOLDER, a folder of datasets, or a labelled folder"
    )
    parser.add_argument("--out", type=Path, default=Path("corpus"), metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--walkers", type=int, default=0, metavar="N", help="add this many simulated walkers")
    parser.add_argument(
        "--exercisers", type=int, default=0, metavar="N", help="add this many simulated people at exercises"
    )
    parser.add_argument(
        "--workers", type=int, default=0, metavar="N", help="add this many simulated people at arm tasks"
    )
    parser.add_argument("--patients", type=int, default=0, metavar="N", help="the same, exercising single joints")
    parser.add_argument(
        "--steppers", type=int, default=0, metavar="N", help="the same, stepping aside, back or shuffling"
    )


def _train(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="YAML",
        help="a file, or a shipped config's name, such as finetune; default: a short run on the simulated walker",
    )
    parser.add_argument("--data", metavar="FOLDER", help="a corpus or a labelled folder")
    parser.add_argument("--out", metavar="FOLDER", help="the run's folder; a run that is there is resumed")
    parser.add_argument("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="override settings")


def _confidence(parser: ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="an ONNX file")
    parser.add_argument(
        "root", type=Path, metavar="ROOT", help="the labelled folder or the corpus that it was trained on"
    )
    parser.add_argument(
        "--everyone", action="store_true", help="use all people of ROOT, as the model has seen none of them"
    )
    parser.add_argument("--out", "-o", type=Path, required=True, metavar="FILE", help="the model with its confidence")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def _export(parser: ArgumentParser) -> None:
    parser.add_argument(
        "weights",
        nargs="?",
        help="a shipped model (default: large), a weights.npz or a run's folder; with --app also an ONNX file",
    )
    parser.add_argument(
        "--app", action="store_true", help="put all of identify into the file: raw samples in, answers out"
    )
    parser.add_argument("--int8", action="store_true", help="store the learned weights in 8 bits, if that costs little")
    parser.add_argument(
        "--out", "-o", type=Path, default=Path("model.onnx"), metavar="FILE", help="default: %(default)s"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
