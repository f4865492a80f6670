"""The Lightning callback that judges a network by what it does for branch and price."""

from dataclasses import replace
from typing import Any, ClassVar

from ascg.data.module import DualDataModule
from ascg.evaluation.callback import SolverEvaluation
from ascg.evaluation.runner import Record, Setting
from ascg.evaluation.scores import as_tree
from ascg.methods import Method
from ascg.prediction.features import BRANCHING
from ascg.prediction.predictor import Predictor
from ascg.prediction.solve import predictor_for
from ascg.problem.protocol import Problem
from ascg.solving.family import family_of

_RULES = {"baseline_": "fractional", "strong_": "strong"}  # By the prefix of their columns.


class TreeEvaluation(SolverEvaluation):
    """Runs branch and price with the network as its rule, beside `fractional` and `strong`.

    It works as `SolverEvaluation` does, but counts nodes, and a solve is finished once its solution
    is proven. `method` solves the root's LP.
    """

    task, work = BRANCHING, "nodes"
    roles: ClassVar = {"The model": "", "By hand": "baseline_", "Strong branching": "strong_"}

    def __init__(
        self,
        method: Method | str = "fast",
        graphs: int | None = 20,
        every_n_epochs: int | None = None,
        time_limit: float | None = 60.0,
        seed: int = 1,
    ) -> None:
        super().__init__(method, method, graphs, every_n_epochs, time_limit=time_limit, seed=seed)

    def _own_setting(self, predictor: Predictor, data: DualDataModule, first: Problem) -> Setting:
        return self._with_rule(predictor, data, first)

    def _baseline_settings(self, data: DualDataModule, first: Problem) -> dict[str, Setting]:
        return {prefix: self._with_rule(rule, data, first) for prefix, rule in _RULES.items()}

    def _with_rule(self, rule: Any, data: DualDataModule, first: Problem) -> Setting:
        tree = {"target": family_of(first).tree_target(first), "branching": rule}
        setting = self._setting(self.method, rule, data)
        return replace(
            setting, options=self.options | tree, model=predictor_for(first, self.method)
        )

    def _names(self, estimate: str | None = None) -> dict[str, str]:
        return {"": "trained", **_RULES}

    def _counted(self, record: Record) -> Record:
        return as_tree(record)
