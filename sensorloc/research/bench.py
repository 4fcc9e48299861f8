"""What the sections share: settings, cases, trained networks, and the store that lets a run resume."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sensorloc.datasets.corpus import Corpus
from sensorloc.errors import InputError
from sensorloc.evaluation.benchmark import benchmark_cases
from sensorloc.evaluation.cases import Case, Source, corpus_trials, make_cases, within_labels
from sensorloc.evaluation.method import Predictor
from sensorloc.evaluation.scoring import Outcome, score
from sensorloc.evaluation.store import digest, stored
from sensorloc.inference.model import SHIPPED, shipped_file
from sensorloc.nn.training.config import load_config, read_settings
from sensorloc.segments import PLACES
from sensorloc.utils.grouping import spread_evenly

_MOST_CASES = 300  # of a dataset
_DEFAULTS = {
    "shipped": "configs/shipped.yaml",
    "test_labs": "data",
    "figures": "docs/figures",
    "baseline": "",
    "opensim_model": "",
}
# Settings that no longer do anything.
_RETIRED = ("early", "left_out_steps", "left_out", "simulated", "small", "short", "ablation", "seeds")
# The datasets of several strapped sensors with gyroscopes, on the legs and the trunk, that have people to test on.
STRAPPED = ("hugadb", "dsads", "sfu_falls", "marpino", "stroke", "umafall", "trunkyxl")


class Unavailable(InputError):
    """A section's data are absent."""


@dataclass
class Bench:
    settings: dict[str, Any]

    @classmethod
    def load(cls, path: Path, overrides: Sequence[str]) -> "Bench":
        settings = _DEFAULTS | read_settings(path, overrides)
        settings = {key: value for key, value in settings.items() if key not in _RETIRED}
        needed = {"corpus", "data", "recordings", "work", "pages", "most"}
        if wrong := (needed | set(_DEFAULTS)) ^ set(settings):
            raise InputError(f"{path}: missing or unknown settings: {', '.join(sorted(wrong))}.")
        return cls(settings)

    def path(self, key: str, *below: str) -> Path:
        path = Path(self.settings[key], *below)
        if key in ("data", "recordings", "test_labs") and not path.exists():
            raise Unavailable(f"{path} is absent.")
        return path

    @property
    def pages(self) -> list[Path]:
        return [Path(page) for page in self.settings["pages"]]

    @cached_property
    def corpus(self) -> Corpus:
        return Corpus(self.path("corpus"))

    @cached_property
    def real(self) -> list[str]:
        return [name for name in self.corpus.datasets if name not in self.corpus.simulated]

    def trials(self, split: str, datasets: Sequence[str]) -> list[Source]:
        return within_labels(corpus_trials(self.corpus, split, datasets), PLACES)[0]

    @cached_property
    def strapped_cases(self) -> list[Case]:
        return [case for case in self.cases if case.dataset in STRAPPED]

    @cached_property
    def cases(self) -> list[Case]:
        """Of people in the test split, so that a method may be trained on the others."""
        by_dataset = [make_cases(self.trials("test", [name]), most=self.settings["most"]) for name in self.real]
        return [case for of_dataset in by_dataset for case in spread_evenly(of_dataset, _MOST_CASES)]

    @cached_property
    def shipped_id(self) -> str:
        """Part of the name of whatever depends on the shipped model, so that a new one is measured anew."""
        return digest(shipped_file("models/sensorloc.onnx"), shipped_file("models/mounting.onnx"))

    def id_of(self, model: str) -> str:
        """The same for what depends on just one model, which is a shipped one's name or a file."""
        return digest(shipped_file(f"models/{SHIPPED[model]}.onnx") if model in SHIPPED else Path(model))

    @cached_property
    def public_cases(self) -> list[Case]:
        cases, missing = benchmark_cases(self.path("test_labs"))
        if missing:
            raise Unavailable(
                f"{self.path('test_labs')} lacks {missing[0].dataset}: `sensorloc datasets get test_labs`."
            )
        return cases

    def stored(self, name: str, measure: Callable[[], Any]) -> Any:
        return stored(self.path("work", "results", f"{name}.json"), measure)

    def outcomes(
        self,
        name: str,
        predictor: Callable[[], Predictor | Callable[[str], Predictor]],
        cases: Callable[[], Sequence[Case]] | None = None,
    ) -> list[Outcome]:
        return [
            Outcome(*row) for row in self.stored(name, lambda: score(predictor(), cases() if cases else self.cases))
        ]

    def trained(self, name: str, config: Path, **settings: Any) -> Path:
        """The weights of a run, which is made now unless an earlier benchmark finished it."""
        from sensorloc.nn.training.recipe import train
        from sensorloc.nn.training.run import fit

        folder = self.path("work", name)
        if not (folder / "weights.npz").exists():
            settings |= {"data": self.settings["corpus"], "out": str(folder), "confidence": None}
            loaded = load_config(config, [f"{key}={json.dumps(value)}" for key, value in settings.items()])
            (train if loaded.architecture == "mounting" else fit)(loaded)
        return folder / "weights.npz"


def select(outcomes: Sequence[Outcome], walking: bool, layout: str) -> list[Outcome]:
    return [o for o in outcomes if o.dataset in STRAPPED and (o.walking, o.layout) == (walking, layout)]
