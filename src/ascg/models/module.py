"""The LightningModule that trains any network to predict optimal duals."""

import math
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor
from torch_geometric.data import Data

from ascg.errors import unknown
from ascg.models.networks import Network
from ascg.prediction.model_file import MODEL
from ascg.storage import describe
from ascg.version import __version__

_SCHEDULES = ("constant", "cosine")


class DualRegressor(pl.LightningModule):
    """Minimises the mean squared error over vertices, with Adam and an L2 penalty."""

    def __init__(
        self,
        network: Network,
        learning_rate: float = 1e-3,
        l2: float = 0.0,
        schedule: str = "constant",
    ) -> None:
        super().__init__()
        if schedule not in _SCHEDULES:
            raise unknown("schedule", schedule, _SCHEDULES)
        self.network = network
        self.learning_rate, self.l2, self.schedule = learning_rate, l2, schedule
        self.command = ""  # What trained it, for the checkpoint.

    def forward(self, data: Data) -> Tensor:
        return self.network(data)

    def _error(self, data: Data, metric: str) -> Tensor:
        error = torch.nn.functional.mse_loss(self(data), data.y)
        self.log(metric, error, on_step=False, on_epoch=True, batch_size=len(data.y))
        return error

    def training_step(self, data: Data, _index: int) -> Tensor:
        return self._error(data, "train/mse")

    def validation_step(self, data: Data, _index: int) -> None:
        self._error(data, "val/mse")

    def test_step(self, data: Data, _index: int) -> None:
        self._error(data, "test/mse")

    def configure_optimizers(self) -> Any:
        adam = torch.optim.Adam(
            self.parameters(), self.learning_rate, weight_decay=self.l2, fused=True
        )
        return [adam], [torch.optim.lr_scheduler.LambdaLR(adam, lambda epoch: self._pace(epoch))]

    def _pace(self, epoch: int) -> float:
        if self.schedule == "constant":
            return 1.0
        return (1 + math.cos(math.pi * epoch / max(self.trainer.max_epochs or 1, 1))) / 2

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Adds all that prediction needs, as plain data that `weights_only=True` accepts."""
        checkpoint["ascg"] = MODEL.stamp(
            {
                "architecture": vars(type(self.network)).get("architecture", "custom"),
                "features": describe(self.network.features),
                "command": self.command,
                "package_version": __version__,
            }
        )
