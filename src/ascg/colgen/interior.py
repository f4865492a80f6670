"""The master on a dense interior-point method, for many columns per round.

Its cost hardly depends on how many columns are new or how degenerate the LP is, where the simplex
method pays for both in pivots. Stopped early, it gives duals in the middle of the feasible region,
which stabilizes column generation (Gondzio, González-Brevis and Munari 2013).
"""

from dataclasses import dataclass

import numpy as np

from ascg.colgen import newton
from ascg.colgen.clock import Clock
from ascg.colgen.highs import HighsMaster
from ascg.colgen.master import Master, Solution

_CONVERGED = 1e-9  # The relative gap that counts as solved.
_MAX_STEPS = 60
_DENSE_FROM = 0.2  # The share of rows per column from which BLAS builds the normal matrix faster.
import os

D0 = float(os.environ.get("D0", 0.2))
WARM = float(os.environ.get("WARM", 1))


@dataclass(frozen=True)
class Interior:
    """Above `max_rows`, where a dense factorization gets too slow, HiGHS does the work."""

    max_rows: int = 2000

    def build(self, rows: int, clock: Clock) -> Master:
        return (InteriorMaster if rows <= self.max_rows else HighsMaster)(rows, clock)


class InteriorMaster(Master):
    """Its penalty is quadratic, ε·|π − ŷ|² / (2·mean ŷ), which a Newton step takes for free."""

    name = "interior"

    def __init__(self, rows: int, clock: Clock) -> None:
        super().__init__(rows, clock)
        self._duals: np.ndarray | None = None
        self._weights = np.zeros(0)  # Of the last solution, with 0 for later columns.
        self.steps = 0

    def _append(self, columns: np.ndarray) -> None:
        self._weights = np.concatenate([self._weights, np.zeros(len(columns))])

    def _remove(self, unwanted: np.ndarray) -> None:
        self._weights = self._weights[~unwanted]

    def _penalize(self) -> None:
        """`solve` reads the penalty afresh."""

    def solve(self, gap: float = 0.0) -> Solution:
        from scipy.linalg.lapack import dpotrf

        columns, n = self.columns, self.rows
        m, (start, index) = len(columns), newton.compress(columns)
        dense = columns.astype(float) if len(index) > _DENSE_FROM * n * m else None
        point, shift = self._starting_point(start, index), 1e-15
        pull = self.epsilon / max(self.center.mean(), 1e-3)
        demand = 1 - pull * (point.dual[m:] - self.center)
        for _ in range(_MAX_STEPS):
            self.clock.check()
            self.steps += 1
            scale = point.primal / point.dual
            matrix = _normal_matrix(start, index, dense, scale[:m], n)
            diagonal = matrix.ravel()[:: n + 1]
            diagonal += scale[m:] + pull + shift * diagonal
            # LAPACK sees the transpose, so its lower triangle is our upper one.
            factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
            if failed:
                shift *= 30
                continue
            covered = newton.advance(start, index, factor.T, demand, point, pull > 0)
            weights, duals = point.primal[:m], point.dual[m:]
            demand = 1 - pull * (duals - self.center)
            total = weights.sum()
            error = (
                point.primal @ point.dual / total
                + np.abs(covered - point.primal[m:] - demand).max()
            )
            if error <= max(gap, _CONVERGED):
                self._weights, self._duals = weights, duals
                if converged := error <= _CONVERGED and not pull:
                    # What tends to 0 is made 0, which keeps it out of pricing and the answer.
                    duals = np.where(duals * 1e4 < point.primal[m:], 0.0, duals)
                return Solution(total, duals, columns, weights, covered.min(), converged)
        print("STALL", pull, gap, error, shift, point.primal @ point.dual / total)
        return self._by_simplex()

    def _starting_point(self, start: np.ndarray, index: np.ndarray) -> newton.Point:
        """The last solution, pulled into the interior as far as the new columns cut it off."""
        if self._duals is None:
            duals, depth = self.center + 0.3 * self.center.mean() + 1e-3, D0
        else:
            cut = newton.column_sums(start, index, self._duals).max() - 1
            depth = min(0.5, max(WARM * cut, 1e-3))
            duals = self._duals + depth * self._duals.mean()
        sums = newton.column_sums(start, index, duals)
        scale = 1 / (sums.max() * (1 + depth))
        dual = np.concatenate([1 - scale * sums, scale * duals])
        product = depth * scale * duals.sum() / len(dual)
        surplus = newton.row_sums(start, index, self._weights, self.rows) - 1
        old = np.concatenate([self._weights, np.maximum(surplus, 0)])
        return newton.Point((1 - depth) * old + product / dual, dual)

    def _by_simplex(self) -> Solution:
        """For the rare LP on which rounding errors stop the method short of its tolerance."""
        self.name = "interior+highs"
        simplex = HighsMaster(self.rows, self.clock)
        simplex.add(self.columns)
        simplex.stabilize(self.center, self.epsilon)
        return simplex.solve()


def _normal_matrix(
    start: np.ndarray, index: np.ndarray, dense: np.ndarray | None, scale: np.ndarray, n: int
) -> np.ndarray:
    """The upper triangle of A·diag(scale)·Aᵀ."""
    if dense is None:
        matrix = np.zeros((n, n))
        newton.add_outer_products(start, index, scale, matrix)
    else:
        from scipy.linalg.blas import dsyrk

        matrix = dsyrk(1.0, (dense * np.sqrt(scale[:, None])).T, lower=True).T
    return matrix
