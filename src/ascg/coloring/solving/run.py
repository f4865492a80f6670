"""One run of the loop on one graph or component: warm start, prediction, seeding, observers."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Stopped
from ascg.colgen.loop import Criterion, Observer, first_status, generate_columns
from ascg.colgen.master import Master
from ascg.colgen.retirement import Retirement
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.coloring.heuristics.recoloring import Recoloring
from ascg.coloring.heuristics.squeeze import SubgraphDuals
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring, improve_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.solving.compact import compact_tables, solve_compact
from ascg.coloring.solving.interim import InterimBounds
from ascg.coloring.solving.method import Method
from ascg.coloring.stable_sets import complete_all
from ascg.problem.options import Options


class Run:
    """`bounds` and `colors` are valid from the start, and improve as `solve` goes on.

    `clique` is the size of a clique in the whole graph. `colors` is the greedy colouring, if it is
    at hand. With `duals_of`, subgraphs may give lower bounds.
    """

    def __init__(
        self,
        instance: Instance,
        method: Method,
        clique: int,
        colors: np.ndarray | None = None,
        duals_of: SubgraphDuals | None = None,
    ) -> None:
        self.instance, self.method, self.clique, self._duals_of = instance, method, clique, duals_of
        self.bounds = Bounds(instance.graph.n)
        self.master: Master | None = None
        self._other_backends: set[str] = set()
        colors = greedy_coloring(instance.graph) if colors is None else colors
        self.bounds.offer_cover(color_classes(colors), np.ones(colors.max(initial=-1) + 1))
        self.recoloring = Recoloring(instance, self.bounds, colors, clique, duals_of)

    @property
    def colors(self) -> np.ndarray:
        return self.recoloring.colors

    @property
    def backends(self) -> set[str]:
        return self._other_backends | set(self.master.name.split("+") if self.master else ())

    def solve(
        self,
        predict: Callable[[], np.ndarray],
        criteria: Sequence[Criterion],
        options: Options,
        trace: Trace,
    ) -> str:
        """Returns the status, and appends to the trace."""
        try:
            for shortcut in (self._improve_coloring, self._solve_compact):
                shortcut()
                if status := first_status(criteria, self.bounds, 0):
                    break
            else:
                status = self._loop(predict, criteria, options, trace)
        except Stopped as stop:
            status = str(stop)
        if self.method.recolor:
            with suppress(Stopped), self.instance.clock.timing("warm_start"):
                self.recoloring.round_solution()
        return status

    def _loop(
        self,
        predict: Callable[[], np.ndarray],
        criteria: Sequence[Criterion],
        options: Options,
        trace: Trace,
    ) -> str:
        instance, method, clock = self.instance, self.method, self.instance.clock
        interim = None
        if method.stop_when_bounds_meet and self._duals_of:
            interim = InterimBounds(instance, self.bounds, self._duals_of, criteria)
        with clock.sharing(interim.take_turn if interim else None):
            if method.recolor:
                self.recoloring.before_master()
                if status := first_status(criteria, self.bounds, 0):
                    return status
            master, center = self._first_master(predict())
            observers: list[Observer] = [Recorder(trace, clock, options.trace_duals, self.bounds)]
            if options.trace_gap:
                observers.append(GapRecorder(trace, master))
            if method.keep_columns:
                observers.append(Retirement(master, method.keep_columns, self.colors.max() + 1))
            if interim:
                observers.append(interim)
            if method.recolor:
                observers.append(self.recoloring)
            pricer, rule = method.pricing.build(instance), method.rule.start(center)
            return generate_columns(master, pricer, rule, self.bounds, criteria, observers)

    def _improve_coloring(self) -> None:
        instance, steps = self.instance, self.method.tabu_steps
        enough = self.clique if self.method.stop_when_bounds_meet else 0
        with instance.clock.timing("warm_start"):
            self.recoloring.offer(
                improve_coloring(
                    instance.graph, self.colors, steps, instance.random, instance.clock, enough
                )
            )

    def _solve_compact(self) -> None:
        instance, method = self.instance, self.method
        if method.reduce and method.stop_when_bounds_meet:
            with instance.clock.timing("lp"):
                if elimination := compact_tables(instance):
                    self._other_backends.add("highs")
                    solve_compact(elimination, self.bounds, instance.clock)

    def _first_columns(self) -> np.ndarray:
        instance, start = self.instance, self.method.start
        if start == "singletons":
            return np.eye(instance.graph.n, dtype=bool)
        classes = instance.finish(color_classes(self.colors))
        if start == "maximal":
            complete_all(instance.rows, classes, np.arange(instance.graph.n), instance.clock)
        return classes

    def _first_master(self, prediction: np.ndarray) -> tuple[Master, np.ndarray]:
        """The master with its first columns and the seeds, and the centre to stabilize around."""
        instance, clock = self.instance, self.instance.clock
        with clock.timing("warm_start"):
            columns = self._first_columns()
            if self.method.seeding:
                seeds, prediction = self.method.seeding(instance, prediction)
                columns = np.concatenate([columns, seeds])
        with clock.timing("lp"):
            self.master = self.method.lp.build(instance.graph.n, clock)
            self.master.add(columns)
        return self.master, prediction
