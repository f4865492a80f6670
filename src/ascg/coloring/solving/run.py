"""The run's hooks for one graph or component: colouring's own warm start, seeds and pricers."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np

from ascg.colgen.clock import Stopped
from ascg.colgen.columns import Batch, weigh
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import Priced, Pricer
from ascg.colgen.rules.centering import CentralDuals
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.trace import Trace
from ascg.coloring.heuristics.fraction_search import SubgraphDuals
from ascg.coloring.heuristics.recoloring import Recoloring
from ascg.coloring.heuristics.warm_start import color_classes, compact, improve_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.pricing.pricers import BatchPricer
from ascg.coloring.problem import Coloring
from ascg.coloring.solving.compact import compact_tables, solve_compact
from ascg.coloring.solving.interim import InterimBounds
from ascg.coloring.solving.lifting import extend_coloring
from ascg.coloring.stable_sets import complete_all, without_clashes
from ascg.errors import AscgError
from ascg.moved import forwarded
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Forecast, Options
from ascg.solving.run import Run
from ascg.solving.steps import Solving
from ascg.user_code import is_built_in


class GraphRun(Run):
    """Works on boolean columns. `bounds` and `recoloring.colors` are valid from the start.

    `clique` is the size of a clique in the whole graph, and `colors` a first colouring. With
    `duals_of`, subgraphs may give lower bounds.
    """

    def __init__(
        self,
        instance: Instance,
        method: Method,
        options: Options,
        trace: Trace,
        clique: int,
        colors: np.ndarray,
        duals_of: SubgraphDuals | None,
    ) -> None:
        super().__init__(Coloring.of(instance.graph), method, options, instance.clock, trace)
        self.bounds.lower = 0.0
        self.instance, self._clique, self._duals_of = instance, clique, duals_of
        self.recoloring = Recoloring(instance, self.bounds, colors, clique, duals_of)
        self._solved_compact = False

    @property
    def backends(self) -> list[str]:
        return ["highs"] * self._solved_compact + (
            self.master.name.split("+") if self.master else []
        )

    def steps(self) -> Solving[str]:
        status = yield from super().steps()
        if self.method.recolor:
            with suppress(Stopped), self.clock.timing("warm_start"):
                self.recoloring.round_solution()
        return status

    def warm_start(self) -> None:
        if self.options.start is not None:  # Its first columns may be the classes of a colouring.
            start = np.array(self.options.start, bool)
            colors = compact(start.argmax(axis=0))
            colors[missing := np.flatnonzero(~start.any(axis=0))] = -1
            self.recoloring.offer(compact(extend_coloring(self.instance.graph, colors, missing)))
        instance, colors, steps = self.instance, self.recoloring.colors, self.method.tabu_steps
        enough = self._clique if self.method.stop_when_bounds_meet else 0
        self.recoloring.offer(
            improve_coloring(instance.graph, colors, steps, instance.random, self.clock, enough)
        )

    def loop(self) -> Solving[str]:
        """Tries two ways to do without the loop first, and shares its time with lower bounds."""
        method, side_task = self.method, None
        if method.reduce and method.stop_when_bounds_meet:
            with self.clock.timing("lp"):
                if elimination := compact_tables(self.instance):
                    self._solved_compact = True
                    solve_compact(elimination, self.bounds, self.clock)
            if status := self.early_status():
                return status
        if method.stop_when_bounds_meet and self._duals_of:
            interim = InterimBounds(self.instance, self.bounds, self._duals_of, self.criteria())
            self.own_observers.append(interim)
            side_task = interim.take_turn
        with self.clock.sharing(side_task):
            if method.recolor:
                self.own_observers.append(self.recoloring)
                self.recoloring.before_master()
            return self.early_status() or (yield from super().loop())

    def checked(self, columns: Batch, source: str) -> np.ndarray:
        """The columns as a boolean array. Those that the user's code may have made are checked."""
        graph, method = self.instance.graph, self.method
        if columns is self.options.start:
            return self.instance.finish(np.array(columns, bool))
        if all(map(is_built_in, (self, method.seeding, method.pricing))):
            return columns
        if np.shape(entries := np.array(columns))[1:] != (graph.n,):
            raise AscgError(
                f"{source} must have the shape (columns, {graph.n}), not {entries.shape}"
            )
        stable = without_clashes(*graph.neighbours, entries == 1)
        if (stable != entries).any() or np.any(getattr(columns, "costs", 1) != 1):
            raise AscgError(
                f"{source} has a column that is no stable set of cost 1 in {graph.name}"
            )
        return stable

    def default_center(self) -> np.ndarray:
        """Equal duals, whose sum is a little below the number of colours."""
        return np.full(self.problem.rows, 0.8 * self.bounds.upper / self.problem.rows)

    def first_columns(self) -> np.ndarray:
        instance, start = self.instance, self.method.start
        if start == "singletons":
            return np.eye(instance.graph.n, dtype=bool)
        classes = instance.finish(color_classes(self.recoloring.colors))
        if start == "maximal":
            complete_all(instance.rows, classes, np.arange(instance.graph.n), self.clock)
        return classes

    def seeds(self, forecast: Forecast) -> tuple[np.ndarray | None, np.ndarray]:
        seeding = self.method.seeding
        return seeding(self.instance, forecast.duals) if seeding else (None, forecast.duals)

    def pricer(self) -> Pricer:
        pricing, cutoff = self.method.pricing, self.options.cutoff
        if type(pricing) is BatchPricing and cutoff is not None and cutoff > 0:
            return BatchPricer(self.instance, pricing, cutoff)
        return pricing.build(self.instance)

    def rule(self, center: np.ndarray) -> Rule:
        if type(rule := self.method.rule) is CentralDuals:
            rule = _EvenDuals(**asdict(rule))
        return rule.start(center)


class _EvenDuals(CentralDuals):
    """Where the master's optimum is a colouring, this rule prices its most even duals.

    Those share each colour equally among its vertices, and are the easiest to prove feasible.
    Without them, the benchmark graph flat1000_50_0 is not solved within a minute.
    """

    _is_proven = False

    def pricing_point(self, solution: Solution) -> np.ndarray:
        chosen = solution.weights > 0.5
        if not self._is_proven and chosen.sum() >= solution.objective / 2:
            classes = solution.columns[chosen]
            if (classes.sum(axis=0) == 1).all():
                even = (1 / classes.sum(axis=1)) @ classes
                if weigh(solution.columns, even).max() <= 1 + 1e-12:
                    return even
        return super().pricing_point(solution)

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        self._is_proven = priced.ceiling is not None
        super().update(solution, point, priced)


__getattr__ = forwarded(__name__)
