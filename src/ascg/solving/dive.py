"""Diving with limited discrepancy (Sadykov et al. 2019)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.loop import Criterion, finish
from ascg.colgen.masters.master import SparsePool
from ascg.colgen.pricing import Pricer
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.problem.result import CoveringResult
from ascg.solving.incumbent import WHOLE, Incumbent
from ascg.solving.nodes import InnerRun
from ascg.solving.rest import Rest, originals
from ascg.solving.steps import Solving

_CAREFUL_ROWS = 200
_MOST_DETOURS = 4000  # Beyond that, those that would be taken last are dropped.


@dataclass(frozen=True)
class _Node:
    """`taken` columns are fixed, and those whose key is `barred` are not to be rounded up."""

    taken: Columns
    counts: np.ndarray
    duals: np.ndarray
    barred: frozenset = frozenset()
    bound: float = -math.inf  # Its parent's value.


class _RoughRun(InnerRun):
    effort = math.inf

    def without_box(self, pricer: Pricer, center: np.ndarray) -> Solving[str]:
        yield from ()
        return "infeasible"  # A dive needs no proof of a dead end.

    def criteria(self) -> list[Criterion]:
        return [*super().criteria(), self._status]

    def _status(self, bounds: Bounds, _: int) -> str | None:
        """Stops a large LP early, since a rough solution tells which column to take."""
        is_late = len(self.trace) * self.problem.rows > self.effort
        return "rough" if is_late and bounds.upper < math.inf else None


class Dives:
    """A dive fixes columns and solves the LP of the rest, until that is whole or hopeless.

    Wherever it rounds a column up, it notes a detour that rounds the next best instead. Later dives
    take the detours, those with the fewest earlier ones first. A subclass may replace `haste`,
    `effort`, `rest` and `completion`. All methods raise Stopped.
    """

    haste = 0.0  # The share of a large LP's fractional weight that is rounded up at once.
    effort = 5000  # Rows times iterations, after which an LP may stop. With less, dives go astray.

    def __init__(
        self, problem: CheckedProblem, incumbent: Incumbent, lp: CoveringResult, clock: Clock
    ) -> None:
        self._problem, self._incumbent, self._clock = problem, incumbent, clock
        self._root = _Node(Columns.none(problem.rows), np.zeros(0), lp.duals, bound=lp.lower_bound)
        self._detours: list[tuple[int, _Node]] = [(0, self._root)]
        self.demands = problem.demands.copy()  # With the margins of `tighten`.
        self.solved = 0  # LPs.

    def rest(self, left: np.ndarray, known: Columns, duals: np.ndarray) -> Rest:
        return Rest(self._problem, left, known, duals)

    def completion(self, left: np.ndarray) -> tuple[Columns, np.ndarray] | None:
        """Columns and their counts that may meet what is left of the demands."""
        return None

    @property
    def are_over(self) -> bool:
        return not self._detours

    def dive(self) -> None:
        """Takes the next detour. Among equals that is the latest, whose LPs are the smallest."""
        self._detours.sort(key=lambda detour: -detour[0])
        del self._detours[:-_MOST_DETOURS]
        self._dive(*self._detours.pop())

    def complete(self, columns: Columns, counts: np.ndarray) -> None:
        """Dives from these columns."""
        self._dive(0, replace(self._root, taken=columns, counts=counts))

    def round(self, columns: Columns, weights: np.ndarray) -> None:
        """Offers the weights rounded up, and rounded down with their completion."""
        self._incumbent.offer_rounded_up(columns, weights)
        whole = np.floor(weights + WHOLE)
        if more := self.completion(self._problem.demands - whole @ columns):
            self._incumbent.offer(Columns.joined([columns, more[0]]), np.append(whole, more[1]))

    def tighten(self, columns: Columns, counts: np.ndarray) -> bool:
        """Gives a margin to the rows that a solver's solution misses within its tolerance.

        Returns whether any got one, and then plans another dive.
        """
        problem, rows = self._problem, self._incumbent.unmet_rows(columns, counts)
        rows = rows[(problem.signs[rows] != 0) & (self.demands[rows] == problem.demands[rows])]
        self.demands[rows] += 10 * WHOLE * (problem.signs * (counts @ abs(columns)))[rows]
        if len(rows):
            self._detours.append((0, self._root))
        return len(rows) > 0

    def _dive(self, detours: int, node: _Node) -> None:
        incumbent = self._incumbent
        for _ in range(2 * self._problem.rows + 20):  # Entries of both signs may feed it for ever.
            if node.bound >= incumbent.cutoff or not (solved := self._solve(node)):
                return
            columns, weights, duals, rest_value = solved
            value = max(node.taken.costs @ node.counts + rest_value, node.bound)
            taken, keys = Columns.joined([node.taken, columns]), SparsePool.keys(columns)
            self.round(taken, np.append(node.counts, weights))
            whole = np.where(columns.continuous, 0, np.floor(weights + WHOLE))
            parts = np.where(columns.continuous, 0, weights - whole)
            if parts.max(initial=0) <= WHOLE and not columns.continuous.any():
                self.tighten(taken, np.append(node.counts, whole))
            order = np.argsort(-parts)[: (parts > WHOLE).sum()].tolist()
            if order := [j for j in order if keys[j] not in node.barred]:
                barred = node.barred | {keys[order[0]]}
                detour = replace(node, duals=duals, barred=barred, bound=value)
                self._detours.append((detours + 1, detour))
                whole[order[0]] += 1
                if self.haste:
                    left = self._problem.demands - np.append(node.counts, whole) @ taken
                    whole[_fitting(columns, order[1 : int(self.haste * parts.sum())], left)] += 1
            elif not whole.any():
                return
            counts = np.append(node.counts, whole)
            node = _Node(taken[counts > 0], counts[counts > 0], duals, node.barred, value)

    def _solve(self, node: _Node) -> tuple[Columns, np.ndarray, np.ndarray, float] | None:
        """The columns in use, their weights, the duals and a bound; None for a dead end."""
        self._clock.check()
        self.solved += 1
        incumbent, rows, known = self._incumbent, self._problem.rows, self._incumbent.pool.columns
        rest = self.rest(self.demands - node.counts @ node.taken, known, node.duals)
        if not rest.open.any():
            incumbent.offer(node.taken, node.counts)
            return None
        cutoff = incumbent.cutoff - node.taken.costs @ node.counts
        run = _RoughRun(rest, node.duals[rest.open], rest.fitting(known), cutoff, self._clock)
        run.effort = self.effort
        try:
            status = finish(run.steps())
        except SolverError:
            return None
        incumbent.keep(originals(run.known, rows))
        self._clock.check()
        if status not in ("optimal", "rough") or run.bounds.lower >= cutoff:
            return None
        columns, weights = run.bounds.cover()
        duals = np.zeros(rows)
        duals[rest.open] = run.last_duals
        return originals(columns, rows), weights, duals, run.bounds.lower


def _fitting(columns: Columns, candidates: list[int], left: np.ndarray) -> list[int]:
    """The candidates that fit into what is `left` in turn, while many rows are open."""
    chosen, start, room = [], columns.start, int((left > 0).sum()) - _CAREFUL_ROWS
    for j in candidates[: max(room, 0)]:
        own = slice(start[j], start[j + 1])
        if (columns.values[own] <= left[columns.index[own]]).all():
            left[columns.index[own]] -= columns.values[own]
            chosen.append(j)
    return chosen
