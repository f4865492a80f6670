"""Warns of a user's pricer whose answer contradicts its earlier ones."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.columns import Columns, sizes_of
from ascg.problem.checked import CheckedProblem

Search = Callable[[np.ndarray], Columns]
_SLACK = 1e-3  # Of a reduced cost's terms. A MIP solver stops at a gap of 1e-4.
_KEPT = 200  # The number of answers that are remembered.
WRONG_SIGN = "the duals may have the wrong sign: a column's reduced cost is c − duals·a"


def misses(found: Columns, known: Columns, duals: np.ndarray) -> bool:
    """Whether a known column has a reduced cost that is negative, and clearly below all found."""
    best = (found.costs - found @ duals).min(initial=0.0)
    return bool((known.costs - known @ duals + _SLACK * sizes_of(known, duals) < best).any())


class Audit:
    """An exact search that remembers its latest answers, and warns when they contradict."""

    def __init__(self, problem: CheckedProblem, search: Search) -> None:
        self._problem, self._search = problem, search
        self._given: deque[Columns] = deque(maxlen=_KEPT)
        self.is_watching = not problem.is_built_in  # It stops once it has warned.

    def note(self, found: Columns) -> None:
        """Takes columns that the problem has given in another way, as by its heuristic."""
        if len(found):
            self._given.append(found)

    def price(self, duals: np.ndarray, known_gain: float) -> Columns:
        """Calls the search. `known_gain` is the most that a column of the master gains."""
        found = self._search(duals)
        if not self.is_watching:
            return found
        gain = (found @ duals - found.costs).max(initial=-np.inf)
        may_miss = known_gain > max(gain, 0) and self._given
        is_at_optimum = len(found) and abs(known_gain) < -_SLACK * gain  # Of the master.
        if may_miss and misses(found, Columns.joined([*self._given]), duals):
            self._warn("it missed a better column that it gave earlier")
        elif is_at_optimum and gain < -_SLACK * sizes_of(found, duals).max():
            self._warn("its best column is worse than one found before")
        if gain > 0:
            self.note(found)
        return found

    def finish(self, bounds: Bounds) -> None:
        """Asks a pricer that has never improved anything for a column at very high duals."""
        if self._given or not self.is_watching or not len(known := bounds.cover()[0]):
            return
        found = self._search(easy := 1000 * bounds.duals)
        if misses(found, known, easy) and not (found @ easy > found.costs).any():
            cause = f"it finds no column even at 1000 times the duals, so {WRONG_SIGN}"
            self._problem.warn("price()", cause)

    def _warn(self, cause: str) -> None:
        self.is_watching = False
        way_out = "so it may not be exact, and the result may be wrong; try ascg.check(problem)"
        way_out += ", and a solve without any start= or memory="
        self._problem.warn("price()", f"{cause}, {way_out}")
