"""A solution in whole numbers: dives with the user's pricer, and a MIP over their columns."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns
from ascg.colgen.loop import Criterion, Observer, finish
from ascg.colgen.masters.master import SparsePool, signed
from ascg.colgen.masters.mip import solve_mip
from ascg.colgen.pricing import Pricer
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.errors import SolverError
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Options
from ascg.problem.result import CoveringResult
from ascg.solving.audit import misses
from ascg.solving.pricer import ProblemPricer
from ascg.solving.rest import Rest, originals
from ascg.solving.run import Run
from ascg.solving.steps import Solving

USUAL_SECONDS = 30.0  # What the search gets without a time limit.
_DIVING = 0.8  # Of the time, unless no solution is known by then.
_LPS_PER_DIVE = 40  # The search ends after this many times the LPs of its first dive.
_ROW_ITERATIONS = 1000  # Rows times iterations, for one LP of a dive.
_SAMPLES = 100
_MIP_COLUMNS = 20  # Per row.
_MIP_ENTRIES = 10_000  # Per second left, since HiGHS overruns its limit on a larger MIP.
_WHOLE = 1e-6
_CAREFUL_ROWS = 200
_START = 3  # Columns per row that an LP of a dive starts with.
_METHOD = Method("dive", TrailingSmoothing(alpha=0.5), pricing=BatchPricing(), keep_columns=6.0)

Result = TypeVar("Result", bound=CoveringResult)


@dataclass(frozen=True)
class _Node:
    """`taken` columns are fixed, and those whose key is `barred` are not to be rounded up."""

    taken: Columns
    counts: np.ndarray
    duals: np.ndarray
    barred: frozenset = frozenset()
    bound: float = -math.inf  # Its parent's value.


class _NodeRun(Run):
    """The LP of a dive's node. It has its parent's duals and good columns, so its box is narrow."""

    cutoff = math.inf

    def __init__(self, rest: Rest, center: np.ndarray, columns: Columns, clock: Clock) -> None:
        super().__init__(
            rest, _METHOD, Options(prediction=center, start=columns, is_restart=True), clock
        )
        self.problem.is_covering, self.last_duals = False, center

    def without_box(self, pricer: Pricer, center: np.ndarray) -> Solving[str]:
        yield from ()
        return "infeasible"  # A dive needs no proof of a dead end.

    def pricer(self) -> Pricer:
        pricer = ProblemPricer(self.problem, *self.searches())
        pricer.audit.is_watching = False
        return pricer

    def observers(self) -> list[Observer]:
        return [lambda step: setattr(self, "last_duals", step.solution.duals)]

    def criteria(self) -> list[Criterion]:
        return [self._status]

    def _status(self, bounds: Bounds, _: int) -> str | None:
        """Stops a large LP early, since a rough solution tells which column to take."""
        if bounds.lower >= self.cutoff:
            return "cut_off"
        is_late = len(self.trace) * self.problem.rows > _ROW_ITERATIONS
        return "rough" if is_late and bounds.upper < math.inf else None


class IntegerSearch:
    """Diving with limited discrepancy (Sadykov et al. 2019), anytime.

    A dive fixes columns and solves the LP of the rest, until that is whole or hopeless. Wherever it
    rounds a column up, it notes a detour that rounds the next best instead. Later dives take the
    detours, those with the fewest earlier ones first. A subclass may replace the settings below,
    and the hooks from `says_whole_costs` to `every_column`.
    """

    patience = math.inf  # Seconds after the first dive.
    haste = 0.0  # The share of a large LP's fractional weight that is rounded up at once.
    precision = 1e-9  # Of a proof, as a share of the value, where costs are not whole.
    is_exhausted = False  # Whether a MIP over every column has ended.

    def __init__(self, run: Run, result: CoveringResult) -> None:
        self._run, self._problem, self._clock, self._result = run, run.problem, run.clock, result
        self._detours: list[tuple[int, _Node]] = []
        self._solved = 0
        self._best: tuple[Columns, np.ndarray] | None = None
        self._value = math.inf
        self._demands = run.problem.demands.copy()  # With the margins of `_tighten`.
        self._root = _Node(Columns.none(run.problem.rows), np.zeros(0), result.duals)

    @cached_property
    def _pool(self) -> SparsePool:
        run, pool = self._run, SparsePool(Columns.none(self._problem.rows))
        pool.add(Columns.joined([self._result.columns, run.problem.first_columns, run.known]))
        return pool

    def result(self) -> CoveringResult:
        """The LP's result with the best whole-number solution, or with none."""
        clock, status, best = self._clock, self._result.status, None
        if status not in ("infeasible", "unbounded", "interrupted", "cutoff"):
            is_limited = self._run.options.time_limit is not None
            with clock.until(math.inf if is_limited else clock.elapsed + USUAL_SECONDS):
                best = self.best()
        status = "interrupted" if clock.interrupted else status
        result = replace(self._result, status=status, seconds=clock.elapsed, sought_integer=True)
        if best is None:
            return result
        return with_solution(result, *best, self._bound_holds() and self.is_proven)

    def best(self) -> tuple[Columns, np.ndarray] | None:
        """Searches within the clock's time. Returns the columns and their counts, if any."""
        for share in (1, 0):  # An LP that was cut short may be worse than none.
            self._round(self._result.columns, share * self._result.weights)
        with self._clock.catching_interrupts(), suppress(Stopped):
            self._search()
        return self._best

    def says_whole_costs(self) -> bool:
        """Whether the columns that have not been seen cost whole numbers."""
        return bool(getattr(self._problem.problem, "whole_costs", False) or self._problem.costs_one)

    def rest(self, left: np.ndarray, known: Columns, duals: np.ndarray) -> Rest:
        return Rest(self._problem, left, known, duals)

    def completion(self, left: np.ndarray) -> tuple[Columns, np.ndarray] | None:
        """Columns and their counts that may meet what is left of the demands."""
        return None

    def every_column(self) -> Columns | None:
        """Columns among which is a best solution, if they are few."""
        return None

    def _search(self) -> None:
        clock = self._clock
        self._dive(self._root, 0)
        if self._best is None and self.patience < USUAL_SECONDS:  # Any solution is worth a wait.
            with clock.until(clock.elapsed + USUAL_SECONDS):
                self._take_detours(0.0)
        with clock.until(clock.elapsed + max(self.patience, USUAL_SECONDS * (self._best is None))):
            if not self.is_proven and (every := self.every_column()) is not None:
                self._pool.add(every)
                self.is_exhausted = self._solve_mip(self._pool.places(every))
                return
            self._take_detours(turn := clock.elapsed + _DIVING * clock.remaining)
            self._sample_columns(turn)
            if not self.is_proven:
                self._solve_mip(self._promising())

    def _bound_holds(self) -> bool:
        """Warns if the dives have found a column that the LP's last pricing call should have."""
        none, result = Columns.none(self._problem.rows), self._result
        if result.status == "optimal" and misses(none, self._pool.columns, result.duals):
            cause = "a dive found a column that it had missed, so the lower bound does not hold"
            self._problem.warn("price()", f"{cause}; try ascg.check(problem)")
            return False
        return True

    @property
    def _step(self) -> float:
        """By how much a solution must be cheaper to be better, less the error of the LP's bound."""
        columns, counts = self._best or (self._result.columns[:0], np.zeros(0))
        size, known = abs(columns.costs) @ counts, self._pool.columns
        tiny = self.precision * size + 1e-13 * abs(self._problem.demands) @ abs(self._result.duals)
        if (known.costs % 1).any() or known.costs[known.continuous].any():
            return float(tiny)
        one = 1 - 1e-4 - 1e-8 * size
        return one if self.says_whole_costs() else min(one, float(tiny))

    @property
    def _cutoff(self) -> float:
        return math.inf if self._best is None else self._value - self._step

    @property
    def is_proven(self) -> bool:
        is_closed = self.is_exhausted or self._result.lower_bound >= self._cutoff
        return self._best is not None and bool(is_closed)

    def _round(self, columns: Columns, weights: np.ndarray) -> None:
        """Offers the weights rounded up, and rounded down with their completion."""
        self._offer(columns, np.where(columns.continuous, weights, np.ceil(weights - _WHOLE)))
        whole = np.floor(weights + _WHOLE)
        if more := self.completion(self._problem.demands - whole @ columns):
            self._offer(Columns.joined([columns, more[0]]), np.concatenate([whole, more[1]]))

    def _offer(self, columns: Columns, counts: np.ndarray) -> None:
        columns, counts = columns[counts > 0], counts[counts > 0]
        value = float(columns.costs @ counts)
        if value < self._value and not len(self._unmet_rows(columns, counts)):
            self._best, self._value = (columns, counts), value

    def _unmet_rows(self, columns: Columns, counts: np.ndarray) -> np.ndarray:
        """Whole numbers must add up exactly. Only continuous columns get the LP's tolerance."""
        room = np.minimum(1e-12 * (counts @ abs(columns)), 0.25)
        room += 1e-9 * ((counts * columns.continuous) @ abs(columns))
        return self._problem.unmet_rows(columns, counts, room)

    def _tighten(self, columns: Columns, counts: np.ndarray) -> bool:
        """Gives a margin to the rows that a solver's solution misses within its tolerance.

        Returns whether any did, and then plans another dive.
        """
        problem, rows = self._problem, self._unmet_rows(columns, counts)
        rows = rows[(problem.signs[rows] != 0) & (self._demands[rows] == problem.demands[rows])]
        self._demands[rows] += 10 * _WHOLE * (problem.signs * (counts @ abs(columns)))[rows]
        if len(rows):
            self._detours.append((0, self._root))
        return len(rows) > 0

    def _take_detours(self, elapsed: float) -> None:
        most = _LPS_PER_DIVE * max(self._solved, 5)
        while self._detours and self._solved < most and not self.is_proven:
            if self._best is not None and self._clock.elapsed > elapsed:
                break
            # Among equals the latest, whose LPs are the smallest.
            place = min(reversed(range(len(self._detours))), key=lambda k: self._detours[k][0])
            detours, node = self._detours.pop(place)
            self._dive(node, detours)

    def _dive(self, node: _Node, detours: int) -> None:
        # Entries of both signs could feed a dive for ever.
        for _ in range(2 * self._problem.rows + 20):
            if node.bound >= self._cutoff or self.is_proven or not (solved := self._solve(node)):
                return
            columns, weights, duals, rest_value = solved
            value = node.taken.costs @ node.counts + rest_value
            taken, keys = Columns.joined([node.taken, columns]), SparsePool.keys(columns)
            self._round(taken, np.concatenate([node.counts, weights]))
            whole = np.where(columns.continuous, 0, np.floor(weights + _WHOLE))
            parts = np.where(columns.continuous, 0, weights - whole)
            if parts.max(initial=0) <= _WHOLE and not columns.continuous.any():
                self._tighten(taken, np.append(node.counts, whole))
            order = np.argsort(-parts)[: (parts > _WHOLE).sum()].tolist()
            order = [j for j in order if keys[j] not in node.barred]
            if order:
                barred = node.barred | {keys[order[0]]}
                detour = replace(node, duals=duals, barred=barred, bound=value)
                self._detours.append((detours + 1, detour))
                whole[order[0]] += 1
                if self.haste:
                    left = self._problem.demands - np.append(node.counts, whole) @ taken
                    whole[_fitting(columns, order[1 : int(self.haste * parts.sum())], left)] += 1
            elif not whole.any() or value >= self._cutoff:
                return
            counts = np.concatenate([node.counts, whole])
            node = _Node(taken[counts > 0], counts[counts > 0], duals, node.barred, value)

    def _solve(self, node: _Node) -> tuple[Columns, np.ndarray, np.ndarray, float] | None:
        """The columns in use, their weights, the duals and a bound; None for a dead end."""
        self._clock.check()
        self._solved += 1
        problem, known = self._problem, self._pool.columns
        left = self._demands - node.counts @ node.taken
        rest = self.rest(left, known, node.duals)
        if not rest.open.any():
            self._offer(node.taken, node.counts)
            return None
        fitting, center = rest.fitting(known), node.duals[rest.open]
        best = np.argsort(fitting.costs - fitting @ center, kind="stable")
        start = fitting[best[: int(_START * len(center)) + 50]]
        run = _NodeRun(rest, center, start, self._clock.inner(self._clock.remaining))
        run.cutoff = self._cutoff - node.taken.costs @ node.counts
        try:
            status = finish(run.steps())
        except SolverError:
            return None
        self._pool.add(originals(run.known, problem.rows))
        self._clock.check()
        if status not in ("optimal", "rough") or run.bounds.lower >= run.cutoff:
            return None
        columns, weights = run.bounds.cover()
        duals = np.zeros(problem.rows)
        duals[rest.open] = run.last_duals
        return originals(columns, problem.rows), weights, duals, run.bounds.lower

    def _sample_columns(self, elapsed: float) -> None:
        """Prices random duals, since a plan may need columns that no LP has any use for."""
        duals, rng = self._result.duals, np.random.default_rng(self._run.options.seed)
        known = abs(self._pool.columns)
        amounts = np.ones(len(known)) @ known  # Over each row's columns, as are the costs below.
        costs = known.costs @ known.with_values(np.ones(len(known.values)))
        spread = abs(duals) + costs / np.where(amounts, amounts, 1)
        search = self._problem.heuristic or self._problem.price
        for _ in range(_SAMPLES):
            if self.is_proven or self._clock.elapsed > elapsed:
                return
            self._clock.check()
            noise = rng.random() * spread * rng.normal(size=len(duals))
            self._pool.add(search(signed(duals + noise, self._problem.signs)))

    def _promising(self) -> np.ndarray:
        """The places of the columns of least reduced cost that leave room for a better solution."""
        known, result = self._pool.columns, self._result
        reduced = known.costs - known @ result.duals
        best = np.argsort(reduced)[: _MIP_COLUMNS * self._problem.rows + 500]
        sizes = np.cumsum(np.diff(known.start)[best])
        is_in_time = sizes <= _MIP_ENTRIES * max(self._clock.remaining, 1.0)
        best = best[is_in_time & (reduced[best] <= self._cutoff - result.lower_bound)]
        return np.union1d(best, np.flatnonzero(known.continuous))

    def _solve_mip(self, places: np.ndarray) -> bool:
        """Solves a MIP over these columns and the best plan's. Returns whether it has ended."""
        problem, pool = self._problem, self._pool
        taken, times = self._best or (pool.columns[:0], np.zeros(0))
        pool.add(taken)
        start = np.bincount(pool.places(taken), times, len(pool.columns)).astype(float)
        columns = pool.columns[chosen := np.union1d(places, np.flatnonzero(start))]
        rows = self._demands, problem.signs
        counts, has_ended = solve_mip(
            columns, *rows, start[chosen], self._clock, self._run.method.lp
        )
        has_ended &= np.array_equal(self._demands, problem.demands)
        if counts is None:
            return has_ended and self._best is None
        self._offer(columns, counts)
        if columns.continuous.any():  # An LP gives their weights more exactly.
            fixed = (counts > 0) & ~columns.continuous
            self._dive(replace(self._root, taken=columns[fixed], counts=counts[fixed]), 0)
        elif self._tighten(columns, counts):
            return self._solve_mip(places)
        return has_ended and bool(self._value <= columns.costs @ counts)


def _fitting(columns: Columns, candidates: list[int], left: np.ndarray) -> list[int]:
    """The candidates that fit into what is `left` in turn, while many rows are open."""
    chosen, start, room = [], columns.start, int((left > 0).sum()) - _CAREFUL_ROWS
    for j in candidates[: max(room, 0)]:
        rows, entries = (
            columns.index[start[j] : start[j + 1]],
            columns.values[start[j] : start[j + 1]],
        )
        if (entries <= left[rows]).all():
            left[rows] -= entries
            chosen.append(j)
    return chosen


def with_solution(result: Result, columns: Columns, counts: np.ndarray, is_optimal: bool) -> Result:
    """The result with these columns among its own, and their counts as its `integer_weights`."""
    pool = SparsePool(result.columns)
    pool.add(columns)
    whole = np.bincount(pool.places(columns), counts, len(pool.columns))
    return replace(
        result,
        columns=pool.columns,
        weights=np.pad(result.weights, (0, len(whole) - len(result.weights))),
        integer_weights=whole if pool.columns.continuous.any() else whole.astype(np.int64),
        integer_value=float(columns.costs @ counts),
        integer_is_optimal=is_optimal,
    )
