"""Checks an optimum, and proves a lower bound before there is one."""

from collections.abc import Sequence

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.box import row_sizes
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, as_columns, improving, largest_by, sizes_of, weigh
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.master import Master
from ascg.colgen.masters.units import usual_size
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import Search

_DROWNED = 1e15
_SAMPLE = 200  # Columns that are added to the LP of `_counter` at a time.


def check_optimum(
    problem: CheckedProblem, columns: Columns, weights: np.ndarray, bounds: Bounds, master: Master
) -> None:
    """Raises SolverError unless the solution is optimal in the user's own units."""
    room = 1e-7 * np.where(problem.demands, abs(problem.demands), master.row_units)
    room += 1e-9 * (weights @ abs(columns))
    size = abs(columns.costs) @ weights + 1e-4 * abs(problem.demands) @ abs(bounds.duals)
    size += 1e-4 * usual_size(as_columns(master.real_columns).costs)  # For a value of 0.
    upper, error = columns.costs @ weights, (1e-5 if problem.is_covering else 1e-6) * size
    if len(unmet := problem.unmet_rows(columns, weights, room)):
        cause = f"its solution misses the row {problem.row_names(unmet)[0]}"
    elif not abs(upper - bounds.lower) <= error:
        cause = f"it costs {upper:.9g}, but its duals prove {bounds.lower:.9g}"
    elif (
        sizes_of(columns, bounds.duals).max(initial=0)
        > _DROWNED * abs(columns.costs).max(initial=0)
        > 0
    ):
        cause = "its duals are so large that rounding hides the costs from the pricer"
    else:
        return
    raise SolverError(
        f"the LP solver calls {problem.name} solved, but {cause}; bring the problem's numbers "
        "nearer to each other in size"
    )


def check_ray(problem: CheckedProblem, columns: Columns) -> None:
    """Raises SolverError unless some weights lower the cost and leave no row worse off."""
    from scipy.sparse import hstack

    master = HighsMaster(problem.rows + 1, Clock())
    master.require(np.append(0 * problem.demands, 1.0), np.append(problem.signs, -1))
    shares = abs(columns) @ (1 / row_sizes(columns, problem.demands))
    master.add(
        Columns(hstack([columns.entries, np.where(shares, shares, 1)[:, None]]), columns.costs)
    )
    solution = master.solve()
    weights, rays = np.maximum(solution.weights, 0), solution.columns
    change = (weights @ rays)[:-1]
    misses = np.where(problem.signs, -problem.signs * change, abs(change))
    if solution.objective >= 0 or (misses > 1e-9 * (weights @ abs(rays))[:-1]).any():
        raise SolverError(
            f"the LP solver cannot tell whether {problem.name} is unbounded, since that takes "
            "numbers too far apart in size; bring them nearer to each other"
        )


class Prover:
    """Repairs duals under which some columns gain, and has the exact pricer confirm the result.

    So what a repair assumes about the columns that it has not seen never reaches the bound. `best`
    is the highest bound that it has proven.
    """

    def __init__(self, problem: CheckedProblem, price: Search) -> None:
        self._problem, self._price, self.best = problem, price, -np.inf
        self._counter = np.zeros(problem.rows)
        self._trust = 3  # In the repair row by row. It falls whenever the pricer refutes one.

    def lagrangian(self, point: np.ndarray, known: Columns, above: float) -> np.ndarray | None:
        """Feasible duals worth `above` or more, if the limiting rows give such at the point."""
        ways = (False, True) if self._trust > 0 else (True,)
        return self._confirmed(
            [point], known, ways, max(above, np.nextafter(self.best, np.inf)), may_shrink=False
        )

    def last_word(self, points: Sequence[np.ndarray], known: Columns) -> np.ndarray | None:
        """Feasible duals near one of the points, if five pricing calls find such."""
        return self._confirmed(points, known, (False,) * 3 + (True,) * 2, -np.inf, may_shrink=True)

    def _confirmed(
        self,
        points: Sequence[np.ndarray],
        known: Columns,
        ways: Sequence[bool],
        above: float,
        may_shrink: bool,
    ) -> np.ndarray | None:
        """Makes one call for each of the `ways`, which say whether to lower the rows evenly."""
        demands, tried = self._problem.demands, list[np.ndarray]()
        for evenly in ways:
            starts = tried if evenly and tried else points
            repairs = [self._lowered(point, known, evenly) for point in starts]
            if may_shrink and known.costs.min(initial=1) > 0:
                repairs += [point / weigh(known, point).max(initial=1.0) for point in starts]
            repairs = [
                one for one in repairs if demands @ one >= above and not improving(known, one).any()
            ]
            if not repairs:
                return None
            tried.append(duals := max(repairs, key=demands.__matmul__))
            holds = not improving(found := self._price(duals), duals).any()
            self._trust += 0 if evenly else 1 if holds else -1
            if holds:
                self.best = max(self.best, float(demands @ duals))
                return duals
            known = Columns.joined([known, found])
        return None

    def _lowered(self, duals: np.ndarray, known: Columns, evenly: bool) -> np.ndarray:
        """Lowers the dual of each limiting row by what its best column gains.

        A pricer may show the best column of one such row alone. Then all must be lowered `evenly`.
        """
        problem, gains = self._problem, known @ duals - known.costs
        may_limit = (problem.signs <= 0) & (problem.demands > 0)
        may_limit[known.index[known.values < 0]] = False
        is_slack = (np.diff(known.start) == 1) & ~improving(known, duals)
        counted = ~is_slack & (known @ may_limit > 0)
        if (known @ self._counter)[counted].min(initial=1) < 0.999 or self._counter[
            ~may_limit
        ].any():
            self._counter = _counter(known[counted], np.flatnonzero(may_limit), duals)
        by_row = largest_by(known.index, gains[known.owner], known.rows)
        return duals - self._counter * (by_row.max() if evenly else by_row)


def _counter(known: Columns, rows: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Weights u ≥ 0 on these ≤ and = rows, with a·u ≥ 1 for every known column.

    The rows then limit the number of columns to d·u, as a fleet's size does.
    """
    # Rows that count every known column exactly once are the likeliest to count the others too.
    # Among equals, those are the rows with the lowest duals.
    costs = (np.ones(len(known)) @ known)[rows] / max(len(known), 1)
    costs += 1e-3 * (1 + np.argsort(np.argsort(duals[rows]))) / known.rows
    counter, chosen = np.zeros(known.rows), np.zeros(0, int)
    while len(short := np.flatnonzero((counts := known @ counter) < 0.999)):
        chosen = np.union1d(chosen, short[:: len(short) // _SAMPLE + 1])
        master = HighsMaster(len(chosen), Clock())
        master.add(Columns(np.asarray(known[chosen]).T[rows], costs, payloads=rows))
        solution = master.solve()
        counter[:] = 0
        counter[solution.columns.payloads] = np.maximum(solution.weights, 0)
    return counter / counts.min(initial=1.0)
