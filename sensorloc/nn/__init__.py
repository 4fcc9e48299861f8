"""The networks, their losses and their training, in PyTorch. `docs/pytorch.md` has examples."""

from sensorloc.nn.data.batch import Batch, batch
from sensorloc.nn.data.module import DataModule
from sensorloc.nn.losses import AssignmentLoss, HungarianLoss
from sensorloc.nn.metrics import AssignmentAccuracy
from sensorloc.nn.module import Locator, PerSensorBaseline, pretrained
from sensorloc.nn.outputs import Output

__all__ = [
    "AssignmentAccuracy",
    "AssignmentLoss",
    "Batch",
    "DataModule",
    "HungarianLoss",
    "Locator",
    "Output",
    "PerSensorBaseline",
    "batch",
    "pretrained",
]
