"""The one run around the loop: first columns, prediction, master, pricer, observers."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ascg.colgen.bounds import Bounds, MaxIterations, bounds_meet_relatively, rounded_bounds_meet
from ascg.colgen.box import Box
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Batch, Columns, are_covering, as_columns, largest_by
from ascg.colgen.loop import Criterion, Observer, first_status, generate_columns
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior
from ascg.colgen.masters.master import Backend, Master
from ascg.colgen.pricing import Pricer
from ascg.colgen.retirement import Retirement
from ascg.colgen.rules.centering import CentralDuals
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.errors import AscgError, SolverError, warn
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Forecast, Options
from ascg.problem.protocol import Problem
from ascg.problem.result import PARTS, CoveringResult, Progress
from ascg.solving.audit import Search
from ascg.solving.feasibility import find_conflict
from ascg.solving.pricer import ProblemPricer
from ascg.solving.proof import check_optimum, feasible_duals
from ascg.solving.start import MEDIUM, Answer, Start

_WITHOUT_VALUE = {"infeasible": math.inf, "unbounded": -math.inf}


class Run:
    """Solves the LP of any Problem.

    The methods from `warm_start` on are hooks that a subclass may replace, and every kind of
    problem calls them all. Runs on the parts of one instance share a `clock` and a `trace`.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        options: Options,
        clock: Clock | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.problem, self.method, self.options = CheckedProblem(problem), method, options
        self.clock = clock or Clock(options.time_limit, self._report if options.progress else None)
        self.trace = Trace() if trace is None else trace
        if options.start is not None and not are_covering(options.start):
            self.problem.is_covering = False
        self.bounds = Bounds(self.problem.rows, self.problem.demands, self.problem.is_covering)
        self.bounds.lower = 0.0 if self.problem.least_cost else -math.inf
        self.bounds_meet: Criterion = bounds_meet_relatively
        self.master: Master | None = None
        self.sampling_calls = 0  # The pricing calls before the first master.
        self.conflict: list[Any] = []  # The rows that make the LP infeasible.
        self.own_observers: list[Observer] = []  # Of a built-in run, whatever the hook returns.
        self._earlier_calls = 0
        self._start: Start | None = None
        self._points: deque[np.ndarray] = deque(maxlen=20)

    def solve(self, earlier_iterations: int = 0) -> str:
        """Tightens `bounds`, and returns the status."""
        self._earlier_calls = earlier_iterations - len(self.trace)
        try:
            with self.clock.timing("warm_start"):
                self.warm_start()
            return self.early_status() or self.loop()
        except Stopped as stop:
            return str(stop)

    def loop(self) -> str:
        """Builds the master and the pricer, and generates columns."""
        clock, backend, forecast = self.clock, self._backend(), self._forecast()
        with clock.timing("warm_start"):
            first = self.first_columns()
            seeds, center = self.seeds(forecast)
        more, pricer = (
            [one for one in (seeds, self.options.start) if one is not None],
            self.pricer(),
        )
        if not self.problem.is_covering:
            start = Start(self.problem, center, Columns.joined([*map(as_columns, (first, *more))]))
            self._start = start
            with clock.timing("pricing"):
                for point, found in self.place_box(start):
                    self._points.append(point)
                    start.kept.append(found)
            more, center = [start.columns], start.center
        status = self._generate(self._build(backend, first, more, self._start), pricer, center)
        if status in ("boxed", "unbounded") and self._start:
            status = self.without_box(pricer, center)
        if status == "optimal" and isinstance(pricer, ProblemPricer):
            pricer.audit.finish(self.bounds.duals, self.bounds.cover()[0])
        return status

    def place_box(self, start: Start) -> Iterator[Answer]:
        """Makes the pricing calls that find the box's centre and reach."""
        exact, heuristic = self.searches()

        def price(duals: np.ndarray) -> Columns:
            self.clock.check()
            if status := first_status(self.criteria(), self.bounds, 0):
                raise Stopped(status)
            self.sampling_calls += 1
            return (heuristic or exact)(duals)

        yield from start.find_scale(price)
        if self._is_fast and heuristic:
            start.reach = MEDIUM
        elif self._is_fast:
            yield from start.ascend(price)

    def without_box(self, pricer: Pricer, center: np.ndarray) -> str:
        """Goes on once the box can widen no more. If the rows can be met, it is not needed."""
        problem = self.problem
        with self.clock.timing("lp"):
            rows, known = find_conflict(problem, self.searches()[0], self.known, self.clock)
        if rows:
            self.conflict = problem.row_names(rows)
            return "infeasible"
        try:
            return self._generate(self._build(Highs(), known, [], None), pricer, center)
        except SolverError as error:
            raise SolverError(
                f"the LP solver cannot tell whether the rows of {problem.name} can be met, since "
                "that takes numbers too far apart in size; bring them nearer to each other"
            ) from error

    def _build(self, backend: Backend, first: Batch, more: list[Batch], box: Start | None) -> int:
        """Makes the master. Returns the number of its first columns, which are never retired."""
        with self.clock.timing("lp"):
            master = self.master = backend.build(self.problem.rows, self.clock)
            master.require(self.problem.demands, self.problem.signs)
            if box:
                master.expect_long_solves()
                Box(master, box.center, box.columns, box.cost, box.reach)
            count = master.add(first)
            for columns in more:
                master.add(columns)
        return count

    def _generate(self, first_count: int, pricer: Pricer, center: np.ndarray) -> str:
        master = cast(Master, self.master)
        options, keep = self.options, self.method.keep_columns
        observers: list[Observer] = [
            Recorder(self.trace, self.clock, options.trace_duals, self.bounds),
            lambda step: self._points.append(step.point),
        ]
        if options.trace_gap:
            observers.append(GapRecorder(self.trace, master))
        if keep:
            observers.append(Retirement(master, keep, first_count))
        observers += [*self.own_observers, *self.observers()]
        parts = pricer, lambda: self.rule(center), self.bounds, self.criteria()
        return generate_columns(master, *parts, observers)

    @property
    def _is_fast(self) -> bool:
        return isinstance(self.method.pricing, BatchPricing)

    def _backend(self) -> Backend:
        """The method's own, if it can serve this problem. `fast` chooses its own master."""
        if self.problem.is_covering or not isinstance(self.method.lp, Interior):
            return self.method.lp
        if not self._is_fast:
            cause = f"the interior-point master of {self.method.name} needs a covering problem"
            warn(f"{cause}, so HiGHS takes its place; lp=highs says so")
        return Highs()

    @property
    def known(self) -> Columns:
        """The columns that the run holds now."""
        if self.master:
            return as_columns(self.master.real_columns)
        start = self._start
        return Columns.joined([start.columns, *start.kept]) if start else self.problem.first_columns

    def criteria(self) -> list[Criterion]:
        """The reasons to stop before pricing has proven the optimum. They count from now on."""
        meets = self.method.stop_when_bounds_meet and self.problem.is_covering
        criteria = [self.bounds_meet] if meets else []
        if self.options.target == "chromatic_bound":
            criteria.append(rounded_bounds_meet)
        if (limit := self.options.max_iterations) is not None:
            criteria.append(MaxIterations(limit - self.iterations))
        return criteria

    @property
    def iterations(self) -> int:
        return self._earlier_calls + self.sampling_calls + len(self.trace)

    def early_status(self) -> str | None:
        """The status, if the run is over before its first iteration."""
        problem = self.problem
        needs_nothing = problem.is_covering and not problem.demands.any()
        if needs_nothing and (not problem.rows or are_covering(problem.price(problem.demands))):
            self.bounds.offer_duals(problem.demands, 1.0)
            return "optimal"
        return first_status(self.criteria(), self.bounds, 0)

    def _forecast(self) -> Forecast:
        if callable(prediction := self.options.prediction):
            forecast = prediction(self.problem.problem, self.clock)
        else:
            forecast = Forecast(self.default_center() if prediction is None else prediction)
        self.sampling_calls += forecast.calls
        return forecast

    def _report(self) -> None:
        if progress := self.options.progress:
            lower = self.bounds.lower
            if (duals := self.known_duals()) is not None:
                lower = max(lower, float(self.problem.demands @ duals))
            progress(Progress(self.clock.elapsed, self.iterations, lower, self.bounds.upper))

    def _prove_bound(self) -> None:
        """Looks for feasible duals near the latest ones, for a solve that was cut short."""
        if (duals := self.known_duals()) is None:
            if self._start:
                points = [self._start.center, *self._points] if self._points else []
            else:  # Pricing at 0 shows that no column costs less than nothing.
                points = [0 * self.bounds.duals] if self.bounds.lower == -math.inf else []
            with self.clock.timing("pricing"):
                duals = feasible_duals(self.problem, self.searches()[0], points, self.known)
        if duals is not None:
            self.bounds.offer_duals(duals, 1.0)

    def warm_start(self) -> None:
        """Offers a first solution to the `bounds`, if there is one."""
        if self.problem.is_covering:
            first = self.problem.first_columns
            self.bounds.offer_cover(first, _plain_cover(first, self.problem.demands))

    def default_center(self) -> np.ndarray:
        """The duals that stand for the prediction where there is none."""
        return self.problem.clipped(self.problem.guess())

    def first_columns(self) -> Batch:
        """Columns that are never retired. For a covering problem, they must cover every row."""
        return self.problem.first_columns

    def seeds(self, forecast: Forecast) -> tuple[Batch | None, np.ndarray]:
        """More columns to start from, and the centre to stabilize around."""
        return forecast.columns, forecast.duals

    def pricer(self) -> Pricer:
        """The pricer that the loop calls after each master."""
        return ProblemPricer(self.problem, *self.searches())

    def searches(self) -> tuple[Search, Search | None]:
        """The problem's `price`, and its heuristic unless the method's pricing is exact."""
        problem, pricing = self.problem, self.method.pricing
        if (kind := getattr(pricing, "kind", None)) is None:
            raise AscgError(
                f"{type(pricing).__name__} cannot price {problem.name}; use pricing=exact"
            )
        if kind == "heuristic" and not problem.has_heuristic:
            raise AscgError(
                f"pricing=heuristic needs a method price_heuristically(duals), and "
                f"{type(problem.problem).__name__} has none"
            )
        return problem.price, None if kind == "exact" else problem.heuristic

    def rule(self, center: np.ndarray) -> Rule:
        """A fresh rule around the centre. It is asked for again whenever the box has widened.

        The own rule of `fast` suits its interior-point master. With a box, `fast` smooths instead.
        """
        if self._start and self._is_fast and self.method.rule == CentralDuals():
            is_narrow = self.master and self.master.box and self.master.box.is_narrow
            return TrailingSmoothing(alpha=0.5 if is_narrow else 0.8).start(center)
        return self.method.rule.start(center)

    def observers(self) -> list[Observer]:
        """Functions that are called with each `Iteration`, after its columns have entered."""
        return []

    def known_duals(self) -> np.ndarray | None:
        """Duals that are feasible without any pricing, for a solve that is cut short."""
        return None

    def result(self, status: str) -> CoveringResult:
        """The result of a solve that has ended with this status."""
        if status not in ("optimal", *_WITHOUT_VALUE):
            self._prove_bound()
        elif status == "optimal" and self.master:
            check_optimum(self.problem, self.bounds, self.master)
        columns, weights = self.bounds.cover()
        columns = as_columns(columns)
        lower = self.bounds.lower
        upper = float(columns.costs @ weights) if self.bounds.upper < math.inf else math.inf
        if status in _WITHOUT_VALUE:
            lower = upper = _WITHOUT_VALUE[status]
        return CoveringResult(
            status,
            min(lower, upper),
            upper,
            self.iterations,
            self.clock.elapsed,
            {part: self.clock.seconds[part] for part in PARTS},
            self.master.name if self.master else "none",
            self.bounds.duals,
            weights,
            columns,
            self.trace,
            infeasible_rows=self.conflict,
        )


def _plain_cover(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Weights under which each row's demand is met by its cheapest column alone."""
    by_row = np.lexsort((columns.costs[columns.owner] / columns.values, columns.index))
    cheapest = by_row[np.unique(columns.index[by_row], return_index=True)[1]]
    needed = demands[columns.index] / columns.values
    return largest_by(columns.owner[cheapest], needed[cheapest], len(columns))
