"""A network's `trainer.fit` within a job: on rank 0, on another rank, or as a quick trial."""

import math
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from omegaconf import OmegaConf

from ascg.cli.job import Job, tracker_from
from ascg.cli.ranks import other_ranks
from ascg.cli.trainer import build_trainer, lightning_errors
from ascg.data.module import DualDataModule
from ascg.errors import NotFiniteError
from ascg.evaluation.callback import SolverEvaluation, TrackerLogger
from ascg.evaluation.store import RUN, RUN_FILE
from ascg.evaluation.tracking import Tracker
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import architecture_of
from ascg.models.training import EarlyStop, KeepSigterm
from ascg.models.workspace import Workspace
from ascg.moved import first_path
from ascg.prediction.predictor import Predictor
from ascg.storage import key_of, write_atomically

_BOOKMARK = "wandb.json"
_SAME_EXPERIMENT = ("problem", "model", "data", "labels", "batch_size", "seed")


def training_settings(job: Job) -> dict[str, Any]:
    """What makes two runs the same training, given the same graphs."""
    resolved = job.resolved()
    resolved["stopping"] = (resolved.get("callbacks") or {}).get("early_stopping")
    keys = ("model", "labels", "trainer", "stopping", "batch_size", "seed")
    return {key: _with_first_paths(resolved[key]) for key in keys}


def _with_first_paths(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    return {k: first_path(v) if k == "_target_" else _with_first_paths(v) for k, v in node.items()}


class Fitting:
    def __init__(
        self,
        job: Job,
        module: DualRegressor,
        data: DualDataModule,
        callbacks: list[pl.Callback],
        cluster: Any,
    ) -> None:
        self.job, self.module, self.data = job, module, data
        self.callbacks, self.cluster = callbacks, cluster
        config = job.config
        portable = [word for word in job.overrides if not word.startswith(("paths.", "reuse="))]
        module.command = shlex.join(["ascg", "train", *portable])
        identity = key_of(training_settings(job), data.digest, config.resume)
        resume = Path(config.resume) if config.resume else None
        self.workspace = Workspace(Path(config.paths.cache, "training", identity), resume)

    @contextmanager
    def tracked(self, title: str, folder: Path) -> Iterator[Tracker]:
        """Holds the workspace, and opens the W&B run that the training began in, or a new one."""
        bookmark = self.workspace.folder / _BOOKMARK
        with self.workspace.held():
            if not bookmark.exists() and (earlier := self._resumed_bookmark()):
                with suppress(OSError):
                    shutil.move(earlier, bookmark)  # Moved, so that only one run continues it.
            with self.job.tracked("train", title, folder, axis="epoch", bookmark=bookmark) as run:
                yield run
            if bookmark.exists():
                shutil.move(bookmark, folder / _BOOKMARK)

    def _resumed_bookmark(self) -> Path | None:
        """That of the run given as `resume`, if this is the same experiment with more epochs."""
        resume, config = self.workspace.resume, self.job.resolved()
        if not resume or tracker_from(self.job.config).mode == "disabled":
            return None
        before = (RUN.recall(resume.with_name(RUN_FILE), quietly=True) or {}).get("config", {})
        same = all(before.get(key) == config.get(key) for key in _SAME_EXPERIMENT)
        return resume.with_name(_BOOKMARK) if same else None

    def _fit(self, folder: Path, loggers: list[Any], start: Path | None) -> pl.Trainer:
        workspace = self.workspace
        trainer = build_trainer(
            self.job.config.trainer,
            folder,
            callbacks=[*workspace.callbacks, KeepSigterm(), *self.callbacks],
            plugins=[workspace, self.cluster],
            logger=loggers,
        )
        with other_ranks(trainer, folder), lightning_errors():
            trainer.fit(self.module, datamodule=self.data, ckpt_path=start)
            if not trainer.fast_dev_run:  # type: ignore[attr-defined]
                workspace.close(trainer)
        if self.job.config.trainer.get("profiler") and trainer.is_global_zero:
            print(trainer.profiler.summary())  # type: ignore[attr-defined]
        return trainer

    def fit(self, tracker: Tracker, folder: Path) -> tuple[Predictor, dict[str, Any]]:
        """The best weights, and what the run's score says of the training."""
        network, workspace = self.module.network, self.workspace
        loggers = [workspace.metrics_log(folder), TrackerLogger(tracker)]
        trainer = self._fit(folder, loggers, workspace.start)
        stops = [c.stopped_epoch for c in self.callbacks if isinstance(c, EarlyStop)]
        solver = [c.summary for c in self.callbacks if isinstance(c, SolverEvaluation)]
        return predictor_from(workspace.export(folder), network), {
            "architecture": architecture_of(network),
            "layers": network.depth,
            "epochs": trainer.current_epoch,
            "stopped_early": any(stops),
            "solver": solver[0] if solver else {},
        }

    def assist(self) -> float:
        """As a rank above 0, which writes nothing."""
        self.job.leave_no_folder()
        with suppress(NotFiniteError):
            self._fit(self.job.folder, [], self.workspace.start)
        return math.nan

    def try_out(self) -> float:
        """For `trainer.fast_dev_run`: a few batches, and nothing is stored."""
        with tempfile.TemporaryDirectory() as scratch:
            write_atomically(Path(scratch, "config.yaml"), OmegaConf.to_yaml(self.job.resolved()))
            metrics = self._fit(Path(scratch), [], self.workspace.start).callback_metrics
        self.job.leave_no_folder()
        error = float(metrics["val/mse"])
        print(
            f"fast_dev_run went through, with val/mse {error:.2e}; no model is stored", flush=True
        )
        return error
