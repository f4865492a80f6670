"""The Lightning callback that judges a network by what it does for column generation."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pytorch_lightning as pl
from pytorch_lightning.loggers import Logger

from ascg.data.module import DualDataModule, Example
from ascg.errors import AscgError, NotFiniteError, require_whole
from ascg.evaluation.scores import reduction, shifted_geometric_mean
from ascg.evaluation.store import EVALUATION
from ascg.evaluation.tracking import Tracker, charts
from ascg.methods import Method, configure
from ascg.models.export import TorchPredictor, predictor_from
from ascg.prediction.predictor import Guess, Predictor
from ascg.prediction.solve import solve_problem
from ascg.problem.options import Options
from ascg.problem.result import Outcome
from ascg.progress import tracked
from ascg.storage import write_atomically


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
    """Runs `method` with the network's predictions against `baseline`.

    After training it uses the best checkpoint on test graphs, and `method` alone on validation
    graphs, for choosing between trainings. Every `every_n_epochs` it uses the current weights on
    validation graphs, so that watching it cannot leak the test set. Under DDP, rank 0 does it all.

    A problem other than colouring has a second baseline: `method` with its free guess.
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
        self._baseline_results: dict[str, dict[str, Outcome]] = {}

    def on_train_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        epoch = trainer.current_epoch + 1
        if trainer.is_global_zero and self.every_n_epochs and epoch % self.every_n_epochs == 0:
            with suppress(NotFiniteError):  # Early stopping deals with a training that diverges.
                predictor = TorchPredictor(pl_module.network)
                self._evaluate(trainer, predictor, "validation", epoch - 1)

    def on_fit_end(self, trainer: Any, pl_module: Any) -> None:
        saver = trainer.checkpoint_callback
        best, score = (getattr(saver, f"best_model_{name}", None) for name in ("path", "score"))
        if not trainer.is_global_zero or (score is not None and not score.isfinite()):
            return
        network = pl_module.network
        predictor = predictor_from(Path(best), network) if best else TorchPredictor(network)
        examples = self._examples(trainer, "validation")
        solves = (self._solve(example, self.method, predictor) for example in examples)
        counts = [
            r.iterations for r in tracked(solves, len(examples), "Solving the validation set")
        ]
        chosen = {"validation_iterations": shifted_geometric_mean(counts)}
        self._evaluate(trainer, predictor, "test", max(trainer.current_epoch - 1, 0))
        self.summary |= chosen

    def _examples(self, trainer: Any, split: str) -> list[Example]:
        if not isinstance(trainer.datamodule, DualDataModule):
            raise AscgError("SolverEvaluation solves a DualDataModule's graphs; pass datamodule=")
        return trainer.datamodule.examples[split][: 1 if trainer.fast_dev_run else self.graphs]

    def _solve(self, example: Example, method: Method, model: Predictor | None = None) -> Outcome:
        options = Options(**self.options)
        return solve_problem(example.graph, method, options, model).unless_interrupted()

    def _baselines(self, trainer: Any, example: Example) -> dict[str, Outcome]:
        """By the prefix of their columns."""
        results = {"baseline_": self._solve(example, self.baseline)}
        if not trainer.datamodule.source.family.is_default:
            results["guess_"] = self._solve(example, self.method, Guess())
        return results

    def _evaluate(self, trainer: Any, predictor: Predictor, split: str, epoch: int) -> None:
        examples = self._examples(trainer, split)
        rows, traces = [], {}
        for example in tracked(examples, len(examples), "Solving held-out instances"):
            key = example.graph.fingerprint
            if key not in self._baseline_results:
                self._baseline_results[key] = self._baselines(trainer, example)
            results = {"": self._solve(example, self.method, predictor)} | self._baseline_results[
                key
            ]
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
        if "guess_iterations" in table:
            self.summary["guess_iterations"] = shifted_geometric_mean(table.guess_iterations)
        if trainer.fast_dev_run:
            return
        folder = Path(trainer.default_root_dir) / "evaluation"
        label = "test" if split == "test" else f"epoch{epoch + 1}"
        write_atomically(folder / f"{label}.csv", table.to_csv(index=False))
        EVALUATION.write(folder / f"{label}.json", {"summary": self.summary, "traces": traces})
        metrics = {f"{split}/{name}": value for name, value in self.summary.items()}
        for logger in trainer.loggers:
            logger.log_metrics(metrics | {"epoch": epoch}, trainer.global_step - 1)
            logger.save()
            if isinstance(logger, TrackerLogger):
                logger.tracker.log(lambda wandb: charts(wandb, split, table, traces))
