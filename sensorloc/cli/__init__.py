"""The command line. Exit codes: 0 success, 1 mismatch, 2 bad input, 3 undecided."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from sensorloc.cli.parser import build_parser
from sensorloc.common.progress import say
from sensorloc.errors import InputError
from sensorloc.output.terminal import printable

_EXTRAS = {"matplotlib": "plot"} | dict.fromkeys(
    ("torch", "lightning", "torchmetrics", "onnx", "onnxscript", "yaml", "sklearn", "scipy", "skl2onnx"), "train"
)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack ° or ²
    arguments = build_parser().parse_args(argv)
    try:
        return getattr(import_module(f"sensorloc.cli.{arguments.module}"), arguments.command)(arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        say(printable(f"sensorloc: {error}"))
    except ModuleNotFoundError as error:
        if not (extra := _EXTRAS.get((error.name or "").partition(".")[0])):
            raise
        say(f"sensorloc: this needs {error.name}. Install the `{extra}` extra: pip install '.[{extra}]' in a checkout.")
    except KeyboardInterrupt:
        return 130
    return 2
