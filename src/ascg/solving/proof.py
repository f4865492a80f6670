"""A proven lower bound for a solve that was cut short.

Duals under which some columns gain are repaired, and the exact pricer confirms that none gains any
more. So what the repair assumes about the columns that it has not seen never reaches the bound.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, as_columns, improving, largest_by, weigh
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.master import Master
from ascg.colgen.masters.units import usual_size
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import Search

_CALLS = 5
_SAMPLE = 200  # Columns that are added to the LP of `_counter` at a time.


def check_optimum(problem: CheckedProblem, bounds: Bounds, master: Master) -> None:
    """Raises SolverError unless the bounds' solution is optimal in the user's own units."""
    columns, weights = bounds.cover()
    room = 1e-7 * np.where(problem.demands, abs(problem.demands), master.row_units)
    room += 1e-9 * (weights @ abs(columns))
    size = abs(columns.costs) @ weights + 1e-4 * abs(problem.demands) @ abs(bounds.duals)
    size += 1e-4 * usual_size(as_columns(master.real_columns).costs)  # For a value of 0.
    upper, error = columns.costs @ weights, (1e-5 if problem.is_covering else 1e-6) * size
    if len(unmet := problem.unmet_rows(columns, weights, room)):
        cause = f"its solution misses the row {problem.row_names(unmet)[0]}"
    elif not abs(upper - bounds.lower) <= error:
        cause = f"it costs {upper:.9g}, but its duals prove {bounds.lower:.9g}"
    else:
        return
    raise SolverError(
        f"the LP solver calls {problem.name} solved, but {cause}; bring the problem's numbers "
        "nearer to each other in size"
    )


def feasible_duals(
    problem: CheckedProblem, price: Search, points: Sequence[np.ndarray], known: Columns
) -> np.ndarray | None:
    """Duals near one of the points under which no column gains, if a few calls find such."""
    tried: list[np.ndarray] = []
    for call in range(_CALLS if points else 0):
        counter, is_late = _counter(problem, known, points[-1]), call >= _CALLS - 2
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


def _counter(problem: CheckedProblem, known: Columns, duals: np.ndarray) -> np.ndarray | None:
    """Weights u ≥ 0 on the ≤ and = rows with a·u ≥ 1 for every known column, and a small d·u.

    Those rows then limit the number of columns to d·u, as a fleet's size does.
    """
    may_limit = (problem.signs <= 0) & (problem.demands > 0)
    may_limit[known.index[known.values < 0]] = False
    if not len(known) or not (known @ may_limit.astype(float)).all():
        return None
    rows = np.flatnonzero(may_limit)
    # Rows that count every known column exactly once are the likeliest to count the others too.
    # Among equals, those are the rows with the lowest duals.
    costs = (np.ones(len(known)) @ known)[rows] / len(known)
    costs += 1e-3 * np.argsort(np.argsort(duals[rows])) / len(rows)
    counter, chosen = np.zeros(known.rows), np.zeros(0, int)
    while len(short := np.flatnonzero((counts := known @ counter) < 0.999)):
        chosen = np.union1d(chosen, short[:: len(short) // _SAMPLE + 1])
        master = HighsMaster(len(chosen), Clock())
        master.add(Columns(np.asarray(known[chosen]).T[rows], costs, payloads=rows))
        solution = master.solve()
        counter[:] = 0
        counter[solution.columns.payloads] = np.maximum(solution.weights, 0)
    return counter / counts.min()
