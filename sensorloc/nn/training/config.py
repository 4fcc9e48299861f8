"""A training run's settings, read from YAML. Paths are relative to the working folder."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

import yaml

from sensorloc.errors import InputError
from sensorloc.inference.model import shipped_file

# A single run, with no members, variants or teachers.
_PLAIN: dict[str, Any] = {
    "folds": [],
    "members": {},
    "variants": {},
    "teacher": None,
    "teacher_from": 0,
    "confidence": None,
}


@dataclass(frozen=True)
class Config:
    """One field for each key of the YAML file. `docs/training.md` explains how to use them."""

    name: str = "model"
    out: str | None = None  # runs/<name> if not given
    seed: int = 0

    data: str | None = None  # a corpus or a labelled folder; the parametric walker if not given
    rate_hz: float | None = None  # for files in a labelled folder that state no rate
    walkers: int = 200  # people to simulate if there is no data
    shares: dict[str, float] = field(default_factory=dict)  # of the sets drawn, by dataset; 1 if not listed
    leave_out: list[str] = field(default_factory=list)  # datasets not to use, or people as DATASET/PERSON
    late: list[str] = field(default_factory=list)  # datasets that join at the step `late_from`
    late_from: int = 0  # `early.ckpt` is kept from just before it
    splits: list[str] = field(default_factory=lambda: ["train"])  # whose people to train on
    simulated: float | None = None  # the fraction of sets from simulated people: half with `start_from`, else none
    labels: list[str] | None = None  # those of `start_from` and the data's; else the 17 segments, or the data's own

    architecture: str = "set_transformer"  # or per_sensor, or mounting
    sizes: dict[str, Any] = field(default_factory=dict)  # the arguments of its class
    start_from: str | None = None  # `large`, `small` or a weights.npz

    loss: str = "hungarian"  # or assignment, or cross_entropy
    rotate: bool = False  # turn each sensor at random; the set transformer is invariant without it
    mirror: bool = True  # reflect half the sets, with their labels
    without_gyroscope: float | None = (
        None  # the fraction of sets that lose theirs; by default 0, or as `start_from` had
    )
    teacher: str | list[str] | None = None  # one or more models to distil: `large`, a weights.npz or a run's folder
    teacher_weight: float = 1.0  # of their probabilities as a target, against 1 for the labels
    teacher_from: int = 0  # the step at which distillation starts
    # Cross-validation: for each list of datasets or people, a member is first trained without them. The members are
    # the teachers unless `teacher` names others, and the confidence is fitted on what they did not see.
    folds: list[list[str]] = field(default_factory=list)
    members: dict[str, Any] = field(default_factory=dict)  # the settings in which they differ, such as fewer steps
    # Further models from the same members, by name, with the settings in which they differ.
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)
    averaging: float = 0.0  # the decay of a moving average of the weights, which becomes the result; 0 for none
    steps: int = 1000
    sets_per_step: int = 32  # for each process
    learning_rate: float = 0.004
    weight_decay: float = 0.05
    steps_per_checkpoint: int = 250
    temperature: float = 1.0  # divides the exported scores
    half_precision: bool = False  # round the final weights to 16 bits, which about halves the ONNX file
    confidence: str | None = None  # `large`, `small` or a JSON file: the fitted confidence to store with the model

    compile: bool = False  # torch.compile: a third quicker on a CPU, after some minutes. It needs a C++ compiler
    threads: int = 0  # of PyTorch in each process; 0 leaves its default
    workers: int = 0  # processes that draw batches
    # For lightning.Trainer, such as devices. `precision: auto` is bfloat16 where the hardware has it.
    trainer: dict[str, Any] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return Path(self.out or f"runs/{self.name}")

    @property
    def teachers(self) -> list[str]:
        if self.teacher:
            return [self.teacher] if isinstance(self.teacher, str) else self.teacher
        return [str(self.member(number).folder) for number in range(len(self.folds))]

    def changed(self, settings: dict[str, Any]) -> "Config":
        """With other values for some settings, which are checked as a file's are."""
        return checked_config(asdict(self) | settings)

    def member(self, number: int) -> "Config":
        """The run that lacks the fold of that number. It has a folder within this one's, and a seed of its own."""
        name, seed = f"member-{number + 1}", self.seed + number + 1
        settings = {"name": f"{self.name}-{name}", "out": str(self.folder / name), "seed": seed}
        return self.changed(settings | _PLAIN | self.members | {"leave_out": [*self.leave_out, *self.folds[number]]})

    def variant(self, name: str) -> "Config":
        """The run that makes another size of the model, from the same teachers. It has a folder within this one's."""
        settings = {"name": f"{self.name}-{name}", "out": str(self.folder / name), "teacher": self.teachers or None}
        return self.changed(_PLAIN | settings | self.variants[name])


def config_file(path: Path) -> Path:
    """The file, or else the shipped config that has its name."""
    shipped = shipped_file("configs") / f"{path.stem}.yaml"
    if not path.is_file() and not shipped.is_file():
        names = ", ".join(sorted(path.stem for path in shipped.parent.glob("*.yaml")))
        raise InputError(f"{path}: no such config. Give a YAML file, or one of {names}.")
    if not path.is_file() and path.suffix and path.parent.name != "configs":
        raise InputError(f"{path}: no such file. For the shipped config of that name, give just {path.stem}.")
    return path if path.is_file() else shipped


def _read(path: Path, depth: int = 0) -> dict[str, Any]:
    """The settings in a file, on top of those in the file that it `extends`."""
    path = config_file(path)
    try:
        settings = yaml.safe_load(path.read_bytes()) or {}
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: cannot read the config ({error}).") from error
    if not isinstance(settings, dict) or depth > 8:
        raise InputError(f"{path}: a config is a mapping of settings, and must not extend itself.")
    parent = settings.pop("extends", None)
    return (_read(path.parent / parent, depth + 1) if parent else {}) | settings


def read_settings(path: Path | None, overrides: Sequence[str]) -> dict[str, Any]:
    """`overrides` are `key=value` texts, with the value in YAML."""
    settings = _read(path) if path else {}
    for override in overrides:
        key, _, value = override.partition("=")
        try:
            settings[key] = yaml.safe_load(value)
        except yaml.YAMLError as error:
            raise InputError(f"Cannot read the setting {override!r} ({error}).") from error
    return settings


def load_config(path: Path | None, overrides: Sequence[str] = ()) -> Config:
    return checked_config(read_settings(path, overrides))


def checked_config(settings: dict[str, Any]) -> Config:
    """A config from plain settings. Raises `InputError` for an unknown key, or for a value that cannot work."""
    kinds = {item.name: item.type for item in fields(Config)}
    config = Config(**{key: _checked(key, value, kinds) for key, value in settings.items()})
    if config.loss not in ("assignment", "hungarian", "cross_entropy"):
        raise InputError(f"Unknown loss {config.loss!r}. Use assignment, hungarian or cross_entropy.")
    if min(config.steps, config.sets_per_step, config.steps_per_checkpoint) < 1:
        raise InputError("steps, sets_per_step and steps_per_checkpoint must be 1 or more.")
    if config.late_from % config.steps_per_checkpoint:
        raise InputError("late_from must be a multiple of steps_per_checkpoint.")
    if not (0 <= (config.without_gyroscope or 0) <= 1 and 0 <= config.averaging < 1):
        raise InputError("without_gyroscope and averaging must be from 0 to 1.")
    if not config.splits or not set(config.splits) <= {"train", "val", "test"}:
        raise InputError(f"splits is a list of train, val and test, not {config.splits}.")
    return config


def _checked(key: str, value: Any, kinds: dict[str, Any]) -> Any:
    if key not in kinds:
        raise InputError(f"Unknown setting {key!r}. Known: {', '.join(kinds)}.")
    options = get_args(kinds[key]) if type(None) in get_args(kinds[key]) else (kinds[key],)
    allowed = tuple(get_origin(option) or option for option in options)
    if float in allowed and isinstance(value, int | str):
        try:
            return float(value)  # YAML reads 1e-3 as text
        except ValueError:
            pass
    if not isinstance(value, allowed):
        raise InputError(f"The setting {key} must be of type {allowed[0].__name__}, not {value!r}.")
    return value
