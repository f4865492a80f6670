"""The best solution in whole numbers so far, and what it takes to prove it."""

import math

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import SparsePool
from ascg.problem.checked import CheckedProblem

WHOLE = 1e-6  # A weight this near to a whole number counts as one.


class Incumbent:
    """Keeps the cheapest solution that it is offered, and a `pool` of the columns seen so far.

    `says_whole` tells whether the columns that have not been seen cost whole numbers. Where costs
    are not whole, a proof holds to within the share `precision` of the value. `noise` is the
    rounding error of a bound near 0.
    """

    def __init__(
        self, problem: CheckedProblem, says_whole: bool, precision: float, noise: float
    ) -> None:
        self._problem, self._says_whole = problem, says_whole
        self._precision, self._noise = precision, noise
        self.pool, self._are_whole = SparsePool(Columns.none(problem.rows)), True
        self.best: tuple[Columns, np.ndarray] | None = None
        self.value, self._size = math.inf, 0.0

    def see(self, columns: Columns) -> None:
        """Notes whether these columns keep every solution's cost a whole number."""
        costs = columns.costs
        self._are_whole &= not ((costs % 1).any() or costs[columns.continuous].any())

    def keep(self, columns: Columns) -> None:
        self.see(self.pool.add(columns))

    def offer(self, columns: Columns, counts: np.ndarray) -> None:
        columns, counts = columns[counts > 0], counts[counts > 0]
        value = float(columns.costs @ counts)
        if value < self.value and not len(self.unmet_rows(columns, counts)):
            self.best, self.value = (columns, counts), value
            self._size = float(abs(columns.costs) @ counts)
            self.keep(columns)

    def offer_rounded_up(self, columns: Columns, weights: np.ndarray) -> None:
        self.offer(columns, np.where(columns.continuous, weights, np.ceil(weights - WHOLE)))

    def unmet_rows(self, columns: Columns, counts: np.ndarray) -> np.ndarray:
        """Whole numbers must add up exactly. Only continuous columns get the LP's tolerance."""
        room = np.minimum(1e-12 * (counts @ abs(columns)), 0.25)
        room += 1e-9 * ((counts * columns.continuous) @ abs(columns))
        return self._problem.unmet_rows(columns, counts, room)

    @property
    def cutoff(self) -> float:
        """An LP's bound that reaches this leaves no room for a better solution."""
        step = self._precision * self._size + self._noise
        if self._are_whole:
            one = 1 - _error(self._size)
            step = one if self._says_whole else min(one, step)
        return self.value - step

    def rounded(self, bound: float) -> float:
        """The bound, rounded up if every solution costs a whole number."""
        if not (self._are_whole and self._says_whole and math.isfinite(bound)):
            return bound
        return max(bound, math.ceil(bound - _error(max(abs(bound), self._size))))


def _error(size: float) -> float:
    """How far an LP's bound of this size may be too high."""
    return 1e-4 + 1e-8 * size
