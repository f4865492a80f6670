"""The problem that is left once a dive has taken some columns."""

from typing import Any

import numpy as np

from ascg.colgen.columns import Columns
from ascg.problem.checked import CheckedProblem
from ascg.problem.protocol import Problem
from ascg.solving.audit import Search

_SENSES = np.array(["=", ">=", "<="])  # By sign.


class Rest(Problem):
    """What is left once some columns are taken. Each column's payload leads to the original.

    Rows that are settled drop out, if no known column has a negative entry there. The pricer sees a
    dual of 0 for one that is satisfied, and a forbidding one for one that is full.
    """

    def __init__(
        self,
        problem: CheckedProblem,
        left: np.ndarray,
        known: Columns,
        duals: np.ndarray,
        search: Search | None = None,
    ) -> None:
        """`left` are the demands that remain, and `duals` those of a recent LP.

        A `search` replaces the problem's own pricing.
        """
        is_settled = left <= 1e-12 * abs(problem.demands)
        is_settled &= (problem.signs > 0) | (left >= -1e-12 * abs(problem.demands))
        is_settled[known.index[known.values < 0]] = False
        self.open, self._is_full = ~is_settled, is_settled & (problem.signs <= 0)
        self.demands, self.senses = left[self.open], _SENSES[problem.signs[self.open].astype(int)]
        self._places = np.cumsum(self.open) - 1
        least = np.where(problem.demands, abs(problem.demands), 1.0)
        np.minimum.at(least, known.index, abs(known.values))
        forbidding = 10 * (abs(known.costs).max(initial=1.0) + abs(duals) @ abs(problem.demands))
        self._duals = np.where(self._is_full, -forbidding / least, 0.0)
        self._exact, self._first = search or problem.price, problem.first_columns
        if (heuristic := problem.heuristic) and not search:
            self.price_heuristically = lambda duals: self.fitting(heuristic(self.whole(duals)))

    def first_columns(self) -> Columns:
        return self.fitting(self._first)

    def price(self, duals: np.ndarray) -> Columns:
        return self.fitting(self._exact(self.whole(duals)))

    def whole(self, duals: np.ndarray) -> np.ndarray:
        """The duals for all of the original's rows."""
        whole = self._duals.copy()
        whole[self.open] = duals
        return whole

    def fitting(self, columns: Columns) -> Columns:
        """Those of the original's columns that touch no full row, on the open rows alone."""
        fits = np.ones(len(columns), bool)
        fits[columns.owner[self._is_full[columns.index]]] = False
        kept = fits[columns.owner] & self.open[columns.index]
        return Columns.from_triplets(
            (np.cumsum(fits) - 1)[columns.owner[kept]],
            self._places[columns.index[kept]],
            columns.values[kept],
            columns.costs[fits],
            len(self.demands),
            [(columns, place) for place in np.flatnonzero(fits).tolist()],
            columns.continuous[fits] if columns.continuous.any() else None,
        )


def originals(columns: Columns, rows: int) -> Columns:
    """The original's columns behind those of a Rest, in their order."""
    batches: dict[int, tuple[Any, int]] = {}
    count, places = 0, []
    for batch, place in columns.payloads:
        if id(batch) not in batches:
            batches[id(batch)], count = (batch, count), count + len(batch)
        places.append(batches[id(batch)][1] + place)
    return Columns.joined([Columns.none(rows), *(batch for batch, _ in batches.values())])[places]
