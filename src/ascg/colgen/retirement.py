"""Keeps the master small."""

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.loop import Iteration
from ascg.colgen.master import Master
from ascg.colgen.newton import dense_sums


class Retirement:
    """An observer that keeps the `per_row` × rows columns of least reduced cost.

    The first columns stay, so every row stays covered, and so do those that carry weight. The
    limit grows with every round, so columns cannot come and go forever.
    """

    def __init__(self, master: Master, per_row: float, first: int) -> None:
        self._master, self._first = master, first
        self._limit = int(per_row * master.rows) + first

    def __call__(self, step: Iteration) -> None:
        columns, weights = self._master.columns, step.solution.weights
        excess = len(columns) - self._limit - 5 * step.number
        if excess > 0:
            merit = (dense_sums if isinstance(columns, np.ndarray) else weigh)(
                columns, step.solution.duals
            )
            merit[: len(weights)] += weights
            merit[: self._first] = merit[len(weights) :] = np.inf
            unwanted = np.zeros(len(columns), dtype=bool)
            unwanted[np.argpartition(merit, excess)[:excess]] = True
            self._master.retire(unwanted & (merit < 1 + 1e-6))
