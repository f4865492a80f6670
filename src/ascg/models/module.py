"""The LightningModule that trains any network to predict optimal duals."""

import copy
import inspect
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import MixedPrecision
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau
from torch_geometric.data import Data

from ascg.errors import AscgError, first_line, unknown
from ascg.models.export import network_for
from ascg.models.losses import extras_for, extras_of
from ascg.models.networks import Network, architecture_of, output_of
from ascg.models.optimization import (
    SCHEDULES,
    Factory,
    build_optimizer,
    cosine,
    name_of,
    scheduler_config,
)
from ascg.models.pyg import PyGNetwork
from ascg.prediction.features import DUALS
from ascg.prediction.model_file import MODEL, network_state, read_checkpoint
from ascg.storage import describe
from ascg.user_code import code_of
from ascg.version import __version__

_SETTINGS = ("learning_rate", "l2", "schedule", "shortfall_weight", "clip", "error_scale")


class DualRegressor(pl.LightningModule):
    """Trains a network to predict optimal duals, by default with the squared error and Adam.

    Args:
        network: What is trained.
        learning_rate: The optimizer's first rate.
        l2: The optimizer's weight decay.
        schedule: "constant" or "cosine", if there is no `scheduler`.
        shortfall_weight: How many times an error counts if the prediction is too low. ASCG bears
            those worse: low predictions are feasible, so its penalty vanishes early.
        clip: The largest norm of a gradient, unless the Trainer has a clipping of its own.
        error_scale: With a scale s and no `loss`, an error e counts as log(1 + e²/s²), so that it
            pays to be exact where one can.
        loss: Maps the output and the labels, each of shape (rows,), to one number or one per row.
            Further parameters named `batch` and `instances` get PyG's Batch and the list of its
            problems. Only such a loss can train without labels, which are then None.
        optimizer: An optimizer's class, or a partial of one with its settings.
        scheduler: The same for a scheduler of the learning rate. It steps once per epoch, but
            `OneCycleLR` and `CyclicLR` step after each batch.

    The logged `loss` is of the network's output. The `mse` is of what the solver gets: that output
    clipped to the limits that the duals are known to have. It is logged only with labels.
    """

    task = DUALS

    def __init__(
        self,
        network: Network,
        learning_rate: float = 1e-3,
        l2: float = 0.0,
        schedule: str = "constant",
        shortfall_weight: float = 1.0,
        clip: float | None = None,
        error_scale: float | None = None,
        loss: Callable[..., Tensor] | None = None,
        optimizer: Factory = torch.optim.Adam,
        scheduler: Factory | None = None,
    ) -> None:
        super().__init__()
        if not hasattr(network, "features"):
            raise AscgError(
                f"model.network is a {type(network).__name__}, which does not derive from "
                "ascg.Network; for one of PyTorch Geometric's, use model=gin and name its class in "
                "model.network.gnn._target_"
            )
        if schedule not in SCHEDULES:
            raise unknown("schedule", schedule, SCHEDULES)
        self.network = network
        if shortfall_weight != 1 and hasattr(loss, "reduction"):  # One of torch's.
            loss = copy.deepcopy(loss)
            loss.reduction = "none"  # type: ignore[union-attr]
        self.criterion, self.make_optimizer, self.make_scheduler = loss, optimizer, scheduler
        self._extras = extras_of(loss)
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
        self._losses: list[Tensor] = []  # Of the steps since the last log.
        self._steps: list[tuple[Tensor, Tensor, Tensor]] = []  # Their outputs, labels and limits.
        self._rate = learning_rate  # That of the steps above.
        self._has_validated = False  # In this epoch.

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

        A network with your own class or features must be given as `network=`, and so must a `loss`,
        `optimizer` or `scheduler` to train on with. Raises AscgError for a bad file.
        """
        if hparams_file is not None:
            raise AscgError("hparams_file is not read; give the settings as keyword arguments")
        is_path = isinstance(checkpoint_path, str | PathLike)
        checkpoint = read_checkpoint(Path(checkpoint_path) if is_path else checkpoint_path)
        state, stored = checkpoint["state_dict"], checkpoint.get("hyper_parameters", {})
        accepted = inspect.signature(cls).parameters
        settings = {name: stored[name] for name in stored if name in accepted} | settings
        if "network" in accepted and "network" not in settings:
            settings["network"] = network_for(checkpoint["ascg"], network_state(checkpoint))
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
        return output_of(self.network, data)

    def _output(self, data: Data) -> Tensor:
        """In at least float32. Outside training, also computed as the solver would."""
        mixed = not self.training and torch.is_autocast_enabled(self.device.type)
        with torch.autocast(self.device.type, enabled=False) if mixed else nullcontext():
            output = self(data)
        return output.to(torch.promote_types(output.dtype, torch.float32))

    def _loss(self, output: Tensor, labels: Any, data: Data | None = None) -> Tensor:
        if labels is None and not self._extras:
            raise AscgError(
                "this loss needs labels, and labels=none makes none; use loss=bound, or a loss "
                "with a parameter named batch or instances"
            )
        if self.criterion:
            try:
                losses = self.criterion(output, labels, **extras_for(self._extras, data))
            except (TypeError, AttributeError) as error:
                if labels is None and "NoneType" in str(error):
                    cause = "the loss seems to use the labels, which are None under labels=none"
                    raise AscgError(f"{cause} ({first_line(error)})") from error
                raise
        elif self.error_scale:
            losses = ((output - labels) / self.error_scale).square().log1p()
        else:
            losses = (output - labels).square()
        if not isinstance(losses, Tensor):
            raise AscgError(f"the loss must return a tensor, not {type(losses).__name__}")
        if output.requires_grad and not losses.requires_grad:
            raise AscgError("the loss has no gradient; compute it from the output with torch alone")
        if self.shortfall_weight == 1:
            return losses.mean()
        if labels is None or losses.shape != output.shape:
            raise AscgError(
                "model.shortfall_weight needs labels, and a loss that returns one number per row"
            )
        return torch.where(output < labels, self.shortfall_weight * losses, losses).mean()

    def _metrics(self, split: str, data: Data) -> dict[str, Tensor]:
        output = self._output(data)
        metrics = {f"{split}/loss": self._loss(output, data.y, data)}
        if data.y is not None:
            metrics[f"{split}/mse"] = _mse(output, data.y, _limits(data))
        return metrics

    def _log(self, metrics: dict[str, Tensor], weight: int) -> None:
        self.log_dict(metrics, on_step=False, on_epoch=True, batch_size=weight, sync_dist=True)

    def training_step(self, data: Data, _index: int) -> Tensor:
        output = self._output(data)
        loss = self._loss(output, data.y, data)
        # Logged later: with one graph per step, a call of `log` costs as much as the step.
        self._losses.append(loss.detach())
        if data.y is not None:
            self._steps.append((output.detach(), data.y, _limits(data)))
        self._rate = self.trainer.optimizers[0].param_groups[0]["lr"]
        return loss

    def _log_training(self) -> None:
        """Logs the mean of the steps' own losses, and the squared error over all their rows."""
        if self._losses:
            self._log({"train/loss": torch.stack(self._losses).mean()}, len(self._losses))
            self.log("learning_rate", self._rate, batch_size=1, sync_dist=True)
        if self._steps:
            output, labels, limits = map(torch.cat, zip(*self._steps, strict=True))
            self._log({"train/mse": _mse(output, labels, limits)}, len(labels))
        self._losses, self._steps = [], []

    def on_validation_epoch_end(self) -> None:
        self._log_training()  # In the validation's row, which is written before the checkpoint.
        self._has_validated = not self.trainer.sanity_checking

    def on_train_epoch_end(self) -> None:
        self._log_training()
        if self._has_validated and isinstance(plateau := self.lr_schedulers(), ReduceLROnPlateau):
            plateau.step(self.trainer.callback_metrics["val/loss"])
        self._has_validated = False

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        """Lightning would step on a plateau after the checkpoint, so a resume would lose a step."""
        if not isinstance(scheduler, ReduceLROnPlateau):
            scheduler.step()

    def validation_step(self, data: Data, _index: int) -> None:
        self._log(self._metrics("val", data), len(data.x))

    def with_weights(self, state: dict[str, Tensor]) -> Self:
        """A copy on the CPU, for evaluation, with a checkpoint's weights."""
        twin = copy.deepcopy(self, {id(self._trainer): None}).cpu().eval()
        twin.load_state_dict(state)
        return twin

    def validated_on(self, batches: Iterable[Data]) -> dict[str, Tensor]:
        """The `val/` metrics without a Trainer. As there, each batch counts by its rows."""
        with torch.no_grad(), torch.random.fork_rng([]):  # A loader draws a random number.
            steps = [(self._metrics("val", data), len(data.x)) for data in batches]
        rows = sum(size for _, size in steps)
        return {
            name: torch.stack([metrics[name] * size for metrics, size in steps]).sum() / rows
            for name in steps[0][0]
        }

    def test_step(self, data: Data, _index: int) -> None:
        self._log(self._metrics("test", data), len(data.x))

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
        rate, l2 = self.learning_rate, self.l2
        optimizer = build_optimizer(self.make_optimizer, self.parameters(), rate, l2, fused)
        if not self.make_scheduler:
            return [optimizer], [LambdaLR(optimizer, lambda epoch: self._pace(epoch))]
        config = scheduler_config(self.make_scheduler, optimizer, self._trainer)
        return [optimizer], [config | {"monitor": "val/loss", "strict": False}]

    def on_train_start(self) -> None:
        """A resumed optimizer has the rate of the old schedule, which is 0 at a cosine's end."""
        for config in self.trainer.lr_scheduler_configs:
            if isinstance(schedule := config.scheduler, LambdaLR):
                groups = schedule.optimizer.param_groups
                for group, pace in zip(groups, schedule.lr_lambdas, strict=True):
                    group["lr"] = group["initial_lr"] * pace(schedule.last_epoch)

    def on_before_optimizer_step(self, optimizer: Any) -> None:
        if self.clip and not self.trainer.gradient_clip_val:
            weights = optimizer.param_groups[0]["params"]
            together = self.device.type in ("cpu", "cuda")
            torch.nn.utils.clip_grad_norm_(weights, self.clip, foreach=together)

    def _pace(self, epoch: int) -> float:
        return 1.0 if self.schedule == "constant" else cosine(self.trainer, epoch)

    @property
    def optimization(self) -> list[str | None]:
        """The classes of the optimizer and the scheduler, whose states fit no others."""
        return [name_of(self.make_optimizer), name_of(self.make_scheduler)]

    @cached_property
    def _code(self) -> list[str]:
        """Kept, since a checkpoint is saved in every epoch."""
        return code_of(self.network)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Adds all that prediction needs, as plain data that `weights_only=True` accepts."""
        checkpoint["ascg"] = MODEL.stamp(
            {
                "architecture": architecture_of(self.network),
                "layout": self.network.layout if isinstance(self.network, PyGNetwork) else None,
                "optimization": self.optimization,
                "features": describe(self.network.features),
                "code": self._code,
                "command": self.command,
                "training": self.training_record,
                "package_version": __version__,
            }
        )


def _mse(output: Tensor, labels: Tensor, limits: Tensor) -> Tensor:
    return (output.clamp(*limits.T) - labels).square().mean()


def _limits(data: Data) -> Tensor:
    if "limits" in data:
        return data.limits
    return data.x.new_tensor([0.0, 1.0], dtype=torch.float32).expand(len(data.x), 2)
