"""Stands between the loop and whoever steers it, be that a rule or the caller of `ascg.steps`.

Whatever they do, the answer stays right and the loop ends.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ascg.colgen.columns import Batch, weigh
from ascg.colgen.masters.master import Master, Solution, dual_value, signed
from ascg.colgen.pricing import Priced
from ascg.colgen.rules.stabilization import Rule
from ascg.errors import AscgError, SolverError
from ascg.user_code import is_built_in

PATIENCE = 50  # Iterations in a row without a new column, after which the loop steers itself.
_MOST_PER_ROW = 100  # It also does after so many iterations for each row, and for ten more.
_SAME_VALUE = 2e-7
_MOST_EPSILON = 1e6  # A larger penalty holds the duals no better, and is too much for an LP solver.


@dataclass
class Choice:
    """What the caller has chosen after one pricing call. None leaves it to the method."""

    keep: np.ndarray | None = None  # The places of the priced columns that enter.
    epsilon: float | None = None
    center: np.ndarray | None = None


class Steering:
    """Asks a rule for the penalty and the point to price, and checks its answers.

    `earlier` are the optimal duals of an earlier solve. If they are optimal for the first master
    too, they are priced in place of its own, so that one call can end the solve.
    """

    def __init__(self, center: np.ndarray, earlier: np.ndarray | None = None) -> None:
        self.rule, self._earlier = Rule().start(center), earlier
        self._chosen, self._is_first, self._is_overruled = Choice(), True, False
        self._done = self._idle = 0

    def start(self, new_rule: Callable[[], Rule] | None = None) -> None:
        """Takes a fresh rule, by default from the same function as the last time."""
        self._new_rule: Callable[[], Rule] = new_rule or self._new_rule
        self._is_first, self._idle = True, 0
        if not self._is_overruled:
            self.rule = self._new_rule()

    def solve(self, master: Master) -> tuple[float, Solution]:
        """Solves the master under the penalty that is due, and returns that with the solution."""
        rule, earlier, chosen = self.rule, self._earlier, self._chosen
        is_due = rule.from_first_iteration or not self._is_first or chosen.epsilon is not None
        rule.epsilon = rule.epsilon if chosen.epsilon is None else chosen.epsilon
        rule.center = rule.center if chosen.center is None else chosen.center
        self._chosen, self._is_first, self._earlier = Choice(), False, None
        if not 0 <= (epsilon := rule.epsilon if is_due and earlier is None else 0.0) < np.inf:
            raise AscgError(f"{self._name}.epsilon must be a number, 0 or more, not {epsilon!r}")
        center = self._as_duals("center", rule.center, master) if epsilon else master.center
        master.stabilize(center, min(epsilon, _MOST_EPSILON))
        solution = master.real_solution(rule.accuracy if earlier is None else 0.0)
        if earlier is not None and _are_optimal(earlier, solution):
            solution = replace(solution, duals=earlier)
        return epsilon, solution

    def point(self, master: Master, solution: Solution) -> np.ndarray:
        """The duals to price. They are `solution.duals` itself if they equal those."""
        self._shown = solution
        if not is_built_in(self.rule):  # It might change the arrays that the loop relies on.
            self._shown = replace(
                solution, duals=solution.duals.copy(), weights=solution.weights.copy()
            )
        self._point = self.rule.pricing_point(self._shown)
        if is_built_in(self.rule):
            return self._point
        if np.array_equal(self._point, solution.duals):
            return solution.duals
        return signed(self._as_duals("pricing_point()", self._point, master), master.signs)

    def update(self, priced: Priced) -> None:
        self.rule.update(self._shown, self._point, priced)

    def follow(self, choice: Choice, columns: Batch) -> Batch:
        """Notes the choice for the next master, and returns the columns that enter."""
        if self._is_overruled:
            return columns
        if choice.epsilon is not None:
            self._chosen.epsilon = choice.epsilon
        if choice.center is not None:
            self._chosen.center = choice.center
        return columns if choice.keep is None else columns[choice.keep]

    def count(self, added: int) -> None:
        """Takes the number of new columns. Without progress, plain CG takes over for good."""
        self._done, self._idle = self._done + 1, 0 if added else self._idle + 1
        if self._is_overruled:
            if self._idle > 2 * PATIENCE:
                raise SolverError("the pricer neither gives a new column nor proves the optimum")
        elif self._idle >= PATIENCE or self._done >= _MOST_PER_ROW * (len(self._shown.duals) + 10):
            self.rule, self._chosen = Rule().start(self.rule.center), Choice()
            self._is_overruled = True

    @property
    def _name(self) -> str:
        return type(self.rule).__name__

    def _as_duals(self, member: str, values: Any, master: Master) -> np.ndarray:
        duals = np.array(values, dtype=float)
        if duals.shape != (master.rows,) or not np.isfinite(duals).all():
            raise AscgError(f"{self._name}.{member} must be {master.rows} finite numbers")
        return duals


def _are_optimal(duals: np.ndarray, solution: Solution) -> bool:
    """Whether the duals are feasible for the solution's master, and have its value."""
    gap = solution.objective - dual_value(duals, solution.demands)
    is_near = abs(gap) <= _SAME_VALUE * abs(solution.objective) and not solution.is_boxed
    return is_near and bool(weigh(solution.columns, duals).max(initial=0.0) <= 1 + 1e-9)
