"""Closes the gap without a master, where a small part of the graph decides a simple fraction.

If the lower bound is p/q, eviction looks for q of p colours per vertex, which would meet it. While
that fails, the vertices evicted most often are where the graph is hard, and the LP of their
subgraph may raise the bound.
"""

from collections.abc import Callable
from fractions import Fraction
from math import floor

import numpy as np

from ascg.colgen.bounds import Bounds, bounds_meet
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.heuristics.eviction import Eviction
from ascg.coloring.heuristics.warm_start import compact
from ascg.coloring.instance import Instance

# From some of a graph's vertices to duals that are feasible for the graph and 0 elsewhere. They
# may fall short of the subgraph's optimum by about the given share.
SubgraphDuals = Callable[[np.ndarray, float, Clock], np.ndarray]

_LARGEST_DENOMINATOR = 8
_SPARSE = 8  # Edges per vertex, up to which a search that fails goes on with twice the q.
_FIRST_PASSES = 60  # Over the edges, before the first look at how the search is doing.
_HOPELESS = 0.4  # The share of the vertices that is then still uncoloured.
_FIRST_SIZE, _LARGEST_SIZE = 24, 110  # Of a subgraph.


class FractionSearch:
    """Looks for a fractional colouring that meets the lower bound.

    Work is counted in edges visited, so that a seed fixes the outcome.
    """

    def __init__(self, instance: Instance, bounds: Bounds, duals_of: SubgraphDuals | None) -> None:
        self._instance, self._bounds, self._duals_of = instance, bounds, duals_of
        self._random = random_state(instance.seed + 1)
        self._target, self._size, self._next_work = Fraction(0), _FIRST_SIZE, 0.0
        self._largest = min(_LARGEST_SIZE, instance.graph.n // 2)
        self._shares = 1  # The search's q, a multiple of the target's denominator.
        self._solved = 0.0  # The lower bound after the latest subgraph.
        self._search: Eviction | None = None

    @property
    def is_under_way(self) -> bool:
        return self._search is not None

    def advance(self, colors: np.ndarray, work: float) -> np.ndarray:
        """Offers its finds to the bounds, and returns `colors` or better ones. Raises Stopped."""
        while (
            work > 0
            and not bounds_meet(self._bounds, 0)
            and (search := self._current_search(colors))
        ):
            step, is_whole = min(self._next_work, work), self._next_work <= work
            if search.run(self._instance.graph, step, self._random, self._instance.clock):
                return self._succeed(search, colors)
            if search.uncolored > _HOPELESS * len(search.colors):
                self._search = None
                break
            work, self._next_work = work - step, self._next_work + step
            if (cost := 1e6 + 8 * self._size**3) < work:
                self._bound_subgraph(search)
                work -= cost
            if is_whole and self._is_worth_splitting():
                self._begin(colors, 2 * self._shares)
        return colors

    def _current_search(self, colors: np.ndarray) -> Eviction | None:
        """The search for the largest simple fraction up to the lower bound, if there is one."""
        while not (target := self._fraction()):
            if not (self._solve_support() or self._solve_larger_subgraph()):
                return None
        if target != self._target:
            self._target = target
            self._begin(colors, target.denominator)
        return self._search

    def _begin(self, colors: np.ndarray, q: int) -> None:
        graph, p = self._instance.graph, int(q * self._target)
        self._search, self._shares = Eviction.begin(graph, colors, p, q), q
        self._next_work = _FIRST_PASSES * q * (q * graph.m + p * graph.n)

    def _is_worth_splitting(self) -> bool:
        """2q of 2p colours may exist where q of p do not, at four times the work."""
        graph = self._instance.graph
        return 2 * self._shares <= _LARGEST_DENOMINATOR and graph.m <= _SPARSE * graph.n

    def _fraction(self) -> Fraction | None:
        lower = self._bounds.lower + 1e-6
        target = max(Fraction(floor(lower * q), q) for q in range(1, _LARGEST_DENOMINATOR + 1))
        return target if target >= max(self._bounds.duals.sum() - 1e-6, 1) else None

    def _solve_support(self) -> bool:
        """Duals from elsewhere may be a little short of their own subgraph's simple optimum."""
        support = np.flatnonzero(self._bounds.duals > 1e-6)
        is_small = 0 < len(support) <= self._largest
        return is_small and self._bounds.lower > self._solved and self._solve(support)

    def _solve_larger_subgraph(self) -> bool:
        """A subgraph with an odd value may lack a few vertices of one with a simple value."""
        if not self._search or self._size >= self._largest:
            return False
        self._grow()
        return self._solve(self._search.hardest_first()[: self._size])

    def _succeed(self, search: Eviction, colors: np.ndarray) -> np.ndarray:
        q, found = self._shares, compact(search.colors)
        columns = np.zeros((found.max() + 1, len(colors)), bool)
        columns[found, np.arange(len(found)) // q] = True
        self._bounds.offer_cover(columns, np.full(len(columns), 1 / q))
        self._search = None
        return found if q == 1 else colors

    def _bound_subgraph(self, search: Eviction) -> None:
        if self._size <= self._largest and not self._solve(search.hardest_first()[: self._size]):
            self._grow()

    def _grow(self) -> None:
        self._size = min(3 * self._size // 2, self._largest)

    def _solve(self, vertices: np.ndarray) -> bool:
        """Whether their subgraph's LP raises the lower bound."""
        if not self._duals_of:
            return False
        duals = self._duals_of(np.sort(vertices), 0, self._instance.clock.inner())
        if is_better := duals.sum() > self._bounds.lower + 1e-6:
            self._bounds.offer_duals(duals, 1.0)
        self._solved = self._bounds.lower
        return bool(is_better)
