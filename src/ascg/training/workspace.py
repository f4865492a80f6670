"""Where a training keeps its checkpoints and metrics until it is done, so that it can resume."""

import csv
import io
import math
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import Logger
from pytorch_lightning.plugins.io import TorchCheckpointIO
from pytorch_lightning.utilities import rank_zero_only

from ascg.errors import AscgError, NotFiniteError, warn
from ascg.evaluation.callback import SOLVER_METRICS
from ascg.models.export import frozen
from ascg.models.module import DualRegressor
from ascg.prediction.model_file import (
    export_model,
    read_checkpoint,
    warn_of_other_code,
    write_checkpoint,
)
from ascg.progress import say
from ascg.storage import locked, write_atomically
from ascg.training.callbacks import MONITORED

METRICS = "metrics.csv"
Row = dict[str, Any]


class _Best(ModelCheckpoint):
    """A class of its own, so that Lightning stores its state apart from a user's checkpoints'."""


class _EveryEpoch(ModelCheckpoint):
    """A class of its own, for the same reason."""


class Workspace(TorchCheckpointIO):
    """`folder` is named after the settings and the data. `resume` is another run's checkpoint.

    As the Trainer's checkpoint plugin, it writes files whole and runs no code from them.
    `keeps_best` says whether the best checkpoint of `resume` still competes; see `best_holds`.
    """

    def __init__(
        self,
        folder: Path,
        resume: Path | None = None,
        keeps_best: bool = True,
        monitor: str = MONITORED,
        mode: str = "min",
    ) -> None:
        self.folder, self.resume, self.keeps_best = folder, resume, keeps_best
        self._measure = "validation loss" if monitor == MONITORED else monitor
        self.best, self.last = folder / "best.ckpt", folder / "last.ckpt"
        common: dict[str, Any] = {"dirpath": folder, "enable_version_counter": False}
        self._best_checkpoint = _Best(filename="best", monitor=monitor, mode=mode, **common)
        every = _EveryEpoch(filename="last", save_on_train_epoch_end=True, **common)
        self.callbacks = [self._best_checkpoint, every]

    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        write_checkpoint(checkpoint, Path(path))

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        """Lightning forgets its best checkpoint if the folder moves, so the paths move along."""

        def moved(path: str) -> str:
            return path and str(self.folder.resolve() / Path(path).name)

        checkpoint = read_checkpoint(Path(path))
        _rename_best(checkpoint["callbacks"])
        if Path(path) == self.resume and not self.keeps_best:
            checkpoint["callbacks"] = {
                name: state
                for name, state in checkpoint["callbacks"].items()
                if not {"best_model_score", "best_score"} & set(state)
            }
        for state in checkpoint["callbacks"].values():
            # Asking for more epochs overrules an early stop.
            if "stopped_epoch" in state and Path(path) == self.resume:
                state.update(stopped_epoch=0, wait_count=0)
            if Path(state.get("dirpath") or "").parent.name == self.folder.parent.name:
                state["dirpath"] = str(self.folder.resolve())
                state["best_k_models"] = {moved(k): v for k, v in state["best_k_models"].items()}
                for key in ("best_model_path", "kth_best_model_path"):
                    state[key] = moved(state[key])
        return checkpoint

    @property
    def start(self) -> Path | None:
        """The checkpoint that training continues from."""
        return self.last if self.last.exists() else self.resume

    @property
    def best_score(self) -> float | None:
        """The monitored metric of the best checkpoint, or None if it was never logged."""
        score = self._best_checkpoint.best_model_score
        return None if score is None else float(score)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keeps other processes out. The files go once the block has succeeded, or diverged."""
        with locked(self.folder):
            if self.start:
                say(f"Resuming from {self.resume or self.last}")
            if self.resume and not self.last.exists():
                self._copy_in(self.resume)
            try:
                yield
            except NotFiniteError:
                shutil.rmtree(self.folder, ignore_errors=True)
                raise
            shutil.rmtree(self.folder, ignore_errors=True)

    def _copy_in(self, resume: Path) -> None:
        if self.keeps_best:
            write_atomically(self.best, _best_beside(resume).read_bytes())
        else:
            say(
                f"The resumed run's best {self._measure} does not hold for these data and "
                "settings, or cannot be checked, so the best checkpoint is chosen among the new "
                "epochs."
            )
        if (metrics := resume.with_name(METRICS)).exists():
            write_atomically(self.folder / METRICS, metrics.read_bytes())
        self.save_checkpoint(self.load_checkpoint(resume), self.last)

    def metrics_log(self, run: Path) -> "MetricsLog":
        """Writes to the run's folder, starting with the rows that lie behind the checkpoint."""
        step = read_checkpoint(self.start)["global_step"] if self.start else 0
        return MetricsLog([run, self.folder], rows_until(self.folder / METRICS, step))

    def close(self, trainer: pl.Trainer) -> None:
        """Every rank calls this after `fit`. Raises NotFiniteError if the training diverged."""
        if (score := self.best_score) is None:
            cause = "no validation ran, so the last weights stand for the best"
            way_out = "; a resumed training needs a larger trainer.max_epochs" * bool(self.resume)
            warn(cause + way_out)
            for path in (self.best, self.last):
                trainer.save_checkpoint(path)
        elif not math.isfinite(score):
            raise NotFiniteError(
                "the training diverged before its first finite validation error; lower "
                "model.learning_rate"
            )

    def export(self, run: Path) -> Path:
        """Leaves best.ckpt, last.ckpt and model.safetensors in `run`, and returns the last."""
        old = self.resume and _best_beside(self.resume)
        if old and self.keeps_best and old.read_bytes() == self.best.read_bytes():
            cause = f"no new epoch has a better {self._measure} than {old}"
            warn(f"{cause}, so the model is that one")
        for path in (self.best, self.last):
            write_atomically(run / path.name, path.read_bytes())
        export_model(self.best, run / "model.safetensors")
        return run / "model.safetensors"


def fit(
    module: DualRegressor,
    data: pl.LightningDataModule,
    make_trainer: Callable[..., pl.Trainer],
    callbacks: Sequence[pl.Callback],
    workspace: Path,
    folder: Path,
    resume: Path | None = None,
) -> None:
    """A resumable `trainer.fit`, which leaves its checkpoints in `folder`. `train` does more."""
    with (files := Workspace(workspace, resume, best_holds(resume, module, data))).held():
        trainer = make_trainer(callbacks=[*callbacks, *files.callbacks], plugins=[files])
        trainer.fit(module, datamodule=data, ckpt_path=files.start)
        files.close(trainer)
        files.export(folder)


def _rename_best(states: dict[str, Any]) -> None:
    """An earlier release stored the best checkpoint's state under Lightning's own class."""
    if not any(key.startswith(_Best.__name__) for key in states):
        for key in [key for key in states if key.startswith(ModelCheckpoint.__name__)][:1]:
            states[key.replace(ModelCheckpoint.__name__, _Best.__name__, 1)] = states.pop(key)


def _best_beside(resume: Path) -> Path:
    return best if (best := resume.with_name("best.ckpt")).exists() else resume


def best_holds(
    resume: Path | None,
    module: DualRegressor,
    data: Any,
    monitor: str = MONITORED,
    solver: Any = None,
) -> bool:
    """Whether the best score that `resume` records is what its best weights get today.

    It is not with other validation data, labels, loss or monitor, nor with another run's best.ckpt.
    A metric that only a training can measure, such as the user's own, is taken not to hold.
    `solver` is the SolverEvaluation that counts iterations.
    """
    if resume is None:
        return True
    states = read_checkpoint(resume)["callbacks"].values()
    scores = [state.get("best_model_score") for state in states if state.get("monitor") == monitor]
    weights = read_checkpoint(_best_beside(resume))["state_dict"]
    if not scores or scores[0] is None or not _fits(weights, module):
        return False
    data.setup("fit")
    best = module.with_weights(weights)
    if monitor in SOLVER_METRICS:
        today = solver.validation_iterations(frozen(best.network), data)
    else:
        today = best.validated_on(data.val_dataloader()).get(monitor, math.nan)
    return math.isclose(today, scores[0], rel_tol=1e-4)


def _fits(stored: Mapping[str, torch.Tensor], module: object) -> bool:
    wanted = module.state_dict() if isinstance(module, DualRegressor) else {}
    return {k: v.shape for k, v in stored.items()} == {k: v.shape for k, v in wanted.items()}


def checked_resume(resume: Path, module: object) -> Path:
    """Returns the path if `module` can continue from it. Raises AscgError otherwise."""
    if not _fits((checkpoint := read_checkpoint(resume))["state_dict"], module):
        raise AscgError(f"{resume} holds another network; resume with the model= that trained it")
    if isinstance(module, DualRegressor):
        if checkpoint["ascg"].get("optimization", ["Adam", None]) != module.optimization:
            raise AscgError(
                f"{resume} holds the state of another optimizer or scheduler; resume with the "
                "settings that trained it, or start from its weights with init_from="
            )
        warn_of_other_code(resume, checkpoint["ascg"], module.network)
    return resume


def rows_until(path: Path, step: int) -> list[Row]:
    """The rows that a checkpoint of this global step has behind it. Training repeats the others."""
    if not path.exists():
        return []
    try:
        with path.open(newline="", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row.get("step")]
        return [row for row in rows if float(row["step"]) < step or not row.get("epoch")]
    except (ValueError, csv.Error) as error:
        raise AscgError(
            f"{path} is damaged ({error}); move it away to resume without it"
        ) from error


class MetricsLog(Logger):
    """Lightning's CSV layout, in each of `folders`. Its own CSVLogger erases an existing file."""

    name, version = "", ""

    def __init__(self, folders: Sequence[Path], earlier: Sequence[Row] = ()) -> None:
        super().__init__()
        self._folders, self._rows, self._saved = folders, list(earlier), 0
        self._columns: list[str] = []
        self._text = ""

    @property
    def save_dir(self) -> str:
        return str(self._folders[0])

    @rank_zero_only
    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self._rows.append({**metrics, "step": step})

    def log_hyperparams(self, *_: Any, **__: Any) -> None:
        """config.yaml has them."""

    @rank_zero_only
    def save(self) -> None:
        if not (new := self._rows[self._saved :]):
            return
        columns, buffer = sorted(set(self._columns).union(*new)), io.StringIO()
        writer = csv.DictWriter(buffer, columns, lineterminator="\n")
        if columns != self._columns:
            self._columns, self._text, new = columns, "", self._rows
            writer.writeheader()
        writer.writerows(new)
        self._text += buffer.getvalue()
        self._saved = len(self._rows)
        for folder in self._folders:
            write_atomically(folder / METRICS, self._text)

    def finalize(self, status: str) -> None:
        self.save()
