"""Colouring by eviction, after the conflict optimizer of Crombez et al. (2022).

The colouring is always proper, but partial. An uncoloured vertex takes the colour whose holders
among its neighbours weigh least, and evicts them. Each eviction makes a vertex heavier, so the
weights also point to the part of the graph that is hard to colour.
"""

from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import kernel, uniform
from ascg.graphs.graph import Graph

_SLICE = 5_000_000  # Edges and colours visited between two looks at the clock.
_NOISE = 0.3


class Eviction(NamedTuple):
    """A suspended search for a colouring with `len(costs) - 1` colours."""

    colors: np.ndarray  # −1 for a vertex in the queue.
    weights: np.ndarray
    queue: np.ndarray  # A ring, from `ends[0]` up to `ends[1]`.
    ends: np.ndarray
    costs: np.ndarray  # Room to work in, by colour. The last place is that of −1.

    @classmethod
    def begin(cls, colors: np.ndarray, k: int) -> "Eviction":
        """Starts from a proper colouring, with the vertices of colours k and above uncoloured."""
        kept = np.where(colors < k, colors, -1).astype(np.int32)
        waiting = np.flatnonzero(kept < 0)
        queue = np.resize(waiting, 1 << len(colors).bit_length())
        return cls(kept, np.ones(len(kept)), queue, np.array([0, len(waiting)]), np.zeros(k + 1))

    @property
    def uncolored(self) -> int:
        return int(self.ends[1] - self.ends[0])

    def run(self, graph: Graph, work: float, random: np.ndarray, clock: Clock) -> bool:
        """Visits about `work` more edges. True once every vertex has a colour. Raises Stopped."""
        while self.uncolored and work > 0:
            clock.check()
            _evict(*graph.neighbours, self, int(min(work, _SLICE)), random)
            work -= _SLICE
        return not self.uncolored


@kernel
def _evict(
    start: np.ndarray, index: np.ndarray, search: Eviction, work: int, random: np.ndarray
) -> None:
    colors, weights, queue = search.colors, search.weights, search.queue
    ends, costs = search.ends, search.costs
    wrap = len(queue) - 1
    while ends[0] < ends[1] and work > 0:
        v = queue[ends[0] & wrap]
        ends[0] += 1
        work -= start[v + 1] - start[v] + len(costs)
        for edge in range(start[v], start[v + 1]):
            costs[colors[index[edge]]] += weights[index[edge]]
        best, least = 0, np.inf
        for color in range(len(costs) - 1):
            if costs[color] < least:
                cost = (costs[color] + 1e-3) * (1 + _NOISE * uniform(random))
                if cost < least:
                    best, least = color, cost
            costs[color] = 0.0
        colors[v] = best
        for edge in range(start[v], start[v + 1]):
            u = index[edge]
            if colors[u] == best:
                colors[u], queue[ends[1] & wrap] = -1, u
                weights[u] += 1.0
                ends[1] += 1
