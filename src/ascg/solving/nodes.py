"""The LPs within a search for whole numbers: those of a dive, and the tree's nodes."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns, improving
from ascg.colgen.loop import Iteration, finish
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.solving.audit import Search
from ascg.solving.incumbent import WHOLE, Incumbent
from ascg.solving.pricer import ProblemPricer
from ascg.solving.run import Run
from ascg.solving.tree import Decisions, Pairs, Relaxation

_METHOD = Method("node", TrailingSmoothing(alpha=0.5), pricing=BatchPricing(), keep_columns=6.0)
_LEAST_IMPORTANCE = 0.1  # Of a row whose dual is 0, as a share of the mean dual.
_REPELLING = 1e4  # A dual of minus so many costs outweighs every cost.
_START = 3  # Columns per row that an LP starts with.
_MOST_POOLED = 50  # Columns per row, beyond which the nodes add none to the pool.


class InnerRun(Run):
    """Starts from its parent's duals and the best of its columns, in a narrow box."""

    def __init__(
        self, problem: Problem, duals: np.ndarray, columns: Columns, cutoff: float, clock: Clock
    ) -> None:
        best = np.argsort(columns.costs - columns @ duals, kind="stable")
        start = columns[best[: _START * len(duals) + 50]]
        limit = cutoff if cutoff < math.inf else None
        options = Options(prediction=duals, start=start, is_restart=True, cutoff=limit)
        super().__init__(problem, _METHOD, options, clock)
        self.problem.is_covering, self._first_duals = False, duals
        self._last = deque[Iteration](maxlen=1)
        self.own_observers.append(self._last.append)

    @property
    def last_duals(self) -> np.ndarray:
        return self._last[0].solution.duals if self._last else self._first_duals

    def pricer(self) -> ProblemPricer:
        pricer = ProblemPricer(self.problem, *self.searches())
        pricer.audit.is_watching = False
        return pricer


class BrokenPromise(Exception):
    """The problem does not behave as the tree relies on. The argument says how."""


class ProblemNodes:
    """A `Space` for a problem with `restricted`. Its methods raise BrokenPromise."""

    def __init__(
        self, problem: CheckedProblem, incumbent: Incumbent, duals: np.ndarray, clock: Clock
    ) -> None:
        self._problem, self._incumbent, self._duals, self._clock = problem, incumbent, duals, clock
        self._rows = BranchRows(problem, incumbent.pool.columns)

    @property
    def cutoff(self) -> float:
        return self._incumbent.cutoff

    def rounded(self, bound: float) -> float:
        return self._incumbent.rounded(bound)

    def solve(
        self, decisions: Decisions, parent: Relaxation | None, bound: float, in_full: bool = False
    ) -> Relaxation:
        incumbent, cutoff = self._incumbent, math.inf if in_full else self.cutoff
        for decision in decisions[-1:]:
            self._rows.probe(decision[:2])
        known = parent.columns if parent else incumbent.pool.columns
        known, duals = (
            known[self._rows.obey(known, decisions)],
            parent.duals if parent else self._duals,
        )
        run = _NodeRun(self._problem.restricted(decisions), duals, known, cutoff, self._clock)
        run.obey(self._problem.first_columns, decisions, self._rows)
        try:
            status = finish(run.steps())
        except SolverError:
            return Relaxation(bound, bound)
        incumbent.see(known := run.known)
        if status in ("cutoff", "infeasible"):
            proven = run.bounds.lower if status == "cutoff" else math.inf
            return Relaxation(proven, proven)
        if status != "optimal":
            raise Stopped(status)
        columns, weights = run.bounds.cover()
        incumbent.offer_rounded_up(columns, weights)
        if len(incumbent.pool.columns) < _MOST_POOLED * known.rows:
            incumbent.keep(columns)
        known = Columns.joined([columns, known])
        size = 24 * len(known.values) + 200 * len(known)
        weights = np.pad(weights, (0, len(known) - len(weights)))
        return Relaxation(
            run.bounds.lower, run.bounds.upper, known, weights, run.bounds.duals, size
        )

    def pairs(self, decisions: Decisions, lp: Relaxation) -> Pairs:
        used = lp.weights > WHOLE / 100
        return self._rows.pairs(lp.columns[used], lp.weights[used], lp.duals)


class _NodeRun(InnerRun):
    def obey(self, first: Columns, decisions: Decisions, rows: "BranchRows") -> None:
        """Keeps the first columns that obey the decisions, and checks that priced ones do."""
        self.problem.first_columns = own = first[rows.obey(first, decisions)]
        own.has_costs, self._decisions, self._rows = first.has_costs, decisions, rows

    def searches(self) -> tuple[Search, Search | None]:
        exact, heuristic = super().searches()
        return self._checked(exact, True), heuristic and self._checked(heuristic, False)

    def _checked(self, search: Search, is_exact: bool) -> Callable[[np.ndarray], Columns]:
        rows, decisions = self._rows, self._decisions  # With `self`, the run would be in a cycle.

        def price(duals: np.ndarray) -> Columns:
            rows.check(found := search(duals))
            if (obeys := rows.obey(found, decisions)).all():
                return found
            if is_exact and (breaks := ~obeys & improving(found, duals)).any():
                raise BrokenPromise(rows.breach(found[breaks], decisions))
            return found[obeys]

        return price


class BranchRows:
    """The rows that the tree may branch on, and what a decision about them means for a column.

    A plan uses a row *at most once* if it is a ≤ or = row that each of its columns fills alone.
    """

    def __init__(self, problem: CheckedProblem, known: Columns) -> None:
        self._problem, given = problem, problem.branch_rows
        self._is_found = (problem.signs <= 0) & (problem.demands > 0)
        self._is_found[known.index[self._are_partial(known)]] = False
        self.may_branch = self._is_found.copy() if given is None else given
        self._is_once = self._is_found | self.may_branch
        if given is not None:
            self._is_found &= ~given  # The user's word is trusted.
        self._is_probed, self._cost = ~self._is_found, abs(known.costs).max(initial=1.0)

    def obey(self, columns: Columns, decisions: Decisions) -> np.ndarray:
        """Which columns obey all decisions."""
        if not decisions:
            return np.ones(len(columns), bool)
        rows, others, together = np.array(decisions).T
        has = np.zeros(columns.shape, bool)
        has[columns.owner, columns.index] = True
        row, other = has[:, rows], has[:, others]
        has_one = (row & ~other) | (other & ~row & self._is_once[others])
        return np.logical_not(np.where(together, has_one, row & other).any(axis=1))

    def probe(self, rows: Sequence[int]) -> None:
        """Asks once per row for a column with a negative entry, which the LPs may never price."""
        for row in rows:
            if not self._is_probed[row]:
                self._is_probed[row], duals = True, np.zeros(self._problem.rows)
                duals[row] = -_REPELLING * self._cost / self._problem.demands[row]
                self.check(self._problem.price(duals))

    def check(self, columns: Columns) -> None:
        """Raises BrokenPromise if a column shows that a plan may use a row more than once."""
        if (is_odd := self._are_partial(columns) & self._is_found[columns.index]).any():
            (name,) = self._problem.row_names(columns.index[is_odd][:1])
            cause = f"a column that does not fill the row {name} lets a plan use it more than once"
            raise BrokenPromise(f"{cause}, but first_columns() gives no such column")

    def breach(self, columns: Columns, decisions: Decisions) -> str:
        """Names a decision that one of the columns breaks."""
        decision = next(one for one in decisions if not self.obey(columns, (one,)).all())
        row, other = self._problem.row_names(decision[:2])
        column = columns[~self.obey(columns, (decision,))][0]
        if not decision.together:
            cause = "a column with both"
        elif decision.row in column.index:
            cause = f"a column with {row} but without {other}"
        else:
            cause = f"a column with {other} but without {row}"
        way = "together" if decision.together else "apart"
        return (
            f"its pricer breaks the decision that the rows {row} and {other} are {way}, by {cause}"
        )

    def pairs(self, columns: Columns, weights: np.ndarray, duals: np.ndarray) -> Pairs:
        """The pairs whose two branches both cut off this solution. High duals are important."""
        has = (np.array(columns) != 0).astype(float)
        rows = np.flatnonzero(self.may_branch & has.any(axis=0))
        totals, both = weights @ has, (has[:, rows].T * weights) @ has
        with_one = np.maximum(totals[rows, None] - both, (totals - both) * self._is_once)
        places, others = np.nonzero((both > WHOLE / 10) & (with_one > WHOLE / 10))
        shares = both[places, others], with_one[places, others]
        importance = abs(duals) + (_LEAST_IMPORTANCE * abs(duals).mean() or 1.0)
        return Pairs(rows[places], others, *shares, importance[others])

    def _are_partial(self, columns: Columns) -> np.ndarray:
        """For each entry, whether it leaves room for another column in its row."""
        is_partial = columns.values < self._problem.demands[columns.index]
        if columns.continuous.any():  # Only a slack cannot share a row with a whole column.
            is_slack = (np.diff(columns.start) == 1)[columns.owner] & (columns.values > 0)
            is_partial = np.where(columns.continuous[columns.owner], ~is_slack, is_partial)
        return is_partial
