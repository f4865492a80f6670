"""The master on HiGHS's simplex method, and its use to explore the face of optimal duals."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, Columns, as_columns
from ascg.colgen.masters.master import Master, Solution

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_ZERO = 1e-7
_FREE = -1e6  # Finite, so that a face which rounding has emptied is no unbounded LP.


@dataclass(frozen=True)
class Highs:
    """`warm_start=False` drops the basis before every solve, as the paper's authors do."""

    warm_start: bool = True

    def build(self, rows: int, clock: Clock) -> "HighsMaster":
        return HighsMaster(rows, clock, self.warm_start)


class HighsMaster(Master):
    """One live model: one slack per row first, then the columns."""

    name = "highs"

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        import highspy

        super().__init__(rows, clock)
        self._warm_start = warm_start
        self._status = highspy.HighsModelStatus
        self._basis_is_feasible = False
        self._slacks = np.arange(rows, dtype=np.int32)
        self.model = cast(Any, highspy.Highs())  # Its stubs lag behind it.
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "simplex_scale_strategy": 0,
            # Steepest-edge weights cost more to set up than they save in a short re-solve.
            "simplex_dual_edge_weight_strategy": 0 if warm_start else -1,
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
            # The clock is read between slices of pivots, which keeps the path independent of it.
            "simplex_iteration_limit": max(50, 400_000 // rows),
        }.items():
            self.model.setOptionValue(option, value)
        none, zeros = np.empty(0, np.int32), np.zeros(rows)
        self.model.addRows(rows, np.ones(rows), np.full(rows, np.inf), 0, none, none, np.empty(0))
        slacks = self._slacks
        self.model.addCols(rows, zeros, zeros, zeros, rows, slacks, slacks, np.ones(rows))

    @classmethod
    def like(cls, master: Master, clock: Clock, warm_start: bool = True) -> Self:
        """With another master's rows and demands, and no columns yet."""
        twin = cls(master.rows, clock, warm_start)
        twin.require(master.demands)
        return twin

    def _require(self) -> None:
        self._bound_rows(self._needs)
        self._penalize()

    def _bound_rows(self, lower: np.ndarray) -> None:
        self.model.changeRowsBounds(self.rows, self._slacks, lower, np.full(self.rows, np.inf))
        self._basis_is_feasible = False

    def _append(self, columns: Batch) -> None:
        new, count = as_columns(columns), len(columns)
        starts, rows = new.start[:-1].astype(np.int32), new.index.astype(np.int32)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self.model.addCols(count, new.costs, lower, upper, len(rows), starts, rows, new.values)

    def _remove(self, unwanted: np.ndarray) -> None:
        indices = np.flatnonzero(unwanted).astype(np.int32) + self.rows
        self.model.deleteCols(len(indices), indices)

    def _penalize(self) -> None:
        limit = self.epsilon * self._needs
        self.model.changeColsCost(self.rows, self._slacks, self.center / self._cost_unit)
        self.model.changeColsBounds(self.rows, self._slacks, -limit, limit)
        self._basis_is_feasible = False

    def solve(self, gap: float = 0.0) -> Solution:
        if not self._warm_start:
            self.model.clearSolver()
        primal = self._warm_start and self._basis_is_feasible
        if not self._run(_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX):
            self.model.clearSolver()  # A basis can go bad after thousands of updates.
            if not self._run(_DUAL_SIMPLEX):
                raise ArithmeticError(f"HiGHS ended with {self.model.getModelStatus().name}")
        self._basis_is_feasible = True
        solution = self.model.getSolution()
        weights = np.array(solution.col_value[self.rows :])
        return self._vertex(self.model.getObjectiveValue(), np.array(solution.row_dual), weights)

    def _run(self, strategy: int) -> bool:
        self.model.setOptionValue("simplex_strategy", strategy)
        while True:
            self.clock.check()
            self.model.run()
            if (status := self.model.getModelStatus()) != self._status.kIterationLimit:
                return status == self._status.kOptimal


class FaceMaster(HighsMaster):
    """A master that can be confined to its optimal duals (Rousseau, Gendreau and Feillet 2007)."""

    _confined = False

    def confine(self, optimum: Solution) -> int:
        """Keeps the duals complementary to a basic optimum. Returns how degenerate that is.

        A column in use gets a free weight, so its dual constraint is an equation. A row that is
        covered beyond its demand, or has none, is dropped, so its dual is 0.
        """
        weights, needs = optimum.weights / self._demand_unit, self._needs
        used = np.flatnonzero(weights > _ZERO).astype(np.int32)
        self._loose = (weights @ optimum.columns > needs * (1 + _ZERO)) | (needs == 0)
        self._confined = True
        lower, upper = np.full(len(used), _FREE), np.full(len(used), np.inf)
        self.model.changeColsBounds(len(used), used + self.rows, lower, upper)
        return self.rows - len(used) - int(self._loose.sum())

    def aim(self, direction: np.ndarray) -> None:
        """Makes the next solves maximise `direction @ duals` over the face."""
        self._bound_rows(np.where(self._loose, -np.inf, direction))

    def _fit_cost_unit(self, coming: Columns) -> None:
        if not self._confined:  # A new unit adds the columns again, without their free weights.
            super()._fit_cost_unit(coming)
