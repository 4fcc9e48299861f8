"""One training run, from a config to weights and an ONNX file. Run again after a kill, it resumes."""

import ctypes
import json
import logging
import os
import platform
import shutil
import time
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning as L
import torch
from lightning.pytorch.callbacks import EMAWeightAveraging
from lightning.pytorch.loggers import CSVLogger

from sensorloc.common.atomic import creating, require_free, write_text
from sensorloc.common.progress import say
from sensorloc.common.signals import Array
from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import DERIVED, Corpus, is_corpus
from sensorloc.errors import InputError
from sensorloc.nn.data.sampling import Sampler
from sensorloc.nn.export import export_onnx
from sensorloc.nn.module import Learner
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.start import starting_network
from sensorloc.nn.weights import Blueprint, Network, save_weights

FORMAT_VERSION = 2  # of a run's folder. 1 has no `blueprint.json`
EARLY_CHECKPOINT = "early.ckpt"  # from just before the `late` datasets join
_FREE_TO_CHANGE = ("out", "threads", "workers", "trainer", "confidence")


class Checkpoints(L.Callback):
    """After each epoch: a line of progress, and a checkpoint that a kill cannot leave half written."""

    def __init__(self, path: Path, late_from: int) -> None:
        self.path, self.late_from = path, late_from
        self.last_time, self.last_step = time.monotonic(), 0

    def on_train_start(self, trainer: L.Trainer, module: L.LightningModule) -> None:
        self.last_time, self.last_step = time.monotonic(), trainer.global_step

    def on_train_epoch_end(self, trainer: L.Trainer, module: L.LightningModule) -> None:
        if trainer.global_step == self.last_step:  # a resumed run ends its checkpoint's epoch once more
            return
        figures = ", ".join(f"{key} {float(value):.3f}" for key, value in sorted(trainer.callback_metrics.items()))
        partial = self.path.with_suffix(".partial")
        trainer.save_checkpoint(partial)
        if trainer.is_global_zero:
            if trainer.global_step == self.late_from:
                with creating(self.path.with_name(EARLY_CHECKPOINT), overwrite=True) as copy:
                    shutil.copyfile(partial, copy)
            os.replace(partial, self.path)
            pace = (time.monotonic() - self.last_time) / (trainer.global_step - self.last_step)
            left = (trainer.max_steps - trainer.global_step) * pace / 60
            say(f"step {trainer.global_step} of {trainer.max_steps}, {left:.0f} min left: {figures}")
        self.on_train_start(trainer, module)


def train(config: Config) -> Path:
    """Train, or go on training, in `config.folder`, and export the model. Returns the path of the ONNX file."""
    if trained := fit(config):
        export_onnx(*trained, config.folder / "model.onnx", overwrite=True)
    return config.folder / "model.onnx"


def fit(config: Config, branch_from: Path | None = None) -> tuple[Blueprint, Network] | None:
    """Train and write `weights.npz`. Of several processes, only the first gets the network.

    `branch_from` is a checkpoint of a run that was the same as this one up to there.
    """
    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    warnings.filterwarnings("ignore", ".*(does not have many workers|LeafSpec|exists and is not empty).*")
    if config.threads:
        torch.set_num_threads(config.threads)
    _tune_cpu()
    L.seed_everything(config.seed, verbose=False)
    folder, checkpoint = config.folder, config.folder / "last.ckpt"
    trainer = _trainer(config, checkpoint)
    if trainer.is_global_zero and int(os.environ.get("LOCAL_RANK", 0)) + int(os.environ.get("NODE_RANK", 0)) == 0:
        _claim(config)
    corpus = _corpus(config)
    numbers = training_trials(corpus, config, "train")
    blueprint, network = starting_network(config, corpus.labels_in_use(numbers))
    if trainer.is_global_zero:
        write_text(folder / "blueprint.json", json.dumps(asdict(blueprint), indent=1), overwrite=True)

    def sampler(own: Config, split: str) -> Sampler | None:
        found = training_trials(corpus, own, split)
        return Sampler(corpus, found, blueprint.labels, config.shares) if len(found) else None

    validation = sampler(config, "val")
    early = sampler(replace(config, leave_out=[*config.leave_out, *config.late]), "train") if config.late else None
    if validation is None:
        trainer.limit_val_batches = 0
    everything = Sampler(corpus, numbers, blueprint.labels, config.shares)
    learner = Learner(network.train(), config, everything, validation, early)
    say(f"{'Resuming' if checkpoint.exists() else 'Training'} {config.name} on {len(numbers)} trials, in {folder}")
    trainer.fit(learner, ckpt_path=checkpoint if checkpoint.exists() else branch_from, weights_only=True)
    if not trainer.is_global_zero:
        return None
    save_weights(folder / "weights.npz", blueprint, network, overwrite=True)
    return blueprint, network.cpu().eval()


def _tune_cpu() -> None:
    """Keep compiled kernels, and keep freed memory: glibc would return each large tensor and fault it in again."""
    for name in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(name, "8192")
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        for option, size in ((trim_threshold, 2**30), (mmap_threshold, 2**25)):
            ctypes.CDLL(None).mallopt(option, size)


def training_trials(corpus: Corpus, config: Config, split: str) -> Array:
    """The trials of a split that a run may use. Leaving a dataset out also leaves out what is derived from it."""
    corpus.select(split, config.leave_out)  # refuses a misspelt name
    names = [name for name in corpus.datasets if not {name, name.partition(DERIVED)[0]} & set(config.leave_out)]
    return corpus.select(split, [name for name in names if config.shares.get(name, 1) > 0])


def _trainer(config: Config, checkpoint: Path) -> L.Trainer:
    settings: dict[str, Any] = {"accelerator": "auto", "devices": 1, "gradient_clip_val": 2.0} | config.trainer
    if settings.get("precision") == "auto":
        quick = torch.cuda.is_available() or torch.cpu._is_avx512_bf16_supported()
        settings["precision"] = "bf16-mixed" if quick else "32-true"
    if settings["devices"] != 1 or settings.get("num_nodes", 1) > 1:
        settings.setdefault("strategy", "ddp_find_unused_parameters_true")
    averaging = [EMAWeightAveraging(decay=config.averaging)] if config.averaging else []
    try:
        return L.Trainer(
            max_steps=config.steps,
            logger=CSVLogger(config.folder, name="curves", flush_logs_every_n_steps=1),
            callbacks=[Checkpoints(checkpoint, config.late_from), *averaging],
            enable_checkpointing=False,
            enable_model_summary=False,
            enable_progress_bar=os.isatty(1),
            log_every_n_steps=1,
            num_sanity_val_steps=0,
            reload_dataloaders_every_n_epochs=1,
            use_distributed_sampler=False,
            **settings,
        )
    except (TypeError, ValueError, L.fabric.utilities.exceptions.MisconfigurationException) as error:
        raise InputError(f"Lightning refuses the trainer settings {config.trainer}: {error}") from error


def _claim(config: Config) -> None:
    """Make the run's folder, or make sure that it holds this same run."""
    record = config.folder / "run.json"
    settings = {key: value for key, value in asdict(config).items() if key not in _FREE_TO_CHANGE}
    if not record.exists():
        require_free(config.folder)
        write_text(record, json.dumps({"version": FORMAT_VERSION, "config": settings}, indent=1))
        return
    stored = json.loads(record.read_text(encoding="utf-8"))
    if stored["version"] not in (1, FORMAT_VERSION):
        raise InputError(f"{record}: run format {stored['version']} is newer than this sensorloc. Upgrade it.")
    if changed := [key for key, value in stored["config"].items() if key in settings and settings[key] != value]:
        raise InputError(f"{config.folder} holds a run with other settings ({', '.join(changed)}). Set another `out`.")


def _corpus(config: Config) -> Corpus:
    if config.data and is_corpus(Path(config.data)):
        return Corpus(Path(config.data))
    own = config.folder / "corpus"
    if not own.exists():
        if not config.data:
            say("No data given: training on the simulated walker.")
        build_corpus(own, [config.data] if config.data else [], 0 if config.data else config.walkers, config.rate_hz)
    return Corpus(own)
