"""The record of a solve, one entry per iteration."""

import math
from dataclasses import dataclass, field

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.loop import Iteration
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.master import Master


@dataclass
class Trace:
    """Parallel lists, one entry per iteration. NaN marks what was not known.

    Attributes:
        epsilon: The penalty in that iteration's master.
        next_epsilon: The one drawn from its pricing call, which the paper's Theorem 3.2 bounds by
            that iteration's `lagrangian_gap`.
        reduced_cost: The least that pricing found.
        objective: The master's.
        lagrangian_bound: NaN unless pricing was exact.
        lower_bound: The best so far.
        upper_bound: The best so far.
        lp_seconds: Spent in the master.
        pricing_seconds: Spent in pricing.
        lagrangian_gap: Empty without `trace_gap`. If the problem is no covering problem, it is
            the gap between the best bounds.
        duals: Empty without `trace_duals`.
        search_seconds: This and the next three lists follow the search for a solution in whole
            numbers. They get an entry when one of its bounds has changed.
        search_nodes: The tree's nodes until then.
        search_lower_bound: No solution costs less.
        search_upper_bound: What the best solution costs.
    """

    epsilon: list[float] = field(default_factory=list)
    next_epsilon: list[float] = field(default_factory=list)
    reduced_cost: list[float] = field(default_factory=list)
    objective: list[float] = field(default_factory=list)
    lagrangian_bound: list[float] = field(default_factory=list)
    lp_seconds: list[float] = field(default_factory=list)
    pricing_seconds: list[float] = field(default_factory=list)
    lagrangian_gap: list[float] = field(default_factory=list)
    duals: list[np.ndarray] = field(default_factory=list)
    lower_bound: list[float] = field(default_factory=list)
    upper_bound: list[float] = field(default_factory=list)
    search_seconds: list[float] = field(default_factory=list)
    search_nodes: list[int] = field(default_factory=list)
    search_lower_bound: list[float] = field(default_factory=list)
    search_upper_bound: list[float] = field(default_factory=list)

    def note_search(
        self, seconds: float, nodes: int, lower: float, upper: float, is_last: bool = False
    ) -> None:
        """A lower bound that rises all the time gets an entry for each 1% more nodes."""
        is_old = self.search_upper_bound[-1:] == [upper] and not is_last
        if is_old and (
            lower == self.search_lower_bound[-1] or nodes < 1.01 * self.search_nodes[-1]
        ):
            return
        self.search_seconds.append(seconds)
        self.search_nodes.append(nodes)
        self.search_lower_bound.append(lower)
        self.search_upper_bound.append(upper)

    def __len__(self) -> int:
        return len(self.epsilon)

    def as_dict(self) -> dict[str, list]:
        """The lists that are not empty, as JSON data with eight digits and None for NaN."""
        return {name: _plain(values) for name, values in vars(self).items() if values}


def _plain(values: list) -> list:
    if isinstance(values[0], np.ndarray):
        return np.round(values, 6).tolist()
    return [None if math.isnan(value) else float(f"{value:.8g}") for value in values]


class Recorder:
    """An observer that appends to a trace."""

    def __init__(
        self, trace: Trace, clock: Clock, keep_duals: bool, bounds: Bounds | None = None
    ) -> None:
        self._trace, self._clock, self._bounds, self._keep_duals = trace, clock, bounds, keep_duals
        self._before = clock.seconds.copy()

    def __call__(self, step: Iteration) -> None:
        trace, now, bound = self._trace, self._clock.seconds.copy(), step.lagrangian_bound
        trace.epsilon.append(step.epsilon)
        trace.next_epsilon.append(step.next_epsilon)
        trace.reduced_cost.append(step.priced.reduced_cost)
        trace.objective.append(step.solution.objective)
        trace.lagrangian_bound.append(math.nan if bound is None else bound)
        if self._bounds:
            trace.lower_bound.append(self._bounds.lower)
            trace.upper_bound.append(self._bounds.upper)
        trace.lp_seconds.append(now["lp"] - self._before["lp"])
        trace.pricing_seconds.append(now["pricing"] - self._before["pricing"])
        self._before = now
        if self._keep_duals:
            trace.duals.append(step.point)


class GapRecorder:
    """An observer that records 1 − L(π_ε)/z(π), at the cost of a second, unstabilized LP.

    Without a box that LP has a solution only if it `is_covering`. Otherwise the best bounds so far
    stand for L and z.
    """

    def __init__(
        self, trace: Trace, master: Master, bounds: Bounds | None = None, is_covering: bool = True
    ) -> None:
        self._trace, self._bounds = trace, None if is_covering else bounds
        self._plain = HighsMaster.like(master, Clock())

    def __call__(self, step: Iteration) -> None:
        lower, upper = step.lagrangian_bound, math.nan
        if self._bounds:
            lower, upper = self._bounds.lower, self._bounds.upper
        elif lower is not None:
            self._plain.add(step.solution.columns)
            upper = self._plain.solve().objective
        gap = (upper - lower) / abs(upper) if lower is not None and upper else math.nan
        self._trace.lagrangian_gap.append(gap if math.isfinite(gap) else math.nan)
