"""One solve of a graph: a run for each part that the reduction leaves, and their results joined."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from math import inf

import numpy as np

from ascg.colgen.bounds import Bounds, bounds_meet, is_closed, rounded_up
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import as_columns
from ascg.colgen.loop import Criterion, finish, mapped
from ascg.colgen.trace import Trace
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.clique import greedy_clique, sparse_clique
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.problem import Coloring
from ascg.coloring.solving.chromatic import ChromaticSearch
from ascg.coloring.solving.reduction import Cover, Reduction
from ascg.coloring.solving.result import Result
from ascg.coloring.solving.run import GraphRun
from ascg.coloring.stable_sets import AT_ONCE
from ascg.methods import METHODS
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Options
from ascg.problem.result import PARTS, SOLVED, Progress
from ascg.solving.steps import Solving, Step
from ascg.user_code import is_built_in

SMALL = 500  # Vertices, up to which a graph gets bitsets whatever its density.


# Makes a part's run from its vertices, its instance, the size of a clique, and a first colouring.
RunMaker = Callable[[np.ndarray, Instance, int, np.ndarray], GraphRun]
_COLORING_SECONDS = 10.0  # For `target=coloring` without a time limit.
_GRACE, _GRACE_SHARE = 0.25, 0.05  # Seconds and share of the limit, for lifting the cover after it.


class Parts:
    """All parts start with one greedy colouring, and a part gets a run only when it is asked for.

    There may be tens of thousands, so the figures of all runs but the latest are kept in arrays.
    """

    def __init__(self, whole: Instance, reduce: bool, make_run: RunMaker) -> None:
        self._whole, self._make_run, graph = whole, make_run, whole.graph
        is_dense = graph.n <= AT_ONCE and graph.n**2 <= 128 * graph.m
        rows = whole.rows if graph.n <= SMALL or is_dense else None
        cliques = [np.zeros(graph.n, bool)]
        cliques += [greedy_clique(rows, graph.degrees)] if rows is not None and graph.n else []
        cliques += [sparse_clique(graph)] if graph.n > SMALL else []
        self._clique = max(cliques, key=np.count_nonzero)
        self._size = int(np.count_nonzero(self._clique))
        if not graph.n:
            self.reduction = Reduction(graph, [], np.zeros(0, int), 0)
        elif reduce:
            self.reduction = Reduction.of(graph, rows, self._size)
        else:
            self.reduction = Reduction.none(graph)
        self._colors = greedy_coloring(self.reduction.core)
        self._counts = np.maximum.reduceat(self._colors, self.reduction.firsts[:-1]) + 1
        self._lower, self._uppers = float(self._size), self._counts.astype(float)
        self._runs: dict[int, GraphRun] = {}
        self._latest: int | None = None

    def run(self, i: int) -> GraphRun:
        """Part i's run, which is told that no value below the lower bound so far matters."""
        lower, whole = self.lower, self._whole
        if i not in self._runs:
            graph, colors = self.reduction.subgraph(i), self._colors[self._span(i)].copy()
            instance = whole if graph is whole.graph else replace(whole, graph=graph)
            self._runs[i] = self._make_run(self.reduction.parts[i], instance, self._size, colors)
        self._runs[i].bounds.offer_floor(lower)
        self._latest = i
        return self._runs[i]

    def _span(self, i: int) -> slice:
        return slice(*self.reduction.firsts[i : i + 2])

    def _update(self) -> None:
        if (i := self._latest) is not None:
            run = self._runs[i]
            self._lower, self._uppers[i] = max(self._lower, run.bounds.lower), run.bounds.upper
            colors = run.recoloring.colors
            self._colors[self._span(i)], self._counts[i] = colors, colors.max() + 1

    @property
    def lower(self) -> float:
        self._update()
        return self._lower

    @property
    def upper(self) -> float:
        return float(self._uppers.max(initial=self.lower))

    @property
    def backends(self) -> set[str]:
        return {name for run in self._runs.values() for name in run.backends}

    @property
    def colors(self) -> int:
        self._update()
        return int(self._counts.max(initial=self._size))

    def count(self, i: int) -> int:
        """The number of part i's colours."""
        return int(self._counts[i])

    def worst(self, enough: int) -> int | None:
        """The part with the most colours, if those are more than enough."""
        self._update()
        return int(self._counts.argmax()) if self._counts.max(initial=0) > enough else None

    def duals(self) -> np.ndarray:
        duals, most = self._clique.astype(float), float(self._size)
        for i, run in self._runs.items():
            if (total := run.bounds.duals.sum()) > most:
                duals, most = np.zeros(len(duals)), total
                duals[self.reduction.parts[i]] = run.bounds.duals
        return duals

    def coloring(self) -> np.ndarray:
        self._update()
        return self.reduction.lift_coloring([self._colors])

    def cover(self, clock: Clock) -> Cover:
        """Parts whose colouring is light enough keep it, so as to need no more columns."""
        reduction, rest = self.reduction, np.ones(len(self._colors), bool)
        parts, covers, upper = [], [], self.upper
        for i, run in self._runs.items():
            if self._counts[i] > upper:
                rest[self._span(i)] = False
                parts.append(reduction.parts[i])
                columns, weights = run.bounds.cover()
                covers.append((run.checked(columns, "the solution"), weights))
        if rest.any():
            classes = color_classes(self._colors[rest])
            parts.append(reduction.kept[rest])
            covers.append((classes, np.ones(len(classes))))
        return replace(reduction, parts=parts).lift_cover(covers, clock)


class GraphSolve:
    """A solve that `is_inner` serves another one, and takes no bounds from subgraphs of its own."""

    def __init__(
        self,
        graph: Graph,
        method: Method,
        options: Options,
        clock: Clock,
        run: type[GraphRun] = GraphRun,
        is_inner: bool = False,
    ) -> None:
        self.graph, self.method, self.options, self.clock = graph, method, options, clock
        self.sampling_calls, self.trace = options.earlier_calls, Trace()
        self._kind_of_run, self._is_inner = run, is_inner
        self._parts: Parts | None = None
        self._searches: dict[int, ChromaticSearch] = {}
        self._bound = 0  # On the chromatic number, once the search for it has begun.

    def steps(self) -> Solving[Result]:
        clock, is_coloring = self.clock, self.options.target == "coloring"
        clock.on_tick = self._report if self.options.progress else None
        parts = self._divide()
        with clock.until(clock.halfway if is_coloring else inf):
            status = yield from self._solve_parts(parts)
        if is_coloring and status != "cutoff":
            status = self._recolor(parts, status)
        return self._result(parts, status)

    def best_duals(self, criterion: Criterion) -> np.ndarray:
        """Solves until the criterion holds in every part, and lifts nothing but the duals."""
        finish(self._solve_parts(parts := self._divide(), criterion))
        return parts.duals()

    @property
    def iterations(self) -> int:
        return self.sampling_calls + len(self.trace)

    def _report(self) -> None:
        if (progress := self.options.progress) and (parts := self._parts):
            bounds = parts.lower, parts.upper
            search = (parts.colors, parts.colors, self._bound, self._nodes) if self._bound else ()
            progress(Progress(self.clock.elapsed, self.iterations, *bounds, *search))

    @property
    def _nodes(self) -> int:
        return sum(search.tree.nodes for search in self._searches.values())

    def _note(self, parts: Parts, is_last: bool = False) -> None:
        self.trace.note_search(self.clock.elapsed, self._nodes, self._bound, parts.colors, is_last)

    def _divide(self) -> Parts:
        options = self.options
        whole = Instance(
            self.graph, self.clock, int(options.seed), options.complete_columns, options.threads
        )
        with self.clock.timing("warm_start"):
            self._parts = Parts(whole, self.method.reduce, self._run)
        return self._parts

    def _run(
        self, part: np.ndarray, instance: Instance, clique: int, colors: np.ndarray
    ) -> GraphRun:
        options = replace(self.options, earlier_calls=self.sampling_calls)
        if isinstance(options.prediction, np.ndarray):
            options = replace(options, prediction=options.prediction[part])
        if options.start is not None:
            options = replace(options, start=as_columns(np.array(options.start, bool)[:, part]))
        duals_of = None if self._is_inner else partial(self._duals_of, instance.graph)
        return self._kind_of_run(
            instance, self.method, options, self.trace, clique, colors, duals_of
        )

    def _duals_of(
        self, graph: Graph, vertices: np.ndarray, slack: float, clock: Clock
    ) -> np.ndarray:
        """The best duals that a solve of the subgraph finds, which the graph's sets obey too."""

        def is_near(bounds: Bounds, iterations: int) -> str | None:
            is_within = bounds.upper <= (1 + 3 * slack) * bounds.lower
            return "optimal" if is_within else bounds_meet(bounds, iterations)

        # The user's own parts are for the graph that they were given, so none sees a subgraph.
        built_in = {
            name: getattr(METHODS["fast"], name)
            for name in ("rule", "pricing", "seeding", "lp")
            if not is_built_in(getattr(self.method, name))
        }
        method = replace(self.method, recolor=False, **built_in)
        if isinstance(method.pricing, BatchPricing):
            method = replace(method, pricing=replace(method.pricing, slack=slack))
        options, duals = Options(self.options.seed, threads=self.options.threads), np.zeros(graph.n)
        inner = GraphSolve(graph.subgraph(vertices), method, options, clock, is_inner=True)
        duals[vertices] = inner.best_duals(is_near)
        return duals

    def _solve_parts(self, parts: Parts, is_solved: Criterion = bounds_meet) -> Solving[str]:
        status, lower = "optimal", parts.lower
        for i in range(len(parts.reduction.parts)):
            if self.method.stop_when_bounds_meet and is_closed(lower, parts.count(i)):
                continue
            run = parts.run(i)
            run.bounds_meet = is_solved
            outcome = yield from mapped(run.steps(), partial(self._lifted, parts, i))
            self.sampling_calls += run.sampling_calls
            if outcome not in SOLVED:
                return outcome
            status, lower = status if outcome == "optimal" else outcome, parts.lower
        return status

    def _lifted(self, parts: Parts, i: int, step: Step) -> Step:
        return step.within(self._whole, parts.reduction.parts[i], parts.lower, parts.upper)

    @cached_property
    def _whole(self) -> CheckedProblem:
        return CheckedProblem(Coloring.of(self.graph))

    def _recolor(self, parts: Parts, status: str) -> str:
        """Works on the part with the most colours until those are proven. Returns the status."""
        clock, most, searches = self.clock, self.options.max_nodes, self._searches
        has_tree, self._bound = status in SOLVED, rounded_up(parts.lower)
        is_endless = clock.remaining == inf and (most is None or not has_tree)
        try:
            with clock.until(clock.elapsed + _COLORING_SECONDS if is_endless else inf):
                while (worst := parts.worst(self._bound)) is not None and self._nodes != most:
                    run = parts.run(worst)
                    if worst not in searches:
                        searches[worst] = ChromaticSearch(run, has_tree)
                    self._note(parts)
                    searches[worst].advance(lambda: parts.worst(self._bound) == worst)
                    self._bound = max(self._bound, searches[worst].bound)
        except Stopped as stop:
            return status if str(stop) == "time_limit" else str(stop)
        finally:
            self._note(parts, is_last=True)
        if status == "optimal" or is_closed(parts.lower, parts.upper):
            return "optimal"
        if clock.interrupted:
            return "interrupted"
        return "target_reached" if parts.worst(self._bound) is None else status

    def _result(self, parts: Parts, status: str) -> Result:
        duals, colors, clock = parts.duals(), parts.coloring(), self.clock
        columns = color_classes(colors)
        weights = np.ones(len(columns))
        if parts.upper < len(columns) - 1e-9:
            grace = Clock(max(clock.remaining, 0) + _GRACE + _GRACE_SHARE * clock.elapsed)
            try:
                lifted = parts.cover(grace)
                columns, weights = lifted if lifted[1].sum() < len(columns) else (columns, weights)
            except Stopped:
                status = "time_limit" if status in SOLVED else status
        upper = float(weights.sum())
        return Result(
            status,
            min(float(duals.sum()), upper),
            upper,
            self.iterations,
            clock.elapsed,
            {part: clock.seconds[part] for part in PARTS},
            "+".join(sorted(parts.backends)) or "none",
            self.graph.vertices,
            duals,
            weights,
            columns,
            self.trace,
            colors,
            nodes=self._nodes,
            _tree_bound=self._bound,
        )
