"""Colouring by eviction, after the conflict optimizer of Crombez et al. (2022).

The colouring is always proper, but partial. An uncoloured vertex takes the colour whose holders
among its neighbours weigh least, and evicts them. Each eviction makes a vertex heavier, so the
weights also point to the part of the graph that is hard to colour.
"""

from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import uniform
from ascg.coloring.graphs.graph import Graph
from ascg.kernels import inline, kernel

_SLICE = 5_000_000  # Edges and colours visited between two looks at the clock.
_NOISE = 0.3
_HUB = 2  # Times the mean degree.


class Eviction(NamedTuple):
    """A suspended search that gives each vertex q of `len(costs) - 1` colours.

    Vertex v's are in the places from q·v up to q·(v + 1).
    """

    colors: np.ndarray  # By place; −1 for one in the queue.
    weights: np.ndarray  # By place.
    burdens: np.ndarray  # By vertex: its places' first weight, and what an eviction adds.
    queue: np.ndarray  # A ring, from `ends[0]` up to `ends[1]`.
    ends: np.ndarray
    costs: np.ndarray  # Room to work in, by colour. The last place is that of −1.

    @classmethod
    def begin(cls, graph: Graph, colors: np.ndarray, k: int, q: int = 1) -> "Eviction":
        """Starts from a proper colouring, with the places of colours k and above uncoloured."""
        split = (q * colors[:, None] + np.arange(q)).ravel()
        kept = np.where(split < k, split, -1).astype(np.int32)
        waiting = np.flatnonzero(kept < 0)
        queue = np.resize(waiting, 1 << len(kept).bit_length())
        # An evicted hub evicts hundreds in its turn, and the search would never settle.
        burdens = np.maximum(graph.degrees * graph.n / (2 * _HUB * graph.m + 1), 1) ** 2
        ends = np.array([0, len(waiting)])
        return cls(kept, burdens.repeat(q), burdens, queue, ends, np.zeros(k + 1))

    @property
    def uncolored(self) -> int:
        return int(self.ends[1] - self.ends[0])

    def hardest_first(self) -> np.ndarray:
        """The vertices, by the weight that they have gained."""
        gained = self.weights.reshape(len(self.burdens), -1).mean(axis=1) - self.burdens
        return np.argsort(-gained, kind="stable")

    def run(self, graph: Graph, work: float, random: np.ndarray, clock: Clock) -> bool:
        """Visits about `work` more edges. True once every place has a colour. Raises Stopped."""
        while self.uncolored and work > 0:
            clock.check()
            _evict(*graph.neighbours, self, int(min(work, _SLICE)), random)
            work -= _SLICE
        return not self.uncolored


@inline
def _cheapest(costs: np.ndarray, random: np.ndarray) -> int:
    """Up to some noise. Leaves the costs at 0."""
    best, least = 0, np.inf
    for color in range(len(costs) - 1):
        if costs[color] < least:
            cost = (costs[color] + 1e-3) * (1 + _NOISE * uniform(random))
            if cost < least:
                best, least = color, cost
        costs[color] = 0.0
    return best


@kernel
def _evict(
    start: np.ndarray, index: np.ndarray, search: Eviction, work: int, random: np.ndarray
) -> None:
    colors, weights, queue = search.colors, search.weights, search.queue
    ends, costs = search.ends, search.costs
    wrap, q = len(queue) - 1, len(colors) // len(search.burdens)
    while ends[0] < ends[1] and work > 0:
        place = queue[ends[0] & wrap]
        v, ends[0] = place // q, ends[0] + 1
        work -= q * (start[v + 1] - start[v]) + len(costs)
        for share in range(q):
            for edge in range(start[v], start[v + 1]):
                other = q * np.int64(index[edge]) + share
                costs[colors[other]] += weights[other]
            costs[colors[q * v + share]] = np.inf
        best = colors[place] = _cheapest(costs, random)
        for share in range(q):
            for edge in range(start[v], start[v + 1]):
                other = q * np.int64(index[edge]) + share
                if colors[other] == best:
                    colors[other], queue[ends[1] & wrap] = -1, other
                    weights[other] += search.burdens[index[edge]]
                    ends[1] += 1
