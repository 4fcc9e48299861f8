"""Train a small network of your own, and print its row beside the shipped model's on the public benchmark.

python own_network.py TRAINING_DATA BENCHMARK [STEPS]

TRAINING_DATA is a corpus or a labelled folder, and BENCHMARK the folder of `sensorloc datasets get test_labs`.
"""

import sys

import lightning
import torch

import sensorloc
from sensorloc import nn


class NormCNN(torch.nn.Module):
    """A CNN on the norms of each sensor's signals, which no mounting changes, and attention across the sensors."""

    def __init__(self, labels: int = 23, width: int = 32) -> None:
        super().__init__()
        self.cnn = torch.nn.Sequential(
            torch.nn.Conv1d(2, width, 9, stride=4), torch.nn.ReLU(), torch.nn.Conv1d(width, width, 9), torch.nn.ReLU()
        )
        self.attention = torch.nn.TransformerEncoderLayer(width, 4, 2 * width, dropout=0.0, batch_first=True)
        self.head = torch.nn.Linear(width, labels)

    def forward(self, batch: nn.Batch) -> torch.Tensor:
        norms = batch.signals.unflatten(-1, (2, 3)).norm(dim=-1).log1p()  # (sets, sensors, windows, 128, 2)
        windows = self.cnn(norms.flatten(0, 2).mT).amax(-1).unflatten(0, norms.shape[:3])
        tokens = self.attention(windows.mean(2), src_key_padding_mask=batch.padding)  # (sets, sensors, width)
        return self.head(tokens)


if __name__ == "__main__":
    training_data, benchmark, *steps = sys.argv[1:]
    model = nn.Locator(network=NormCNN())
    trainer = lightning.Trainer(max_steps=int(steps[0]) if steps else 2000, logger=False, enable_checkpointing=False)
    trainer.fit(model, datamodule=nn.DataModule(training_data, simulated=0))
    print(sensorloc.evaluate(model, benchmark).beside(sensorloc.evaluate("large", benchmark)))
