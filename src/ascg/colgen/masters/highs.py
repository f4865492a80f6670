"""The master on HiGHS's simplex method, and its use to explore the face of optimal duals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, as_columns
from ascg.colgen.masters.highs_model import accepted, add_columns, new_model, run
from ascg.colgen.masters.master import Master, Solution, Unbounded
from ascg.errors import SolverError

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STEEPEST_EDGE = 2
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
        self._basis_is_feasible = self._is_timed = False
        self._slacks = np.arange(rows, dtype=np.int32)
        self.model = new_model(
            np.ones(rows),
            np.full(rows, np.inf),
            presolve="off",
            solver="simplex",
            small_matrix_value=1e-12,
            simplex_scale_strategy=0,
            # Steepest-edge weights cost more to set up than they save in a short re-solve.
            simplex_dual_edge_weight_strategy=0 if warm_start else -1,
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
            # The clock is read between slices of pivots, which keeps the path independent of it.
            simplex_iteration_limit=max(50, 400_000 // rows),
        )
        slacks, zeros = self._slacks, np.zeros(rows)
        self.model.addCols(rows, zeros, zeros, zeros, rows, slacks, slacks, np.ones(rows))

    @classmethod
    def like(cls, master: Master, clock: Clock, warm_start: bool = True) -> Self:
        """With another master's rows and demands, and no columns yet."""
        twin = cls(master.rows, clock, warm_start)
        twin.require(master.demands, master.signs)
        return twin

    def expect_long_solves(self) -> None:
        """Each new slice of pivots loses the perturbation, and a degenerate LP then stalls."""
        self.model.setOptionValue("simplex_iteration_limit", 40_000_000 // self.rows)
        self.model.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        self._is_timed = True

    def _require(self) -> None:
        self._bound_rows(self._needs)
        self._penalize()

    def _bound_rows(self, sides: np.ndarray, loose: np.ndarray | bool = False) -> None:
        lower = np.where((self.signs < 0) | loose, -np.inf, sides)
        upper = np.where((self.signs > 0) | loose, np.inf, sides)
        accepted("the demands", self.model.changeRowsBounds(self.rows, self._slacks, lower, upper))
        self._basis_is_feasible = False

    def _append(self, columns: Batch) -> None:
        add_columns(self.model, as_columns(columns))

    def _reprice(self) -> None:
        costs = self._costs(self.columns, self._factors)
        places = np.arange(self.rows, self.rows + len(costs), dtype=np.int32)
        accepted("the costs", self.model.changeColsCost(len(costs), places, costs))

    def _remove(self, unwanted: np.ndarray) -> None:
        indices = np.flatnonzero(unwanted).astype(np.int32) + self.rows
        accepted("to remove columns", self.model.deleteCols(len(indices), indices))

    def _penalize(self) -> None:
        limit, slacks = self.epsilon * abs(self._needs), self._slacks
        accepted("the centre", self.model.changeColsCost(self.rows, slacks, self._slack_costs))
        accepted("the penalty", self.model.changeColsBounds(self.rows, slacks, -limit, limit))
        self._basis_is_feasible = False

    def solve(self, gap: float = 0.0) -> Solution:
        return self._in_fitting_units(self._optimize)

    def _optimize(self) -> Solution:
        if not self._warm_start:
            self.model.clearSolver()
        primal = self._warm_start and self._basis_is_feasible
        if not self._run(_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX):
            self.model.clearSolver()  # A basis can go bad after thousands of updates.
            if not (self._run(_DUAL_SIMPLEX) or self._run(_PRIMAL_SIMPLEX)):
                self._basis_is_feasible, status = False, self.model.getModelStatus()
                if status in (self._status.kUnbounded, self._status.kUnboundedOrInfeasible):
                    raise Unbounded
                raise SolverError(
                    f"HiGHS ended with the status '{self.model.modelStatusToString(status)}'; "
                    "bring the problem's costs and entries nearer to each other in size"
                )
        self._basis_is_feasible = True
        solution = self.model.getSolution()
        weights = np.array(solution.col_value[self.rows :])
        return self._vertex(self.model.getObjectiveValue(), np.array(solution.row_dual), weights)

    def _run(self, strategy: int) -> bool:
        self.model.setOptionValue("simplex_strategy", strategy)
        while True:
            self.clock.check()
            if self._is_timed:
                end = self.model.getRunTime() + max(self.clock.remaining, 0.0)
                self.model.setOptionValue("time_limit", end)
            run(self.model)
            status = self.model.getModelStatus()
            if status not in (self._status.kIterationLimit, self._status.kTimeLimit):
                return status == self._status.kOptimal


class FaceMaster(HighsMaster):
    """A master that can be confined to its optimal duals (Rousseau, Gendreau and Feillet 2007)."""

    _confined = False

    def confine(self) -> int:
        """Keeps the duals complementary to the last optimum. Returns how degenerate that is.

        A column in use gets a free weight, so its dual constraint is an equation. A row with room
        to spare is dropped, so its dual is 0. In a covering LP, so is a row without a demand.
        """
        optimum = self._last
        factors = self._factors[: len(optimum.weights)] if len(self._factors) else 1.0
        used = np.flatnonzero(optimum.weights / factors > _ZERO * self._demand_unit)
        room = self.signs * (optimum.weights @ optimum.columns / self.row_units - self._needs)
        self._loose = room > _ZERO * np.where(self._needs, abs(self._needs), 1.0)
        self._loose |= (self._needs == 0) & (self.box is None)
        self._confined = True
        lower, upper = np.full(len(used), _FREE), np.full(len(used), np.inf)
        self.model.changeColsBounds(len(used), used.astype(np.int32) + self.rows, lower, upper)
        return max(self.rows - len(used) - int(self._loose.sum()), 0)

    def aim(self, direction: np.ndarray) -> None:
        """Makes the next solves maximise `direction @ duals` over the face."""
        self._bound_rows(direction, self._loose)

    def solve(self, gap: float = 0.0) -> Solution:
        self._last = self._optimize() if self._confined else super().solve()
        return self._last

    def _fit_rows(self) -> bool:
        """New units add the columns again, without their free weights."""
        return not self._confined and super()._fit_rows()
