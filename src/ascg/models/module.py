"""The LightningModule that trains any network to predict optimal duals."""

import copy
import inspect
import math
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import MixedPrecision
from torch import Tensor
from torch_geometric.data import Data

from ascg.errors import AscgError, unknown
from ascg.models.export import network_for
from ascg.models.networks import Network, architecture_of
from ascg.prediction.model_file import MODEL, read_checkpoint
from ascg.storage import describe
from ascg.user_code import code_of
from ascg.version import __version__

_SCHEDULES = ("constant", "cosine")
_SETTINGS = ("learning_rate", "l2", "schedule", "shortfall_weight", "clip", "error_scale")


class DualRegressor(pl.LightningModule):
    """Minimises the mean squared error over vertices, with Adam and an L2 penalty.

    In the loss, an error counts `shortfall_weight` times if the prediction is too low. ASCG bears
    those worse: low predictions are feasible, so its penalty vanishes early. The paper uses 1.
    `clip` caps the gradient's norm, unless the Trainer has a clipping of its own. With an
    `error_scale` s, an error e counts as log(1 + e²/s²), so that it pays to be exact where one can.

    The logged `loss` is of the network's output. The `mse` is of what the solver gets: that output
    clipped to the limits that the duals are known to have.
    """

    def __init__(
        self,
        network: Network,
        learning_rate: float = 1e-3,
        l2: float = 0.0,
        schedule: str = "constant",
        shortfall_weight: float = 1.0,
        clip: float | None = None,
        error_scale: float | None = None,
    ) -> None:
        super().__init__()
        if schedule not in _SCHEDULES:
            raise unknown("schedule", schedule, _SCHEDULES)
        self.network = network
        self.learning_rate, self.l2, self.schedule = learning_rate, l2, schedule
        self.shortfall_weight, self.clip, self.error_scale = shortfall_weight, clip, error_scale
        optional = [name for name in ("clip", "error_scale") if getattr(self, name) is not None]
        for name in ("learning_rate", "l2", "shortfall_weight", *optional):
            if not isinstance(value := getattr(self, name), int | float) or not value >= 0:
                raise AscgError(f"model.{name} must be a number, 0 or more, not {value!r}")
        self.hparams.update({name: getattr(self, name) for name in _SETTINGS})
        # For the checkpoint: what trained it, and the "recipe", "seed" and "data" of its Origin.
        self.command = ""
        self.training_record: dict[str, Any] | None = None
        self._steps: list[tuple[Tensor, Tensor, Tensor]] = []  # Outputs, labels and limits.
        self._rate = learning_rate  # That of the steps above.

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: Any,
        map_location: Any = None,
        hparams_file: None = None,
        strict: bool | None = None,
        weights_only: bool | None = None,
        **settings: Any,
    ) -> Self:
        """As Lightning's, but it never runs code from the file, whatever `weights_only` says.

        A network of your own class must be given as `network=`. Raises AscgError for a bad file.
        """
        if hparams_file is not None:
            raise AscgError("hparams_file is not read; give the settings as keyword arguments")
        is_path = isinstance(checkpoint_path, str | PathLike)
        checkpoint = read_checkpoint(Path(checkpoint_path) if is_path else checkpoint_path)
        state, stored = checkpoint["state_dict"], checkpoint.get("hyper_parameters", {})
        accepted = inspect.signature(cls).parameters
        settings = {name: stored[name] for name in stored if name in accepted} | settings
        if "network" in accepted and "network" not in settings:
            weights = {name.removeprefix("network."): value for name, value in state.items()}
            settings["network"] = network_for(checkpoint["ascg"], weights)
        module = cls(**settings)
        module.command = checkpoint["ascg"].get("command", "")
        module.training_record = checkpoint["ascg"].get("training")
        module.on_load_checkpoint(checkpoint)
        module.load_state_dict(state, strict=strict is not False)
        return module.to(map_location) if isinstance(map_location, str | torch.device) else module

    def forward(self, data: Data) -> Tensor:
        if data.x.dtype != self.dtype:  # Lightning's precision settings do not look into a Data.
            data = copy.copy(data)
            data.x = data.x.to(self.dtype)
        return self.network(data)

    def _output(self, data: Data) -> Tensor:
        """In at least float32. Outside training, also computed as the solver would."""
        mixed = not self.training and torch.is_autocast_enabled(self.device.type)
        with torch.autocast(self.device.type, enabled=False) if mixed else nullcontext():
            output = self(data)
        return output.to(torch.promote_types(output.dtype, torch.float32))

    def _loss(self, error: Tensor) -> Tensor:
        losses = (error / self.error_scale).square().log1p() if self.error_scale else error.square()
        if self.shortfall_weight == 1:
            return losses.mean()
        return torch.where(error < 0, self.shortfall_weight * losses, losses).mean()

    def _log(self, split: str, output: Tensor, labels: Tensor, limits: Tensor) -> None:
        metrics = {
            f"{split}/mse": (output.clamp(*limits.T) - labels).square().mean(),
            f"{split}/loss": self._loss(output - labels),
        }
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=len(labels), sync_dist=True)

    def training_step(self, data: Data, _index: int) -> Tensor:
        output = self._output(data)
        # Logged later: with one graph per step, a call of `log` costs as much as the step.
        self._steps.append((output.detach(), data.y, _limits(data)))
        self._rate = self.trainer.optimizers[0].param_groups[0]["lr"]
        return self._loss(output - data.y)

    def _log_training(self) -> None:
        if self._steps:
            self._log("train", *map(torch.cat, zip(*self._steps, strict=True)))
            self.log("learning_rate", self._rate, batch_size=1, sync_dist=True)
            self._steps.clear()

    def on_validation_epoch_end(self) -> None:
        self._log_training()  # In the validation's row, which is written before the checkpoint.

    def on_train_epoch_end(self) -> None:
        self._log_training()

    def validation_step(self, data: Data, _index: int) -> None:
        self._log("val", self._output(data), data.y, _limits(data))

    def loss_with(self, weights: Mapping[str, Tensor], batches: Iterable[Data]) -> float:
        """The `val/loss` that a checkpoint's weights get on these batches."""
        twin = copy.deepcopy(self, {id(self._trainer): None}).cpu().eval()
        twin.load_state_dict(weights)
        with torch.no_grad(), torch.random.fork_rng([]):  # A loader draws a random number.
            return float(twin._loss(torch.cat([twin._output(data) - data.y for data in batches])))

    def test_step(self, data: Data, _index: int) -> None:
        self._log("test", self._output(data), data.y, _limits(data))

    def predict_step(self, data: Data, _index: int = 0) -> Tensor:
        """The duals that the solver would get, shape (vertices,)."""
        return self._output(data).clamp(*_limits(data).T)

    def configure_optimizers(self) -> Any:
        # Under mixed precision, Lightning cannot clip the gradients of a fused optimizer.
        try:
            mixed = isinstance(self.trainer.precision_plugin, MixedPrecision)
        except RuntimeError:  # No Trainer has this module yet.
            mixed = False
        fused = self.device.type in ("cpu", "cuda") and not mixed
        adam = torch.optim.Adam(
            self.parameters(), self.learning_rate, weight_decay=self.l2, fused=fused
        )
        return [adam], [torch.optim.lr_scheduler.LambdaLR(adam, lambda epoch: self._pace(epoch))]

    def on_train_start(self) -> None:
        """A resumed optimizer has the rate of the old schedule, which is 0 at a cosine's end."""
        for config in self.trainer.lr_scheduler_configs:
            if isinstance(schedule := config.scheduler, torch.optim.lr_scheduler.LambdaLR):
                groups = schedule.optimizer.param_groups
                for group, pace in zip(groups, schedule.lr_lambdas, strict=True):
                    group["lr"] = group["initial_lr"] * pace(schedule.last_epoch)

    def on_before_optimizer_step(self, optimizer: Any) -> None:
        if self.clip and not self.trainer.gradient_clip_val:
            weights = optimizer.param_groups[0]["params"]
            together = self.device.type in ("cpu", "cuda")
            torch.nn.utils.clip_grad_norm_(weights, self.clip, foreach=together)

    def _pace(self, epoch: int) -> float:
        if self.schedule == "constant":
            return 1.0
        trainer = self.trainer
        if (trainer.max_epochs or -1) > 0:
            done = epoch / (trainer.max_epochs or 1)
        elif trainer.max_steps > 0:
            done = trainer.global_step / trainer.max_steps
        else:
            raise AscgError(
                "model.schedule=cosine needs trainer.max_epochs or trainer.max_steps; set one, or "
                "use model.schedule=constant"
            )
        return (1 + math.cos(math.pi * done)) / 2

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Adds all that prediction needs, as plain data that `weights_only=True` accepts."""
        checkpoint["ascg"] = MODEL.stamp(
            {
                "architecture": architecture_of(self.network),
                "features": describe(self.network.features),
                "code": code_of(self.network),
                "command": self.command,
                "training": self.training_record,
                "package_version": __version__,
            }
        )


def _limits(data: Data) -> Tensor:
    if "limits" in data:
        return data.limits
    return data.x.new_tensor([0.0, 1.0], dtype=torch.float32).expand(len(data.x), 2)
