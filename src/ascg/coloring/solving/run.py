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
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring, improve_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.solving.method import Method
from ascg.coloring.stable_sets import complete
from ascg.problem.options import Options


class Run:
    """`bounds` and `colors` are valid from the start, and improve as `solve` goes on.

    `clique` is the size of a clique in the whole graph.
    """

    def __init__(self, instance: Instance, method: Method, clique: int) -> None:
        self.instance, self.method, self.clique = instance, method, clique
        self.bounds = Bounds(instance.graph.n)
        self.master: Master | None = None
        self.colors: np.ndarray
        self._take_coloring(greedy_coloring(instance.graph))

    def solve(
        self,
        predict: Callable[[], np.ndarray],
        criteria: Sequence[Criterion],
        options: Options,
        trace: Trace,
    ) -> str:
        """Returns the status, and appends to the trace."""
        instance, method, clock = self.instance, self.method, self.instance.clock
        try:
            self._improve_coloring()
            if status := first_status(criteria, self.bounds, 0):
                return status
            master, center = self._first_master(predict())
        except Stopped as stop:
            return str(stop)
        recoloring = Recoloring(instance, self.bounds, self.colors, self.clique)
        observers: list[Observer] = [Recorder(trace, clock, options.trace_duals, self.bounds)]
        if options.trace_gap:
            observers.append(GapRecorder(trace, master))
        if method.keep_columns:
            observers.append(Retirement(master, method.keep_columns, self.colors.max() + 1))
        if method.recolor:
            observers.append(recoloring)
        pricer, rule = method.pricing.build(instance), method.rule.start(center)
        status = generate_columns(master, pricer, rule, self.bounds, criteria, observers)
        if method.recolor:
            with suppress(Stopped), clock.timing("warm_start"):
                recoloring.round_solution()
        self.colors = recoloring.colors
        return status

    def _take_coloring(self, colors: np.ndarray) -> None:
        self.colors, classes = colors, color_classes(colors)
        self.bounds.offer_cover(classes, np.ones(len(classes)))

    def _improve_coloring(self) -> None:
        instance, steps = self.instance, self.method.tabu_steps
        enough = self.clique if self.method.stop_when_bounds_meet else 0
        with instance.clock.timing("warm_start"):
            self._take_coloring(
                improve_coloring(
                    instance.graph, self.colors, steps, instance.random, instance.clock, enough
                )
            )

    def _first_columns(self) -> np.ndarray:
        instance, start = self.instance, self.method.start
        if start == "singletons":
            return np.eye(instance.graph.n, dtype=bool)
        classes = instance.finish(color_classes(self.colors))
        if start == "maximal":
            complete(instance.rows, classes, np.arange(instance.graph.n))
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
