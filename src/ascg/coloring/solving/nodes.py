"""The tree's nodes for a graph: "together" merges two vertices, and "apart" joins them."""

from collections import deque
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ascg.colgen.bounds import Bounds, rounded_up
from ascg.colgen.clock import Stopped
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.masters.interior import Interior
from ascg.colgen.masters.newton import dense_sums
from ascg.colgen.rules.centering import CentralDuals
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.recoloring import Recoloring
from ascg.coloring.instance import Instance
from ascg.coloring.pricing.pricers import BatchPricer
from ascg.coloring.stable_sets import without_clashes
from ascg.problem.method import BatchPricing
from ascg.solving.tree import Decisions, Pairs, Relaxation

# A node starts near its optimum, so it needs no penalty.
_RULE = CentralDuals(epsilon=0.0, error=0.005, error_floor=1e-4)
_PRICING = BatchPricing()
_ACCURACY = 1e-3  # Of a node's last master, whose solution the rule and the children work from.
_INHERITED = 3.0  # Columns per vertex.
_MARGIN = 2e-6  # A bound must exceed a whole number by this to be rounded up.
_MOST_ROWS = 300  # Only the vertices of the highest duals are branched on.


class GraphNodes:
    """A `Space`. Its nodes only ask whether their LP exceeds the number of colours in question."""

    def __init__(self, instance: Instance, recoloring: Recoloring, bounds: Bounds) -> None:
        self._instance, self._recoloring = instance, recoloring
        self._root = Relaxation(bounds.lower, bounds.upper, *bounds.cover(), bounds.duals)
        self._merged = lru_cache(1)(partial(_merged, instance.graph))

    @property
    def cutoff(self) -> float:
        return int(self._recoloring.colors.max()) + 1

    def rounded(self, bound: float) -> float:
        return rounded_up(bound)

    def solve(
        self, decisions: Decisions, parent: Relaxation | None, bound: float, in_full: bool = False
    ) -> Relaxation:
        parent, whole = parent or self._root, self._instance
        graph, places, firsts = self._merged(decisions)
        instance = replace(whole, graph=graph, complete_columns=True)
        vars(instance)["random"] = whole.random
        master, bounds = Interior().build(graph.n, whole.clock), Bounds(graph.n)
        master.add(_inherited(instance, parent.columns, places, firsts))
        last = deque[Iteration](maxlen=1)

        def status(bounds: Bounds, _: int) -> str | None:
            if rounded_up(bounds.lower) > bound:
                return "cutoff"
            return "optimal" if last and bounds.upper <= bound + _MARGIN else None

        rule = _RULE.start(np.bincount(places, parent.duals))
        criteria, cutoff = ([], np.inf) if in_full else ([status], bound + _MARGIN)
        pricer = BatchPricer(instance, _PRICING, cutoff)
        ending = generate_columns(master, pricer, rule, bounds, criteria, [last.append])
        if ending not in ("optimal", "cutoff"):
            raise Stopped(ending)
        solution = last[0].solution
        if not in_full:
            if rounded_up(bounds.lower) > bound:
                return Relaxation(bounds.lower, max(bounds.lower, solution.objective))
            bounds.offer_solution(solution := master.solve(_ACCURACY))
        merits = dense_sums(solution.columns, solution.duals) + solution.weights
        best = np.argsort(-merits)[: int(_INHERITED * graph.n)]
        columns, weights = solution.columns[best][:, places], solution.weights[best]
        if weights[weights > 0.5].sum() > solution.objective / 2:
            self._recoloring.offer_rounded(*_lifted(bounds, places))
        duals = np.bincount(firsts, solution.duals, len(places))  # The first has a place's dual.
        return Relaxation(bounds.lower, bounds.upper, columns, weights, duals, columns.size)

    def pairs(self, decisions: Decisions, lp: Relaxation) -> Pairs:
        graph, places, firsts = self._merged(decisions)
        duals = np.bincount(places, lp.duals)
        chosen = np.argsort(-duals, kind="stable")[:_MOST_ROWS]
        used = lp.weights > 1e-4
        sets = lp.columns[used][:, firsts[chosen]].astype(np.float32)
        both = (sets.T * lp.weights[used].astype(np.float32)) @ sets
        rows, others = np.nonzero(np.triu((both > 1e-3) & (both < 1 - 1e-3), 1))
        if not len(rows):  # Any two vertices that are not adjacent will do.
            v = int(graph.degrees.argmin())
            free = np.setdiff1d(np.arange(graph.n), graph.edges[(graph.edges == v).any(axis=1)])
            half = np.full(len(free := free[free != v]), 0.5)
            return Pairs(firsts[np.full(len(free), v)], firsts[free], half, half, half)
        shares, rows, others = both[rows, others], chosen[rows], chosen[others]
        importance = duals[others] * np.sqrt(duals[rows])  # The second has the lower dual.
        return Pairs(firsts[rows], firsts[others], shares, 1 - shares, importance)


def _lifted(bounds: Bounds, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    columns, weights = bounds.cover()
    return columns[:, places], weights


def _merged(graph: Graph, decisions: Decisions) -> tuple[Graph, np.ndarray, np.ndarray]:
    """The node's graph, each vertex's place in it, and the first vertex of each place."""
    groups = np.arange(graph.n)
    for row, other, together in decisions:
        if together:
            groups[groups == groups[other]] = groups[row]
    _, firsts, places = np.unique(groups, return_index=True, return_inverse=True)
    joins = np.array([one[:2] for one in decisions if not one.together], np.int32).reshape(-1, 2)
    return Graph(len(firsts), places[np.vstack([graph.edges, joins])]), places, firsts


def _inherited(
    instance: Instance, columns: np.ndarray, places: np.ndarray, firsts: np.ndarray
) -> np.ndarray:
    """An ancestor's stable sets, made into maximal ones of the node's graph that cover it."""
    own = np.ascontiguousarray(columns[:, firsts])
    for v in np.flatnonzero(firsts[places] != np.arange(len(places))):
        own[:, places[v]] &= columns[:, v]
    own = without_clashes(*instance.graph.neighbours, own)
    alone = np.flatnonzero(~own.any(axis=0))[:, None] == np.arange(len(firsts))
    return instance.finish(np.vstack([own, alone]))
