"""The one run around the loop: first columns, prediction, master, pricer, observers."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ascg.colgen.bounds import Bounds, MaxIterations, bounds_meet_relatively, rounded_bounds_meet
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Batch, Columns, as_columns, largest_by
from ascg.colgen.loop import Criterion, Observer, first_status, generate_columns
from ascg.colgen.masters.master import Master
from ascg.colgen.pricing import Pricer
from ascg.colgen.retirement import Retirement
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.errors import AscgError, SolverError
from ascg.problem.audit import Search
from ascg.problem.checked import CheckedProblem, are_covering
from ascg.problem.derived import Costless
from ascg.problem.general_loop import GeneralLoop
from ascg.problem.method import Method
from ascg.problem.options import Forecast, Options
from ascg.problem.pricer import NotCovering, ProblemPricer
from ascg.problem.protocol import Problem
from ascg.problem.result import PARTS, CoveringResult, Progress

_WITHOUT_VALUE = {"infeasible": math.inf, "unbounded": -math.inf}


class Run:
    """Solves any Problem. The methods from `warm_start` on are hooks that a subclass may replace.

    A problem that is no covering problem goes to a GeneralLoop, which has no use for `warm_start`,
    `first_columns` and `pricer`. Runs on the parts of one instance share a `clock` and a `trace`.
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
        self.bounds = Bounds(self.problem.rows, self.problem.demands)
        self.bounds_meet: Criterion = bounds_meet_relatively
        self.master: Master | None = None
        self.sampling_calls = 0  # The pricing calls of the prediction.
        self.conflict: list[Any] = []  # The rows that make the LP infeasible.
        self._earlier_iterations = 0
        self._known_forecast: Forecast | None = None

    def solve(self, earlier_iterations: int = 0) -> str:
        """Tightens `bounds`, and returns the status."""
        self._earlier_iterations = earlier_iterations
        try:
            with suppress(NotCovering):
                start = self.options.start
                if self.problem.is_covering and (start is None or are_covering(start)):
                    with self.clock.timing("warm_start"):
                        self.warm_start()
                    return self.early_status() or self.loop()
            self.problem.is_covering = False
            return self._solve_any_rows()
        except Stopped as stop:
            return str(stop)

    def loop(self) -> str:
        """For a covering problem: builds the master and the pricer, and generates columns."""
        clock, forecast = self.clock, self._forecast()
        with clock.timing("warm_start"):
            first = self.first_columns()
            seeds, center = self.seeds(forecast)
        with clock.timing("lp"):
            master = self.master = self.method.lp.build(self.problem.rows, clock)
            master.require(self.problem.demands)
            first_count = master.add(first)
            for columns in (seeds, self.options.start):
                if columns is not None:
                    master.add(columns)
        observers = self.all_observers(master, first_count)
        pricer, rule = self.pricer(), self.rule(center)
        status = generate_columns(master, pricer, rule, self.bounds, self.criteria(), observers)
        if status == "optimal" and isinstance(pricer, ProblemPricer):
            pricer.audit.finish(self.bounds.duals, self.bounds.cover()[0])
        return status

    def _solve_any_rows(self) -> str:
        earlier = (
            self.master and self.master.columns
        )  # Of a problem that looked like a covering one.
        loop = GeneralLoop(self)
        seeds, center = self.seeds(self._forecast())
        given = [self.problem.first_columns, seeds, self.options.start, earlier]
        status = loop.solve(center, [as_columns(one) for one in given if one is not None])
        if status != "unbounded":
            return status
        # A ray proves nothing unless the rows can be met at all.
        costless = Costless(self.problem, loop.known)
        run = Run(costless, Method("feasibility"), Options(), self.clock)
        found = GeneralLoop(run, is_inner=True).solve(0 * center, [costless.first_columns()])
        self.conflict = run.conflict
        return status if found == "optimal" else found

    def all_observers(self, master: Master, first_count: int) -> list[Observer]:
        """The first columns of the master are never retired."""
        options, keep = self.options, self.method.keep_columns
        observers: list[Observer] = [
            Recorder(self.trace, self.clock, options.trace_duals, self.bounds)
        ]
        if options.trace_gap and self.problem.is_covering:
            observers.append(GapRecorder(self.trace, master))
        if keep:
            observers.append(Retirement(master, keep, first_count))
        return observers + self.observers()

    def criteria(self, done: int = 0) -> list[Criterion]:
        """The reasons to stop before pricing has proven the optimum, after `done` iterations."""
        meets = self.method.stop_when_bounds_meet and self.problem.is_covering
        criteria = [self.bounds_meet] if meets else []
        if self.options.target == "chromatic_bound":
            criteria.append(rounded_bounds_meet)
        if (limit := self.options.max_iterations) is not None:
            spent = self._earlier_iterations + self.sampling_calls + done
            criteria.append(MaxIterations(limit - spent))
        return criteria

    def early_status(self) -> str | None:
        """The status, if the run is over before its first iteration."""
        if not (demands := self.problem.demands).any():
            if len(demands) and not are_covering(self.problem.price(demands)):
                raise NotCovering
            return "optimal"
        return first_status(self.criteria(), self.bounds, 0)

    def _forecast(self) -> Forecast:
        if self._known_forecast is None:
            if callable(prediction := self.options.prediction):
                forecast = prediction(self.problem.problem, self.clock)
            else:
                forecast = Forecast(self.default_center() if prediction is None else prediction)
            self._known_forecast, self.sampling_calls = forecast, forecast.calls
        return self._known_forecast

    def _report(self) -> None:
        if progress := self.options.progress:
            iterations, lower = self.sampling_calls + len(self.trace), self.bounds.lower
            if (duals := self.known_duals()) is not None:
                lower = max(lower, float(self.problem.demands @ duals))
            progress(Progress(self.clock.elapsed, iterations, lower, self.bounds.upper))

    def warm_start(self) -> None:
        """Offers a first cover to the bounds."""
        first = self.problem.first_columns
        self.bounds.offer_cover(first, _plain_cover(first, self.problem.demands))

    def default_center(self) -> np.ndarray:
        """What stands for the prediction where there is none."""
        return self.problem.clipped(self.problem.guess())

    def first_columns(self) -> Batch:
        """Columns that cover every row, and stay in the master for good."""
        return self.problem.first_columns

    def seeds(self, forecast: Forecast) -> tuple[Batch | None, np.ndarray]:
        """More columns to start from, and the centre to stabilize around."""
        return forecast.columns, forecast.duals

    def pricer(self) -> Pricer:
        """For a covering problem."""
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
        return self.method.rule.start(center)

    def observers(self) -> list[Observer]:
        """What else is called after each iteration."""
        return []

    def known_duals(self) -> np.ndarray | None:
        """Duals that are feasible without any pricing, for a solve that is cut short."""
        return None

    def result(self, status: str) -> CoveringResult:
        if status != "optimal" and (duals := self.known_duals()) is not None:
            self.bounds.offer_duals(duals, 1.0)
        columns, weights = self.bounds.cover()
        lower, upper = self.bounds.lower, float(columns.costs @ weights)
        if status in _WITHOUT_VALUE:
            lower = upper = _WITHOUT_VALUE[status]
        elif self.bounds.upper == math.inf:
            upper = math.inf
        elif status == "optimal" and self.problem.is_covering and not upper <= lower * (1 + 1e-5):
            raise SolverError(
                f"the LP solver calls {self.problem.name} solved, but its solution costs "
                f"{upper:.9g} and its duals prove only {lower:.9g}; bring the problem's numbers "
                "nearer to each other in size"
            )
        return CoveringResult(
            status,
            min(lower, upper),
            upper,
            self.sampling_calls + len(self.trace),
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
