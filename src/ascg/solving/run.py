"""The one run around the loop: first columns, prediction, master, pricer, observers."""

import math
import weakref
from collections import deque
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from ascg.colgen.bounds import Bounds, MaxIterations, bounds_meet_relatively, rounded_bounds_meet
from ascg.colgen.box import Box
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Batch, Columns, are_covering, as_columns, largest_by
from ascg.colgen.loop import Criterion, Iteration, Observer, first_status, iterations, mapped
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior
from ascg.colgen.masters.master import Backend, Master, Solution
from ascg.colgen.pricing import Priced, Pricer
from ascg.colgen.retirement import Retirement
from ascg.colgen.rules.centering import CentralDuals
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.steering import Steering
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.errors import AscgError, SolverError, warn
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Forecast, Options
from ascg.problem.protocol import Problem
from ascg.problem.result import PARTS, CoveringResult, Progress
from ascg.solving.audit import Search
from ascg.solving.feasibility import find_conflict
from ascg.solving.pricer import CheckedPricer, ProblemPricer
from ascg.solving.proof import Prover, check_optimum, check_ray
from ascg.solving.start import Start
from ascg.solving.steps import Solving, Step
from ascg.user_code import is_built_in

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
        self.clock = clock or Clock(options.time_limit)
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
        self._start: Start | None = None
        self._points: deque[np.ndarray] = deque(maxlen=20)

    def steps(self) -> Solving[str]:
        """Tightens `bounds`, and returns the status."""
        try:
            with self.clock.timing("warm_start"):
                self.warm_start()
            return self.early_status() or (yield from self.loop())
        except Stopped as stop:
            return str(stop)

    def loop(self) -> Solving[str]:
        """Builds the master and the pricer, and generates columns."""
        options, backend, forecast = self.options, self._backend(), self._forecast()
        with self.clock.timing("warm_start"):
            first = self.checked(self.first_columns(), "first_columns()")
            seeds, center = self.seeds(forecast)
            more = [
                self.checked(one, "the seeds") for one in (seeds, options.start) if one is not None
            ]
        self._steering = Steering(center, forecast.duals if options.is_restart else None)
        pricer = self.pricer()
        if not self.problem.is_covering:
            known = Columns.joined([as_columns(one) for one in (first, *more)])
            start = self._start = Start(self.problem, center, known)
            yield from self._before_master(start)
            more, center = [start.columns], start.center
        kept = self._build(backend, first, more, self._start)
        status = yield from self._generate(kept, pricer, center)
        if status in ("boxed", "unbounded") and self._start:
            status = yield from self.without_box(pricer, center)
        if status == "optimal" and isinstance(pricer, ProblemPricer):
            pricer.audit.finish(self.bounds)
        return status

    def _before_master(self, start: Start) -> Solving[None]:
        """Makes the pricing calls that find the place of the box."""
        exact, heuristic = self.searches()

        def price(duals: np.ndarray) -> Columns:
            self.clock.check()
            if status := first_status(self.criteria(), self.bounds, 0):
                raise Stopped(status)
            with self.clock.timing("pricing"):
                return (heuristic or exact)(duals)

        weights, is_restart = np.zeros(0), self.options.is_restart
        for point, found in start.answers(price, is_restart, self._is_fast, bool(heuristic)):
            weights = (
                weights if len(weights) == len(start.columns) else np.zeros(len(start.columns))
            )
            solution = Solution(math.nan, point, start.columns, weights, converged=False)
            priced = Priced(found, math.nan, is_exact=not heuristic)
            iteration = Iteration(0, 0.0, self.method.rule.epsilon, solution, point, priced, None)
            yield self._step(iteration)
            self.sampling_calls += 1
            start.kept.append(self._steering.follow(iteration.choice, found))

    def without_box(self, pricer: Pricer, center: np.ndarray) -> Solving[str]:
        """Goes on once the box can widen no more. If the rows can be met, it is not needed."""
        problem = self.problem
        with self.clock.timing("lp"):
            rows, known = find_conflict(problem, self.searches()[0], self.known, self.clock)
        if rows:
            self.conflict = problem.row_names(rows)
            return "infeasible"
        try:
            return (
                yield from self._generate(self._build(Highs(), known, [], None), pricer, center)
            )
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

    def _generate(self, first_count: int, pricer: Pricer, center: np.ndarray) -> Solving[str]:
        master, options = cast(Master, self.master), self.options
        observers: list[Observer] = [
            Recorder(self.trace, self.clock, options.trace_duals, self.bounds)
        ]
        if options.trace_gap:
            observers.append(GapRecorder(self.trace, master, self.bounds, self.problem.is_covering))
        if keep := self.method.keep_columns:
            observers.append(Retirement(master, keep, first_count))
        observers += [*self.own_observers, *self.observers()]
        run = weakref.proxy(self)  # A tree makes many runs, and each must be freed as it ends.
        self._steering.start(lambda: run.rule(center))
        if not is_built_in(pricer):
            pricer = CheckedPricer(pricer, self.checked)
        parts = pricer, self._steering, self.bounds, self.criteria(), observers
        return mapped(iterations(master, *parts), self._step)

    def _step(self, iteration: Iteration) -> Step:
        """Brings the lower bound up to date, if anything looks at it."""
        options, bounds = self.options, self.bounds
        self._points.append(iteration.point)
        if options.progress or options.trace_gap:
            self._tighten(iteration, bounds.lower)
        elif options.cutoff is not None:
            self._tighten(iteration, options.cutoff)
        lower_bound = partial(self._tighten, iteration, self.lower_bound)
        parts = self.problem, self._steering.rule.center, bounds.upper, lower_bound
        return Step(iteration, self.iterations + 1, *parts)

    def _tighten(self, iteration: Iteration, above: float) -> float:
        """Proves the iteration's Lagrangian bound if it reaches `above`. Returns the higher."""
        if (
            not iteration.priced.is_exact
            or self.problem.is_covering
            or self._free_duals is not None
            or self.problem.demands @ iteration.point < above  # A repair only lowers the duals.
        ):
            return above
        with self.clock.timing("pricing"):
            known = Columns.joined([iteration.solution.columns, iteration.priced.columns])
            if iteration.priced.improves or iteration.lagrangian_bound is None:
                self._offer(self._prover.lagrangian(iteration.point, known, above))
        return max(above, self._prover.best)

    def _offer(self, duals: np.ndarray | None) -> None:
        if duals is not None:
            self.bounds.offer_duals(duals, 1.0)

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self.problem, self.searches()[0])

    @cached_property
    def _free_duals(self) -> np.ndarray | None:
        return self.known_duals()

    @property
    def lower_bound(self) -> float:
        free = -math.inf if self._free_duals is None else self._free_duals @ self.problem.demands
        return max(self.bounds.lower, float(free))

    def checked(self, columns: Batch, source: str) -> Batch:
        """The columns, once they are known to be this problem's. Only built-in ones can tell."""
        return columns

    @property
    def _is_fast(self) -> bool:
        return isinstance(self.method.pricing, BatchPricing)

    def _backend(self) -> Backend:
        """The method's own, if it can serve this problem. `fast` chooses its own master."""
        if self.problem.is_covering or not isinstance(self.method.lp, Interior):
            return self.method.lp
        if not self._is_fast:
            cause = f"the interior-point master of {self.method.name} needs a covering problem"
            warn(f"{cause}, so HiGHS takes its place; set lp=highs to silence this")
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
        if (cutoff := self.options.cutoff) is not None:
            criteria.append(lambda *_: "cutoff" if self.lower_bound >= cutoff else None)
        if (limit := self.options.max_iterations) is not None:
            criteria.append(MaxIterations(limit - self.iterations))
        return criteria

    @property
    def iterations(self) -> int:
        return self.options.earlier_calls + self.sampling_calls + len(self.trace)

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

    def report(self) -> None:
        if progress := self.options.progress:
            bounds = self.lower_bound, self.bounds.upper
            progress(Progress(self.clock.elapsed, self.iterations, *bounds))

    def _prove_bound(self) -> None:
        """Looks for feasible duals near the latest ones, for a solve that was cut short."""
        if self._start:
            points = [self._start.center, *self._points] if self._points else []
        else:  # Pricing at 0 shows that no column costs less than nothing.
            points = [0 * self.bounds.duals] if self.bounds.lower == -math.inf else []
        with self.clock.timing("pricing"), suppress(SolverError):
            self._offer(self._prover.last_word(points, self.known) if points else None)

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
            is_held = self._start.is_soft or (
                self.master and self.master.box and self.master.box.is_narrow
            )
            return TrailingSmoothing(alpha=0.5 if is_held else 0.8).start(center)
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
            self._offer(self._free_duals)
            if self._free_duals is None and status != "cutoff":
                self._prove_bound()
        columns, weights = self.bounds.cover()
        columns = as_columns(self.checked(columns, "the solution"))
        if status == "optimal" and self.master:
            check_optimum(self.problem, columns, weights, self.bounds, self.master)
        elif status == "unbounded":
            check_ray(self.problem, self.known)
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
            _pool=self.known,
        )


def _plain_cover(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Weights under which each row's demand is met by its cheapest column alone."""
    by_row = np.lexsort((columns.costs[columns.owner] / columns.values, columns.index))
    cheapest = by_row[np.unique(columns.index[by_row], return_index=True)[1]]
    needed = demands[columns.index] / columns.values
    return largest_by(columns.owner[cheapest], needed[cheapest], len(columns))
