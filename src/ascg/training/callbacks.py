"""The callbacks of every training: its progress, its early stop and its signals."""

import signal
import threading

import pytorch_lightning as pl
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.utilities import rank_zero_only

from ascg.evaluation.callback import ITERATIONS
from ascg.progress import StatusLine

MONITORED = "val/loss"  # What picks the best checkpoint by default.


class EarlyStop(EarlyStopping):
    """Early stopping that holds across a resume: a run that had stopped trains no further."""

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
        errors = ", ".join(f"{k} {v:.2e}" for k, v in sorted(metrics.items()) if "mse" in k)
        if ITERATIONS in metrics:
            errors += f", {ITERATIONS} {metrics[ITERATIONS]:.1f}"
        total = f"/{trainer.max_epochs}" * ((trainer.max_epochs or 0) > 0)
        self._line.show(f"Epoch {trainer.current_epoch + 1}{total}: {errors}")

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._line.close()


class KeepSigterm(pl.Callback):
    """Gives SIGTERM back to the handler from before `fit`. Lightning's ends with exit code 0."""

    def __init__(self) -> None:
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._handler)

    on_sanity_check_start = on_train_start
