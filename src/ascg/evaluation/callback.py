"""The Lightning callback that judges a network by what it does for column generation."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import pytorch_lightning as pl
from joblib import cpu_count
from pytorch_lightning.loggers import Logger

from ascg.data.module import DualDataModule, Example
from ascg.data.sources import first_copies
from ascg.errors import AscgError, NotFiniteError, require_whole, warn
from ascg.evaluation.baselines import Comparison, compared, comparison_frame
from ascg.evaluation.protocol import in_words, parts_for, protocol_of, short_name
from ascg.evaluation.runner import Record, Setting, solved_anew, solved_once
from ascg.evaluation.scores import CUT_OFF, iterations_to_minimize, shift_for
from ascg.evaluation.store import EVALUATION, Store
from ascg.evaluation.tracking import Tracker
from ascg.files.delimited import frame_as_csv
from ascg.methods import Method, configure, unlearned
from ascg.models.export import TorchPredictor, frozen, predictor_from
from ascg.prediction.features import DUALS
from ascg.prediction.predictor import Predictor
from ascg.prediction.solve import predictor_for
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import SOLVED
from ascg.solving.family import GUESS, family_of
from ascg.storage import write_atomically
from ascg.user_code import code_of

SOLVER_METRICS = ("val/iterations", "val/nodes")  # One for each task. They take solves to measure.


class TrackerLogger(Logger):
    """Sends Lightning's metrics to the tracker, whose failures cannot stop training."""

    name, version = "wandb", ""

    def __init__(self, tracker: Tracker) -> None:
        super().__init__()
        self.tracker = tracker

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self.tracker.log({**metrics, "trainer/global_step": step})

    def log_hyperparams(self, *_: Any, **__: Any) -> None:
        """The run already has the resolved config."""


class SolverEvaluation(pl.Callback):
    """Runs `method` with the network's predictions, beside the methods that need no learning.

    Those are `baseline`, `method` on the free guess, and the `unlearned` ones with the same pricer.
    If the network's features hold an estimate of their own, `method` also runs on that.
    Their results are kept in the data's cache for all later trainings on this kind of machine, so
    the comparison is by CPU time.

    After training it uses the best checkpoint on test graphs, and `method` alone on validation
    graphs, for choosing between trainings. Every `every_n_epochs` it uses the current weights on
    validation graphs, so that watching it cannot leak the test set. Under DDP, rank 0 does it all.
    """

    task, work = DUALS, "iterations"  # What the network learns, and what a solve's work is in.
    roles: ClassVar[Mapping[str, str] | None] = None  # As for `compared`.

    def __init__(
        self,
        method: Method | str = "ascg-ffnn",
        baseline: Method | str = "cg",
        graphs: int | None = 20,
        every_n_epochs: int | None = None,
        complete_columns: bool = Options.complete_columns,
        time_limit: float | None = 60.0,
        seed: int = 1,
    ) -> None:
        self.method, self.baseline = configure(method), configure(baseline)
        if self.method.model is None and self.task == DUALS:
            raise AscgError(
                f"the method {self.method.name} uses no prediction, so it tests no model"
            )
        for name, count in (("graphs", graphs), ("every_n_epochs", every_n_epochs)):
            if count is not None:
                require_whole(f"callbacks.evaluation.{name}", count, 1)
        self.graphs, self.every_n_epochs = graphs, every_n_epochs
        self.options: dict[str, Any] = {
            "complete_columns": complete_columns,
            "time_limit": time_limit,
            "seed": seed,
        }
        self.summary: dict[str, float] = {}
        self.comparison: Comparison = {}

    @property
    def metric(self) -> str:
        return f"val/{self.work}"

    def on_train_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        epoch = trainer.current_epoch + 1
        if trainer.is_global_zero and self.every_n_epochs and epoch % self.every_n_epochs == 0:
            with suppress(NotFiniteError):  # Early stopping deals with a training that diverges.
                predictor = frozen(pl_module.network)
                self._evaluate(trainer, predictor, "validation", epoch - 1)

    def on_fit_end(self, trainer: Any, pl_module: Any) -> None:
        saver = trainer.checkpoint_callback
        best, score = (getattr(saver, f"best_model_{name}", None) for name in ("path", "score"))
        if not trainer.is_global_zero or (score is not None and not score.isfinite()):
            return
        network = pl_module.network
        predictor = predictor_from(Path(best), network) if best else frozen(network)
        iterations = self.validation_iterations(predictor, _data(trainer), trainer.fast_dev_run)
        self._evaluate(trainer, predictor, "test", max(trainer.current_epoch - 1, 0))
        self.summary |= {f"validation_{self.work}": iterations}

    def validation_iterations(
        self, predictor: Predictor, data: DualDataModule, only_one: bool = False
    ) -> float:
        """The mean iterations or nodes with a predictor, on the first validation graphs."""
        examples = data.examples["validation"][: 1 if only_one else self.graphs]
        records = self._with_model(examples, predictor, data, "Solving the validation set")
        if any(record["status"] not in SOLVED for record in records):
            cause = f"a validation solve was cut off, and counts as {CUT_OFF:,} {self.work}"
            warn(f"{cause}; raise callbacks.evaluation.time_limit")
        return iterations_to_minimize(records, shift_for(data.source.name), self.work)

    def _examples(self, trainer: Any, split: str) -> list[Example]:
        return _data(trainer).examples[split][: 1 if trainer.fast_dev_run else self.graphs]

    def _with_model(
        self, examples: list[Example], predictor: Predictor, data: DualDataModule, activity: str
    ) -> list[Record]:
        problems = [example.graph for example in examples]
        records = solved_anew(self._own_setting(predictor, data, problems[0]), problems, activity)
        return [self._counted(record) for record in records]

    def _own_setting(self, predictor: Predictor, data: DualDataModule, first: Problem) -> Setting:
        return self._setting(self.method, predictor, data)

    def _baseline_settings(self, data: DualDataModule, first: Problem) -> dict[str, Setting]:
        """By the prefix of their columns. `first` is one of the instances."""
        methods = self._baselines(_estimate_in(data)).items()
        return {key: self._setting(one, predictor_for(first, one), data) for key, one in methods}

    def _counted(self, record: Record) -> Record:
        """The record, with a status that says whether the solve has done its work."""
        return record

    def _setting(self, method: Method, predictor: Any, data: DualDataModule) -> Setting:
        """Two workers solve where there are two real cores. More would disturb each other's times.

        Torch and the user's own code stay in this process.
        """
        workers = min(data.cache.workers or 2, cpu_count(only_physical_cores=True), 2)
        if isinstance(predictor, TorchPredictor) or code_of(method, predictor):
            workers = 1
        return Setting(method, replace(data.cache, workers=workers), self.options, predictor)

    def _baselines(self, estimate: str | None) -> dict[str, Method]:
        """By the prefix of their columns. `estimate` names the one in the network's features."""
        methods = {"baseline_": self.baseline, "guess_": replace(self.method, model=GUESS)}
        if estimate:
            methods["input_"] = replace(self.method, model=estimate)
        known = [replace(method, name="") for method in methods.values()]
        others = [m for m in unlearned(self.method.pricing) if replace(m, name="") not in known]
        return methods | {f"{method.name}_": method for method in others}

    def _names(self, estimate: str | None = None) -> dict[str, str]:
        """What the table calls each method, by the prefix of its columns."""
        # The paper's names end in their model, which is not the one that runs here.
        rule = re.sub(r"-(ffnn|gcn|deg)$", "", self.method.name)
        names = {"": rule, "baseline_": self.baseline.name, "guess_": rule}
        if estimate:
            names["input_"] = rule
        for prefix, method in self._baselines(estimate).items():
            is_other = method.pricing != self.baseline.pricing or method.name == self.baseline.name
            parts = f", {short_name(method.pricing)} pricing on {short_name(method.lp)}"
            names.setdefault(prefix, method.name + parts if is_other else method.name)
        return names

    def _evaluate(self, trainer: Any, predictor: Predictor, split: str, epoch: int) -> None:
        examples, data = self._examples(trainer, split), _data(trainer)
        settings = self._baseline_settings(data, examples[0].graph)
        problems = [(example.name, example.graph) for example in examples]
        found = solved_once(
            [*settings.values()], problems, Store.of_this_machine(data.cache.folder)
        )
        stored = [[self._counted(record) for record in records] for records in found]
        ours = self._with_model(examples, predictor, data, "Solving held-out instances")
        names = [example.name for example in examples]
        columns = {
            prefix + field: [record[field] for record in records]
            for prefix, records in zip(["", *settings], [ours, *stored], strict=True)
            for field in ("status", "value", self.work, "seconds", "cpu_seconds")
        }
        traces = {name: record["trace"] for name, record in zip(names, ours, strict=True)}
        self._summarize(table := pd.DataFrame({"graph": names} | columns), examples, data, split)
        if trainer.fast_dev_run:
            return
        folder = Path(trainer.default_root_dir) / "evaluation"
        label = "test" if split == "test" else f"epoch{epoch + 1}"
        write_atomically(folder / f"{label}.csv", frame_as_csv(table))
        document = {"summary": self.summary, "comparison": self.comparison, "traces": traces}
        EVALUATION.write(folder / f"{label}.json", document)
        metrics = {f"{split}/{name}": value for name, value in self.summary.items()}
        frame = comparison_frame(self.comparison).assign(Protocol=self.comparison["protocol"])
        for logger in trainer.loggers:
            logger.log_metrics(metrics | {"epoch": epoch}, trainer.global_step - 1)
            logger.save()
            if isinstance(logger, TrackerLogger):
                logger.tracker.log_solves(split, table, traces, tables={"comparison": frame})

    def _summarize(
        self, table: pd.DataFrame, examples: list[Example], data: DualDataModule, split: str
    ) -> None:
        source = (split == "test" and data.test_source) or data.source
        first = first_copies(dict(enumerate(example.graph for example in examples)))
        names = self._names(_estimate_in(data))
        by_cpu = table.assign(**{f"{p}seconds": table[f"{p}cpu_seconds"] for p in names})
        groups = [first.get(number, number) for number in range(len(examples))]
        self.summary, rows = compared(
            by_cpu, names, groups, shift_for(source.name), self.work, self.roles
        )
        parts = parts_for(source.labels.get("problem"))
        protocol = in_words(protocol_of(self.method, self.options), parts)
        self.comparison = {"protocol": protocol, "rows": rows, "by_cpu": True}


class ValidationIterations(pl.Callback):
    """In each validation, logs the iterations or nodes of `solver` with the current weights."""

    def __init__(self, solver: SolverEvaluation) -> None:
        self.solver = solver

    def on_validation_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        if trainer.sanity_checking:
            return
        iterations = math.inf  # That of a training which has diverged.
        if trainer.is_global_zero:
            with suppress(NotFiniteError):
                predictor, data = frozen(pl_module.network), _data(trainer)
                iterations = self.solver.validation_iterations(
                    predictor, data, trainer.fast_dev_run
                )
        pl_module.log(self.solver.metric, trainer.strategy.broadcast(iterations), sync_dist=True)


def _estimate_in(data: DualDataModule) -> str | None:
    """The name of the predictor without weights that has the same features as the network."""
    estimates = family_of(data.examples["test"][0].graph).estimates
    return next((name for name, one in estimates.items() if one.features == data.features), None)


def _data(trainer: Any) -> DualDataModule:
    if not isinstance(trainer.datamodule, DualDataModule):
        raise AscgError("SolverEvaluation solves a DualDataModule's graphs; pass datamodule=")
    return trainer.datamodule
