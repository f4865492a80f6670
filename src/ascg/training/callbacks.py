"""The callbacks of every training: its progress, early stop, averaged weights and signals."""

import math
import signal
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping, StochasticWeightAveraging
from pytorch_lightning.utilities import rank_zero_only

from ascg.errors import warn
from ascg.evaluation.callback import SOLVER_METRICS
from ascg.progress import StatusLine

MONITORED = "val/loss"  # What picks the best checkpoint by default.
_USED = "_ascg_is_used"  # The attribute of a callback that has been in a training.


def start_afresh(callbacks: Iterable[pl.Callback]) -> None:
    """Resets early stopping for a new training, and warns of any other callback's old state."""
    for callback in callbacks:
        if isinstance(callback, EarlyStopping):
            _reset(callback)
        elif hasattr(callback, _USED) and callback.state_dict():
            cause = f"{type(callback).__name__} still has its state from an earlier training"
            warn(f"{cause}; make a new one for each")
        setattr(callback, _USED, True)


def _reset(stop: EarlyStopping) -> None:
    worst = torch.tensor(math.inf if stop.mode == "min" else -math.inf)
    stop.load_state_dict(
        {"wait_count": 0, "stopped_epoch": 0, "best_score": worst, "patience": stop.patience}
    )


class EarlyStop(EarlyStopping):
    """Early stopping that holds across a resume: a run that had stopped trains no further."""

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        super().setup(trainer, pl_module, stage)
        if stage == "fit":  # A checkpoint's state is loaded after this.
            _reset(self)

    def on_fit_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        trainer.should_stop = self.stopped_epoch > 0

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if MONITORED in trainer.callback_metrics:  # Not so before the first validation.
            super().on_train_epoch_end(trainer, pl_module)


class EpochLine(pl.Callback):
    """One line of progress, rewritten in place on a terminal."""

    def __init__(self) -> None:
        self._line = StatusLine()

    @rank_zero_only
    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        metrics = trainer.callback_metrics
        shown = "mse" if "train/mse" in metrics else "loss"
        errors = ", ".join(f"{k} {v:.2e}" for k, v in sorted(metrics.items()) if shown in k)
        errors += "".join(f", {k} {metrics[k]:.1f}" for k in SOLVER_METRICS if k in metrics)
        total = f"/{trainer.max_epochs}" * ((trainer.max_epochs or 0) > 0)
        self._line.show(f"Epoch {trainer.current_epoch + 1}{total}: {errors}")

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._line.close()


class KeepAverage(pl.Callback):
    """Makes the result of stochastic weight averaging the `best` checkpoint.

    Lightning puts the average into the module after the last checkpoint, so this must come later
    among the callbacks.
    """

    def __init__(self, best: Path) -> None:
        self.best = best

    def on_train_end(self, trainer: Any, pl_module: pl.LightningModule) -> None:
        for callback in trainer.callbacks:
            if not isinstance(callback, StochasticWeightAveraging) or trainer.fast_dev_run:
                continue
            average, weights = (
                callback.state_dict()["average_model_state"],
                pl_module.named_parameters(),
            )
            if all(torch.equal(weight.cpu(), average[name].cpu()) for name, weight in weights):
                trainer.save_checkpoint(self.best)
            elif trainer.is_global_zero:
                cause = "the training ended before its weights were averaged"
                warn(f"{cause}, so the model is its best epoch")


class KeepSigterm(pl.Callback):
    """Gives SIGTERM back to the handler from before `fit`. Lightning's ends with exit code 0."""

    def __init__(self) -> None:
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._handler)

    on_sanity_check_start = on_train_start
