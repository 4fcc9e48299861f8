"""The shipped recipe's members, each on the labs that it never saw."""

from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.nn.training.config import load_config
from sensorloc.research.bench import Bench


def cross_validated(bench: Bench) -> CrossValidation:
    """The members are trained now, unless `sensorloc train --config shipped` has left them in its folder."""
    from sensorloc.nn.training.recipe import cross_validation

    return cross_validation(load_config(bench.path("shipped")).changed({"data": bench.settings["corpus"]}))
