"""The master on a dense interior-point method, for many columns per round.

Its cost hardly depends on how many columns are new or how degenerate the LP is, where the simplex
method pays for both in pivots. Stopped early, it gives duals in the middle of the feasible region,
which stabilizes column generation (Gondzio, González-Brevis and Munari 2013).
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import blas, lapack

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, Columns, are_covering
from ascg.colgen.masters import central_path, newton
from ascg.colgen.masters.central_path import CONVERGED, COVERAGE, ERROR, SHIFT
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.master import Master, Solution

_GOOD_ENOUGH = 2e-8  # The relative gap that counts as solved once rounding stops all progress.
_SLICE = 1_000_000  # Entries times steps between two looks at the clock, without LAPACK.
_BLOCK = 1024  # Columns between two looks at the clock.
_DENSE_FROM = 0.2  # The share of rows per column from which BLAS builds the normal matrix faster.
_LAPACK_FROM = 150  # Rows. On fewer, our own factorization is quicker.


@dataclass(frozen=True)
class UnitForm:
    """The matrix as `newton` takes it, without the rows that have no demand.

    Its duals are `row_scale * π[kept]`, its weights `column_scale * x`, and its value is in `unit`.
    """

    start: np.ndarray
    index: np.ndarray
    entries: np.ndarray | None
    rows: int
    kept: Any = ...
    row_scale: Any = 1.0
    column_scale: Any = 1.0
    unit: float = 1.0

    @classmethod
    def of_incidence(cls, columns: np.ndarray) -> Self:
        start, index = newton.compress(columns)
        return cls(start, index, None, columns.shape[1])

    @classmethod
    def of(cls, columns: Columns, demands: np.ndarray, value: float) -> Self:
        """`value` is a guess of the LP's, by which the duals come to be about 0.1."""
        kept = demands > 0
        rows, inside = int(kept.sum()), kept[columns.index]
        owner, index, unit = columns.owner[inside], columns.index[inside], 10 * value / rows
        return cls(
            np.searchsorted(owner, np.arange(len(columns) + 1)).astype(np.uint64),
            (np.cumsum(kept) - 1)[index].astype(np.uint32),
            columns.values[inside] * unit / (demands[index] * columns.costs[owner]),
            rows,
            kept,
            demands[kept] / unit,
            columns.costs / unit,
            unit,
        )

    @property
    def matrix(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        return self.start, self.index, self.entries


@dataclass(frozen=True)
class Interior:
    """Above `max_rows`, where a dense factorization gets too slow, HiGHS does the work."""

    max_rows: int = 2000

    def build(self, rows: int, clock: Clock) -> Master:
        return (InteriorMaster if rows <= self.max_rows else HighsMaster)(rows, clock)


class InteriorMaster(Master):
    """Its penalty is quadratic, ε·|π − ŷ|² / (2·mean ŷ), which a Newton step takes for free."""

    name = "interior"
    scales_itself = True

    def __init__(self, rows: int, clock: Clock) -> None:
        super().__init__(rows, clock)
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
        """`solve` reads the demands afresh."""

    def _unit_form(self) -> UnitForm:
        if not isinstance(self.columns, Columns):
            return UnitForm.of_incidence(self.columns)
        guess = self._upper if self._upper < np.inf else float(self.demands @ self.center)
        return UnitForm.of(self.columns, self.demands, guess or self.columns.costs.sum())

    def solve(self, gap: float = 0.0) -> Solution:
        if not are_covering(self.columns):  # The first columns made it look like a covering LP.
            return self._by_simplex()
        lp, m = self._unit_form(), len(self.columns)
        center = lp.row_scale * self.center[lp.kept]
        last = center if self._duals is None else lp.row_scale * self._duals
        primal, dual = central_path.starting_point(
            *lp.matrix, last, lp.column_scale * self._weights, self._duals is None
        )
        weights, surplus, duals = primal[:m], primal[m:], dual[m:]
        pull, penalized = np.zeros(lp.rows), self.epsilon > 0
        if penalized:
            pull += self.epsilon / np.maximum(lp.row_scale * self.center.mean(), 1e-3)
        error, coverage = self._follow(lp, primal, dual, center, pull, float(gap))
        if not np.isfinite(error) or not (gap or penalized or error <= _GOOD_ENOUGH):
            return self._by_simplex()
        self._weights, self._duals = weights / lp.column_scale, duals / lp.row_scale
        total = weights.sum()
        self._upper = min(self._upper, lp.unit * total / coverage)
        # Even under a penalty the duals may be optimal, and then they are the best kind to price.
        is_optimal = lp.unit * duals.sum() >= self._upper * (1 - 2 * CONVERGED)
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

    def _follow(
        self,
        lp: UnitForm,
        primal: np.ndarray,
        dual: np.ndarray,
        center: np.ndarray,
        pull: np.ndarray,
        goal: float,
    ) -> tuple[float, float]:
        """Moves the point until it is near enough. Returns its error and its least coverage.

        The error is infinite if the method broke down.
        """
        state, factor = central_path.START.copy(), np.empty((lp.rows, lp.rows))
        is_large = self.rows >= _LAPACK_FROM
        attempts = 0 if is_large else 1 + _SLICE // (len(lp.index) + 1)
        while state[SHIFT] < 1:
            self.clock.check()
            if is_large and not self._factorize(lp, primal / dual, pull, state[SHIFT], factor):
                state[SHIFT] *= central_path.RAISE
            elif central_path.follow(
                *lp.matrix, primal, dual, center, pull, goal, state, factor, attempts
            ):
                return state[ERROR], state[COVERAGE]
        return np.inf, 0.0

    def _factorize(
        self, lp: UnitForm, scale: np.ndarray, pull: np.ndarray, shift: float, matrix: np.ndarray
    ) -> bool:
        """Makes `matrix` the Cholesky factor of the normal matrix, if LAPACK can."""
        matrix.fill(0.0)
        self._add_outer_products(lp, scale[: -lp.rows], matrix)
        matrix.flat[:: lp.rows + 1] += scale[-lp.rows :] + pull + shift * matrix.diagonal()
        # LAPACK sees the transpose, so its lower triangle is our upper one.
        return not lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)[1]

    def _add_outer_products(self, lp: UnitForm, scale: np.ndarray, matrix: np.ndarray) -> None:
        """The upper triangle of A·diag(scale)·Aᵀ, a block of columns at a time."""
        columns = self.columns
        for first in range(0, len(columns), _BLOCK):
            self.clock.check()
            block = slice(first, first + _BLOCK)
            if lp.entries is None and len(lp.index) > _DENSE_FROM * columns.size:
                scaled = columns[block] * np.sqrt(scale[block, None])
                blas.dsyrk(1.0, scaled.T, 1.0, matrix.T, lower=1, overwrite_c=1)
            else:
                start = lp.start[first : first + _BLOCK + 1]
                newton.add_outer_products(start, lp.index, scale[block], matrix, lp.entries)

    def _by_simplex(self) -> Solution:
        """For the rare LP that the method cannot take, or on which rounding errors stop it."""
        self.name = "interior+highs"
        simplex = HighsMaster.like(self, self.clock)
        simplex.expect_long_solves()
        simplex.add(self.columns)
        return simplex.solve()
