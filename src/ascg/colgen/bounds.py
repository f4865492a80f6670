"""The best bounds so far with their proofs, and the criteria that stop the loop on them.

A criterion returns a status, or None to go on.
"""

import math
from dataclasses import dataclass

import numpy as np

from ascg.colgen.columns import Batch, are_covering, cost_of, demand_shares
from ascg.colgen.masters.master import Solution, dual_value

_NEGLIGIBLE = 1e-10
ABSOLUTE_GAP = 3e-7
_RELATIVE_GAP = 3e-9


class Bounds:
    """`duals` is feasible for the full dual and is worth `lower`; `cover()` proves `upper`.

    If the LP `is_covering`, weights that fall short of the demands are scaled up to meet them.
    """

    def __init__(
        self, rows: int, demands: np.ndarray | float = 1.0, is_covering: bool = True
    ) -> None:
        self.lower = 0.0
        self._is_covering, self._coverage = is_covering, 1.0
        self.upper = math.inf
        self.duals = np.zeros(rows)
        self._demands = np.full(rows, demands)
        self._columns: Batch = np.zeros((0, rows), dtype=bool)
        self._weights = np.zeros(0)

    def offer_duals(self, duals: np.ndarray, ceiling: float) -> float:
        """Returns the Lagrangian bound of duals under which no column outweighs `ceiling`."""
        total = dual_value(duals, self._demands)
        bound = total / ceiling if total else 0.0
        if bound > self.lower:
            self.lower, self.duals = bound, duals / ceiling
        return bound

    def offer_floor(self, lower: float) -> None:
        """Takes a lower bound proven elsewhere, below which this LP's value does not matter."""
        self.lower = max(self.lower, lower)

    def offer_cover(self, columns: Batch, weights: np.ndarray, coverage: float = 1.0) -> None:
        """Takes weighted columns that give every row at least `coverage` times its demand."""
        if coverage > 0 and (value := cost_of(columns, weights) / coverage) <= self.upper:
            self.upper, self._columns, self._weights = value, columns, weights
            self._coverage = coverage

    def offer_solution(self, solution: Solution) -> None:
        if solution.coverage > 0 and not self._is_covering:
            self.upper = math.inf  # An earlier master may have had units that hid a missed row.
        self.offer_cover(solution.columns, solution.weights, solution.coverage)

    def cover(self) -> tuple[Batch, np.ndarray]:
        """The columns in use and their weights, scaled to cover despite the LP's rounding."""
        columns, weights, demands = self._columns, self._weights, self._demands
        if not (self._is_covering and are_covering(columns)):
            return columns[weights > 0], weights[weights > 0] / self._coverage
        used = weights * demand_shares(columns, demands) > _NEGLIGIBLE
        columns, weights, needed = columns[used], weights[used], demands > 0
        if not len(weights):
            return columns, weights
        return columns, weights / ((weights @ columns)[needed] / demands[needed]).min()


def is_closed(lower: float, upper: float) -> bool:
    return upper - lower <= max(ABSOLUTE_GAP, _RELATIVE_GAP * lower)


def bounds_meet(bounds: Bounds, iterations: int) -> str | None:
    """For an LP whose costs and demands are 1."""
    return "optimal" if is_closed(bounds.lower, bounds.upper) else None


def bounds_meet_relatively(bounds: Bounds, iterations: int) -> str | None:
    """For an LP whose costs and demands may have any scale."""
    is_near = bounds.upper - bounds.lower <= 3e-8 * abs(bounds.lower) < math.inf
    return "optimal" if is_near else None


def rounded_up(bound: float) -> int:
    """The integer bound that a fractional one gives, with room for rounding errors."""
    return math.ceil(bound - 1e-6)


def rounded_bounds_meet(bounds: Bounds, iterations: int) -> str | None:
    if not math.isfinite(bounds.upper - bounds.lower):
        return None
    return "target_reached" if rounded_up(bounds.lower) >= rounded_up(bounds.upper) else None


@dataclass(frozen=True)
class MaxIterations:
    limit: int

    def __call__(self, bounds: Bounds, iterations: int) -> str | None:
        return "iteration_limit" if iterations >= self.limit else None
