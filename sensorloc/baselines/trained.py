"""A network behind the interface of the published methods."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sensorloc.datasets.corpus import write_corpus
from sensorloc.datasets.trial import Trial, at_corpus_rate
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.method import Answer, Network
from sensorloc.recording import Recording


class TrainedNetwork:
    """`settings` are those of a training config."""

    def __init__(self, **settings: Any) -> None:
        self.settings = settings

    def fit(self, cases: Sequence[Case]) -> "TrainedNetwork":
        from sensorloc.nn.eager import EagerModel
        from sensorloc.nn.training.config import Config
        from sensorloc.nn.training.run import fit

        # As one person, so that all cases are trained on.
        trials = (
            Trial("all", c.activity, "", at_corpus_rate(c.signals, c.rate_hz), c.admissible, c.synchronized)
            for c in cases
        )
        with tempfile.TemporaryDirectory() as folder:
            write_corpus(Path(folder, "corpus"), (("cases", trial) for trial in trials))
            trained = fit(Config(**self.settings, data=f"{folder}/corpus", out=f"{folder}/run"))
        assert trained is not None
        self._network = Network(EagerModel(*trained))
        return self

    def predict(self, recording: Recording, segments: Sequence[str] | None = None) -> list[Answer]:
        return self._network.predict(recording, segments)
