"""The master on a dense interior-point method, for many columns per round.

Its cost hardly depends on how many columns are new or how degenerate the LP is, where the simplex
method pays for both in pivots. Stopped early, it gives duals in the middle of the feasible region,
which stabilizes column generation (Gondzio, González-Brevis and Munari 2013).
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ascg.colgen import newton
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch
from ascg.colgen.highs import HighsMaster
from ascg.colgen.master import Master, Solution
from ascg.colgen.unit_form import UnitForm

_CONVERGED = 1e-9  # The relative gap that counts as solved.
_GOOD_ENOUGH = 2e-8  # The same, once rounding errors stop all progress.
_MAX_STEPS = 60
_BLOCK = 1024  # Columns between two looks at the clock.
_DENSE_FROM = 0.2  # The share of rows per column from which BLAS builds the normal matrix faster.
_LAPACK_FROM = 150  # Rows.


def lapack_for(rows: int) -> Any:
    """SciPy's, or None for an LP that is solved before that would be imported."""
    return import_module("scipy.linalg") if rows >= _LAPACK_FROM else None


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
        self._linalg = lapack_for(rows)
        self._duals: np.ndarray | None = None
        self._weights = np.zeros(0)  # Of the last solution, with 0 for later columns.
        self._upper = np.inf  # The lightest cover so far.

    def _append(self, columns: Batch) -> None:
        self._weights = np.concatenate([self._weights, np.zeros(len(columns))])

    def _remove(self, unwanted: np.ndarray) -> None:
        self._weights = self._weights[~unwanted]

    def _penalize(self) -> None:
        """`solve` reads the penalty afresh."""

    def _require(self) -> None:
        """And the demands."""

    def _unit_form(self) -> UnitForm:
        if self.demands is None:
            return UnitForm.of_incidence(self.columns)
        guess = self._upper if self._upper < np.inf else self.demands @ self.center
        return UnitForm.of(self.columns, self.demands, guess or self.columns.costs.sum())

    def solve(self, gap: float = 0.0) -> Solution:
        lp, m = self._unit_form(), len(self.columns)
        center = lp.row_scale * self.center[lp.kept]
        point = self._starting_point(lp, center)
        weights, surplus, duals = point.primal[:m], point.primal[m:], point.dual[m:]
        pull = np.full(lp.rows, self.epsilon) / np.maximum(lp.row_scale * self.center.mean(), 1e-3)
        penalized, idle = self.epsilon > 0, 0
        self._shift = 1e-15  # By how much the diagonal is raised, relatively.
        for _ in range(_MAX_STEPS):
            factor = self._factorize(lp, point.primal / point.dual, pull)
            complementarity, shortfall, coverage = newton.advance_pulled(
                lp.start, lp.index, factor, *point, center, pull, lp.entries
            )
            error, idle = complementarity + shortfall, idle + (complementarity < _CONVERGED)
            if error <= max(gap, _CONVERGED) or idle > 3:
                break
        if not (gap or penalized or error <= _GOOD_ENOUGH):
            return self._by_simplex()
        self._weights, self._duals = weights / lp.column_scale, duals / lp.row_scale
        total = weights.sum()
        self._upper = min(self._upper, lp.unit * total / coverage)
        # Even under a penalty the duals may be optimal, and then they are the best kind to price.
        is_optimal = lp.unit * duals.sum() >= self._upper * (1 - 2 * _CONVERGED)
        if converged := bool(not (gap or penalized) or is_optimal):
            duals = np.where(duals * 1e4 < surplus, 0.0, duals)  # What tends to 0 is made 0.
        prices = np.zeros(self.rows)
        prices[lp.kept] = duals / lp.row_scale
        return Solution(
            lp.unit * total,
            prices,
            self.columns,
            self._weights,
            coverage,
            converged,
            demands=self.demands,
        )

    def _factorize(self, lp: UnitForm, scale: np.ndarray, pull: np.ndarray) -> np.ndarray:
        """The normal matrix's Cholesky factor, with its diagonal raised until there is one."""
        n = lp.rows
        while self._shift < 1:
            matrix = self._outer_products(lp, scale[:-n])
            newton.raise_diagonal(matrix, scale, pull, self._shift)
            if self._cholesky(matrix):
                return matrix
            self._shift *= 30
        raise ArithmeticError("the interior-point master broke down; use lp=highs")

    def _cholesky(self, matrix: np.ndarray) -> bool:
        if not self._linalg:
            return newton.cholesky(matrix)
        # LAPACK sees the transpose, so its lower triangle is our upper one.
        return not self._linalg.lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)[1]

    def _outer_products(self, lp: UnitForm, scale: np.ndarray) -> np.ndarray:
        """The upper triangle of A·diag(scale)·Aᵀ, a block of columns at a time."""
        matrix, columns = np.zeros((lp.rows, lp.rows)), self.columns
        for first in range(0, len(columns), _BLOCK):
            self.clock.check()
            block = slice(first, first + _BLOCK)
            if lp.entries is None and len(lp.index) > _DENSE_FROM * columns.size:
                scaled = columns[block] * np.sqrt(scale[block, None])
                if self._linalg:
                    self._linalg.blas.dsyrk(1.0, scaled.T, 1.0, matrix.T, lower=1, overwrite_c=1)
                else:
                    matrix += scaled.T @ scaled
            else:
                start = lp.start[first : first + _BLOCK + 1]
                newton.add_outer_products(start, lp.index, scale[block], matrix, lp.entries)
        return matrix

    def _starting_point(self, lp: UnitForm, center: np.ndarray) -> newton.Point:
        """The last solution, pulled into the interior as far as the new columns cut it off."""
        if self._duals is None:
            duals, depth = center + 0.3 * center.mean() + 1e-3, 0.2
        else:
            last = lp.row_scale * self._duals
            depth = min(0.5, max(lp.column_sums(last).max() - 1, 1e-3))
            duals = last + depth * last.mean()
        sums, weights = lp.column_sums(duals), lp.column_scale * self._weights
        scale = 1 / (sums.max() * (1 + depth))
        dual = np.concatenate([1 - scale * sums, scale * duals])
        product = depth * scale * duals.sum() / len(dual)
        old = np.concatenate([weights, np.maximum(lp.row_sums(weights) - 1, 0)])
        return newton.Point((1 - depth) * old + product / dual, dual)

    def _by_simplex(self) -> Solution:
        """For the rare LP on which rounding errors stop the method short of its tolerance."""
        self.name = "interior+highs"
        simplex = HighsMaster.like(self, self.clock)
        simplex.add(self.columns)
        return simplex.solve()
