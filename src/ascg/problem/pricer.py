"""From a problem's pricing methods to what the loop asks of a pricer."""

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.problem.audit import Audit, Search
from ascg.problem.checked import CheckedProblem, are_covering


class NotCovering(Exception):
    """The pricer has returned a negative entry, or a cost that is not above 0."""


class ProblemPricer:
    """For a covering problem. Calls `heuristic`, if there is one, and then `exact` if it must.

    An exact call gives the least reduced cost r. No column then weighs more than 1 − r / c, where
    c is the least cost there is. If that is unknown, only r ≥ 0 proves a bound.
    """

    def __init__(
        self, problem: CheckedProblem, exact: Search, heuristic: Search | None = None
    ) -> None:
        self.audit, self._heuristic = Audit(problem, exact), heuristic
        self._least_cost = problem.least_cost
        self._cheapest = float(problem.first_columns.costs.min())  # Of all columns seen.
        self._unit_costs: bool | None = None  # Unknown until pricing has returned a column.

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        known = solution.columns
        worth = known @ duals
        # At the master's own duals, a column that gains no more than one of the master's
        # only shows the LP solver's rounding. So the loop ends unless it gets a new column.
        known_gain = (worth - known.costs).max()
        rounding = known_gain if duals is solution.duals else 0.0
        if self._heuristic:
            priced, gain = self._best(self._heuristic(duals), duals)
            if (priced.weight > 1 + TOLERANCE and gain > rounding) or solution.penalized:
                self.audit.note(priced.columns)
                return priced
        priced, gain = self._best(found := self.audit.price(duals, known_gain), duals)
        if len(found):
            self._unit_costs = self._unit_costs is not False and not found.has_costs
        least = 1.0 if self._unit_costs else self._least_cost
        ceiling = priced.weight if self._unit_costs else 1 + gain / (least or self._cheapest)
        is_improving = gain > rounding and ceiling > 1 + TOLERANCE
        if not is_improving:
            weight = min(priced.weight, 1 + TOLERANCE / 2)
        else:  # A costly column may gain little for its cost, and hide a cheap one that gains much.
            weight = max(priced.weight, 1 + 2 * TOLERANCE)
        if is_improving and least is None:
            return Priced(priced.columns, weight)
        # The first columns need not be among those that the pricer searches.
        return Priced(priced.columns, weight, max(ceiling, float((worth / known.costs).max())))

    def _best(self, found: Columns, duals: np.ndarray) -> tuple[Priced, float]:
        """The columns that improve the LP, or else the best one; and −r, if r is negative."""
        if not len(found):
            return Priced(found, 1.0), 0.0
        if not are_covering(found):
            raise NotCovering
        self._cheapest = min(self._cheapest, float(found.costs.min()))
        worth = found @ duals
        gains, weight = worth - found.costs, float((worth / found.costs).max())
        if len(found) > 1:
            found = found[gains > 0] if gains.max() > 0 else found[gains.argmax()]
        return Priced(found, weight), max(float(gains.max()), 0.0)
