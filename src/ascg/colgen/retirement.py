"""Keeps the master small."""

from collections import deque

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.loop import Iteration
from ascg.colgen.masters.master import Master
from ascg.colgen.masters.newton import dense_sums

_YOUNG, _MEMORY = 10, 3  # After so many rounds, the duals of so many earlier ones count too.


class Retirement:
    """An observer that keeps the `per_row` × rows columns of least reduced cost.

    The first columns stay, so every row stays covered, and so do those that carry weight. The
    limit grows with every round, so columns cannot come and go forever. In a long solve a column is
    judged by the best of the latest duals: where most columns tie, the duals would otherwise swing
    between two points, each of which retires what rules out the other.
    """

    def __init__(self, master: Master, per_row: float, first: int) -> None:
        self._master, self._first = master, first
        self._limit = int(per_row * master.rows) + first
        self._recent: deque[np.ndarray] = deque(maxlen=_MEMORY)

    def __call__(self, step: Iteration) -> None:
        columns = self._master.real_columns
        weights, duals = step.solution.weights, step.solution.duals
        excess = len(columns) - self._limit - 5 * step.number
        if excess > 0:
            sums = dense_sums if isinstance(columns, np.ndarray) else weigh
            merit = sums(columns, duals)
            for earlier in self._recent:
                merit = np.maximum(merit, np.minimum(sums(columns, earlier), 1))
            merit[: len(weights)] += weights
            merit[: self._first] = merit[len(weights) :] = np.inf
            unwanted = np.zeros(len(columns), dtype=bool)
            unwanted[np.argpartition(merit, excess)[:excess]] = True
            self._master.retire(unwanted & (merit < 1 + 1e-6))
        if step.number > _YOUNG:
            self._recent.append(duals)
