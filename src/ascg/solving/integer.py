"""`target="integer"`: dives, the tree if there is `restricted`, and MIPs over the columns."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ascg.colgen.clock import Stopped
from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import SparsePool, signed
from ascg.colgen.masters.mip import solve_mip
from ascg.problem.result import CoveringResult, Progress
from ascg.solving.audit import misses
from ascg.solving.check import restricted_mistakes
from ascg.solving.dive import Dives
from ascg.solving.incumbent import Incumbent
from ascg.solving.nodes import BrokenPromise, ProblemNodes
from ascg.solving.run import Run
from ascg.solving.tree import Tree

USUAL_SECONDS = 30.0  # What the search gets without a time limit.
_DIVES = 40  # A round of dives ends after this many times the LPs of the first dive.
_DIVING, _BRANCHING = 0.8, 0.9  # The shares of the time that is left. A MIP gets the rest.
_DIVES_PER_TREE = 0.25  # The share of the tree's time that goes to further dives.
_SAMPLES = 100
_PROBES = 4  # Of `restricted`, with up to 13 pricing calls each.
_VAIN_ROUNDS = 5  # In a row and without a new column, after which the search gives up.
_MIP_COLUMNS = 20  # Per row.
_MIP_ENTRIES = 10_000  # Per second left, since HiGHS overruns its limit on a larger MIP.
_MOST_POOLED = 200  # Columns per row.

Result = TypeVar("Result", bound=CoveringResult)


class IntegerSearch:
    """A subclass may replace the settings below, `says_whole_costs` and `every_column`."""

    kind_of_dives = Dives
    patience = math.inf  # Seconds after the first dive.
    precision = 1e-9  # Of a proof, as a share of the value, where costs are not whole.

    def __init__(self, run: Run, result: CoveringResult) -> None:
        self._run, self._problem, self._clock, self._result = run, run.problem, run.clock, result
        noise = 1e-13 * abs(run.problem.demands) @ abs(result.duals)
        self._incumbent = Incumbent(run.problem, self.says_whole_costs(), self.precision, noise)
        self._dives = self.kind_of_dives(run.problem, self._incumbent, result, run.clock)
        self._floor = result.lower_bound  # No better solution than the best one costs less.
        self._rng = np.random.default_rng(run.options.seed)
        self._tree: Tree | None = None
        self._nodes = 0

    def says_whole_costs(self) -> bool:
        """Whether the columns that have not been seen cost whole numbers."""
        return bool(getattr(self._problem.problem, "whole_costs", False) or self._problem.costs_one)

    def every_column(self) -> Columns | None:
        """Columns among which is a best solution, if they are few."""
        return None

    def result(self) -> CoveringResult:
        """The LP's result with the best whole-number solution, or with none."""
        clock, status, options = self._clock, self._result.status, self._run.options
        if status not in ("infeasible", "unbounded", "interrupted", "cutoff"):
            is_limited = options.time_limit is not None or self._counts_nodes
            clock.on_tick = self._report
            with clock.until(math.inf if is_limited else clock.elapsed + USUAL_SECONDS):
                self.best()
            if not self._bound_holds():
                self._floor, self._tree = -math.inf, None
            self._note(is_last=True)
        result = replace(
            self._result,
            status="interrupted" if clock.interrupted else status,
            seconds=clock.elapsed,
            sought_integer=True,
            integer_bound=float(self.lower_bound),
            nodes=self._nodes,
        )
        best = self._incumbent.best
        return result if best is None else with_solution(result, *best, self.is_proven)

    def best(self) -> tuple[Columns, np.ndarray] | None:
        """Searches within the clock's time. Returns the columns and their counts, if any."""
        run, result = self._run, self._result
        self._incumbent.keep(Columns.joined([result.columns, run.problem.first_columns, run.known]))
        for share in (1, 0):  # An LP that was cut short may be worse than none.
            self._dives.round(result.columns, share * result.weights)
        with self._clock.catching_interrupts(), suppress(Stopped):
            self._search()
        return self._incumbent.best

    @property
    def lower_bound(self) -> float:
        """No solution costs less. It is inf if there is none."""
        incumbent = self._incumbent
        bound = max(
            incumbent.rounded(self._floor), self._tree.lower_bound if self._tree else -math.inf
        )
        return incumbent.value if bound >= incumbent.cutoff else min(bound, incumbent.value)

    @property
    def is_proven(self) -> bool:
        """Whether the best solution is optimal, or that there is none."""
        bound = max(self._floor, self._tree.lower_bound if self._tree else -math.inf)
        return bool(bound >= self._incumbent.cutoff)

    @property
    def _counts_nodes(self) -> bool:
        """Whether a limit on nodes takes the place of the clock."""
        return self._run.options.max_nodes is not None and self._problem.can_restrict

    @property
    def _has_room(self) -> bool:
        """Whether the pool may take the columns of further dives."""
        return len(self._incumbent.pool.columns) < _MOST_POOLED * self._problem.rows + 10_000

    def _search(self) -> None:
        clock, incumbent = self._clock, self._incumbent
        if self.is_proven:
            return
        self._dives.dive()
        first_dive = max(self._dives.solved, 5)
        if self._problem.can_restrict and self._result.status == "optimal":
            self._branch()
            if self._counts_nodes:
                return
        begun, vain = clock.elapsed, 0
        while not self.is_proven and vain < _VAIN_ROUNDS:
            # Any solution is worth a wait.
            patience = self.patience if incumbent.best else max(self.patience, USUAL_SECONDS)
            with clock.until(begun + patience):
                vain = 0 if self._round(_DIVES * first_dive) else vain + 1

    def _round(self, lps: int) -> bool:
        """Dives, samples columns, and solves a MIP. Returns whether that has found new columns."""
        clock, dives, pool = self._clock, self._dives, self._incumbent.pool
        if (every := self.every_column()) is not None:
            self._incumbent.keep(every)
            if self._solve_mip(pool.places(every)):
                self._floor = math.inf
            return False
        turn, known = clock.elapsed + _DIVING * clock.remaining, len(pool.columns)
        last, had_plan = dives.solved + lps, self._incumbent.best is not None
        while not (self.is_proven or dives.are_over or dives.solved > last or clock.elapsed > turn):
            dives.dive()
            if not had_plan and self._incumbent.best:
                return True
        self._sample_columns(turn)
        if not self.is_proven:
            with clock.until(clock.halfway if clock.elapsed < turn else math.inf):
                self._solve_mip(self._promising())
        return len(pool.columns) > known and self._has_room

    def _branch(self) -> None:
        """Runs the tree, and gives further dives a share of the time."""
        clock, options, dives = self._clock, self._run.options, self._dives
        nodes = ProblemNodes(self._problem, self._incumbent, self._result.duals, clock)
        tree = self._tree = Tree(nodes, options.branching, self._floor)
        begun, diving = clock.elapsed, 0.0
        end = math.inf if self._counts_nodes else begun + _BRANCHING * clock.remaining
        try:
            self._probe_restricted()
            while not tree.is_finished and tree.nodes != options.max_nodes and clock.elapsed < end:
                may_dive = self._has_room and not (self._counts_nodes or dives.are_over)
                if may_dive and diving < _DIVES_PER_TREE * (clock.elapsed - begun):
                    diving -= clock.elapsed
                    dives.dive()
                    diving += clock.elapsed
                else:
                    tree.step()
                    self._nodes = tree.nodes
                self._note()
        except BrokenPromise as broken:
            self._tree = None
            self._problem.warn("restricted()", f"{broken}, so the tree proves nothing")

    def _probe_restricted(self) -> None:
        """No node could notice that `restricted` forbids too much. Raises BrokenPromise."""
        problem, rng = self._problem, self._rng
        points = list(self._result.duals * rng.uniform(0.8, 1.2, (_PROBES, problem.rows)))
        priced = SparsePool(problem.first_columns).add(self._incumbent.pool.columns)
        for mistake in restricted_mistakes(problem, points, priced, rng):
            raise BrokenPromise(mistake)

    def _bound_holds(self) -> bool:
        """Warns if the search has found a column that the LP's last pricing call should have."""
        known, result = self._incumbent.pool.columns, self._result
        if result.status == "optimal" and misses(known[:0], known, result.duals):
            cause = "a dive found a column that it had missed, so the lower bound does not hold"
            self._problem.warn("price()", f"{cause}; try ascg.check(problem)")
            return False
        return True

    def _sample_columns(self, until: float) -> None:
        """Prices random duals, since a plan may need columns that no LP has any use for."""
        duals, rng, problem = self._result.duals, self._rng, self._problem
        known = abs(self._incumbent.pool.columns)
        amounts = np.ones(len(known)) @ known  # Over each row's columns, as are the costs below.
        costs = known.costs @ known.with_values(np.ones(len(known.values)))
        spread = abs(duals) + costs / np.where(amounts, amounts, 1)
        for _ in range(_SAMPLES):
            if self.is_proven or self._clock.elapsed > until:
                return
            self._clock.check()
            # Low duals ask for small columns, which fit in where the rows leave little room.
            shift = 0 if problem.is_covering else max(rng.uniform(-1, 2), 0)
            noise = spread * (rng.random() * rng.normal(size=len(duals)) - shift)
            search = problem.heuristic or problem.price
            self._incumbent.keep(search(signed(duals + noise, problem.signs)))

    def _promising(self) -> np.ndarray:
        """The places of the columns of least reduced cost that leave room for a better solution."""
        known, result = self._incumbent.pool.columns, self._result
        reduced = known.costs - known @ result.duals
        best = np.argsort(reduced)[: _MIP_COLUMNS * self._problem.rows + 500]
        sizes = np.cumsum(np.diff(known.start)[best])
        is_in_time = sizes <= _MIP_ENTRIES * max(self._clock.remaining, 1.0)
        best = best[is_in_time & (reduced[best] <= self._incumbent.cutoff - result.lower_bound)]
        return np.union1d(best, np.flatnonzero(known.continuous))

    def _solve_mip(self, places: np.ndarray) -> bool:
        """Solves a MIP over these columns and the best plan's. Returns whether it has ended."""
        problem, incumbent, dives = self._problem, self._incumbent, self._dives
        pool = incumbent.pool
        taken, times = incumbent.best or (pool.columns[:0], np.zeros(0))
        start = np.bincount(pool.places(taken), times, len(pool.columns)).astype(float)
        columns = pool.columns[chosen := np.union1d(places, np.flatnonzero(start))]
        parts = dives.demands, problem.signs, start[chosen], self._clock, self._run.method.lp
        counts, has_ended = solve_mip(columns, *parts)
        has_ended &= np.array_equal(dives.demands, problem.demands)
        if counts is None:
            return has_ended and incumbent.best is None
        incumbent.offer(columns, counts)
        if columns.continuous.any():  # An LP gives their weights more exactly.
            fixed = (counts > 0) & ~columns.continuous
            dives.complete(columns[fixed], counts[fixed])
        elif dives.tighten(columns, counts):
            return self._solve_mip(places)
        return has_ended and bool(incumbent.value <= columns.costs @ counts)

    def _note(self, is_last: bool = False) -> None:
        bounds = self.lower_bound, self._incumbent.value
        self._result.trace.note_search(self._clock.elapsed, self._nodes, *bounds, is_last)

    def _report(self) -> None:
        self._note()
        if progress := self._run.options.progress:
            lp = self._result.iterations, self._result.lower_bound, self._result.upper_bound
            search = self._incumbent.value, self.lower_bound, self._nodes
            progress(Progress(self._clock.elapsed, *lp, None, *search))


def with_solution(result: Result, columns: Columns, counts: np.ndarray, is_optimal: bool) -> Result:
    """The result with these columns among its own, and their counts as its `integer_weights`."""
    pool = SparsePool(result.columns)
    pool.add(columns)
    whole = np.bincount(pool.places(columns), counts, len(pool.columns))
    value = float(columns.costs @ counts)
    return replace(
        result,
        columns=pool.columns,
        weights=np.pad(result.weights, (0, len(whole) - len(result.weights))),
        integer_weights=whole if pool.columns.continuous.any() else whole.astype(np.int64),
        integer_value=value,
        integer_bound=value if is_optimal else result.integer_bound,
        integer_is_optimal=is_optimal,
    )
