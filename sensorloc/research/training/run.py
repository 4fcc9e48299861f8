"""One training run, from a config to weights and an ONNX file. Run again after a kill, it resumes."""

import ctypes
import json
import logging
import os
import platform
import time
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning as L
import torch
from lightning.pytorch.loggers import CSVLogger

from sensorloc.common.atomic import require_free, write_text
from sensorloc.common.progress import say
from sensorloc.common.signals import Array
from sensorloc.errors import InputError
from sensorloc.inference.model import MAX_LABELS, shipped_file
from sensorloc.research.datasets.building import build_corpus
from sensorloc.research.datasets.corpus import DERIVED, Corpus, is_corpus
from sensorloc.research.networks.export import export_onnx
from sensorloc.research.networks.weights import Blueprint, Network, load_weights, save_weights
from sensorloc.research.training.config import Config
from sensorloc.research.training.module import Learner
from sensorloc.research.training.sampling import Sampler
from sensorloc.segments import SEGMENTS, canonical, mirror_order

FORMAT_VERSION = 1  # of a run's folder and its checkpoint
_FREE_TO_CHANGE = ("out", "threads", "workers", "trainer")


class Checkpoints(L.Callback):
    """After each epoch: a line of progress, and a checkpoint that a kill cannot leave half written."""

    def __init__(self, path: Path) -> None:
        self.path, self.last_time, self.last_step = path, time.monotonic(), 0

    def on_train_start(self, trainer: L.Trainer, module: L.LightningModule) -> None:
        self.last_time, self.last_step = time.monotonic(), trainer.global_step

    def on_train_epoch_end(self, trainer: L.Trainer, module: L.LightningModule) -> None:
        figures = ", ".join(f"{key} {float(value):.3f}" for key, value in sorted(trainer.callback_metrics.items()))
        partial = self.path.with_suffix(".partial")
        trainer.save_checkpoint(partial)
        if trainer.is_global_zero:
            os.replace(partial, self.path)
            pace = (time.monotonic() - self.last_time) / max(1, trainer.global_step - self.last_step)
            left = (trainer.max_steps - trainer.global_step) * pace / 60
            say(f"step {trainer.global_step} of {trainer.max_steps}, {left:.0f} min left: {figures}")
        self.on_train_start(trainer, module)


def train(config: Config) -> Path:
    """Train, or go on training, in `config.folder`, and export the model. Returns the path of the ONNX file."""
    if trained := fit(config):
        export_onnx(*trained, config.folder / "model.onnx", overwrite=True)
    return config.folder / "model.onnx"


def fit(config: Config) -> tuple[Blueprint, Network] | None:
    """Train and write `weights.npz`. Of several processes, only the first gets the network."""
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
    blueprint, network = _network(config, corpus.labels_in_use(numbers))
    held_out = training_trials(corpus, config, "val")
    validation = Sampler(corpus, held_out, blueprint.labels, config.shares) if len(held_out) else None
    if validation is None:
        trainer.limit_val_batches = 0
    learner = Learner(network.train(), config, Sampler(corpus, numbers, blueprint.labels, config.shares), validation)
    say(f"{'Resuming' if checkpoint.exists() else 'Training'} {config.name} on {len(numbers)} trials, in {folder}")
    trainer.fit(learner, ckpt_path=checkpoint if checkpoint.exists() else None, weights_only=True)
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
    try:
        return L.Trainer(
            max_steps=config.steps,
            logger=CSVLogger(config.folder, name="curves", flush_logs_every_n_steps=1),
            callbacks=[Checkpoints(checkpoint)],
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
    if stored["version"] != FORMAT_VERSION:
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


def _network(config: Config, labels_in_data: list[str]) -> tuple[Blueprint, Network]:
    labels = [canonical(label) or label.strip().lower() for label in config.labels or []]
    labels = labels or (list(SEGMENTS) if set(labels_in_data) <= set(SEGMENTS) else labels_in_data)
    if len(set(labels)) < len(labels) or len(labels) > MAX_LABELS:
        raise InputError(f"A model takes up to {MAX_LABELS} different labels, not: {', '.join(labels)}.")
    mirror = config.mirror and mirror_order(labels) is not None
    blueprint = Blueprint(labels, config.architecture, config.sizes, config.name, mirror, config.temperature)
    if not config.start_from:
        return blueprint, blueprint.build()
    source, trained = load_weights(shipped_file("npz") if config.start_from == "shipped" else Path(config.start_from))
    blueprint = replace(blueprint, architecture=source.architecture, sizes=source.sizes)
    network = blueprint.build()
    state = network.state_dict()
    for name, value in trained.state_dict().items():
        if name.startswith(("segment_head", "alone_head")):  # a row for each label: keep those that carry over
            for row, label in enumerate(labels):
                if label in source.labels:
                    state[name][row] = value[source.labels.index(label)]
        else:
            state[name].copy_(value)
    return blueprint, network
