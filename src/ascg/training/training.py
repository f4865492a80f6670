"""One training, from a model and its data to a run folder with checkpoints and scores."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.utilities.seed import isolate_rng

from ascg.contents import Contents, file_digest
from ascg.data.module import DualDataModule
from ascg.errors import AscgError, NotFiniteError, unknown, warn
from ascg.evaluation.callback import SolverEvaluation, TrackerLogger, ValidationIterations
from ascg.evaluation.job import Job, as_yaml
from ascg.evaluation.scores import score
from ascg.evaluation.store import RUN, RUN_FILE, SCORE, Store
from ascg.evaluation.trees import TreeEvaluation
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import architecture_of
from ascg.models.trained import Trained
from ascg.moved import LATER_KEYS, as_in_release, with_targets
from ascg.prediction.features import DUALS, task_of
from ascg.prediction.model_file import model_path
from ascg.prediction.predictor import Guess, Predictor
from ascg.progress import complain
from ascg.storage import describe, flattened, key_of, write_atomically
from ascg.training.callbacks import MONITORED, EarlyStop, KeepAverage, KeepSigterm, start_afresh
from ascg.training.ranks import other_ranks
from ascg.training.resuming import SeedEachEpoch, TodaysSettings
from ascg.training.run_folder import folder_with, locked_folder, recorded
from ascg.training.start import check_batches, load_weights, try_out
from ascg.training.trainer import build_trainer, lightning_errors
from ascg.training.workspace import Workspace, best_holds, checked_resume
from ascg.user_code import code_of, is_built_in, modules_named
from ascg.version import REVISION

_BOOKMARK = "wandb.json"
_COMPLETING = "callbacks.evaluation.complete_columns"
_SAME_EXPERIMENT = ("problem", "model", "data", "labels", "batch_size", "seed")
_INCIDENTAL = ("logger", "paths", "workers", "label_time_limit", "threads", "reuse", "choices")
_PARTS = ("model", "features", "loss", "optimizer", "scheduler", "callbacks", "trainer", "labels")
_USUAL_CALLBACKS = ("progress", "early_stopping", "evaluation")

Scores = dict[str, Any]


@dataclass
class Training:
    """`cluster` is the environment that starts the ranks, or None for Lightning's own choice.

    Where no config has built the objects, `contents` has hashes of what the job's config does not
    say of them.
    """

    job: Job
    model: Any
    data: DualDataModule
    make_trainer: partial
    callbacks: Sequence[pl.Callback] = ()
    cluster: Any = None
    contents: Sequence[str] = ()
    _trained_before: str = field(default="", init=False)  # What `init_from` was trained on.

    def run(self) -> Scores:
        """The scores, with the "folder" and whether they are "reused". Empty on a rank above 0.

        Under `fast_dev_run` they hold the validation metrics alone, and nothing is stored.
        """
        job, data = self.job, self.data
        trainer: Any = self._trainer(None, logger=[])
        self._prepare()
        data.setup()
        if self._is_network:
            check_batches(self.model, data)
        if not trainer.is_global_zero:
            job.leave_no_folder()
            if self._is_network:
                with suppress(NotFiniteError):  # Rank 0 reports it.
                    self._fit(job.folder, [])
            return {}
        for failure in data.failures:
            complain(failure)
        if self._is_network and trainer.fast_dev_run:
            with tempfile.TemporaryDirectory() as scratch:
                write_atomically(Path(scratch, "config.yaml"), as_yaml(job.config))  # For ranks.
                metrics = self._fit(Path(scratch), []).callback_metrics
            job.leave_no_folder()
            names = [name for name in ("mse", "loss") if f"val/{name}" in metrics]
            return {"validation": {name: float(metrics[f"val/{name}"]) for name in names}}
        with locked_folder(job, identity := self._identity()) as folder:
            if scores := self._stored_scores(folder, identity):
                return scores | {"folder": folder, "reused": True}
            with recorded(job, identity, folder):
                return self._train(folder) | {"folder": folder, "reused": False}

    def _prepare(self) -> None:
        """Finds what is wrong with the settings or the network before any long work."""
        self._check_task()
        self._check_monitor()
        problem = self.data.source.example(self.data.cache.sieve) if self._is_network else None
        if problem is not None:
            try_out(self.model, self.data, problem)
        if self._resume:
            checked_resume(self._resume, self.model)
        if self._init_from:
            self._trained_before = load_weights(self.model, self._init_from)
            if self._resume:
                warn("resume= takes the place of init_from=")

    def _check_task(self) -> None:
        """Raises AscgError unless all parts are for the task that the labels are for."""
        tasks = {"the model": getattr(self.model, "task", DUALS), "the callback": self._solver.task}
        if self._is_network:
            tasks["the network's input"] = task_of(self.model.network)
        for part, task in tasks.items():
            if task != self.data.task:
                raise AscgError(
                    f"the labels are for {self.data.task}, but {part} is for {task}; to learn "
                    "branching, use task=branching with model=pair_mlp, pair_formula or pair_gnn"
                )

    def _check_monitor(self) -> None:
        """The user's module or callbacks may log any metric, which Lightning then looks for."""
        measures = ["loss"] if self.data.cache.labeller is None else ["loss", "mse"]
        ours = [f"{split}/{measure}" for split in ("val", "train") for measure in measures]
        ours.append(self._solver.metric)
        parts = [self.model, *self.callbacks]
        may_log = not all(map(is_built_in, parts)) or self.make_trainer.keywords.get("callbacks")
        if self._monitor not in ours and not may_log:
            raise unknown("monitor", self._monitor, ours)
        if self._mode not in ("min", "max"):
            raise unknown("monitor_mode", self._mode, ("min", "max"))
        if self._mode == "max" and self._monitor in ours:
            raise AscgError(f"a lower {self._monitor} is better, so it needs monitor_mode=min")

    def _identity(self) -> str:
        """A hash of all that decides the run's files.

        Earlier releases evaluated with columns as priced by default. A sweep keeps such a training
        of theirs, which is then shown with that protocol.
        """
        job, test = self.job, self.data.digest_of("test")
        decisive = {k: v for k, v in as_in_release(2, job.config).items() if k not in _INCIDENTAL}
        identity = key_of(self._about, decisive, test)
        evaluation = (decisive.get("callbacks") or {}).get("evaluation")
        if job.sweep_folder and evaluation and _COMPLETING not in job.described()["given"]:
            evaluation["complete_columns"] = False
            if folder := folder_with(job.sweep_folder, old := key_of(self._about, decisive, test)):
                scores = SCORE.recall(Store(folder).score_path(self._about), quietly=True)
                return old if scores and "comparison" not in scores else identity
        return identity

    @property
    def _is_network(self) -> bool:
        return isinstance(self.model, DualRegressor)

    @property
    def _resume(self) -> Path | None:
        return Path(self.job.config["resume"]) if self.job.config["resume"] else None

    @property
    def _init_from(self) -> str | None:
        return self.job.config.get("init_from") if self._is_network else None

    @property
    def _monitor(self) -> str:
        return self.job.config.get("monitor", MONITORED)

    @property
    def _mode(self) -> str:
        return self.job.config.get("monitor_mode", "min")

    @cached_property
    def _solver(self) -> SolverEvaluation:
        """What counts validation iterations: the evaluation callback, or one with its defaults."""
        given = (one for one in self.callbacks if isinstance(one, SolverEvaluation))
        return (
            next(given, None) or (SolverEvaluation if self.data.task == DUALS else TreeEvaluation)()
        )

    @cached_property
    def _settings(self) -> dict[str, Any]:
        """What makes two runs the same training, given the same graphs."""
        config = as_in_release(1, self.job.config)
        settings = {k: config[k] for k in ("model", "labels", "trainer", "batch_size", "seed")}
        settings |= {key: config[key] for key in LATER_KEYS if key in config}
        solver, callbacks = self._solver, config.get("callbacks") or {}
        if self._monitor == solver.metric:
            settings["solver"] = describe([solver.method, solver.graphs, solver.options])
        if self._init_from:
            settings["init_from"] = file_digest(model_path(self._init_from))
        settings["stopping"] = callbacks.get("early_stopping")
        named = flattened({part: self.job.config.get(part) for part in _PARTS})
        targets = [str(v) for k, v in named.items() if k == "features" or k.endswith("_target_")]
        parts = [getattr(self.model, "network", None), self.data.cache.labeller, *self.callbacks]
        methods = [solver.method, solver.baseline]
        # These are left out while they are empty, so that earlier releases' keys still hold.
        more = {
            "code": code_of(self.model, *parts, self.make_trainer, *modules_named(targets)),
            "start": self._resume and file_digest(self._resume),
            "callbacks": {k: v for k, v in callbacks.items() if v and k not in _USUAL_CALLBACKS},
            "files": [] if isinstance(self.model, Trained) else Contents([*named.values()]).files,
            "methods": code_of(*methods) and describe(methods),
            "contents": self.contents,
        }
        return settings | {key: value for key, value in more.items() if value}

    @cached_property
    def _about(self) -> dict[str, Any]:
        """What the stored scores say of the training."""
        job, model, data = self.job, self.model, self.data
        weights = [model.predictor.digest] if isinstance(model, Trained) else []
        kind = type(getattr(model, "network", model)).__name__
        return (
            {
                "revision": REVISION,
                "experiment": job.experiment,
                "model": job.config["choices"].get("model") or kind,
                "seed": job.config["seed"],
                "data": data.source.name,
                "test_data": (data.test_source or data.source).name,
                "variant": key_of(self._settings | {"seed": None}, data.digest, *weights)[:8],
            }
            | data.source.labels
            | ({} if data.task == DUALS else {"task": data.task})
        )

    @cached_property
    def _workspace(self) -> Workspace:
        key = key_of(self._settings, self.data.digest, self.job.config["resume"])
        folder = Path(self.job.config["paths"]["cache"], "training", key)
        holds = best_holds(self._resume, self.model, self.data, self._monitor, self._solver)
        return Workspace(folder, self._resume, holds, self._monitor, self._mode)

    def _stored_scores(self, folder: Path, identity: str) -> Scores | None:
        """This very training's scores, if a sweep or `reuse` may take them from the folder."""
        job, path = self.job, Store(folder).score_path(self._about)
        record = RUN.recall(folder / RUN_FILE, quietly=True) or {}
        if not self.job.config["reuse"]:
            if not self.job.sweep_folder or record.get("identity") != identity:
                return None
        elif any(other != path for other in path.parent.glob("*.json")):
            raise AscgError(
                f"{folder} holds a model trained with other settings, code or graphs; move it "
                "away, or write to another folder"
            )
        elif path.exists() and _evaluation_in(record.get("config")) != _evaluation_in(job.config):
            cause = f"{folder} was evaluated with other settings of callbacks.evaluation"
            warn(f"{cause}, and reuse=true keeps those figures")
        is_complete = not self._is_network or (folder / "model.safetensors").exists()
        return SCORE.recall(path) if is_complete else None

    def _train(self, folder: Path) -> Scores:
        job, model, seed = self.job, self.model, self.job.config["seed"]
        title = f"{self._about['model']}, seed {seed}"
        if not self._is_network:
            with job.tracked("train", title, folder):
                predictor = model.fit(self.data.examples["train"], seed)
                details = model.details if isinstance(model, Trained) else {}
                return self._score(predictor, details | {"solver": {}}, folder)
        record = {"recipe": self._about["variant"], "seed": seed, "data": self._trained_on}
        model.training_record = record
        with self._workspace.held(), self._tracked(title, folder):
            loggers = [self._workspace.metrics_log(folder), TrackerLogger(job.tracker)]
            epochs = self._fit(folder, loggers).current_epoch
            stops = [c.stopped_epoch for c in self.callbacks if isinstance(c, EarlyStop)]
            solver = [c for c in self.callbacks if isinstance(c, SolverEvaluation)]
            details = {
                "architecture": architecture_of(model.network),
                "layers": model.network.depth,
                "epochs": epochs,
                "stopped_early": any(stops),
                "monitored": self._workspace.best_score,
                "monitor_mode": self._mode,
                "solver": solver[0].summary if solver else {},
                "comparison": solver[0].comparison if solver else {},
            }
            exported = self._workspace.export(folder)
            scores = self._score(predictor_from(exported, model.network), details, folder)
            error = scores["validation"].get("mse")
            facts = {"data_digest": self.data.digest, "validation_mse": error}
            job.tracker.log_model([folder / "best.ckpt", exported], facts | record)
            return scores

    @property
    def _trained_on(self) -> str:
        return self.data.trained_on + f", after {self._trained_before}" * bool(self._trained_before)

    @contextmanager
    def _tracked(self, title: str, folder: Path) -> Iterator[None]:
        """Opens the W&B run that the training began in, or a new one."""
        bookmark = self._workspace.folder / _BOOKMARK
        if self._resume and not bookmark.exists() and self._continues_wandb_run(self._resume):
            with suppress(FileNotFoundError):  # It is moved, so that only one run continues it.
                shutil.move(self._resume.with_name(_BOOKMARK), bookmark)
        with self.job.tracked("train", title, folder, axis="epoch", bookmark=bookmark):
            yield
        if bookmark.exists():
            shutil.move(bookmark, folder / _BOOKMARK)

    def _continues_wandb_run(self, resume: Path) -> bool:
        """A resumed training continues its W&B run if its model, data and seed are unchanged."""
        record = RUN.recall(resume.with_name(RUN_FILE), quietly=True) or {}
        old, new = (with_targets(config) for config in (record.get("config", {}), self.job.config))
        is_same = all(old.get(key) == new.get(key) for key in _SAME_EXPERIMENT)
        return is_same and self.job.tracker.mode != "disabled"

    def _trainer(
        self, folder: Path | None, plugins: Sequence[Any] = (), **parts: Any
    ) -> pl.Trainer:
        plugins = [*plugins, *filter(None, [self.cluster])]
        return build_trainer(self.make_trainer, folder, plugins=plugins, **parts)

    def _fit(self, folder: Path, loggers: list[Any]) -> pl.Trainer:
        workspace = self._workspace
        start_afresh(self.callbacks)
        ours = [TodaysSettings(bool(self._resume)), SeedEachEpoch(self.data.seed), KeepSigterm()]
        callbacks = [*workspace.callbacks, *self.callbacks, KeepAverage(workspace.best)]
        if self._solver.metric in (getattr(callback, "monitor", None) for callback in callbacks):
            ours.append(ValidationIterations(self._solver))
        callbacks = [*ours, *callbacks]
        trainer: Any = self._trainer(folder, [workspace], callbacks=callbacks, logger=loggers)
        with other_ranks(trainer, folder), lightning_errors(), isolate_rng(False):
            trainer.fit(self.model, datamodule=self.data, ckpt_path=workspace.start)
            if not trainer.fast_dev_run:
                workspace.close(trainer)
        if self.make_trainer.keywords.get("profiler") and trainer.is_global_zero:
            print(trainer.profiler.summary())
        return trainer

    def _score(self, predictor: Predictor, details: dict[str, Any], folder: Path) -> Scores:
        data = self.data
        scores = {}
        for split, examples in data.examples.items():
            # The model table gives the time of the test split's features.
            is_known = split != "test" and self._is_network and self.model.network.features
            inputs = data.inputs(split) if is_known else None
            scores[split] = score(predictor, examples, split == "validation", inputs)
        best = {f"best/{split}_mse": own["mse"] for split, own in scores.items() if "mse" in own}
        work = self._solver.work
        count = details["solver"].get(f"validation_{work}")
        if count is None and self._monitor == self._solver.metric:
            count = self._solver.validation_iterations(predictor, data)
        if count is not None:
            scores["validation"][work] = best[f"best/validation_{work}"] = count
        self.job.tracker.log(best | ({"epoch": details["epochs"] - 1} if self._is_network else {}))
        known: Scores = {"trained_on": self._trained_on, "monitor": self._monitor}
        known["validated_on"] = data.digest_of("validation")
        known["code"] = [*self._settings.get("code", []), *data.source.family.code]
        if self.contents:  # No seed of ours decided its first weights.
            known["weights"] = predictor.digest
        known["near_copies"] = data.near_copies
        if data.task == DUALS and data.cache.labeller is not None:
            known["guess_mse"] = score(Guess(), data.examples["test"])["mse"]
            scores["validation"]["guess_mse"] = score(Guess(), data.examples["validation"])["mse"]
        Store(folder).save_score(self._about, document := self._about | known | details | scores)
        return document


def _evaluation_in(config: dict[str, Any] | None) -> Any:
    return ((config or {}).get("callbacks") or {}).get("evaluation")
