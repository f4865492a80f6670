"""The callbacks of every training: its progress, its early stop and its signals."""

import signal
import sys
import threading
import time

import pytorch_lightning as pl
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.utilities import rank_zero_only

from ascg.progress import LOG_INTERVAL

MONITORED = "val/loss"  # What picks the best checkpoint.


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
        self._printed = time.monotonic()

    @rank_zero_only
    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        errors = ", ".join(
            f"{k} {v:.2e}" for k, v in sorted(trainer.callback_metrics.items()) if "mse" in k
        )
        total = f"/{trainer.max_epochs}" * ((trainer.max_epochs or 0) > 0)
        line = f"Epoch {trainer.current_epoch + 1}{total}: {errors}"
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif time.monotonic() - self._printed > LOG_INTERVAL:
            self._printed = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    @rank_zero_only
    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if sys.stderr.isatty():
            print(file=sys.stderr)


class KeepSigterm(pl.Callback):
    """Gives SIGTERM back to the handler from before `fit`. Lightning's ends with exit code 0."""

    def __init__(self) -> None:
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._handler)

    on_sanity_check_start = on_train_start
