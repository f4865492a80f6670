"""One solve of a graph: a run for each part that the reduction leaves, and their results joined."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.stopping import bounds_meet
from ascg.colgen.trace import Trace
from ascg.coloring.heuristics.clique import greedy_clique
from ascg.coloring.heuristics.warm_start import color_classes
from ascg.coloring.instance import Instance
from ascg.coloring.solving.reduction import Reduction
from ascg.coloring.solving.result import Result
from ascg.coloring.solving.run import Run
from ascg.graphs.graph import Graph
from ascg.problem.protocol import Problem
from ascg.problem.request import Request
from ascg.problem.result import PARTS, SOLVED, Progress


class GraphSolve:
    """`as_problem` turns a component into what the request's model takes."""

    def __init__(
        self, graph: Graph, request: Request, as_problem: Callable[[Graph], Problem]
    ) -> None:
        self.graph, self.request, self.as_problem = graph, request, as_problem
        self.method, self.options, self.progress = request.method, request.options, request.progress
        self.sampling_calls = 0
        self.clock = Clock(self.options.time_limit, self._report if self.progress else None)
        self.trace = Trace()
        self.runs: list[Run] = []
        self.clique = np.zeros(self.graph.n, dtype=bool)
        self.reduction = Reduction(self.graph, [], np.zeros(0, int), 0)

    def solve(self) -> Result:
        with self.clock.catching_interrupts():
            return self.result(self.run() if self.graph.n else "optimal")

    @property
    def iterations(self) -> int:
        return self.sampling_calls + len(self.trace)

    @property
    def lower(self) -> float:
        return max([float(self.clique.sum()), *(run.bounds.lower for run in self.runs)])

    def _report(self) -> None:
        if self.progress:
            upper = max([self.lower, *(run.bounds.upper for run in self.runs)])
            self.progress(Progress(self.clock.elapsed, self.iterations, self.lower, upper))

    def _divide(self) -> None:
        graph, method, options = self.graph, self.method, self.options
        whole = Instance(
            graph, self.clock, int(options.seed), options.complete_columns, options.threads
        )
        self.clique = greedy_clique(whole.rows, graph.degrees)
        size = int(self.clique.sum())
        self.reduction = (
            Reduction.of(graph, whole.rows, size) if method.reduce else Reduction.none(graph)
        )
        for part in self.reduction.subgraphs():
            instance = whole if part is graph else replace(whole, graph=part)
            self.runs.append(Run(instance, method, size))

    def run(self) -> str:
        with self.clock.timing("warm_start"):
            self._divide()
        status = "optimal"
        for run, part in zip(self.runs, self.reduction.parts, strict=True):
            run.bounds.offer_floor(self.lower)
            guess = partial(self._predict, run, part)
            criteria = self.request.criteria(bounds_meet, self.iterations)
            outcome = run.solve(guess, criteria, self.options, self.trace)
            if outcome not in SOLVED:
                return outcome
            status = status if outcome == "optimal" else outcome
        return status

    def _predict(self, run: Run, part: np.ndarray) -> np.ndarray:
        graph = run.instance.graph
        if self.request.prediction is not None:
            return self.request.prediction[part]
        if self.request.forecast:
            forecast = self.request.forecast(self.as_problem(graph), self.clock)
            self.sampling_calls += forecast.calls
            return forecast.duals
        return np.full(graph.n, 0.8 * run.bounds.upper / graph.n)  # All that a colouring suggests.

    def result(self, status: str) -> Result:
        reduction, duals = self.reduction, self.clique.astype(float)
        for run, part in zip(self.runs, reduction.parts, strict=True):
            if run.bounds.duals.sum() > duals.sum():
                duals = np.zeros(self.graph.n)
                duals[part] = run.bounds.duals
        colors = reduction.lift_coloring([run.colors for run in self.runs])
        columns = color_classes(colors)
        weights = np.ones(len(columns))
        if any(run.bounds.upper < len(columns) - 1e-9 for run in self.runs):
            lifted = reduction.lift_cover([run.bounds.cover() for run in self.runs])
            if lifted[1].sum() < len(columns):
                columns, weights = lifted
        upper = float(weights.sum())
        backends = {name for run in self.runs if run.master for name in run.master.name.split("+")}
        return Result(
            status,
            min(float(duals.sum()), upper),
            upper,
            self.iterations,
            self.clock.elapsed,
            {part: self.clock.seconds[part] for part in PARTS},
            "+".join(sorted(backends)) or "none",
            self.graph.vertices,
            duals,
            weights,
            columns,
            self.trace,
            colors,
        )
