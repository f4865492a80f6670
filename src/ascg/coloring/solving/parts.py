"""The parts that a reduction leaves of a graph, and what is known of the whole from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.heuristics.clique import greedy_clique, sparse_clique
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.solving.reduction import Cover, Reduction
from ascg.coloring.solving.run import GraphRun
from ascg.coloring.stable_sets import AT_ONCE

SMALL = 500  # Vertices, up to which a graph gets bitsets whatever its density.


# Makes a part's run from its vertices, its instance, the size of a clique, and a first colouring.
RunMaker = Callable[[np.ndarray, Instance, int, np.ndarray], GraphRun]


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
                covers.append(run.bounds.cover())
        if rest.any():
            classes = color_classes(self._colors[rest])
            parts.append(reduction.kept[rest])
            covers.append((classes, np.ones(len(classes))))
        return replace(reduction, parts=parts).lift_cover(covers, clock)
