"""`sensorloc train`: all the runs that a config asks for, from the first step to the ONNX files.

With `folds`, these are the members, then the model that learns from them, then its variants. Each takes the confidence
that is fitted on the labs that the members did not see. Run again after a kill, it goes on where it was.
"""

from dataclasses import asdict, replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from sensorloc.datasets.corpus import Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.evaluation.cross_validation import CrossValidation
from sensorloc.inference.confidence import Confidence
from sensorloc.nn.export import export_onnx
from sensorloc.nn.mounting.training import train_mounting
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.run import fit
from sensorloc.nn.training.temperature import best_temperature
from sensorloc.nn.weights import ModelConfig, save_weights

MODEL = "model.onnx"


class MembersCalibration(NamedTuple):
    confidence: Confidence  # on the labs that they did not see
    temperature: float  # on the validation people of the labs that they did see

    def applied(self, model_config: ModelConfig, run: Config) -> ModelConfig:
        """Distillation shrinks a model's margins. The confidence holds once they mean as much as the members' do."""
        temperature = model_config.temperature * best_temperature(run) / self.temperature
        return replace(model_config, confidence=asdict(self.confidence), temperature=round(temperature, 3))


def train(config: Config) -> Path:
    """Train, or go on training, in `config.folder`. Returns the path of the ONNX file."""
    if config.architecture == "mounting":
        return train_mounting(config)
    calibration = members_calibration(config) if config.folds else None
    for run in (config, *map(config.variant, config.variants)):
        _train_one(run, calibration)
    return config.folder / MODEL


def members_calibration(config: Config) -> MembersCalibration:
    confidence = cross_validation(config).confidence()
    temperatures = [best_temperature(config.member(number)) for number in range(len(config.folds))]
    return MembersCalibration(confidence, fmean(temperatures))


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


def _train_one(config: Config, calibration: MembersCalibration | None = None) -> None:
    if trained := fit(config):
        model_config, network = trained
        if calibration and not config.confidence:
            model_config = calibration.applied(model_config, config)
            save_weights(config.folder / "weights.npz", model_config, network.state_dict(), overwrite=True)
        export_onnx(model_config, network, config.folder / MODEL, overwrite=True)
