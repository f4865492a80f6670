"""The one run around the loop: first columns, prediction, master, pricer, observers."""

from functools import partial

import numpy as np

from ascg.colgen.bounds import Bounds, MaxIterations, bounds_meet_relatively, rounded_bounds_meet
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Batch, Columns
from ascg.colgen.loop import Criterion, Observer, first_status, generate_columns
from ascg.colgen.masters.master import Master
from ascg.colgen.pricing import Pricer
from ascg.colgen.retirement import Retirement
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.errors import AscgError
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method
from ascg.problem.options import Forecast, Options
from ascg.problem.pricer import ProblemPricer
from ascg.problem.protocol import Problem
from ascg.problem.result import PARTS, CoveringResult, Progress


class Run:
    """Solves any Problem. The methods from `warm_start` on are hooks that a subclass may replace.

    Runs on the parts of one instance share a `clock` and a `trace`.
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
        self._earlier_iterations = 0

    def solve(self, earlier_iterations: int = 0) -> str:
        """Tightens `bounds`, and returns the status."""
        self._earlier_iterations = earlier_iterations
        try:
            with self.clock.timing("warm_start"):
                self.warm_start()
            return self.early_status() or self.loop()
        except Stopped as stop:
            return str(stop)

    def loop(self) -> str:
        """Builds the master and the pricer, and generates columns. Raises Stopped."""
        method, options, clock = self.method, self.options, self.clock
        forecast = self._forecast()
        self.sampling_calls = forecast.calls
        with clock.timing("warm_start"):
            first = self.first_columns()
            seeds, center = self.seeds(forecast)
        with clock.timing("lp"):
            master = self.master = method.lp.build(self.problem.rows, clock)
            master.require(self.problem.demands)
            first_count = master.add(first)
            if seeds is not None:
                master.add(seeds)
        observers: list[Observer] = [Recorder(self.trace, clock, options.trace_duals, self.bounds)]
        if options.trace_gap:
            observers.append(GapRecorder(self.trace, master))
        if method.keep_columns:
            observers.append(Retirement(master, method.keep_columns, first_count))
        observers += self.observers()
        pricer, rule = self.pricer(), self.rule(center)
        return generate_columns(master, pricer, rule, self.bounds, self.criteria(), observers)

    def criteria(self) -> list[Criterion]:
        """The reasons to stop before pricing has proven the optimum."""
        criteria = [self.bounds_meet] if self.method.stop_when_bounds_meet else []
        if self.options.target == "chromatic_bound":
            criteria.append(rounded_bounds_meet)
        if (limit := self.options.max_iterations) is not None:
            criteria.append(MaxIterations(limit - self._earlier_iterations - self.sampling_calls))
        return criteria

    def early_status(self) -> str | None:
        """The status, if the run is over before its first iteration."""
        if not self.problem.demands.any():
            return "optimal"
        return first_status(self.criteria(), self.bounds, 0)

    def _forecast(self) -> Forecast:
        if callable(prediction := self.options.prediction):
            return prediction(self.problem.problem, self.clock)
        return Forecast(self.default_center() if prediction is None else prediction)

    def _report(self) -> None:
        if progress := self.options.progress:
            iterations, bounds = self.sampling_calls + len(self.trace), self.bounds
            progress(Progress(self.clock.elapsed, iterations, bounds.lower, bounds.upper))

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
        """The problem's `price`, after its heuristic unless the method's pricing is exact."""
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
        tried_first = kind != "exact" and problem.has_heuristic
        heuristic = partial(problem.price, method="price_heuristically") if tried_first else None
        return ProblemPricer(problem, problem.price, heuristic)

    def rule(self, center: np.ndarray) -> Rule:
        return self.method.rule.start(center)

    def observers(self) -> list[Observer]:
        """What else is called after each iteration."""
        return []

    def result(self, status: str) -> CoveringResult:
        columns, weights = self.bounds.cover()
        upper = float(columns.costs @ weights)
        return CoveringResult(
            status,
            min(self.bounds.lower, upper),
            upper,
            self.sampling_calls + len(self.trace),
            self.clock.elapsed,
            {part: self.clock.seconds[part] for part in PARTS},
            self.master.name if self.master else "none",
            self.bounds.duals,
            weights,
            columns,
            self.trace,
        )


def _plain_cover(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Weights under which each row's demand is met by its cheapest column alone."""
    by_row = np.lexsort((columns.costs[columns.owner] / columns.values, columns.index))
    cheapest = by_row[np.unique(columns.index[by_row], return_index=True)[1]]
    weights, needed = np.zeros(len(columns)), demands[columns.index] / columns.values
    np.maximum.at(weights, columns.owner[cheapest], needed[cheapest])
    return weights
