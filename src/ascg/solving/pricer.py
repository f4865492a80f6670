"""Turns a problem's pricing methods into the pricer that the loop asks for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ascg.colgen.columns import Batch, Columns, improving, sizes_of
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced, Pricer
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import Audit, Search


class ProblemPricer:
    """Calls `heuristic`, if there is one, and `exact` when only that can bring progress."""

    def __init__(
        self, problem: CheckedProblem, exact: Search, heuristic: Search | None = None
    ) -> None:
        self.audit, self._problem, self._heuristic = Audit(problem, exact), problem, heuristic
        self._least_cost = problem.least_cost
        self._cheapest = problem.first_columns.costs.min(initial=np.inf)  # Of all columns seen.
        self._unit_costs: bool | None = None  # Unknown until pricing has returned a column.

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        known, is_masters = solution.columns, duals is solution.duals
        worth = known @ duals
        known_gain = (worth - known.costs).max(initial=-np.inf)
        # At the master's own duals, a column that gains no more than one of the master's only
        # shows the LP solver's rounding. So the loop ends unless it gets a new column.
        rounding = max(known_gain, 0.0) if is_masters else 0.0
        if self._heuristic:
            priced = self._judged(self._heuristic(duals), duals, rounding)
            if priced.improves or solution.penalized or solution.is_boxed or not is_masters:
                self.audit.note(priced.columns)
                return priced
        if len(found := self.audit.price(duals, known_gain)):
            self._unit_costs = self._unit_costs is not False and not found.has_costs
        priced, ceiling = self._judged(found, duals, rounding), None
        if priced.improves or self._problem.is_covering:
            if (self._least or not priced.improves) and known.costs.min(initial=1) > 0:
                # The first columns need not be among those that the pricer searches.
                ceiling = float((worth / known.costs).max(initial=self._heaviest(found, duals)))
        elif is_masters and not solution.is_boxed:
            ceiling = _checked_ceiling(solution) if rounding else 1.0
        elif not improving(known, duals).any():
            ceiling = 1.0
        return Priced(priced.columns, priced.weight, ceiling, is_exact=True)

    @property
    def _least(self) -> float | None:
        """A cost that no column is below, if one is known."""
        return 1.0 if self._unit_costs else self._least_cost

    def _heaviest(self, found: Columns, duals: np.ndarray) -> float:
        """Farley's limit: with a least reduced cost r and costs from c on, no weight is above
        1 − r / c.
        """
        least_gain = TOLERANCE - 1 if self._unit_costs and len(found) else 0.0
        gain = (found @ duals - found.costs).max(initial=least_gain)
        return 1 + gain / (self._least or self._cheapest)

    def _judged(self, found: Columns, duals: np.ndarray, rounding: float) -> Priced:
        """The columns that gain, with a weight that tells whether the best one improves the LP."""
        if not len(found):
            return Priced(found, 1.0)
        worth = found @ duals
        gains = worth - found.costs
        if self._problem.is_covering:  # Its best column enters even if it does not gain.
            self._cheapest = min(self._cheapest, found.costs.min())
            improves = gains.max() > max(rounding, TOLERANCE * (self._least or self._cheapest))
            weight = (worth / found.costs).max()
            enters = gains > 0 if gains.max() > 0 else np.arange(len(found)) == gains.argmax()
        else:  # A cost may be 0, so the gain is measured against all terms of the reduced cost.
            improves = (enters := improving(found, duals, rounding)).any()
            weight = 1 + (2 * gains[enters] / sizes_of(found, duals)[enters]).max(initial=0.0)
        # A costly column may gain little for its cost, and hide a cheap one that gains much.
        weight = max(weight, 1 + 2 * TOLERANCE) if improves else min(weight, 1 + TOLERANCE / 2)
        return Priced(found if enters.all() else found[enters], float(weight))


@dataclass(frozen=True)
class CheckedPricer:
    """A pricer of the user's, whose columns pass through `check`."""

    pricer: Pricer
    check: Callable[[Batch, str], Batch]

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        priced = self.pricer.price(duals, solution)
        return replace(priced, columns=self.check(priced.columns, type(self.pricer).__name__))


def _checked_ceiling(solution: Solution) -> float:
    """Returns 1, or raises SolverError if the master's own columns gain more than by rounding."""
    columns, duals, weights = solution.columns, solution.duals, abs(solution.weights)
    sizes = sizes_of(columns, duals)
    usual = sizes @ weights / (weights.sum() or 1.0)
    if (columns @ duals - columns.costs > TOLERANCE * np.maximum(sizes, usual)).any():
        raise SolverError(
            "the LP solver's duals are not optimal in the problem's own units; bring its costs and "
            "entries nearer to each other in size"
        )
    return 1.0
