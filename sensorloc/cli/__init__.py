"""The command line."""

from sensorloc.cli.entry import main

__all__ = ["main"]
