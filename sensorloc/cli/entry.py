"""The command line. Exit codes: 0 success, 1 mismatch, 2 bad input, 3 undecided, 4 a fault of sensorloc."""

import io
import logging
import os
import signal
import sys
import threading
import traceback
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from sensorloc.cli.parser import build_parser
from sensorloc.errors import InputError
from sensorloc.output.terminal import printable
from sensorloc.utils.progress import logger

_EXTRAS = {"matplotlib": "plot", "pandas": "pandas", "requests": "download", "scipy": "download"} | dict.fromkeys(
    ("torch", "lightning", "torchmetrics", "onnx", "onnxscript", "yaml", "sklearn", "skl2onnx"),
    "train",
)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack ° or ²
    args = build_parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
    with _logging_to_stderr(), _sigterm_as_ctrl_c():
        return _run(args)


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    """Progress and errors go there, so that stdout holds only results."""
    handler = logging.StreamHandler(sys.stderr)
    level = logger.level
    propagate = logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that worker processes are stopped, and unfinished output is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _run(args: Namespace) -> int:
    try:
        return getattr(import_module(f"sensorloc.cli.{args.module}"), args.command)(args)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        logger.error(printable(f"sensorloc: {error}"))
    except ModuleNotFoundError as error:
        if not (extra := _EXTRAS.get((error.name or "").partition(".")[0])):
            return _unforeseen(error)
        command = f'pip install ".[{extra}]"'
        logger.error(f"sensorloc: this needs {error.name}. Install the `{extra}` extra: {command} in a checkout.")
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        return _unforeseen(error)
    return 2


def _unforeseen(error: Exception) -> int:
    """Python's own exit code would be 1, which here means a mismatch."""
    if os.environ.get("SENSORLOC_DEBUG"):
        traceback.print_exception(error)
    logger.error(printable(f"sensorloc: an unforeseen error, {type(error).__name__}: {error}"))
    logger.error("Please report it. With SENSORLOC_DEBUG=1 in the environment, the traceback is printed.")
    return 4


def _joined(argv: Sequence[str]) -> list[str]:
    """argparse would take a value such as `-x,y,z` for a flag."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in ("--gyr-axes", "--columns", "--left-axis") and not word.startswith("--"):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
