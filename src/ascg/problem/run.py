"""One solve of any covering problem: first columns, prediction, the loop."""

from typing import TYPE_CHECKING

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns
from ascg.colgen.loop import Observer, first_status, generate_columns
from ascg.colgen.master import Master
from ascg.colgen.retirement import Retirement
from ascg.colgen.stopping import bounds_meet_relatively
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.errors import AscgError
from ascg.problem.request import Forecast, Request
from ascg.problem.result import PARTS, CoveringResult, Progress

if TYPE_CHECKING:
    from ascg.problem.adapter import Adapter


class CoveringRun:
    """Its bounds are valid from the start, and improve as `solve` goes on."""

    def __init__(self, adapter: "Adapter", request: Request) -> None:
        if request.options.target == "coloring":
            raise AscgError("target=coloring is for graphs; leave it out")
        self._adapter, self._request = adapter, request
        self._clock = Clock(request.options.time_limit, self._report if request.progress else None)
        self._trace, self._sampling_calls = Trace(), 0
        self._master: Master | None = None
        self._bounds = Bounds(adapter.rows, adapter.demands)
        with self._clock.timing("warm_start"):
            first = adapter.first_columns
            self._bounds.offer_cover(first, _plain_cover(first, adapter.demands))

    def solve(self) -> CoveringResult:
        with self._clock.catching_interrupts():
            try:
                status = self._loop() if self._adapter.demands.any() else "optimal"
            except Stopped as stop:
                status = str(stop)
        columns, weights = self._bounds.cover()
        upper = float(columns.costs @ weights)
        return CoveringResult(
            status,
            min(self._bounds.lower, upper),
            upper,
            self._iterations,
            self._clock.elapsed,
            {part: self._clock.seconds[part] for part in PARTS},
            self._master.name if self._master else "none",
            self._bounds.duals,
            weights,
            columns,
            self._trace,
        )

    @property
    def _iterations(self) -> int:
        return self._sampling_calls + len(self._trace)

    def _report(self) -> None:
        if progress := self._request.progress:
            bounds = self._bounds
            progress(Progress(self._clock.elapsed, self._iterations, bounds.lower, bounds.upper))

    def _forecast(self) -> Forecast:
        request, adapter = self._request, self._adapter
        if request.prediction is not None:
            return Forecast(request.prediction)
        if request.forecast:
            return request.forecast(adapter.problem, self._clock)
        return Forecast(adapter.checked(adapter.guess()))

    def _loop(self) -> str:
        adapter, request, clock = self._adapter, self._request, self._clock
        method, options, bounds = request.method, request.options, self._bounds
        pricer = adapter.pricer(method.pricing)
        if status := first_status(request.criteria(bounds_meet_relatively, 0), bounds, 0):
            return status
        forecast = self._forecast()
        self._sampling_calls = forecast.calls
        with clock.timing("warm_start"):
            seeds = forecast.columns or adapter.seeds(method, forecast.duals)
        with clock.timing("lp"):
            master = self._master = method.lp.build(adapter.rows, clock)
            master.require(adapter.demands)
            first = master.add(adapter.first_columns)
            if seeds:
                master.add(seeds)
        observers: list[Observer] = [Recorder(self._trace, clock, options.trace_duals, bounds)]
        if options.trace_gap:
            observers.append(GapRecorder(self._trace, master))
        if method.keep_columns:
            observers.append(Retirement(master, method.keep_columns, first))
        criteria = request.criteria(bounds_meet_relatively, forecast.calls)
        rule = method.rule.start(forecast.duals)
        return generate_columns(master, pricer, rule, bounds, criteria, observers)


def _plain_cover(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Weights under which each row's demand is met by its cheapest column alone."""
    by_row = np.lexsort((columns.costs[columns.owner] / columns.values, columns.index))
    cheapest = by_row[np.unique(columns.index[by_row], return_index=True)[1]]
    weights, needed = np.zeros(len(columns)), demands[columns.index] / columns.values
    np.maximum.at(weights, columns.owner[cheapest], needed[cheapest])
    return weights
