"""Closes the gap without a master, where a small part of the graph decides a simple fraction.

If the lower bound is p/q, eviction looks for q of p colours per vertex, which would meet it. While
that fails, the vertices evicted most often are where the graph is hard, and the LP of their
subgraph may raise the bound.
"""

from collections.abc import Callable
from fractions import Fraction
from math import floor

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.stopping import bounds_meet
from ascg.coloring.bitset import random_state
from ascg.coloring.heuristics.eviction import Eviction
from ascg.coloring.heuristics.warm_start import color_classes, compact
from ascg.coloring.instance import Instance
from ascg.graphs.graph import MAX_VERTICES, Graph

# From some of a graph's vertices to duals that are feasible for the graph and 0 elsewhere. They
# may fall short of the subgraph's optimum by about the given share.
SubgraphDuals = Callable[[np.ndarray, float, Clock], np.ndarray]

_LARGEST_DENOMINATOR = 8
_MOST_EDGES = 2_000_000  # Of the graph with q copies of each vertex.
_FIRST_PASSES = 60  # Over the edges, before the first look at how the search is doing.
_HOPELESS = 0.4  # The share of the vertices that is then still uncoloured.
_FIRST_SIZE, _LARGEST_SIZE = 24, 110  # Of a subgraph.


class Squeeze:
    """Work is counted in edges visited, so that a seed fixes the outcome."""

    def __init__(self, instance: Instance, bounds: Bounds, duals_of: SubgraphDuals | None) -> None:
        self._instance, self._bounds, self._duals_of = instance, bounds, duals_of
        self._random = random_state(instance.seed + 1)
        self._target, self._size, self._stint = Fraction(0), _FIRST_SIZE, 0.0
        self._copies = instance.graph
        self._search: Eviction | None = None

    @property
    def has_hope(self) -> bool:
        """Whether a search is under way."""
        return self._search is not None

    def advance(self, colors: np.ndarray, work: float) -> np.ndarray:
        """Offers its finds to the bounds, and returns `colors` or better ones. Raises Stopped."""
        while work > 0 and not bounds_meet(self._bounds, 0) and (search := self._aim(colors)):
            stint = min(self._stint, work)
            if search.run(self._copies, stint, self._random, self._instance.clock):
                return self._succeed(search, colors)
            if search.uncolored > _HOPELESS * len(search.colors):
                self._search = None
                break
            work, self._stint = work - stint, self._stint + stint
            if (cost := 1e6 + 8 * self._size**3) < work:
                self._bound_subgraph(search)
                work -= cost
        return colors

    def _aim(self, colors: np.ndarray) -> Eviction | None:
        """The search for the largest simple fraction up to the lower bound, unless that is vain."""
        graph, lower = self._instance.graph, self._bounds.lower + 1e-6
        target = max(
            Fraction(floor(lower * q), q)
            for q in range(1, _LARGEST_DENOMINATOR + 1)
            if q == 1 or (graph.m * q**2 <= _MOST_EDGES and graph.n * q <= MAX_VERTICES)
        )
        if target < max(self._bounds.duals.sum() - 1e-6, 1):
            return None
        if target != self._target:
            p, q = target.as_integer_ratio()
            self._target, self._copies = target, _with_copies(graph, q)
            self._search = Eviction.begin((q * colors[:, None] + np.arange(q)).ravel(), p)
            self._stint = _FIRST_PASSES * (self._copies.m + p * self._copies.n)
        return self._search

    def _succeed(self, search: Eviction, colors: np.ndarray) -> np.ndarray:
        q, found = self._target.denominator, compact(search.colors)
        columns = np.logical_or.reduce(color_classes(found).reshape(-1, len(colors), q), axis=2)
        self._bounds.offer_cover(columns, np.full(len(columns), 1 / q))
        self._search = None
        return found if q == 1 else colors

    def _bound_subgraph(self, search: Eviction) -> None:
        n = self._instance.graph.n
        if self._duals_of and 2 * self._size <= n:
            hardest = np.argsort(-search.weights.reshape(n, -1).sum(axis=1), kind="stable")
            duals = self._duals_of(np.sort(hardest[: self._size]), 0, self._instance.clock.inner())
            if duals.sum() > self._bounds.lower + 1e-6:
                self._bounds.offer_duals(duals, 1.0)
            else:
                self._size = min(3 * self._size // 2, _LARGEST_SIZE, n // 2)


def _with_copies(graph: Graph, q: int) -> Graph:
    """Each vertex becomes a clique of q, adjacent to all copies of its neighbours."""
    if q == 1:
        return graph
    pairs = np.concatenate([graph.edges, np.arange(graph.n).repeat(2).reshape(-1, 2)])
    copies = np.column_stack(np.divmod(np.arange(q * q), q))
    return Graph(q * graph.n, (q * pairs[:, None] + copies).reshape(-1, 2))
