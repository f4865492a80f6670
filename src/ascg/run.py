"""One run of the loop on one graph or component: warm start, prediction, seeding, observers."""

from collections.abc import Callable, Sequence

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Stopped
from ascg.colgen.loop import Criterion, Observer, first_status, generate_columns
from ascg.colgen.master import Master
from ascg.colgen.retirement import Retirement
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.coloring.pricers import Instance
from ascg.coloring.recoloring import Recoloring
from ascg.coloring.warm_start import color_classes, greedy_coloring, improve_coloring
from ascg.methods import Method
from ascg.options import Options


class Run:
    """`bounds` and `colors` are valid from the start, and improve as `solve` goes on."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.bounds = Bounds(instance.graph.n)
        self.master: Master | None = None
        self._take_coloring(greedy_coloring(instance.graph))

    def _take_coloring(self, colors: np.ndarray) -> None:
        self.colors = colors
        classes = color_classes(colors)
        self.bounds.offer_cover(classes, np.ones(len(classes)))

    def solve(
        self,
        method: Method,
        options: Options,
        predict: Callable[[], np.ndarray],
        clique: int,
        criteria: Sequence[Criterion],
        trace: Trace,
    ) -> str:
        """Returns the status. `clique` is the size of a clique in the whole graph."""
        instance, graph, clock = self.instance, self.instance.graph, self.instance.clock
        try:
            with clock.timing("warm_start"):
                enough = clique if method.stop_when_bounds_meet else 0
                self._take_coloring(
                    improve_coloring(
                        graph, self.colors, method.tabu_steps, instance.random, clock, enough
                    )
                )
            if status := first_status(criteria, self.bounds, 0):
                return status
            prediction = predict()
            with clock.timing("warm_start"):
                start = seeds = instance.finish(color_classes(self.colors))
                if method.seeding:
                    seeds, prediction = method.seeding(instance, prediction)
            with clock.timing("lp"):
                master = self.master = method.lp.build(graph.n, clock)
                first = master.add(start)
                master.add(seeds)
        except Stopped as stop:
            return str(stop)
        observers: list[Observer] = [Recorder(trace, clock, options.trace_duals)]
        if options.trace_gap:
            observers.append(GapRecorder(trace, master))
        if method.keep_columns:
            observers.append(Retirement(master, method.keep_columns, first))
        recoloring = Recoloring(instance, self.bounds, self.colors, clique, method.recolor_steps)
        if method.recolor_steps:
            observers.append(recoloring)
        pricer, rule = method.pricing.build(instance), method.rule.start(prediction)
        self.pricer = pricer
        status = generate_columns(master, pricer, rule, self.bounds, criteria, observers)
        self.colors = recoloring.colors
        return status
