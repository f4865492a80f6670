"""The best bounds found so far, each with the solution that proves it."""

import math

import numpy as np

from ascg.colgen.master import Solution

_NEGLIGIBLE = 1e-10


class Bounds:
    """`duals` is feasible for the full dual and sums to `lower`; `cover()` proves `upper`."""

    def __init__(self, rows: int) -> None:
        self.lower = 0.0
        self.upper = math.inf
        self.duals = np.zeros(rows)
        self._columns = np.zeros((0, rows), dtype=bool)
        self._weights = np.zeros(0)

    def offer_duals(self, duals: np.ndarray, ceiling: float) -> float:
        """Returns the Lagrangian bound of duals under which no column outweighs `ceiling`."""
        total = float(duals.sum())
        bound = total / ceiling if total > 0 else 0.0
        if bound > self.lower:
            self.lower, self.duals = bound, duals / ceiling
        return bound

    def offer_floor(self, lower: float) -> None:
        """Takes a lower bound proven elsewhere, below which this LP's value does not matter."""
        self.lower = max(self.lower, lower)

    def offer_cover(self, columns: np.ndarray, weights: np.ndarray, coverage: float = 1.0) -> None:
        """Takes weighted columns that cover every row at least `coverage` times."""
        if coverage > 0 and (value := float(weights.sum()) / coverage) <= self.upper:
            self.upper, self._columns, self._weights = value, columns, weights

    def offer_solution(self, solution: Solution) -> None:
        self.offer_cover(solution.columns, solution.weights, solution.coverage)

    def cover(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns in use and their weights, scaled to cover despite the LP's rounding."""
        used = self._weights > _NEGLIGIBLE
        columns, weights = self._columns[used], self._weights[used]
        return columns, weights / (weights @ columns).min() if len(weights) else weights
