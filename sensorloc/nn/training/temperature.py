"""Temperature scaling (Guo et al. 2017) on a run's validation people."""

import torch
from scipy.optimize import minimize_scalar

from sensorloc.nn.losses import admissible_cross_entropy
from sensorloc.nn.module import pretrained
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.run import data_module


def best_temperature(config: Config) -> float:
    """The divisor of a finished run's scores that gives the least log-loss. It is 1 if no one is held out."""
    model, data = pretrained(config.folder), data_module(config)
    data.labels, data.without_gyroscope = model.labels, config.without_gyroscope or 0
    data.pack = True
    scores, admissible = [], []
    with torch.no_grad():
        for batch in data.plain_dataloader(data.trials(["val"])) if "val" not in config.splits else []:
            labelled = batch.admissible.any(-1)
            scores.append(model(batch).log_probs[labelled])
            admissible.append(batch.admissible[labelled])
    if not scores:
        return 1.0
    all_scores, all_admissible = torch.cat(scores), torch.cat(admissible)

    def log_loss(temperature: float) -> float:
        log_probs = (all_scores / temperature).log_softmax(-1)
        return float(admissible_cross_entropy(log_probs, all_admissible).mean())

    return float(minimize_scalar(log_loss, bounds=(0.25, 4), method="bounded").x)
