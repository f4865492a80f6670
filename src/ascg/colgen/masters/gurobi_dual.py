"""The master as the paper prints it and its authors solve it: the dual LP, on Gurobi."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.masters.gurobi import Gurobi, GurobiModel
from ascg.colgen.masters.master import Master, Solution


@dataclass(frozen=True)
class GurobiDual(Gurobi):
    """With `warm_start=False`, every master is presolved and solved anew by the primal simplex."""

    def _master(self, rows: int, clock: Clock) -> Master:
        return GurobiDualMaster(rows, clock, self.warm_start)


class GurobiDualMaster(GurobiModel):
    """Maximises d·π − ε·d·(w⁻ + w⁺), with a constraint for each column.

    With boolean columns, π and w also have the paper's upper bound of 1.
    """

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        super().__init__(rows, clock, warm_start)
        self.breaks_ties = warm_start
        self._model.ModelSense = self._api.GRB.MAXIMIZE
        self._model.Params.FeasibilityTol = 1e-8  # A known column must never price as new.
        self._duals = [self._model.addVar(ub=1.0, obj=1.0) for _ in range(rows)]
        # Both exist only while ε > 0, since they count towards the licence's limit.
        self._deviations: list[Any] = []
        self._distances: list[Any] = []

    def _require(self) -> None:
        self._model.update()
        self._model.setAttr("Obj", self._duals, self._needs.tolist())
        self._model.setAttr("UB", self._duals, [np.inf] * self.rows)
        self._penalize()

    def _add_column(self, rows: list[int], entries: list[float], cost: float) -> Any:
        worth = self._api.LinExpr(entries, [self._duals[row] for row in rows])
        return self._model.addLConstr(worth, "<", cost)

    def _set_penalty(self) -> None:
        model = self._model
        if self.epsilon == 0:
            model.remove(self._deviations + self._distances)
            self._deviations, self._distances = [], []
            return
        if not self._deviations:
            for dual in self._duals:
                for sign in (-1.0, 1.0):
                    self._deviations.append(model.addVar())
                    excess = self._api.LinExpr([sign, -1.0], [dual, self._deviations[-1]])
                    self._distances.append(model.addLConstr(excess, "<", 0.0))
        limits = np.column_stack([-self.center, self.center]).ravel() / self._cost_unit
        model.setAttr("RHS", self._distances, limits.tolist())
        model.setAttr("Obj", self._deviations, np.repeat(-self.epsilon * self._needs, 2).tolist())
        # The paper's bound of 1, wherever the centre is within [0, 1].
        most = self._pool.dual_limit
        model.setAttr("UB", self._deviations, np.maximum(abs(limits), most).tolist())

    def _simplex_method(self, only_columns_added: bool) -> int:
        codes = self._api.GRB
        return codes.METHOD_DUAL if only_columns_added else codes.METHOD_PRIMAL

    def _solution(self) -> Solution:
        model = self._model
        weights = np.maximum(model.getAttr("Pi", self._handles), 0.0)
        # A binding π ≤ 1 stands for a column of that row alone. Any column with the row will do.
        alone = np.array(model.getAttr("RC", self._duals))
        for row in np.flatnonzero((alone > 0) & (self._pool.dual_limit == 1)):
            weights[self.columns[:, row].argmax()] += alone[row]
        return self._vertex(model.ObjVal, np.array(model.getAttr("X", self._duals)), weights)
