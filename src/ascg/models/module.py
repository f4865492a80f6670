"""The LightningModule that trains any network to predict optimal duals."""

import math
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor
from torch_geometric.data import Data

from ascg.errors import unknown
from ascg.models.networks import Network, architecture_of
from ascg.prediction.model_file import MODEL
from ascg.storage import describe
from ascg.version import __version__

_SCHEDULES = ("constant", "cosine")


class DualRegressor(pl.LightningModule):
    """Minimises the mean squared error over vertices, with Adam and an L2 penalty.

    In the loss, an error counts `shortfall_weight` times if the prediction is too low. ASCG bears
    those worse: low predictions are feasible, so its penalty vanishes early. The paper uses 1.
    `clip` caps the gradient's norm, unless the Trainer has a clipping of its own.
    """

    def __init__(
        self,
        network: Network,
        learning_rate: float = 1e-3,
        l2: float = 0.0,
        schedule: str = "constant",
        shortfall_weight: float = 1.0,
        clip: float | None = None,
    ) -> None:
        super().__init__()
        if schedule not in _SCHEDULES:
            raise unknown("schedule", schedule, _SCHEDULES)
        self.network = network
        self.learning_rate, self.l2, self.schedule = learning_rate, l2, schedule
        self.shortfall_weight, self.clip = shortfall_weight, clip
        # For the checkpoint: what trained it, and the "recipe", "seed" and "data" of its Origin.
        self.command = ""
        self.training_record: dict[str, Any] | None = None
        self._steps: list[tuple[float, float, int]] = []  # This epoch's errors and vertices.

    def forward(self, data: Data) -> Tensor:
        return self.network(data)

    def _errors(self, data: Data) -> tuple[Tensor, Tensor]:
        """The mean squared error and the loss."""
        error = self(data) - data.y
        squares = error.square()
        mse = squares.mean()
        if self.shortfall_weight == 1:
            return mse, mse
        return mse, (squares * torch.where(error < 0, self.shortfall_weight, 1.0)).mean()

    def _log(self, split: str, mse: Tensor | float, loss: Tensor | float, vertices: int) -> None:
        metrics = {f"{split}/mse": mse, f"{split}/loss": loss}
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=vertices)

    def on_train_epoch_end(self) -> None:
        self._steps.clear()

    def training_step(self, data: Data, index: int) -> Tensor:
        mse, loss = self._errors(data)
        # Logged once an epoch: with one graph per step, a call of `log` costs as much as the step.
        self._steps.append((mse.item(), loss.item(), len(data.y)))
        if index + 1 == self.trainer.num_training_batches:
            steps = np.array(self._steps)
            means = np.average(steps[:, :2], axis=0, weights=steps[:, 2])
            self._log("train", means[0], means[1], 1)
        return loss

    def validation_step(self, data: Data, _index: int) -> None:
        self._log("val", *self._errors(data), len(data.y))

    def configure_optimizers(self) -> Any:
        adam = torch.optim.Adam(
            self.parameters(), self.learning_rate, weight_decay=self.l2, fused=True
        )
        return [adam], [torch.optim.lr_scheduler.LambdaLR(adam, lambda epoch: self._pace(epoch))]

    def on_before_optimizer_step(self, optimizer: Any) -> None:
        if self.clip and not self.trainer.gradient_clip_val:
            weights = optimizer.param_groups[0]["params"]
            torch.nn.utils.clip_grad_norm_(weights, self.clip, foreach=self.device.type != "mps")

    def _pace(self, epoch: int) -> float:
        if self.schedule == "constant":
            return 1.0
        return (1 + math.cos(math.pi * epoch / max(self.trainer.max_epochs or 1, 1))) / 2

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Adds all that prediction needs, as plain data that `weights_only=True` accepts."""
        checkpoint["ascg"] = MODEL.stamp(
            {
                "architecture": architecture_of(self.network),
                "features": describe(self.network.features),
                "command": self.command,
                "training": self.training_record,
                "package_version": __version__,
            }
        )
