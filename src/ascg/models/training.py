"""Fitting with checkpoints that survive a kill, and picking up where a run stopped."""

import io
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping, ModelCheckpoint
from pytorch_lightning.plugins.io import TorchCheckpointIO

from ascg.errors import AscgError
from ascg.models.module import DualRegressor
from ascg.prediction.model_file import export_model, read_checkpoint
from ascg.progress import LOG_INTERVAL
from ascg.storage import locked, write_atomically


class _SafeCheckpoints(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()
        torch.save(checkpoint, buffer)
        write_atomically(Path(path), buffer.getvalue())

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return read_checkpoint(Path(path))


class EarlyStop(EarlyStopping):
    """Early stopping that holds across a resume: a run that had stopped trains no further."""

    def on_fit_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        trainer.should_stop = self.stopped_epoch > 0


class _EveryEpoch(ModelCheckpoint):
    """A class of its own, so that Lightning stores its state apart from the best checkpoint's."""


class EpochLine(pl.Callback):
    """One line of progress, rewritten in place on a terminal."""

    def __init__(self) -> None:
        self._printed = time.monotonic()

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        errors = ", ".join(
            f"{k} {v:.2e}" for k, v in trainer.callback_metrics.items() if "mse" in k
        )
        line = f"Epoch {trainer.current_epoch + 1}/{trainer.max_epochs}: {errors}"
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif time.monotonic() - self._printed > LOG_INTERVAL:
            self._printed = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if sys.stderr.isatty():
            print(file=sys.stderr)


def fit(
    module: DualRegressor,
    data: pl.LightningDataModule,
    make_trainer: Callable[..., pl.Trainer],
    callbacks: Sequence[pl.Callback],
    workspace: Path,
    folder: Path,
    resume: Path | None = None,
) -> int:
    """Trains, leaves best.ckpt, last.ckpt and model.safetensors in `folder`; returns the epochs.

    `workspace` holds the checkpoints meanwhile. It is named after the settings and the data, so
    the same command finds an unfinished run there and continues it.
    """
    best, last = workspace / "best.ckpt", workspace / "last.ckpt"
    common: dict[str, Any] = {"dirpath": workspace, "enable_version_counter": False}
    keeper = ModelCheckpoint(filename="best", monitor="val/loss", **common)
    with locked(workspace):
        if resume and not last.exists():
            _adopt(resume, workspace)
        if last.exists():
            print(f"Resuming from {resume or last}", file=sys.stderr)
        trainer = make_trainer(
            callbacks=[*callbacks, keeper, _EveryEpoch(filename="last", **common)],
            plugins=[_SafeCheckpoints()],
        )
        trainer.fit(module, datamodule=data, ckpt_path=last if last.exists() else None)
        if keeper.best_model_score is None or not keeper.best_model_score.isfinite():
            shutil.rmtree(workspace, ignore_errors=True)
            raise AscgError(
                "training gave no finite validation error; allow more epochs or lower "
                "model.learning_rate"
            )
        for path in (best, last):
            write_atomically(folder / path.name, path.read_bytes())
        export_model(best, folder / "model.safetensors")
        shutil.rmtree(workspace)
    return trainer.current_epoch


def resumable(resume: Path) -> dict[str, Any]:
    if not resume.is_file():
        raise AscgError(f"the checkpoint {resume} does not exist; resume= takes a run's last.ckpt")
    return read_checkpoint(resume)


def checked_resume(resume: Path, module: object) -> Path:
    """Returns the path if `module` can continue from it. Raises AscgError otherwise."""
    stored = resumable(resume)["state_dict"]
    wanted = module.state_dict() if isinstance(module, DualRegressor) else {}
    if {k: v.shape for k, v in stored.items()} != {k: v.shape for k, v in wanted.items()}:
        raise AscgError(f"{resume} holds another network; resume with the model= that trained it")
    return resume


def _adopt(resume: Path, workspace: Path) -> None:
    """Copies another run's checkpoints in. Lightning forgets its best one if the folder moves."""

    def moved(path: str) -> str:
        return path and str(workspace.resolve() / Path(path).name)

    checkpoint, best = read_checkpoint(resume), resume.with_name("best.ckpt")
    write_atomically(workspace / best.name, (best if best.exists() else resume).read_bytes())
    for state in checkpoint["callbacks"].values():
        if "stopped_epoch" in state:  # Asking for more epochs overrules an early stop.
            state.update(stopped_epoch=0, wait_count=0)
        if state.get("dirpath"):
            state["dirpath"] = str(workspace.resolve())
            state["best_k_models"] = {moved(k): v for k, v in state["best_k_models"].items()}
            for key in ("best_model_path", "kth_best_model_path"):
                state[key] = moved(state[key])
    _SafeCheckpoints().save_checkpoint(checkpoint, workspace / "last.ckpt")
