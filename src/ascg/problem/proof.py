"""A proven lower bound for a solve that was cut short.

Duals under which some columns gain are repaired, and the exact pricer confirms that none gains any
more. So what the repair assumes about the columns that it has not seen never reaches the bound.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, largest_by, weigh
from ascg.colgen.masters.highs import HighsMaster
from ascg.problem.audit import Search
from ascg.problem.checked import CheckedProblem
from ascg.problem.general import improving

_CALLS = 5
_SAMPLE = 200  # Columns that are added to the LP of `_counter` at a time.


def feasible_duals(
    problem: CheckedProblem, price: Search, points: Sequence[np.ndarray], known: Columns
) -> np.ndarray | None:
    """Duals near one of the points under which no column gains, if a few calls find such."""
    tried: list[np.ndarray] = []
    for call in range(_CALLS):
        counter, is_late = _counter(problem, known), call >= _CALLS - 2
        starts = tried if is_late else points
        repairs = [one for point in starts for one in _repairs(point, known, counter, is_late)]
        if not repairs:
            return None
        tried.append(duals := max(repairs, key=problem.demands.__matmul__))
        if not improving(found := price(duals), duals).any():
            return duals
        known = Columns.joined([known, found])
    return None


def _repairs(
    duals: np.ndarray, known: Columns, counter: np.ndarray | None, evenly: bool
) -> Iterator[np.ndarray]:
    """Lowers the duals of the limiting rows by their columns' gains, or shrinks all duals.

    A pricer may show the best column of one such row alone. Then all must be lowered `evenly`.
    """
    gains = known @ duals - known.costs
    if counter is not None:
        by_row = largest_by(known.index, gains[known.owner], known.rows)
        yield duals - counter * (by_row.max() if evenly else by_row)
    if known.costs.min(initial=1) > 0:
        yield duals / weigh(known, duals).max(initial=1.0)


def _counter(problem: CheckedProblem, known: Columns) -> np.ndarray | None:
    """Weights u ≥ 0 on the ≤ and = rows with a·u ≥ 1 for every known column, and a small d·u.

    Those rows then limit the number of columns to d·u, as a fleet's size does.
    """
    may_limit = (problem.signs <= 0) & (problem.demands > 0)
    may_limit[known.index[known.values < 0]] = False
    if not len(known) or not (known @ may_limit.astype(float)).all():
        return None
    rows = np.flatnonzero(may_limit)
    costs = problem.demands[rows] * np.where(problem.signs[rows] < 0, 1e-3, 1.0)
    counter, chosen = np.zeros(known.rows), np.zeros(0, int)
    while len(short := np.flatnonzero((counts := known @ counter) < 0.999)):
        chosen = np.union1d(chosen, short[:: len(short) // _SAMPLE + 1])
        master = HighsMaster(len(chosen), Clock())
        master.add(Columns(np.asarray(known[chosen]).T[rows], costs, payloads=rows))
        solution = master.solve()
        counter[:] = 0
        counter[solution.columns.payloads] = np.maximum(solution.weights, 0)
    return counter / counts.min()
