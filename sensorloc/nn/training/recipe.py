"""`sensorloc train`: all the runs that a config asks for, from the first step to the ONNX files.

With `folds`, these are the members, then the model that learns from them, then its variants. Each takes the confidence
that is fitted on the labs that the members did not see. Run again after a kill, it goes on where it was.
"""

from dataclasses import asdict, replace
from pathlib import Path

from sensorloc.datasets.corpus import Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.inference.confidence import Confidence
from sensorloc.nn.export import export_onnx
from sensorloc.nn.mounting.training import train_mounting
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.run import fit
from sensorloc.nn.weights import save_weights

MODEL = "model.onnx"


def train(config: Config) -> Path:
    """Train, or go on training, in `config.folder`. Returns the path of the ONNX file."""
    if config.architecture == "mounting":
        return train_mounting(config)
    confidence = cross_validation(config).confidence() if config.folds else None
    for run in (config, *map(config.variant, config.variants)):
        _train_one(run, confidence)
    return config.folder / MODEL


def cross_validation(config: Config) -> CrossValidation:
    """Of the config's members, which are trained now unless they have been."""
    if not config.data or not is_corpus(Path(config.data)):
        raise InputError("`folds` name datasets, so `data` must be a corpus. Build one with `sensorloc corpus`.")
    members = [config.member(number) for number in range(len(config.folds))]
    for member in members:
        if not (member.folder / MODEL).exists():
            _train_one(member)
    folds = {member.folder / MODEL: fold for member, fold in zip(members, config.folds, strict=True)}
    return CrossValidation(Corpus(Path(config.data)), folds, config.folder / "cross_validation")


def _train_one(config: Config, confidence: Confidence | None = None) -> None:
    if trained := fit(config):
        model_config, network = trained
        if confidence and not config.confidence:
            model_config = replace(model_config, confidence=asdict(confidence))
            save_weights(config.folder / "weights.npz", model_config, network, overwrite=True)
        export_onnx(model_config, network, config.folder / MODEL, overwrite=True)
