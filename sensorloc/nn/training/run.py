"""One training run, from a config to weights. Run again after a kill, it resumes."""

import atexit
import ctypes
import json
import logging
import os
import platform
import shutil
import tempfile
import time
import warnings
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import lightning as L
import torch
from lightning.pytorch.callbacks import WeightAveraging
from lightning.pytorch.loggers import CSVLogger
from torch import Tensor

from sensorloc.datasets.building import build_corpus
from sensorloc.errors import InputError
from sensorloc.nn.data.module import DataModule
from sensorloc.nn.module import Locator, pretrained
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.start import starting_network
from sensorloc.nn.weights import ModelConfig, Network
from sensorloc.utils.atomic import creating, require_free, write_text
from sensorloc.utils.progress import logger

FORMAT_VERSION = 3  # of a run's folder. 1 has no `blueprint.json`, and up to 2 a set transformer is a legacy one
EARLY_CHECKPOINT = "early.ckpt"  # from just before the `late` datasets join
_FREE_TO_CHANGE = ("out", "threads", "workers", "trainer", "confidence", "compile", "variants")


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
        metrics = sorted(trainer.callback_metrics.items())
        figures = ", ".join(f"{key} {float(value):.3f}" for key, value in metrics if key != "step_loss")
        unfinished = self.path.with_suffix(".partial")
        trainer.save_checkpoint(unfinished)
        if trainer.is_global_zero:
            if trainer.global_step == self.late_from:
                with creating(self.path.with_name(EARLY_CHECKPOINT), overwrite=True) as copy:
                    shutil.copyfile(unfinished, copy)
            os.replace(unfinished, self.path)
            pace = (time.monotonic() - self.last_time) / (trainer.global_step - self.last_step)
            left = (trainer.max_steps - trainer.global_step) * pace / 60
            logger.info(f"step {trainer.global_step} of {trainer.max_steps}, {left:.0f} min left: {figures}")
        self.on_train_start(trainer, module)


def fit(config: Config, branch_from: Path | None = None) -> tuple[ModelConfig, Network] | None:
    """Train and write `weights.npz`. Of several processes, only the first gets the network.

    `branch_from` is a checkpoint of a run that was the same as this one up to there.
    """
    folder, (trainer, checkpoint) = config.folder, begin(config)
    config = _as_begun(config)
    data = data_module(config, shared_folder=_is_first_process() or (folder / "corpus").exists())
    data.prepare_data()
    model_config, network = starting_network(config, data.places)
    if _is_first_process():
        write_text(
            folder / "blueprint.json",
            json.dumps({"version": FORMAT_VERSION, **asdict(model_config)}, indent=1),
            overwrite=True,
        )
    data.labels = model_config.labels
    if config.without_gyroscope is not None or not model_config.gyroscope_optional:
        data.without_gyroscope = config.without_gyroscope or 0
    settings = {"loss": config.loss, "learning_rate": config.learning_rate, "weight_decay": config.weight_decay}
    model = Locator.of(model_config, network, **settings)
    if config.compile:
        model.compile_training()
    if config.teachers:
        teachers = map(pretrained, config.teachers)
        model.learn_from(*teachers, weight=config.teacher_weight, from_step=config.teacher_from)
    trials = len(data.trials(config.splits))
    logger.info(f"{'Resuming' if checkpoint.exists() else 'Training'} {config.name} on {trials} trials, in {folder}")
    trainer.fit(model, datamodule=data, ckpt_path=checkpoint if checkpoint.exists() else branch_from, weights_only=True)
    if not trainer.is_global_zero:
        return None
    for weight in model.network.parameters() if config.half_precision else ():
        weight.data.copy_(weight.data.half())
    model.save(folder / "weights.npz", overwrite=True)
    return model.model_config, model.network.cpu().eval()


def begin(config: Config) -> tuple[L.Trainer, Path]:
    """The trainer of a run, whose folder is then claimed, and where its checkpoint goes."""
    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    warnings.filterwarnings("ignore", ".*(not have many workers|LeafSpec|is not empty|Total length of `list`).*")
    if config.threads:
        torch.set_num_threads(config.threads)
    _tune_cpu()
    L.seed_everything(config.seed, verbose=False)
    checkpoint = config.folder / "last.ckpt"
    trainer = _trainer(config, checkpoint)
    if _is_first_process():
        _claim(config)
    return trainer, checkpoint


def _is_first_process() -> bool:
    """By the variables of Lightning, torchrun and SLURM. A trainer knows its rank only once it fits."""
    ranks = ("RANK", "LOCAL_RANK", "NODE_RANK", "GROUP_RANK", "SLURM_PROCID")
    return not any(int(os.environ.get(name, 0)) for name in ranks)


def _tune_cpu() -> None:
    """Keep compiled kernels, and keep freed memory: glibc would return each large tensor and fault it in again."""
    for name in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(name, "8192")
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        for option, size in ((trim_threshold, 2**30), (mmap_threshold, 2**25)):
            ctypes.CDLL(None).mallopt(option, size)


def data_module(config: Config, shared_folder: bool = True) -> DataModule:
    """Corpora that have to be built go into the run's folder, or without `shared_folder` into a temporary one.

    A process that starts before the first must not write to the run's folder, which the first has yet to claim.
    """
    folder = config.folder if shared_folder else Path(tempfile.mkdtemp(prefix="sensorloc-"))
    if not shared_folder:
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if not config.data and not (folder / "corpus").exists():
        logger.info("No data given: training on the simulated walker.")
        build_corpus(folder / "corpus", [], config.walkers)
    same = "rate_hz sets_per_step rotate mirror shares leave_out late late_from splits seed workers"
    data = DataModule(
        config.data or folder / "corpus",
        steps_per_epoch=config.steps_per_checkpoint,
        folder=folder,
        **{key: getattr(config, key) for key in same.split()},
    )
    return data if config.simulated is None and config.start_from else replace(data, simulated=config.simulated or 0)


def automatic_precision(accelerator: str) -> str:
    """bfloat16 only where the device in use has it in hardware."""
    if accelerator in ("auto", "gpu", "cuda") and torch.cuda.is_available():
        quick = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        on_cpu = accelerator == "cpu" or (accelerator == "auto" and not torch.backends.mps.is_available())
        quick = on_cpu and torch.cpu._is_avx512_bf16_supported()
    return "bf16-mixed" if quick else "32-true"


def _averaged(decay: float, average: Tensor, current: Tensor, count: Tensor | int) -> Tensor:
    """Lightning's own rule would also average the integer buffers, which are indices, and truncate them."""
    return average.lerp(current, max(1 - decay, 1 / (int(count) + 1))) if current.is_floating_point() else current


def _trainer(config: Config, checkpoint: Path) -> L.Trainer:
    settings: dict[str, Any] = {"accelerator": "auto", "devices": 1, "gradient_clip_val": 2.0} | config.trainer
    if settings.get("precision") == "auto":
        settings["precision"] = automatic_precision(settings["accelerator"])
    if settings["devices"] != 1 or settings.get("num_nodes", 1) > 1:
        settings.setdefault("strategy", "ddp_find_unused_parameters_true")
    averaging = [WeightAveraging(avg_fn=partial(_averaged, config.averaging))] if config.averaging else []
    defaults: dict[str, Any] = {
        "logger": CSVLogger(config.folder, name="curves", flush_logs_every_n_steps=1),
        "enable_model_summary": False,
        "enable_progress_bar": os.isatty(1),
        "log_every_n_steps": 50,
        "num_sanity_val_steps": 0,
    }
    try:
        return L.Trainer(
            max_steps=config.steps,
            callbacks=[Checkpoints(checkpoint, config.late_from), *averaging],
            enable_checkpointing=False,
            reload_dataloaders_every_n_epochs=1,
            **defaults | settings,
        )
    except (TypeError, ValueError, L.fabric.utilities.exceptions.MisconfigurationException) as error:
        raise InputError(f"Lightning refuses the trainer settings {config.trainer}: {error}") from error


def _claim(config: Config) -> None:
    """Make the run's folder, or make sure that it holds this same run."""
    record = config.folder / "run.json"
    settings = {key: value for key, value in asdict(config).items() if key not in _FREE_TO_CHANGE}
    if not record.exists():
        others = [path for path in config.folder.glob("*") if config.folds and path.is_dir()]  # such as its members
        if set(config.folder.glob("*")) != set(others):
            require_free(config.folder)
        write_text(record, json.dumps({"version": FORMAT_VERSION, "config": settings}, indent=1))
        return
    stored = json.loads(record.read_text(encoding="utf-8"))
    if stored["version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{record}: run format {stored['version']} is newer than this sensorloc. Upgrade it.")
    if "simulated" not in stored["config"]:  # see `_as_begun`
        settings["without_gyroscope"] = config.without_gyroscope or 0.0
    if changed := [key for key, value in stored["config"].items() if key in settings and settings[key] != value]:
        raise InputError(f"{config.folder} holds a run with other settings ({', '.join(changed)}). Set another `out`.")


def _as_begun(config: Config) -> Config:
    """A run that an earlier release began goes on with the defaults of that time."""
    if not (record := config.folder / "run.json").exists():  # a new run, whose first process has yet to start
        return config
    stored = json.loads(record.read_text(encoding="utf-8"))["config"]
    if "simulated" in stored:
        return config
    return replace(config, simulated=0.0, without_gyroscope=stored.get("without_gyroscope", 0.0))
