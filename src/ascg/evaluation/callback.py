"""The Lightning callback that judges a network by what it does for column generation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pytorch_lightning as pl
from pytorch_lightning.loggers import Logger

from ascg.data.module import Example
from ascg.errors import AscgError, require_whole
from ascg.evaluation.statistics import reduction, shifted_geometric_mean
from ascg.evaluation.tracking import Tracker, charts
from ascg.methods import Method, configure
from ascg.models.export import TorchPredictor, predictor_from
from ascg.prediction.predictor import Predictor
from ascg.progress import tracked
from ascg.result import Result
from ascg.solver import solve
from ascg.storage import Format, write_atomically

EVALUATION = Format("evaluation", 1)


class TrackerLogger(Logger):
    """Sends Lightning's metrics to the tracker, whose failures cannot stop training."""

    def __init__(self, tracker: Tracker) -> None:
        super().__init__()
        self.tracker = tracker

    @property
    def name(self) -> str:
        return "wandb"

    @property
    def version(self) -> str:
        return ""

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self.tracker.log({**metrics, "trainer/global_step": step})

    def log_hyperparams(self, *_: Any, **__: Any) -> None:
        """The run already has the resolved config."""


class SolverEvaluation(pl.Callback):
    """Runs `method` with the network's predictions against `baseline`.

    After training it uses the best checkpoint on test graphs. Every `every_n_epochs` it uses the
    current weights on validation graphs, so that watching it cannot leak the test set.
    """

    def __init__(
        self,
        method: Method | str = "ascg-ffnn",
        baseline: Method | str = "cg",
        graphs: int | None = 20,
        every_n_epochs: int | None = None,
        complete_columns: bool = False,
        time_limit: float | None = 60.0,
        seed: int = 1,
    ) -> None:
        self.method, self.baseline = configure(method), configure(baseline)
        if self.method.model is None:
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
        self._baseline_results: dict[str, Result] = {}

    def on_train_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        epoch = trainer.current_epoch + 1
        if self.every_n_epochs and epoch % self.every_n_epochs == 0:
            self._evaluate(
                trainer, TorchPredictor(pl_module.network), "validation", f"epoch{epoch}"
            )

    def on_fit_end(self, trainer: Any, pl_module: Any) -> None:
        if best := trainer.checkpoint_callback.best_model_path:
            self._evaluate(trainer, predictor_from(Path(best), pl_module.network), "test", "test")

    def _solve(self, example: Example, method: Method, model: Predictor | None = None) -> Result:
        return solve(example.graph, method, model=model, **self.options).unless_interrupted()

    def _evaluate(self, trainer: Any, predictor: Predictor, split: str, label: str) -> None:
        examples = trainer.datamodule.examples[split][: self.graphs]
        rows, traces = [], {}
        for example in tracked(examples, len(examples), "Solving held-out graphs"):
            key = example.graph.fingerprint
            if key not in self._baseline_results:
                self._baseline_results[key] = self._solve(example, self.baseline)
            results = {
                "": self._solve(example, self.method, predictor),
                "baseline_": self._baseline_results[key],
            }
            rows.append(
                {"graph": example.name}
                | {
                    prefix + name: getattr(result, name)
                    for prefix, result in results.items()
                    for name in ("status", "value", "iterations", "seconds")
                }
            )
            traces[example.name] = results[""].trace.as_dict()
        table = pd.DataFrame(rows)
        ours, theirs = (shifted_geometric_mean(table[f"{p}iterations"]) for p in ("", "baseline_"))
        self.summary = {
            "iterations": ours,
            "baseline_iterations": theirs,
            "reduction_percent": reduction(ours, theirs),
            "graphs": len(table),
            "unsolved": int(
                ((table.status != "optimal") | (table.baseline_status != "optimal")).sum()
            ),
        }
        folder = Path(trainer.default_root_dir) / "evaluation"
        write_atomically(folder / f"{label}.csv", table.to_csv(index=False))
        EVALUATION.write(folder / f"{label}.json", {"summary": self.summary, "traces": traces})
        for logger in trainer.loggers:
            logger.log_metrics(
                {f"{split}/{k}": v for k, v in self.summary.items()}, trainer.global_step
            )
            logger.save()
            if isinstance(logger, TrackerLogger):
                logger.tracker.log(lambda wandb: charts(wandb, split, table, traces))
